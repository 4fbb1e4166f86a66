"""How far apart two classes lie, by measures that no transformation of the scores changes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array

_NEGLIGIBLE = -1e8  # a log mass that stands for none
_AT_ONCE = 100  # draws


class Distances(NamedTuple):
    """Draws of each. A divergence is named for the class that it takes as the truth."""

    l1: Array
    hellinger: Array
    kl_cases: Array
    kl_controls: Array


def distances_between(controls: Array, cases: Array) -> Distances:
    """From each class's log mass in the same intervals, which run along the last axis."""
    control, case = np.exp(controls), np.exp(cases)
    # Rounding can empty a sliver for one class alone.
    ratio = np.where(np.minimum(controls, cases) > _NEGLIGIBLE, cases - controls, 0.0)
    return Distances(
        np.abs(case - control).sum(axis=-1),
        np.sqrt(np.square(np.sqrt(case) - np.sqrt(control)).sum(axis=-1) / 2),
        (case * ratio).sum(axis=-1),
        -(control * ratio).sum(axis=-1),
    )


def binormal_distances(a: Array, b: Array) -> Distances:
    log_b, root = np.log(b), np.hypot(1, b)
    # The densities cross at the roots of a quadratic, one of which is infinite where b is 1.
    half = -(a * b + np.copysign(np.sqrt(a * a - 2 * (1 - b * b) * log_b), a))
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.array([half / (1 - b * b), (2 * log_b - a * a) / half])
    apart = np.nan_to_num(special.ndtr(crossings) - special.ndtr(b * crossings - a))
    log_overlap = -np.log1p((1 - b) ** 2 / (2 * b)) / 2 - (a / root) ** 2 / 4
    return Distances(
        2 * np.abs(apart[0] - apart[1]),
        np.sqrt(-np.expm1(log_overlap)),
        log_b + ((1 + a * a) / b**2 - 1) / 2,
        -log_b + (a * a + b * b - 1) / 2,
    )


def in_batches(distances: Callable[[slice], Distances], count: int) -> Distances:
    """Of this many draws, where each needs a long row of intervals."""
    parts = [distances(slice(start, start + _AT_ONCE)) for start in range(0, count, _AT_ONCE)]
    return Distances(*np.hstack(parts))


def log_normal_masses(edges: Array) -> Array:
    """Of the intervals into which rising edges, along the last axis, cut a standard normal."""
    ends = np.full((*edges.shape[:-1], 1), np.inf)
    edges = np.concatenate([-ends, edges, ends], axis=-1)
    # Each edge's nearer tail keeps its precision.
    tails = special.log_ndtr(-np.abs(edges)).clip(_NEGLIGIBLE)
    first, second = tails[..., :-1], tails[..., 1:]
    with np.errstate(divide="ignore"):
        one_side = np.maximum(first, second) + np.log(-np.expm1(-np.abs(first - second)))
        across = np.log1p(-(np.exp(first) + np.exp(second)).clip(max=1))
    spans_zero = (edges[..., :-1] < 0) & (edges[..., 1:] > 0)
    return np.asarray(np.where(spans_zero, across, one_side).clip(_NEGLIGIBLE))
