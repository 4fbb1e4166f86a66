"""Each draw's curve, behind one interface for all models."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from roc_models import binormal
from roc_models._types import Array
from roc_models.posterior.fitted import Fitted


class Curves(Protocol):
    @property
    def resolution(self) -> float:
        """A true positive rate this close to 0 or 1 is as good as touching it."""

    def tpr(self, fpr: Array) -> Array:
        """A row for each draw and a column for each false positive rate."""

    def area(self, low: float, high: float) -> Array:
        """The area under each curve between two false positive rates."""

    def area_beside(self, low: float, high: float) -> Array:
        """The area to the right of each curve between two true positive rates."""


@dataclass(frozen=True)
class BinormalCurves:
    a: Array
    b: Array
    resolution = 1e-12

    def tpr(self, fpr: Array) -> Array:
        return binormal.curve(self.a[:, None], self.b[:, None], fpr)

    def area(self, low: float, high: float) -> Array:
        ends = binormal.area_up_to(self.a[:, None], self.b[:, None], np.array([low, high]))
        return np.asarray(ends[:, 1] - ends[:, 0])

    def area_beside(self, low: float, high: float) -> Array:
        return BinormalCurves(self.a / self.b, 1 / self.b).area(1 - high, 1 - low)


def curves_of(fitted: Fitted) -> list[Curves]:
    """The curves of each marker."""
    return [BinormalCurves(fitted.draws("a"), fitted.draws("b"))]
