"""Areas and volumes of more than two classes, each in one pass of running sums."""

import math
from collections.abc import Sequence

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.masses import add_up


def members_of(samples: Sequence[Sample], ordered: bool) -> Array:
    """Each row's class, from the two-class samples of a fit."""
    statuses = np.array([sample.status for sample in samples], dtype=np.int64)
    return np.asarray(statuses.sum(axis=0) if ordered else statuses.argmax(axis=0))


class Fold:
    """Rows whose scores are compared with each other. A result is NaN if it lacks a class."""

    def __init__(self, samples: Sequence[Sample], member: Array, rows: Array) -> None:
        """`samples` holds the one marker, or each class's own score."""
        self._rows, self._member, self._count = rows, member[rows], int(member.max()) + 1
        self._groups = [np.unique(one.group[rows], return_inverse=True)[1] for one in samples]
        self._inside = [np.flatnonzero(self._member == k) for k in range(self._count)]

    def shares(self, weights: Array) -> tuple[Array, Array]:
        """Each class's weight, and each row's share of its class's."""
        own = weights[:, self._rows]
        totals = add_up(own, self._member, self._count)
        return totals, own / totals[:, self._member]

    def pairwise(self, shares: Array) -> Array:
        """By draw, class i and class j: the chance that an i beats a j on the score for i."""
        found = np.full((len(shares), self._count, self._count), np.nan)
        present = np.unique(self._member)
        for k in present:
            group, own = self._groups[k % len(self._groups)], self._by_group(shares, k)
            above = 1 - np.cumsum(own, axis=1) + own / 2
            areas = add_up(shares * above[:, group], self._member, self._count)
            found[:, k, present] = areas[:, present]
        return found

    def volume(self, shares: Array) -> Array:
        """The chance that one of each class are in order. A tie of m neighbours counts 1 / m!."""
        if not all(rows.size for rows in self._inside):
            return np.full(len(shares), np.nan)
        each = [self._by_group(shares, k) for k in range(self._count)]
        before = [np.ones_like(each[0])]  # that the first k are in order, all below each group
        for k in range(self._count):
            ending, tied = np.zeros_like(each[0]), np.ones_like(each[0])
            for m in range(1, k + 2):
                tied *= each[k + 1 - m]
                ending += before[k + 1 - m] * tied / math.factorial(m)
            before.append(np.cumsum(ending, axis=1) - ending)
        return np.asarray(ending.sum(axis=1))

    def _by_group(self, shares: Array, k: int) -> Array:
        group, rows = self._groups[k % len(self._groups)], self._inside[k]
        return add_up(shares[:, rows], group[rows], int(group.max()) + 1)


def areas_of_classes(folds: Sequence[Fold], weights: Array, ordered: bool) -> dict[str, Array]:
    """Each fold counts by its weight of cases, as in the curve of two classes."""
    totals, shares = zip(*(fold.shares(weights) for fold in folds), strict=True)
    sizes = np.array(totals)  # by fold, draw and class
    areas = np.array([fold.pairwise(own) for fold, own in zip(folds, shares, strict=True)])
    pairwise, (low, high) = (
        _mean_of_defined(areas, sizes[..., None]),
        np.triu_indices(sizes.shape[2], 1),
    )
    if ordered:
        volumes = np.array([fold.volume(own) for fold, own in zip(folds, shares, strict=True)])
        return {
            "volume": _mean_of_defined(volumes, sizes[..., -1]),
            "pairwise": pairwise[:, high, low],
        }
    others = sizes[:, :, None, :] * (1 - np.eye(sizes.shape[2]))
    against_rest = _mean_of_defined(_mean_of_defined(areas.T, others.T).T, sizes)
    both_ways = (pairwise[:, low, high] + pairwise[:, high, low]) / 2
    return {
        "one_vs_rest": against_rest,
        "macro": against_rest.mean(axis=1),
        "weighted": np.average(against_rest, 1, sizes.sum(axis=0)),
        "hand_till": both_ways.mean(axis=1),
        "pairwise": both_ways,
    }


def _mean_of_defined(values: Array, weights: Array) -> Array:
    """The weighted mean along the first axis, of those that are not NaN."""
    weights = weights * ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values * weights, axis=0) / weights.sum(axis=0))


def best_groups(sample: Sample, member: Array) -> Array:
    """The first group of each class but the lowest, so that the classes' hit rates sum highest."""
    size, count = sample.group_scores.size, int(member.max()) + 1
    weights = np.bincount(member * size + sample.group, sample.row_weights, count * size)
    running = np.cumsum(weights.reshape(count, size), axis=1)
    below = np.pad(running / running[:, -1:], ((0, 0), (1, 0)))[:, :-1]
    merits = [below[0] - below[1]]
    for k in range(1, count - 1):
        merits.append(np.maximum.accumulate(merits[-1]) + below[k] - below[k + 1])
    groups = [size - 1]
    for merit in reversed(merits):
        groups.append(int(np.argmax(merit[: groups[-1] + 1].round(12))))
    return np.array(groups[:0:-1])
