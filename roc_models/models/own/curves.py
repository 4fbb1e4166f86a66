"""The curve of a user's two distributions, from the table that each draw holds.

A cut is placed by its normal deviate among the controls. Its deviate among the cases is a monotone
cubic of that between the table's columns, and a straight line beyond them, so a binormal curve is
read exactly.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.results.curves import Curves, Transformation
from roc_models.results.distances import Distances, distances_between, in_batches, log_normal_masses

#: Stands in the table for a number that floating point has lost.
LOST = 1e9
_PARTS = 16  # of each gap between columns, for the distances


def deviates_of(log_odds: Array) -> Array:
    return np.asarray(-np.sign(log_odds) * special.ndtri_exp(special.log_expit(-np.abs(log_odds))))


class TabulatedCurves(Curves):
    """Without a way to find the transformation, it has no thresholds."""

    def __init__(
        self, table: Array, find_transformation: Callable[[], Transformation] | None = None
    ) -> None:
        self._table, self._find_transformation = table, find_transformation
        known: Array = np.asarray((np.abs(table) < LOST).all(axis=1))
        known |= ~known.any(axis=1, keepdims=True)
        # A lost column gives way to the known one before it, or else to the first that is known.
        columns = np.where(known, np.arange(known.shape[1]), known.argmax(axis=1)[:, None])
        table = np.take_along_axis(table, np.maximum.accumulate(columns, axis=1)[:, None], axis=2)
        self._controls, self._cases = (
            np.maximum.accumulate(deviates_of(table[:, k]), axis=1) for k in (0, 1)
        )
        log_slopes = table[:, 2] + (self._cases**2 - self._controls**2) / 2
        self._slopes = np.exp(log_slopes.clip(-30, 30))

    @property
    def has_thresholds(self) -> bool:
        return self._find_transformation is not None

    @property
    def widest_gap(self) -> Array:
        """The largest share of a class that lies between neighbouring columns."""
        below = special.ndtr(np.stack([self._controls, self._cases]))
        return np.asarray(np.diff(below).max(axis=(0, 2)))

    def tpr(self, fpr: Array) -> Array:
        return np.asarray(special.ndtr(-self.among_cases(-special.ndtri(fpr))))

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        if not self.has_thresholds:
            return super().at_thresholds(thresholds)
        return self._rates(self._transformation.forward(thresholds))

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        tpr = self.tpr(np.array([fpr]))[:, 0]
        return self._threshold(np.full(tpr.size, fpr), upward=True), tpr

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        _, fpr = super().at_tpr(tpr)
        return self._threshold(fpr, upward=False), fpr

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        ideal = super().cheapest(slope)
        if not self.has_thresholds:
            return ideal
        thresholds, deviates = self._transformation.nearest(-special.ndtri(ideal[1]))
        fpr, tpr = self._rates(deviates)
        best = np.arange(len(fpr)), np.argmax(tpr - np.reshape(slope, (-1, 1)) * fpr, axis=1)
        return thresholds[best], fpr[best], tpr[best]

    def distances(self) -> Distances:
        table = self._table
        return in_batches(lambda part: TabulatedCurves(table[part])._distances(), len(table))

    def _distances(self) -> Distances:
        gaps = np.repeat(np.arange(self._controls.shape[1] - 1), _PARTS)
        share = np.tile(np.arange(_PARTS) / _PARTS, gaps.size // _PARTS)
        controls = self._controls[:, gaps] + share * np.diff(self._controls)[:, gaps]
        return distances_between(*map(log_normal_masses, (controls, self.among_cases(controls))))

    def among_cases(self, deviates: Array) -> Array:
        """The cases' deviates of the cuts that have these among the controls."""
        deviates = np.broadcast_to(deviates, (len(self._controls), deviates.shape[-1]))
        inside = deviates.clip(self._controls[:, :1], self._controls[:, -1:])
        left = self._column_before(inside)
        (low, high), (start, end), slopes = (
            [np.take_along_axis(row, left + k, axis=1) for k in (0, 1)]
            for row in (self._controls, self._cases, self._slopes)
        )
        width, rise = high - low, end - start
        share = np.divide(inside - low, width, out=np.zeros(width.shape), where=width > 0)
        # Fritsch and Carlson's bound on the slopes keeps the cubic rising.
        first, last = (np.minimum(slope * width, 3 * rise) - rise for slope in slopes)
        cubic = start + share * (rise + (1 - share) * ((1 - share) * first - share * last))
        beyond = np.where(deviates < inside, self._slopes[:, :1], self._slopes[:, -1:])
        return np.asarray(cubic + beyond * (deviates - inside))

    def _column_before(self, deviates: Array) -> Array:
        """By a binary search in every draw at once."""
        last, left = self._controls.shape[1] - 2, np.zeros(deviates.shape, dtype=np.intp)
        for step in 2 ** np.arange(last.bit_length())[::-1]:
            trial = np.minimum(left + step, last)
            left = np.where(np.take_along_axis(self._controls, trial, 1) <= deviates, trial, left)
        return left

    def _rates(self, deviates: Array) -> tuple[Array, Array]:
        return special.ndtr(-deviates), special.ndtr(-self.among_cases(deviates))

    def _threshold(self, fpr: Array, *, upward: bool) -> Array:
        if not self.has_thresholds:
            return np.full(fpr.size, np.nan)
        return self._transformation.backward(-special.ndtri(fpr), upward)

    @cached_property
    def _transformation(self) -> Transformation:
        assert self._find_transformation is not None
        return self._find_transformation()
