"""The moves that change the order of tied and missing scores' latent values."""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.conditional import (
    Given,
    shift,
    slope_and_curvature,
)
from roc_models.models.binormal.sampler.correlated.covariance import FIRST_SHAPE
from roc_models.numerics.jit import in_place
from roc_models.numerics.normal import truncated_normal


class Ties(NamedTuple):
    """Each array has a row for each marker."""

    group: Array  # of equal scores, from the least suspicious; -1 where the score is missing
    members: Array  # the subjects by group, and then those with no score
    edges: Array  # where each group starts among the members, and then where the last ends
    n_groups: Array
    blocks: Array  # whether many subjects share one score


class Room(NamedTuple):
    """For the work on one marker."""

    values: Array  # its latent values, by subject
    buckets: Array  # one more than those
    cells: Array  # the least, the most and the drawn shift, by class and cluster


@in_place
def redraw_ties(rng: np.random.Generator, values: Array, k: int, ties: Ties, given: Given) -> None:
    """Draw each tied value between the neighbouring groups, and each missing one anywhere."""
    members, edges, n_groups, low = ties.members[k], ties.edges[k], ties.n_groups[k], -np.inf
    for group in range(n_groups + 1):
        start, end, high, highest = edges[group], edges[group + 1], np.inf, -np.inf
        if group == n_groups:
            low = -np.inf
        elif end - start == 1:
            low = values[members[start]]
            continue
        elif group + 1 < n_groups:
            for place in range(end, edges[group + 2]):
                high = min(high, values[members[place]])
        for place in range(start, end):
            i = np.uint64(members[place])
            slope, curvature = slope_and_curvature(given, k, i)
            stretch, root = given.stretch[k, i], math.sqrt(-curvature)
            precision_root = root * stretch
            sd = 1 / precision_root
            mean = values[i] + slope * sd * sd * stretch
            below, above = (low - mean) * precision_root, (high - mean) * precision_root
            if below < above:  # never so for NaN, on which the draw would not end
                value = mean + sd * truncated_normal(rng, below, above)
                if low < value < high:  # rounding may land on a neighbour
                    shift(given, k, i, (value - values[i]) * stretch)
                    values[i] = value
            highest = max(highest, values[i])
        low = highest


@in_place
def shift_cells(
    rng: np.random.Generator, room: Room, k: int, ties: Ties, given: Given, sizes: Array
) -> None:
    """Draw the mean of each cluster's controls, and of its cases, as far as the ties allow.

    One at a time they move only by the spread within the cluster, which may be far less than a
    block's width. A group's two ends stay put, so the bounds do not move.
    """
    members, edges, n_groups = ties.members[k], ties.edges[k], ties.n_groups[k]
    width, n_rows, form, sums = len(given.residual), given.group.size, given.form, given.sums
    values, least, most, change = room.values, room.cells[0], room.cells[1], room.cells[2]
    for case in range(2):
        for row in range(n_rows):
            least[case, row], most[case, row], change[case, row] = -np.inf, np.inf, 0.0
    for group in range(n_groups):
        low, high = np.inf, -np.inf
        for i in members[edges[group] : edges[group + 1]]:
            low, high = min(low, values[i]), max(high, values[i])
        low, high = low if group else -np.inf, high if group + 1 < n_groups else np.inf
        for i in members[edges[group] : edges[group + 1]]:
            cell, inside = (given.is_case[i], given.row[i]), low < values[i] < high
            least[cell] = max(least[cell], (low - values[i]) * given.stretch[k, i] if inside else 0)
            most[cell] = min(most[cell], (high - values[i]) * given.stretch[k, i] if inside else 0)
    for row in range(n_rows):
        group = given.group[row]
        for case in range(2 * (group >= FIRST_SHAPE)):
            a, size, slope = case * width + k, sizes[group, case], 0.0
            if not (size and least[case, row] < most[case, row]):
                continue
            for b in range(2 * width):
                slope += (form[case, a, b] + size * form[group, a, b]) * sums[b, row]
            root = math.sqrt(-size * (form[case, a, a] + size * form[group, a, a]))
            below, above = (
                least[case, row] * root - slope / root,
                most[case, row] * root - slope / root,
            )
            if below < above:
                drawn = (slope / root + truncated_normal(rng, below, above)) / root
                change[case, row] = drawn if least[case, row] < drawn < most[case, row] else 0.0
                sums[a, row] += size * change[case, row]
    for i in range(values.size):
        given.residual[k, i] += change[given.is_case[i], given.row[i]]
        values[i] += change[given.is_case[i], given.row[i]] / given.stretch[k, i]


@in_place
def sort_values(values: Array, starts: Array, order: Array) -> None:
    """Sort into as many buckets as values, then by insertion: linear time for a smooth density."""
    count, low, high = values.size, np.inf, -np.inf
    for value in values:
        low, high = min(low, value), max(high, value)
    scale = (count - 1) / (high - low)
    for bucket in range(count + 1):
        starts[bucket] = 0
    if not 0 < scale < np.inf:
        return
    for value in values:
        starts[int((value - low) * scale) + 1] += 1
    for bucket in range(count):
        starts[bucket + 1] += starts[bucket]
    for i in range(count):
        bucket = int((values[i] - low) * scale)
        order[starts[bucket]] = i
        starts[bucket] += 1
    for rank in range(1, count):
        i, place = order[rank], rank
        while place and values[order[place - 1]] > values[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
