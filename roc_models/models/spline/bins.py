"""Pools neighbouring scores in about a hundred bins, using their ranks and never their labels."""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample

# An odd number puts no cut at the median, so reversing the scores mirrors the bins.
BINS = 101
_TAIL_STRETCH = 0.04
_LEAST_GAP = 0.01  # lone subjects between huge tied blocks would make the prior singular


class Bins(NamedTuple):
    """In rising order of score. Tied scores always share a bin."""

    edges: Array  # bin b holds the distinct scores from edges[b] up to, but not, edges[b + 1]
    controls: Array
    cases: Array
    size: Array  # with the unverified

    @property
    def mid_ranks(self) -> Array:
        """As fractions of the sample."""
        return np.asarray((np.cumsum(self.size) - self.size / 2) / self.size.sum())

    @property
    def gaps(self) -> Array:
        """The distances between neighbouring bins, over which the log odds may change."""
        return np.asarray(np.maximum(np.diff(_stretched(self.mid_ranks)), _LEAST_GAP))

    @property
    def middle(self) -> tuple[int, int]:
        """The bin that holds the median twice, or the two bins that meet there."""
        running = np.cumsum(self.size)
        half = running[-1] / 2
        return int(np.searchsorted(running, half)), int(np.searchsorted(running, half, "right"))

    def holding(self, groups: Array) -> Array:
        """The bin of each of these distinct scores."""
        return np.asarray(np.searchsorted(self.edges, groups, "right") - 1)


def bins_of(sample: Sample) -> Bins:
    """A saved result's draws are read with these bins, so they are part of its format."""
    controls, cases = sample.group_counts
    return pool(controls, cases, sample.group_sizes)


def pool(controls: Array, cases: Array, size: Array) -> Bins:
    """Bins from the numbers of subjects at each distinct score, in rising order."""
    edges = edges_of(size)
    totals = (np.add.reduceat(count, edges[:-1]).astype(float) for count in (controls, cases, size))
    return Bins(edges, *totals)


def edges_of(size: Array, count: int = BINS) -> Array:
    """The distinct score at which each of about `count` bins starts, and then their number."""
    return np.arange(size.size + 1) if size.size <= count else _even_edges(size, count)


def _stretched(ranks: Array) -> Array:
    """The arcsine scale, drawn out at both ends so that bins there shrink to a few subjects."""
    return np.asarray(np.arcsin(2 * ranks - 1) + _TAIL_STRETCH * np.log(ranks / (1 - ranks)))


def _even_edges(size: Array, count: int) -> Array:
    running = np.append(0.0, np.cumsum(size))
    places = _stretched((running + 0.5) / (running[-1] + 1))
    cuts, width = np.linspace(places[0], places[-1], count + 1, retstep=True)
    nearest = np.searchsorted((places[:-1] + places[1:]) / 2, cuts)
    blocks = np.flatnonzero(np.diff(places) > width)  # each of these has a bin to itself
    return np.unique(np.concatenate([nearest, blocks, blocks + 1]))
