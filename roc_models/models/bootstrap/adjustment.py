"""Covariates: a case is compared with the controls by its residual from their regression.

The regression is of the location and the log scale, and the residuals may have any distribution.
It runs on a scale that is made once from the ranks, so the marker's units do not matter. For
the curve at given covariates, the cases' residuals have a regression of the same kind.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.covariate_values import standard_covariates_at
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.masses import Masses, add_up
from roc_models.models.bootstrap.tally import areas_of

_ROUNDS = 12  # of finding the scale
_AVERAGED, _GRID = 200, 41  # the subjects and the points from which it is found
_FIRST_STEPS, _STEPS = 8, 2  # for the log scale: on the data, and from there in each draw
_SCALE_PRECISION = 4.0  # holds the log scale's slopes near zero where a class is small
_TRACE = 1e-9


class _Line(NamedTuple):
    """One class's regression, with a row of coefficients for each draw."""

    location: Array
    log_scale: Array

    def residuals(self, values: Array, design: Array) -> Array:
        return np.asarray((values - self.location @ design.T) * np.exp(-self.log_scale @ design.T))

    def values(self, residuals: Array, design: Array) -> Array:
        return np.asarray(self.location @ design.T + residuals * np.exp(self.log_scale @ design.T))


class Adjustment:
    """Rows with the same score and the same covariates share a cell, and so they tie."""

    def __init__(self, sample: Sample, expected: Masses) -> None:
        keys = np.column_stack([sample.group, sample.covariates.values])
        _, self._rows, cells = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.cells, self._sample = cells.ravel(), sample
        self._design = regression.with_intercept(sample.standard_covariates[self._rows])
        self._expected = expected.added(self.cells, self._rows.size)
        self._scale, self._edges = self._find_scale(sample.group[self._rows], expected)
        self._starts = self._fit_both(self._scale)

    def residuals(self, status: int) -> Array:
        """Each row's, from this class's regression on the data as they are."""
        values = self._scale
        for line in self._starts[: status + 1]:
            values = line.residuals(values, self._design)
        return np.asarray(values[0, self.cells])

    def areas(self, masses: Masses) -> Array:
        """Of the adjusted curve."""
        return areas_of(self.tally(masses, {}))

    def tally(self, masses: Masses, given: Mapping[str, float]) -> Masses:
        """By observed score where every covariate is given, and otherwise by residual."""
        masses, own = masses.added(self.cells, self._rows.size), self._design
        controls = self._fit(masses.controls, self._scale, self._starts[0])
        residuals = controls.residuals(self._scale, own)
        if not given:
            return _in_order(masses, residuals)
        cases = self._fit(masses.cases, residuals, self._starts[1])
        there = regression.with_intercept(standard_covariates_at(self._sample, given))
        if len(there) > 1:
            there = there[self._rows]
        moved = cases.values(cases.residuals(residuals, own), there)
        if len(given) < len(self._sample.covariates.variables):
            none = np.zeros_like(moved)
            apart = Masses(np.hstack([masses.controls, none]), np.hstack([none, masses.cases]))
            return _in_order(apart, np.hstack([residuals, moved]))
        groups = (
            np.searchsorted(self._edges, controls.values(one, there)) for one in (residuals, moved)
        )
        pairs = zip(masses, groups, strict=True)
        return Masses(*(add_up(mass, group, self._edges.size + 1) for mass, group in pairs))

    def _fit_both(
        self, scale: Array, starts: Sequence[_Line | None] = (None, None)
    ) -> tuple[_Line, _Line]:
        """On the data as they are."""
        controls = self._fit(self._expected.controls, scale, starts[0])
        residuals = controls.residuals(scale, self._design)
        return controls, self._fit(self._expected.cases, residuals, starts[1])

    def _fit(self, mass: Array, values: Array, start: _Line | None) -> _Line:
        """Least squares, and then a gamma regression of the residuals' sizes."""
        used = np.flatnonzero(mass.any(axis=0))
        mass, values, design = mass.take(used, axis=1), values[..., used], self._design[used]
        size, total = design.shape[1], mass.sum(axis=1, keepdims=True)
        shares = mass / total
        products = regression.information(shares, design, np.full(size, _TRACE))
        location = regression.solve(products, (shares * values) @ design)
        sizes = shares * (np.abs(values - location @ design.T) + _TRACE)
        log_scale = np.log(sizes.sum(axis=1, keepdims=True)) * np.eye(1, size)
        if start is not None:
            log_scale = start.log_scale
        precision = _SCALE_PRECISION / np.maximum(total, 1) * (np.arange(size) > 0)
        products = products + precision[:, :, None] * np.eye(size)
        for _ in range(_FIRST_STEPS if start is None else _STEPS):
            ratios = sizes * np.exp(-log_scale @ design.T)
            mean = ratios.sum(axis=1, keepdims=True)  # the intercept has a closed form
            gradient = (ratios / mean - shares) @ design - precision * log_scale
            log_scale = log_scale + regression.newton_step(products, gradient)
            log_scale[:, :1] += np.log(mean)
        return _Line(location, log_scale)

    def _find_scale(self, group: Array, expected: Masses) -> tuple[Array, Array]:
        """Each cell's value, and the edges between scores, at which the classes look normal.

        A score's value is the quantile, at its mid-rank, of the fitted distributions' average.
        """
        sample = self._sample
        sizes = np.bincount(sample.group, sample.row_weights)
        middles, ends = regression.mid_ranks(sizes), np.cumsum(sizes)[:-1] / sizes.sum()
        wanted = special.ndtri(np.append(middles, ends.clip(1e-12, 1 - 1e-12)))
        found, shares = wanted, np.array([one.sum() for one in expected])
        lines = self._fit_both(found[group])
        for _ in range(_ROUNDS):
            lines = self._fit_both(found[group], lines)
            parts = [self._normals(found[group], lines[: status + 1]) for status in (0, 1)]
            means, sds = (np.concatenate(one) for one in zip(*parts, strict=True))
            grid = np.linspace((means - 5 * sds).min(), (means + 5 * sds).max(), _GRID)
            below = special.ndtr((grid[:, None] - means) / sds).reshape(_GRID, 2, -1).mean(axis=2)
            reached = special.ndtri((below @ shares / shares.sum()).clip(1e-15, 1 - 1e-15))
            found = np.interp(wanted, reached, grid)
        return found[group], found[sizes.size :]

    def _normals(self, values: Array, lines: Sequence[_Line]) -> tuple[Array, Array]:
        """The fitted means and sds of some evenly chosen members of the last line's class."""
        mass = self._expected[len(lines) - 1][0]
        for line in lines:
            values = line.residuals(values, self._design)
        running = np.cumsum(mass)
        chosen = np.searchsorted(running, (np.arange(_AVERAGED) + 0.5) / _AVERAGED * running[-1])
        ends = np.array([[0], [np.sqrt(mass @ values[0] ** 2 / running[-1])]])
        for line in lines[::-1]:
            ends = line.values(ends, self._design[chosen])
        return ends[0], np.maximum(ends[1] - ends[0], 0.05)


def _in_order(masses: Masses, scores: Array) -> Masses:
    order = np.argsort(scores, axis=1) + scores.shape[1] * np.arange(len(scores))[:, None]
    return Masses(*(one.take(order) for one in masses))
