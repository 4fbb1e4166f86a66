"""The Lehmann model, ROC(t) = t^theta. docs/adding-a-model.md explains this file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array, Column
from roc_models.data.intake import prepare
from roc_models.data.sample import Sample
from roc_models.findings.data_checks import DATA_CHECKS, check_separation
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Description, Spec
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record


def lehmann(score: Column, label: Column, *, name: str | None = None, **intake: Any) -> Any:
    """Build the PyMC model. Its likelihood is Cox's, with the score in the place of time."""
    import pymc as pm  # here, so that reading a saved result does not need it

    from roc_models.graph.scope import roc_scope

    spec = LEHMANN.specify(score, label, **intake)
    case, controls, cases = _risk_sets(spec.sample)
    with roc_scope(name, LEHMANN, spec) as (model, _):
        auc = pm.Uniform("auc", 0, 1)
        theta = pm.Deterministic("theta", (1 - auc) / auc)
        at_risk = pm.math.log(controls + theta * cases).sum()
        pm.Potential("ranks", case.sum() * pm.math.log(theta) - at_risk)
    return model


def _risk_sets(sample: Sample) -> tuple[Array, Array, Array]:
    """From the least suspicious subject up: who is a case, and the controls and cases left."""
    case = sample.status[sample.order].astype(float)
    return case, np.cumsum(1 - case[::-1])[::-1], np.cumsum(case[::-1])[::-1]


def _check_shape(fitted: Fitted) -> Iterator[Finding]:
    """The score test, at the 1% level, for a hazard ratio that drifts along the ranks."""
    case, controls, cases = _risk_sets(fitted.sample)
    weight = np.median(fitted.draws("theta")) * cases
    chance = weight / (controls + weight)
    variance, rank = chance * (1 - chance), np.arange(case.size)
    drift = rank - np.average(rank, weights=variance)
    if not fitted.sample.separated and (drift @ (case - chance)) ** 2 > 6.63 * drift**2 @ variance:
        yield Finding("The labels contradict a Lehmann curve. Use method='bootstrap'.", "shape")


@dataclass(frozen=True)
class LehmannCurves(Curves):
    theta: Array

    def tpr(self, fpr: Array) -> Array:
        return fpr ** self.theta[:, None]


class _Lehmann(Description):
    method = "lehmann"
    title = "Lehmann model"
    builder = f"{__name__}:lehmann"
    phrase = "a Bayesian Lehmann model on the ranks of the scores"
    quantities = ("auc", "theta")
    checks: Mapping[str, Check] = {
        **DATA_CHECKS,
        "separation": check_separation,
        "shape": _check_shape,
    }

    def specify(self, score: Column, label: Column, **intake: Any) -> Spec:
        sample = prepare(score, label, **intake)
        # Ties within a class do no harm, since every order of them has the same likelihood.
        if sample.group_counts.all(axis=0).any():
            raise InputError(
                "A case and a control have the same score, and the Lehmann model needs their "
                "order. Use method='rank', which handles ties exactly."
            )
        return Spec([sample])

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return [LehmannCurves(fitted.draws("theta"))]

    def methods(self, record: Record) -> list[str]:
        return ["The curve was assumed to be ROC(t) = t^θ, with a uniform prior for its area."]


LEHMANN = _Lehmann()
