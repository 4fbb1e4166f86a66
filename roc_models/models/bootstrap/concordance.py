"""Uno's C: how often, of two subjects, the first to have the event had the more suspicious score.

A pair is divided by the chance that both stayed uncensored until that event. The chance is Kaplan
and Meier's, within bands of like risk of censoring if that may depend on the marker. The subjects
who are still followed sit in a Fenwick tree over the scores, so a draw costs N log N.
"""

import numpy as np

from roc_models._types import Array
from roc_models.data.follow_up import CENSORED, COMPETING, EVENT
from roc_models.models.bootstrap.censoring import DependentCensoring
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.numerics.jit import compiled, in_place

_BANDS, _IN_A_BAND = 16, 5
_EMPTY = 1e-9  # of a band's weight, below which what is left of it is rounding error


def concordances(scheme: Scheme, seeds: Array) -> list[Array]:
    """Each marker's draws."""
    follow_up = scheme.samples[0].follow_up
    assert follow_up is not None
    censored = follow_up.ending == CENSORED
    rows = np.lexsort((censored, follow_up.time))
    time, ending = follow_up.time[rows], follow_up.ending[rows].astype(np.int64)
    # A run is the events, or else the censored, of one time.
    starts = np.flatnonzero((np.diff(time) != 0) | np.diff(censored[rows])) + 1
    runs = np.concatenate([[0], starts, [time.size]])
    runs = runs[runs <= np.searchsorted(time, follow_up.horizon, "right")]
    bands = np.zeros(time.size, dtype=np.int64)
    if isinstance(scheme.labels, DependentCensoring):
        bands = _bands_of(scheme.labels.log_hazard_ratios, follow_up.at_risk)[rows]
    groups = [sample.group[rows] for sample in scheme.samples]

    def of_batch(part: slice) -> Array:
        weights = np.ascontiguousarray(scheme.weights(seeds[part])[:, rows])
        found = np.empty((len(groups), len(weights)))
        for group, out in zip(groups, found, strict=True):
            _fill(weights, group, bands, ending, runs, follow_up.competing == "control", out)
        return found.T

    return list(scheme.each(seeds, of_batch).T)


def _bands_of(risk: Array, staying: Array) -> Array:
    """Of like risk of censoring. Each holds some who stay to the horizon, so none runs out."""
    risk = risk.round(9)
    kept = np.sort(risk[staying])
    count = int(np.clip(kept.size // _IN_A_BAND, 1, _BANDS))
    edges = np.unique(kept[np.arange(count) * kept.size // count])[1:]
    return np.searchsorted(edges, risk, "right")


@in_place
def _add(tree: Array, group: int, band: int, weight: float) -> None:
    """The tree's first row, which no search visits, holds each band's total."""
    tree[0, band] += weight
    node = group + 1
    while node < len(tree):
        tree[node, band] += weight
        node += node & -node


@in_place
def _below(tree: Array, group: int, factors: Array) -> float:
    total, node = 0.0, group
    while node > 0:
        for band in range(factors.size):
            total += factors[band] * tree[node, band]
        node -= node & -node
    return total


@compiled
def _fill(
    weights: Array,
    groups: Array,
    bands: Array,
    endings: Array,
    runs: Array,
    competed_stay: bool,
    out: Array,
) -> None:
    """Those who stay as controls after a competing event have a last band, with no censoring."""
    last = bands.max() + 1
    for draw in range(len(weights)):
        own, tree = weights[draw], np.zeros((groups.max() + 2, last + 1))
        for i in range(own.size):
            _add(tree, groups[i], bands[i], own[i])
        factors, least = np.ones(last + 1), _EMPTY * tree[0]
        right = pairs = 0.0
        for run in range(runs.size - 1):
            for i in range(runs[run], runs[run + 1]):
                band = bands[i]
                _add(tree, groups[i], band, -own[i])
                if endings[i] == CENSORED:
                    left = tree[0, band]
                    factors[band] *= 1 + own[i] / left if left > least[band] else 0.0
                elif endings[i] == COMPETING and competed_stay:
                    _add(tree, groups[i], last, own[i] * factors[band])
            for i in range(runs[run], runs[run + 1]):
                if endings[i] == EVENT:
                    weight = own[i] * factors[bands[i]]
                    below = _below(tree, groups[i], factors) + _below(tree, groups[i] + 1, factors)
                    right += weight * below / 2
                    for band in range(last + 1):
                        pairs += weight * factors[band] * tree[0, band]
        out[draw] = min(max(right / pairs, 0.0), 1.0)
