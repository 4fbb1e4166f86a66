"""Categorical covariates: a case is compared with the controls of its own level.

That assumes nothing. A level is one combination of the covariates' values.
"""

from collections.abc import Mapping

import numpy as np

from roc_models._types import Array
from roc_models.data.covariate_support import NoCases
from roc_models.data.covariate_values import is_category
from roc_models.data.sample import FEW, Sample
from roc_models.models.bootstrap.masses import Masses, add_up
from roc_models.models.bootstrap.tally import areas_of

_NARROW = 1e-9  # a share of the controls, across which a curve is taken to rise at once


def compares_within_levels(sample: Sample) -> bool:
    """Whether every covariate is a category or has two values, and each level has controls."""
    covariates = sample.covariates
    for name, values in zip(covariates.variables, covariates.values.T, strict=True):
        if not is_category(covariates, name) and np.unique(values).size > 2:
            return False
    level = np.unique(covariates.values, axis=0, return_inverse=True)[1].ravel()
    return bool(np.bincount(level, sample.status == 0).min() >= FEW)


class Levels:
    def __init__(self, sample: Sample, expected: Masses) -> None:
        self._values, level = np.unique(sample.covariates.values, axis=0, return_inverse=True)
        self._level, self._sample = level.ravel(), sample
        self._has_cases = np.bincount(self._level, expected.cases[0]) > 0
        # A slot is one score in one level, from the most suspicious down.
        size = sample.group_scores.size
        keys = self._level * size + size - 1 - sample.group
        slots, self._slot = np.unique(keys, return_inverse=True)
        self._edges = np.searchsorted(slots, size * np.arange(len(self._values) + 1))

    def areas(self, masses: Masses) -> Array:
        """Of the adjusted curve: the levels' own, averaged over the cases."""
        slots, levels = masses.added(self._slot, self._edges[-1]), np.flatnonzero(self._has_cases)
        each = [self._of_level(slots, level) for level in levels.tolist()]
        shares = np.array([one.cases.sum(axis=1) for one in each])
        # The slots run downwards, which turns each area round.
        return np.asarray(1 - np.average(list(map(areas_of, each)), 0, shares)).round(12)

    def _of_level(self, slots: Masses, level: int) -> Masses:
        return Masses(*(one[:, self._edges[level] : self._edges[level + 1]] for one in slots))

    def tally(self, masses: Masses, given: Mapping[str, float]) -> Masses:
        """By observed score where every covariate is given; otherwise the levels' mean curve."""
        sample, count = self._sample, len(self._values)
        targets = self._targets(given)
        if len(given) == len(sample.covariates.variables):
            inside = self._level == targets[self._has_cases][0]
            own = Masses(masses.controls * inside, masses.cases * inside)
            return own.added(sample.group, sample.group_scores.size)
        shares = add_up(masses.cases, targets[self._level], count)
        shares /= shares.sum(axis=1, keepdims=True)
        slots, pieces = masses.added(self._slot, self._edges[-1]), []
        for level in np.unique(targets[self._has_cases]):
            controls, cases = self._of_level(slots, level)
            widths = controls / controls.sum(axis=1, keepdims=True)
            rises = cases / cases.sum(axis=1, keepdims=True) * shares[:, [level]]
            pieces.append(_pieces(widths, rises))
        return _summed(*map(np.hstack, zip(*pieces, strict=True)))

    def _targets(self, given: Mapping[str, float]) -> Array:
        """The level that each level's cases are moved to by the given values."""
        names, moved = list(self._sample.covariates.variables), self._values.copy()
        moved[:, [names.index(name) for name in given]] = list(given.values())
        usable = {tuple(self._values[k]): k for k in np.flatnonzero(self._has_cases)}
        targets = np.array([usable.get(tuple(values), -1) for values in moved])
        if (targets[self._has_cases] < 0).any():
            raise NoCases(
                "at: the bootstrap compares subjects within each level of the covariates, and "
                "these values lead to a level with no cases. Give each covariate a value, in a "
                "combination that some cases have."
            )
        return targets.clip(0)


def _pieces(widths: Array, rises: Array) -> tuple[Array, Array, Array]:
    """Where each straight piece of a curve starts, and the jump and the change of slope there."""
    upright = widths < _NARROW
    slopes = np.where(upright, 0, rises / np.maximum(widths, _NARROW))
    starts = np.zeros_like(widths)
    np.cumsum(widths[:, :-1], axis=1, out=starts[:, 1:])
    return starts.clip(max=1), rises * upright, np.diff(slopes, axis=1, prepend=0)


def _summed(starts: Array, jumps: Array, turns: Array) -> Masses:
    """The tally of the sum of several curves."""
    order = np.argsort(starts, axis=1, kind="stable")
    starts, jumps, turns = (np.take_along_axis(one, order, 1) for one in (starts, jumps, turns))
    widths = np.diff(starts, axis=1, append=1)
    controls, cases = np.zeros((2, len(starts), 2 * starts.shape[1]))
    controls[:, 1::2], cases[:, ::2] = widths, jumps
    cases[:, 1::2] = widths * np.cumsum(turns, axis=1).clip(0)
    return Masses(controls[:, ::-1], cases[:, ::-1])
