"""Each marker's latent values as knots, and positions within the segments between them.

Given the positions, the latent values are linear in the knots. A long segment's positions hold
almost none of theta's posterior variance, so they need not be refreshed in every cycle. The turns
are fixed beforehand, whatever the state, so the chain stays exact.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.numerics.jit import in_place, vector_helper

NEVER = 0
_GENTLE = 0.25
_LEAST_TILTED = 200  # subjects in a segment, below which uniforms are taken readily enough


class Segments(NamedTuple):
    """Segment k starts at knot k. A marker's last holds its knot alone.

    The markers lie end to end, and their ranks and subjects count on from one to the next.
    """

    edges: Array  # the knots' ranks, and then the number of latent values
    knots: Array  # their latent values
    position: Array  # of every rank in its segment, from 0 to 1
    subject: Array  # at every rank


class Turns(NamedTuple):
    """For each segment: when it is refreshed, and how that has gone."""

    period: Array  # it is refreshed once in this many cycles, or NEVER
    tried: Array  # how often it was offered fresh positions
    accepted: Array  # and its summed chance of taking them
    offer: Array  # room for the longest one's fresh positions


def knot_ranks(count: int, power: float, wanted: float = np.inf) -> Array:
    """Ranks that run in from both ends, in strides of the distance from the end to a power.

    Where that would give far more than are `wanted`, all but the outermost strides are stretched.
    """
    stretch, lower = 2 * (count / 2) ** (1 - power) / (1 - power) / wanted, [0]
    while True:
        stride = lower[-1] ** power
        following = lower[-1] + int(max(1, stride, min(stretch * stride, lower[-1] / 2)))
        if following >= count / 2:
            return np.unique([*lower, *(count - 1 - rank for rank in lower), count // 2])
        lower.append(following)


def segments_of(ranks: Array, ordered: Array, subject: Array) -> Segments:
    """From the latent values by rank, which become the positions."""
    knots = ordered[ranks]
    return Segments(np.append(ranks, ordered.size), knots, _positions_of(ranks, ordered), subject)


def _positions_of(ranks: Array, latent: Array) -> Array:
    """Turns the latent values into positions, in place."""
    for start, end in zip(ranks[:-1].tolist(), ranks[1:].tolist(), strict=True):
        if end > start + 1:
            latent[start:end] = (latent[start:end] - latent[start]) / (latent[end] - latent[start])
    latent[ranks] = 0.0
    return latent


def ordered_values(segments: Segments) -> Array:
    """The latent values by rank."""
    sizes, widths = np.diff(segments.edges), np.append(np.diff(segments.knots), 0.0)
    return np.asarray(segments.knots.repeat(sizes) + widths.repeat(sizes) * segments.position)


def split_segments(segments: Segments, chosen: Array, pieces: Array) -> Segments:
    """The same latent values, with more knots in the chosen segments."""
    edges, knots, position, subject = segments
    ranks, values = [edges[:-1]], [knots]
    for k, count in zip(chosen, pieces, strict=True):
        own = np.append(position[edges[k] : edges[k + 1]], 1.0)
        cuts = np.unique((own.size - 1) * np.arange(count + 1) // count)
        ranks.append(edges[k] + cuts[1:-1])
        values.append(knots[k] + (knots[k + 1] - knots[k]) * own[cuts[1:-1]])
        position[edges[k] : edges[k + 1]] = _positions_of(cuts, own)[:-1]
    order = np.argsort(joined := np.concatenate(ranks))
    edges = np.append(joined[order], position.size)
    return Segments(edges, np.concatenate(values)[order], position, subject)


def first_turns(segments: Segments) -> Turns:
    """Every segment in every cycle."""
    size, longest = segments.knots.size, np.diff(segments.edges).max()
    return Turns(np.ones(size, np.int64), np.zeros(size), np.zeros(size), np.empty(longest))


@in_place
def is_due(period: int, turn: int) -> bool:
    return period == 1 or (period != NEVER and turn % period == 0)


@in_place
def width_of(knots: Array, k: int) -> float:
    return float(knots[k + 1] - knots[k]) if k + 1 < knots.size else 0.0


@in_place
def _tilt(edges: Array, knots: Array, k: int) -> float:
    """The rise in log density across a long segment, judged by how crowded its neighbours are."""
    size = edges[k + 1] - edges[k]
    if size < _LEAST_TILTED:
        return 0.0
    # A much shorter neighbour is a tied block, a gap or another marker's end, and tells nothing.
    low = k - 1 if k and 4 * (edges[k] - edges[k - 1]) > size else k
    high = k + 1 if 4 * (edges[k + 2] - edges[k + 1]) > size else k
    if low == high:
        return 0.0
    crowding = (edges[high + 1] - edges[high]) / (edges[low + 1] - edges[low])
    crowding *= (knots[low + 1] - knots[low]) / (knots[high + 1] - knots[high])
    distance = (knots[high] + knots[high + 1] - knots[low] - knots[low + 1]) / 2
    return float(math.log(crowding) * (knots[k + 1] - knots[k]) / distance)


@in_place
def offer_positions(rng: np.random.Generator, segments: Segments, k: int, fresh: Array) -> float:
    """Write a zero, and then a sorted sample from a density that is exponential in the position.

    The density depends on the knots alone. So a Metropolis test on the subjects' densities, and on
    the log ratio of the proposal's that this returns, leaves the posterior invariant.
    """
    total, tilt, start = 0.0, _tilt(segments.edges, segments.knots, k), segments.edges[k]
    for member in range(fresh.size):
        fresh[member] = total
        total += rng.standard_exponential()
    if not abs(tilt) > 1e-3:
        for member in range(fresh.size):
            fresh[member] /= total
        return 0.0
    return -tilt * _tilt_uniforms(fresh, total, tilt, segments.position[start:])


@vector_helper
def _tilt_uniforms(fresh: Array, total: float, tilt: float, own: Array) -> float:
    """Map them through the inverse distribution function. Returns their sum less that of `own`."""
    scale, change = math.expm1(tilt) / total, 0.0
    if abs(tilt) < _GENTLE:  # the series of log1p by artanh is then exact to rounding, and quicker
        for member in range(fresh.size):
            ratio = scale * fresh[member] / (2 + scale * fresh[member])
            series = 0.0
            for power in range(17, 0, -2):
                series = series * ratio * ratio + 2 / power
            fresh[member] = ratio * series / tilt
    else:
        for member in range(fresh.size):
            fresh[member] = math.log1p(scale * fresh[member]) / tilt
    for member in range(fresh.size):
        change += fresh[member] - own[member]
    return change


@in_place
def takes_offer(rng: np.random.Generator, log_ratio: float, turns: Turns, k: int) -> bool:
    chance = 0.0 if math.isnan(log_ratio) else math.exp(min(log_ratio, 0.0))
    turns.tried[k] += 1
    turns.accepted[k] += chance
    return bool(rng.random() < chance)
