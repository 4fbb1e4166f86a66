"""Each draw's curve, behind one interface for all models."""

from collections.abc import Sequence
from typing import Protocol

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.posterior.adjusted_curves import adjusted_curves
from roc_models.posterior.binormal_curves import BinormalCurves, Transformation
from roc_models.posterior.bootstrap_curves import bootstrap_curves
from roc_models.posterior.cutpoints import RankTransformation
from roc_models.posterior.fitted import Fitted
from roc_models.posterior.polynomial import BernsteinTransformation


class Curves(Protocol):
    """Every array has a row for each draw. Thresholds are in the marker's units."""

    @property
    def resolution(self) -> float:
        """A true positive rate this close to 0 or 1 is as good as touching it."""

    def tpr(self, fpr: Array) -> Array:
        """A column for each false positive rate."""

    def area(self, low: float, high: float) -> Array:
        """The area under the curve between two false positive rates."""

    def area_beside(self, low: float, high: float) -> Array:
        """The area to the right of the curve between two true positive rates."""

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        """False and true positive rates, with a column for each threshold."""

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        """The threshold and the true positive rate."""

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        """The threshold and the false positive rate."""

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        """The threshold that maximises tpr - slope x fpr, and its fpr and tpr."""


def curves_of(fitted: Fitted) -> Sequence[Curves]:
    """The curves of each marker."""
    if fitted.record.method == "bootstrap":
        return bootstrap_curves(fitted)
    if fitted.adjusted_for:
        return [adjusted_curves(fitted)]
    b = fitted.draws("b")
    a = fitted.draws("a")
    if fitted.given:
        a = fitted.draws("mu") * b + fitted.effect("roc_effect", fitted.covariates)[:, 0]
    origin = fitted.effect("control_effect", fitted.covariates)[:, 0]
    return [BinormalCurves(a, b, origin, lambda: transformation_of(fitted))]


def transformation_of(fitted: Fitted) -> Transformation:
    if fitted.record.method == "bootstrap":
        raise InputError("The bootstrap has no transformation. Fit a rank or a Bernstein model.")
    is_polynomial = fitted.record.method == "bernstein"
    return BernsteinTransformation(fitted) if is_polynomial else RankTransformation(fitted)
