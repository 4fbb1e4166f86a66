"""Follow-up: those whose class is known at the horizon stand in for those who were censored.

Each is divided by the chance of having stayed uncensored for that long. That chance is Kaplan and
Meier's, or comes from a Cox regression of the censoring on the markers' ranks and the covariates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.tally import Masses, add_up

_PRIOR_SD = 2.0  # of a log hazard ratio for one standard deviation, which matters if few are lost
_FIRST_STEPS, _STEPS = 25, 2  # of Newton's method: on the data, and from there in each draw
_BANDS, _IN_A_BAND = 10, 20
_HUGE = 250.0  # a log weight, which only a draw that all but leaves a subject out can reach


class Hazard(NamedTuple):
    """Of censoring, in each draw."""

    baseline: Array  # cumulative, until just before each row's own end or the horizon
    ratios: Array  # each row's, to the baseline

    @property
    def inverse_chances(self) -> Array:
        return np.asarray(np.exp(np.minimum(self.baseline * self.ratios, _HUGE)))


class CensoringModel:
    def __init__(self, samples: Sequence[Sample], weights: Array) -> None:
        follow_up = samples[0].follow_up
        assert follow_up is not None
        self._lost, self._status = follow_up.lost, follow_up.status
        times = np.unique(follow_up.time[self._lost])
        # How many times of censoring a row outlasts, and at how many it is at risk.
        self._outlasted = np.searchsorted(times, follow_up.time)
        self._exposed, self._size = self._outlasted + self._lost, times.size + 1
        self._design: Array | None = None
        self.bands = np.zeros(self._lost.size, dtype=np.int64)
        if follow_up.censoring == "marker":
            columns = [*map(regression.normal_scores, samples), samples[0].standard_covariates]
            standard = regression.standardised(np.column_stack(columns), weights)
            self._design = regression.with_intercept(standard)
            self._start = np.zeros((1, self._design.shape[1]))
            self._start = self._coefficients(self._design, weights[None], _FIRST_STEPS)
            self.bands = self._bands_of(self._design @ self._start[0])

    def masses(self, weights: Array, seeds: Array | None) -> Masses:
        known = weights * self.hazard(weights).inverse_chances * ~self._lost
        if self._design is not None:
            known = self._balanced(known, weights)
        return Masses(known * (self._status == 0), known * (self._status == 1))

    def hazard(self, weights: Array) -> Hazard:
        ratios = np.ones((1, 1))
        if self._design is not None:
            ratios = np.exp(self._coefficients(self._design, weights, _STEPS) @ self._design.T)
        lost = add_up(weights * self._lost, self._exposed, self._size)[:, 1:]
        staying = self._beyond(weights, self._outlasted)
        jumps = np.log1p(lost / staying)
        if self._design is not None:  # with ratios of 1, this leaves Kaplan and Meier's
            jumps *= (lost + staying) / self._beyond(weights * ratios, self._exposed)
        return Hazard(_running(jumps).take(self._outlasted, axis=1), ratios)

    def _beyond(self, values: Array, reach: Array) -> Array:
        """At each time of censoring, the total of the rows that reach it."""
        return np.cumsum(add_up(values, reach, self._size)[:, :0:-1], axis=1)[:, ::-1]

    def _coefficients(self, design: Array, weights: Array, steps: int) -> Array:
        """By Breslow's likelihood, as a Poisson regression that alternates with its baseline."""
        observed, found = weights * self._lost, self._start
        lost = add_up(observed, self._exposed, self._size)[:, 1:]
        precision = np.append(1e-9, np.full(design.shape[1] - 1, _PRIOR_SD**-2))
        for _ in range(steps):
            risk = weights * np.exp(found @ design.T)
            baseline = _running(lost / self._beyond(risk, self._exposed))
            expected = risk * baseline.take(self._exposed, axis=1)
            found = found + regression.newton_step(
                regression.information(expected, design, precision),
                (observed - expected) @ design - precision * found,
            )
            found[:, 0] = 0  # the baseline holds it
        return found

    def _bands_of(self, risk: Array) -> Array:
        """Of like risk of censoring. Each holds some subjects who can stand in for others."""
        able = np.sort(risk[~self._lost & (self._outlasted > 0)].round(9))
        count = int(np.clip(able.size // _IN_A_BAND, 1, _BANDS))
        edges = np.unique(able[np.arange(count) * able.size // count])[1:]
        return np.searchsorted(edges, risk.round(9), "right")

    def _balanced(self, known: Array, weights: Array) -> Array:
        """Each band takes over just the weight that it lost, which tames the largest weights."""
        own = weights * ~self._lost
        lost, taken = (add_up(one, self.bands, _BANDS) for one in (weights - own, known - own))
        factors = np.divide(lost, taken, out=np.zeros_like(lost), where=taken > 0)
        return np.asarray(own + (known - own) * factors.take(self.bands, axis=1))


def _running(jumps: Array) -> Array:
    totals = np.zeros((len(jumps), jumps.shape[1] + 1))
    np.cumsum(jumps, axis=1, out=totals[:, 1:])
    return totals
