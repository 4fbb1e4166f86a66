"""Each draw's curve, which is a straight line across each bin, and its thresholds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.spline.bins import Bins
from roc_models.models.spline.problem import running_total
from roc_models.numerics.jit import compiled
from roc_models.results.curves import Curves
from roc_models.results.distances import Distances, distances_between

_ROUNDING = 1e-6  # of a number of subjects


@dataclass(frozen=True)
class SplineCurves(Curves):
    """A place on a curve counts the bins that are called positive, and may divide one."""

    sample: Sample
    bins: Bins
    log_odds: Array  # over draw and bin
    mass: Array

    @property
    def resolution(self) -> float:
        return 0.1 / max(self.sample.n_cases, 1)

    @property
    def whole_area(self) -> Array:
        return np.asarray(np.trapezoid(self._tpr, self._fpr))

    @property
    def case_share(self) -> Array:
        return np.asarray(np.average(special.expit(self.log_odds), axis=1, weights=self.mass))

    def tpr(self, fpr: Array) -> Array:
        return np.where(fpr == 0, 0.0, _read(self._tpr, _place(self._fpr, fpr)))

    def area_up_to(self, fpr: Array) -> Array:
        return _integral(self._fpr, self._tpr, fpr)

    def area_beside(self, low: float, high: float) -> Array:
        return np.diff(_integral(self._tpr, 1 - self._fpr, np.array([low, high])))[:, 0]

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        """A threshold inside a bin divides it by the numbers of subjects on either side."""
        sample = self.sample
        under = np.searchsorted(sample.sign * sample.group_scores, sample.sign * thresholds)
        positive = sample.n_subjects - sample.subjects_below[under]
        place = np.interp(positive, self._positive, np.arange(self._positive.size))[None]
        return _read(self._fpr, place), _read(self._tpr, place)

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        place = _place(self._fpr, np.array([fpr]))
        return self._threshold(place[:, 0], upward=True), _read(self._tpr, place)[:, 0]

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        place = _place(self._tpr, np.array([tpr]))
        return self._threshold(place[:, 0], upward=False), _read(self._fpr, place)[:, 0]

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        corner = 1 + np.argmax((self._tpr - np.reshape(slope, (-1, 1)) * self._fpr)[:, 1:], axis=1)
        best = np.arange(corner.size), corner
        return self._threshold(corner, upward=True), self._fpr[best], self._tpr[best]

    def distances(self) -> Distances:
        masses = (np.log(self.mass) + special.log_expit(sign * self.log_odds) for sign in (-1, 1))
        return distances_between(*(special.log_softmax(one, axis=1) for one in masses))

    def log_likelihood_ratio(self, scores: Array) -> Array:
        """It is linear in rank between the bins' mid-ranks, and constant beyond the outermost."""
        sample, mid_ranks = self.sample, self.bins.mid_ranks
        rising, new = sample.sign * sample.group_scores, sample.sign * scores
        ends = np.searchsorted(rising, new), np.searchsorted(rising, new, "right")
        rank = sum(sample.subjects_below[end] for end in ends) / (2 * sample.n_subjects)
        place = np.interp(rank, mid_ranks, np.arange(mid_ranks.size)).reshape(1, -1)
        return np.asarray(_read(self.log_odds, place) - special.logit(self.case_share)[:, None])

    @cached_property
    def _fpr(self) -> Array:
        return self._corners(-self.log_odds)

    @cached_property
    def _tpr(self) -> Array:
        return self._corners(self.log_odds)

    @cached_property
    def _positive(self) -> Array:
        """The number of subjects who are called positive at each corner."""
        return running_total(self.bins.size[::-1])

    def _corners(self, log_odds: Array) -> Array:
        rates = running_total((self.mass * special.expit(log_odds))[:, ::-1])
        return np.asarray(rates / rates[:, -1:])

    def _threshold(self, place: Array, *, upward: bool) -> Array:
        """The nearest observed score on that side, since no threshold can split a tie."""
        edges = self.sample.subjects_below
        under = edges[-1] - np.interp(place, np.arange(self._positive.size), self._positive)
        if upward:
            group = np.searchsorted(edges, under - _ROUNDING)
        else:
            group = np.searchsorted(edges, under + _ROUNDING) - 1
        return np.asarray(self.sample.group_scores[group.clip(0, edges.size - 2)])


def _place(corners: Array, rates: Array) -> Array:
    """Where each draw last has these rates."""
    out = np.array(np.broadcast_to(rates, (len(corners), rates.shape[-1])), float, order="C")
    _search(np.ascontiguousarray(corners), out)
    return out


@compiled
def _search(corners: Array, rates: Array) -> None:
    last = corners.shape[1] - 1
    for draw in range(rates.shape[0]):
        row, below, previous = corners[draw], 0, 0.0
        for k in range(rates.shape[1]):
            rate = rates[draw, k]
            if rate < previous:
                below = 0
            while below < last and row[below + 1] <= rate:
                below += 1
            part = (rate - row[below]) / (row[below + 1] - row[below]) if below < last else 0.0
            rates[draw, k], previous = below + part, rate


def _read(values: Array, place: Array) -> Array:
    below = place.astype(int).clip(0, values.shape[1] - 2)
    low, high = (np.take_along_axis(values, below + k, axis=1) for k in (0, 1))
    return np.asarray(low + (place - below) * (high - low))


def _integral(x: Array, y: Array, ends: Array) -> Array:
    """Of y over x, from zero to each end."""
    place = _place(x, ends)
    whole = running_total(np.diff(x) * (y[:, 1:] + y[:, :-1]) / 2)
    area, left, height = (np.take_along_axis(one, place.astype(int), 1) for one in (whole, x, y))
    return np.asarray(area + (ends - left) * (height + _read(y, place)) / 2)
