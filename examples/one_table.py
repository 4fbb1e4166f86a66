"""A model with no scores: one 2 x 2 table. docs/adding-a-model.md explains this file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from scipy import special

from roc_models._types import Array
from roc_models.results.curves import Curves
from roc_models.results.description import Scoreless, Spec
from roc_models.results.fitted import Fitted


def one_table(tp: int, fn: int, fp: int, tn: int, *, name: str | None = None) -> Any:
    """Build the PyMC model of a symmetric binormal curve through the table's point."""
    import pymc as pm

    from roc_models.graph.scope import roc_scope

    with roc_scope(name, ONE_TABLE, Spec(settings={"markers": ["test"]})) as (model, _):
        # With uniform priors, these are the two posteriors.
        sensitivity = pm.Beta("sensitivity", tp + 1, fn + 1)
        specificity = pm.Beta("specificity", tn + 1, fp + 1)
        shift = pm.math.probit(sensitivity) + pm.math.probit(specificity)
        pm.Deterministic("auc", pm.math.invprobit(shift / 2**0.5))
    return model


@dataclass(frozen=True)
class SymmetricCurves(Curves):
    shift: Array

    def tpr(self, fpr: Array) -> Array:
        return special.ndtr(self.shift[:, None] + special.ndtri(fpr))


class _OneTable(Scoreless):
    method = "one_table"
    title = "Symmetric binormal curve through one table"
    builder = f"{__name__}:one_table"
    phrase = "a binormal curve of equal variances through the table's sensitivity and specificity"
    quantities = ("auc", "sensitivity", "specificity")

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return [SymmetricCurves(2**0.5 * special.ndtri(fitted.draws("auc")))]


ONE_TABLE = _OneTable()
