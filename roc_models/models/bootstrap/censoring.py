"""Follow-up: those whose class is known at the horizon stand in for those who were censored.

If censoring is independent, each is divided by Kaplan and Meier's chance of having stayed
uncensored for that long. If it may depend on the markers and the covariates, that chance comes from
a Cox regression. Dividing by it would then give a few subjects huge weights. So the stand-ins only
teach a regression of the outcome, which makes a censored subject a case in part.
"""

from collections.abc import Sequence

import numpy as np

from roc_models._types import Array
from roc_models.data.follow_up import FollowUp
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.chances import Chances, Terms
from roc_models.models.bootstrap.masses import Masses, add_up

_PRIOR_SD = 2.0  # of a log hazard ratio for one standard deviation, which matters if few are lost
_FIRST_STEPS, _STEPS = 25, 1  # of Newton's method: on the data, and from there in each draw
_FAINT = 1e-12  # a cumulative hazard


class _RiskSets:
    """Who is at risk of censoring at each time at which somebody was, before the horizon."""

    def __init__(self, follow_up: FollowUp) -> None:
        self.lost = follow_up.lost
        times = np.unique(follow_up.time[self.lost])
        #: How many of those times a row outlasts, and at how many it is at risk.
        self.outlasted = np.searchsorted(times, follow_up.time)
        self.exposed, self._size = self.outlasted + self.lost, times.size + 1

    def leaving(self, weights: Array) -> Array:
        return add_up(weights * self.lost, self.exposed, self._size)[:, 1:]

    def reaching(self, values: Array, reach: Array) -> Array:
        """At each time, the total of the rows that reach it."""
        return np.cumsum(add_up(values, reach, self._size)[:, :0:-1], axis=1)[:, ::-1]


class IndependentCensoring:
    def __init__(self, follow_up: FollowUp) -> None:
        self._sets, self._status = _RiskSets(follow_up), follow_up.status

    def masses(self, weights: Array, seeds: Array | None) -> Masses:
        sets = self._sets
        inverse = np.ones((len(weights), sets.exposed.max() + 1))
        steps = 1 + sets.leaving(weights) / sets.reaching(weights, sets.outlasted)
        np.cumprod(steps, axis=1, out=inverse[:, 1:])
        known = weights * inverse.take(sets.outlasted, axis=1)
        return Masses(known * (self._status == 0), known * (self._status == 1))


class DependentCensoring:
    def __init__(self, samples: Sequence[Sample], follow_up: FollowUp, weights: Array) -> None:
        self._sets, lost = _RiskSets(follow_up), follow_up.lost
        columns = [*map(regression.normal_scores, samples), samples[0].standard_covariates]
        standard = regression.standardised(np.column_stack(columns), weights)
        self._design = regression.with_intercept(standard)
        self._start = np.zeros((1, self._design.shape[1]))
        self._start = self._coefficients(weights[None], _FIRST_STEPS)
        terms, (standing,) = Terms.of(samples, weights), self._standing_in(weights[None])
        self._event = Chances(terms, np.where(lost, np.nan, follow_up.cases), lost, standing)
        self._competing = None
        if follow_up.competing == "exclude" and follow_up.competed.any():
            outcome = np.where(lost | follow_up.cases, np.nan, follow_up.competed)
            self._competing = Chances(terms, outcome, lost, standing, stream=1)

    @property
    def log_hazard_ratios(self) -> Array:
        """Of censoring, for each row, on the data as they are."""
        return np.asarray(self._design @ self._start[0])

    def masses(self, weights: Array, seeds: Array | None) -> Masses:
        standing = self._standing_in(weights)
        cases = weights * self._event.of_every_row(standing, seeds)
        controls = weights - cases
        if self._competing:
            controls *= 1 - self._competing.of_every_row(standing, seeds)
        return Masses(controls, cases)

    def _standing_in(self, weights: Array) -> Array:
        """A row stands in for 1 / G - 1 others, if G is its chance of having stayed uncensored.

        That is divided by its value at the horizon, which depends only on the regressors. So the
        regression of the outcome stays right, and no weight grows.
        """
        sets, ratios = self._sets, np.exp(self._coefficients(weights, _STEPS) @ self._design.T)
        baseline = _running(sets.leaving(weights) / sets.reaching(weights * ratios, sets.exposed))
        own = baseline.take(sets.outlasted, axis=1) * ratios
        whole = np.maximum(baseline[:, -1:] * ratios, _FAINT)
        return np.asarray(weights * np.exp(own - whole) * np.expm1(-own) / np.expm1(-whole))

    def _coefficients(self, weights: Array, steps: int) -> Array:
        """By Breslow's likelihood, as a Poisson regression that alternates with its baseline."""
        sets, design, found = self._sets, self._design, self._start
        observed, leaving = weights * sets.lost, sets.leaving(weights)
        precision = np.append(1e-9, np.full(design.shape[1] - 1, _PRIOR_SD**-2))
        for _ in range(steps):
            risk = weights * np.exp(found @ design.T)
            baseline = _running(leaving / sets.reaching(risk, sets.exposed))
            expected = risk * baseline.take(sets.exposed, axis=1)
            found = found + regression.newton_step(
                regression.information(expected, design, precision),
                (observed - expected) @ design - precision * found,
            )
            found[:, 0] = 0  # the baseline holds it
        return found


def _running(jumps: Array) -> Array:
    totals = np.zeros((len(jumps), jumps.shape[1] + 1))
    np.cumsum(jumps, axis=1, out=totals[:, 1:])
    return totals
