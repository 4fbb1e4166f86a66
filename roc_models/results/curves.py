"""Each draw's curve, behind one interface for all models."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np
from scipy import special

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.results.distances import Distances

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_ANGLES = np.pi * (_NODES + 1) / 2
#: A quadrature from 0 to 1 that crowds towards both ends.
AREA_PLACES, AREA_WEIGHTS = (1 - np.cos(_ANGLES)) / 2, np.pi * _WEIGHTS * np.sin(_ANGLES) / 4


class Curves(ABC):
    """Every array has a row for each draw. Thresholds are in the marker's units.

    A model must give `tpr`. The rest follows from it numerically, but without thresholds.
    """

    @property
    def has_thresholds(self) -> bool:
        return type(self).at_thresholds is not Curves.at_thresholds

    @property
    def resolution(self) -> float:
        """A true positive rate this close to 0 or 1 is as good as touching it."""
        return 1e-12

    @abstractmethod
    def tpr(self, fpr: Array) -> Array:
        """A column for each false positive rate. The rates may have a row for each draw too."""

    def mean_tpr(self, fpr: Array) -> Array:
        return np.asarray(self.tpr(fpr).mean(axis=0))

    def area_up_to(self, fpr: Array) -> Array:
        """The area from zero to each rate, by quadrature."""
        nodes = zip(AREA_PLACES, AREA_WEIGHTS, strict=True)
        return np.asarray(fpr * sum(weight * self.tpr(fpr * place) for place, weight in nodes))

    def area(self, low: float, high: float) -> Array:
        """The area under the curve between two false positive rates."""
        return np.diff(self.area_up_to(np.array([low, high])))[:, 0]

    def area_beside(self, low: float, high: float) -> Array:
        """The area to the right of the curve between two true positive rates."""
        fpr = np.column_stack([self.at_tpr(rate)[1] for rate in (low, high)])
        return np.diff(self.area_up_to(fpr) + (1 - fpr) * [low, high])[:, 0]

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        """False and true positive rates, with a column for each threshold."""
        raise InputError(self._no_thresholds)

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        """The threshold, or NaN, and the true positive rate."""
        tpr = self.tpr(np.array([fpr]))[:, 0]
        return np.full(tpr.size, np.nan), tpr

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        """The threshold, or NaN, and the false positive rate."""
        deviate = np.zeros((1, 1))
        for step in 20 / 2 ** np.arange(40):
            deviate = deviate + np.where(self.tpr(special.ndtr(deviate)) < tpr, step, -step)
        fpr = np.where(tpr in (0, 1), tpr, special.ndtr(deviate[:, 0]))
        return np.full(fpr.size, np.nan), fpr

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        """The threshold that maximises tpr - slope x fpr, or NaN, and its fpr and tpr."""
        best = np.zeros((1, 1))
        for reach in (5, 0.25, 0.0125):
            deviates = best + np.linspace(-reach, reach, 41)
            fpr = special.ndtr(deviates)
            gain = self.tpr(fpr) - np.reshape(slope, (-1, 1)) * fpr
            best = np.take_along_axis(deviates, gain.argmax(axis=1)[:, None], axis=1)
        fpr = special.ndtr(best)
        return np.full(fpr.size, np.nan), fpr[:, 0], self.tpr(fpr)[:, 0]

    def distances(self) -> Distances:
        """Between the classes. They need the curve's slope, far into both of its ends."""
        raise InputError("This model's curve does not give the distances between its classes.")

    _no_thresholds = "This model's curve has no thresholds. Ask for a sensitivity or a specificity."


def thresholds_need_covariates() -> str:
    """Why a covariate-adjusted curve has no thresholds."""
    return (
        "With covariates, a threshold's rates depend on their values. Give all of them in "
        f"{option('at')}."
    )


class Transformation(Protocol):
    """Each draw's map between the marker's units and the latent scale."""

    #: What it is, for a plot's legend.
    label: str

    def forward(self, thresholds: Array) -> Array:
        """A row for each draw and a column for each threshold."""

    def backward(self, latent: Array, upward: bool) -> Array:
        """Each draw's threshold. Within a tied block it moves up or down to the block's edge."""

    def nearest(self, latent: Array) -> tuple[Array, Array]:
        """Each draw's closest usable thresholds, in columns, and their latent values."""
