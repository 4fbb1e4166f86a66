"""The coordinates in which the posterior of the knots and theta is nearly normal.

Each marker has one knot (the anchor) at the controls' median, and the log gaps on either side of
it. Its mu is measured from the knot at the cases' median (the pivot) in units of sigma. The
directions that the data fix tightly are then straight lines, even when the classes hardly overlap.
With clusters, the gaps and sigma are measured in each class's generalised standard deviation, which
the data fix apart from the intraclass correlations. Theta's free entries follow the knots.

A trajectory's point is its displacement from its start. Under a banded mass matrix that is, to
first order, the displacement of the knots and theta themselves, whose curvature is banded.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import logistic
from roc_models.numerics.jit import in_place


class Coordinates(NamedTuple):
    """They are fixed within a tuning window. The first three have an entry for each marker."""

    first: Array  # its first knot; and then the number of knots
    anchor: Array
    pivot: Array
    icc: int  # where the intraclass correlations start in theta
    cell_sizes: tuple[float, float]  # the mean number of a cluster's controls, and of its cases
    #: Under a banded mass matrix: each knot's coordinate changes by this when it alone moves,
    inverse_gaps: Array
    #: and mu's by these when the pivot moves, and when log sigma does.
    mu_slopes: tuple[float, float]


class Place(NamedTuple):
    """Where a trajectory started, where it is, and the density's derivatives there."""

    origin: Array  # in the coordinates
    reached: Array
    theta: Array
    knots: Array
    by_theta: Array
    by_knot: Array  # with one spare entry
    moves: Array  # whether each entry of theta is free


def empty_place(theta: Array, free: Array, n_knots: int) -> Place:
    sizes = (*[n_knots + free.size] * 2, theta.size, n_knots, theta.size, n_knots + 1)
    return Place._make([*(np.zeros(size) for size in sizes), np.isin(np.arange(theta.size), free)])


@in_place
def _log_unit(theta: Array, entry: int, size: float) -> tuple[float, float]:
    """The log of a class's generalised standard deviation, and its slope in the icc's logit."""
    if size <= 1:
        return 0.0, 0.0
    icc, rest = logistic(theta[entry]), logistic(-theta[entry])
    inflation = 1 + (size - 1) * icc
    unit = ((size - 1) * math.log(rest) + math.log(inflation)) / (2 * size)
    return unit, (size - 1) * icc * (rest / inflation - 1) / (2 * size)


@in_place
def _units(theta: Array, axes: Coordinates, marker: int) -> tuple[tuple[float, float], ...]:
    entry, (controls, cases) = axes.icc + marker, axes.cell_sizes
    return _log_unit(theta, entry, controls), _log_unit(theta, entry + axes.anchor.size, cases)


@in_place
def set_origin(theta: Array, knots: Array, free: Array, axes: Coordinates, place: Place) -> None:
    origin, held, width = place.origin, place.theta, axes.anchor.size
    for j in range(theta.size):
        held[j] = theta[j]
    for k in range(width):
        (unit, _), (case_unit, _) = _units(theta, axes, k)
        anchor = axes.anchor[k]
        origin[anchor] = knots[anchor]
        for s in range(axes.first[k], axes.first[k + 1] - 1):
            origin[s + (s >= anchor)] = math.log(knots[s + 1] - knots[s]) - unit
        if place.moves[k]:
            held[k] = (knots[axes.pivot[k]] - theta[k]) * math.exp(-theta[width + k])
        if place.moves[width + k]:
            held[width + k] += case_unit - unit
    for j in range(free.size):
        origin[knots.size + j] = held[free[j]]


@in_place
def reach(point: Array, free: Array, axes: Coordinates, place: Place) -> None:
    """Set the theta and the knots that lie at this displacement from the origin."""
    origin, reached, theta, knots, _, _, moves = place
    size, width = knots.size, axes.anchor.size
    for j in range(point.size):
        reached[j] = origin[j] + point[j]
    if axes.inverse_gaps.size:
        anchor, (by_pivot, by_log_sigma) = axes.anchor[0], axes.mu_slopes
        for s in range(anchor + 1, size):
            reached[s] = origin[s] + (point[s] - point[s - 1]) * axes.inverse_gaps[s]
        for s in range(anchor):
            reached[s] = origin[s] + (point[s] - point[s + 1]) * axes.inverse_gaps[s]
        if moves[0]:
            reached[size] = origin[size] + by_pivot * (point[axes.pivot[0]] - point[size])
            reached[size] += by_log_sigma * point[size + 1] if moves[1] else 0.0
    for j in range(free.size):
        theta[free[j]] = reached[size + j]
    for k in range(width):
        (unit, _), (case_unit, _) = _units(theta, axes, k)
        anchor = axes.anchor[k]
        knots[anchor] = reached[anchor]
        for s in range(anchor + 1, axes.first[k + 1]):
            knots[s] = knots[s - 1] + math.exp(reached[s] + unit)
        for s in range(anchor - 1, axes.first[k] - 1, -1):
            knots[s] = knots[s + 1] - math.exp(reached[s] + unit)
        if moves[width + k]:
            theta[width + k] += unit - case_unit
        if moves[k]:
            theta[k] = knots[axes.pivot[k]] - theta[k] * math.exp(theta[width + k])


@in_place
def add_jacobian(edges: Array, free: Array, axes: Coordinates, place: Place, out: Array) -> float:
    """Returns the log Jacobian, and turns the derivatives into the gradient by the displacement.

    A gap moves every knot beyond it, and stretches the positions of the segment that it spans.
    """
    _, reached, theta, knots, by_theta, by_knot, moves = place
    size, width, total = knots.size, axes.anchor.size, 0.0
    for k in range(width):
        (unit, slope), (_, case_slope) = _units(theta, axes, k)
        anchor, pivot = axes.anchor[k], axes.pivot[k]
        if moves[k]:
            total += theta[width + k]
            by_theta[width + k] += 1 - by_theta[k] * (knots[pivot] - theta[k])
            by_knot[pivot] += by_theta[k]
            by_theta[k] *= -math.exp(theta[width + k])
        above = below = by_unit = 0.0
        for s in range(axes.first[k + 1] - 1, anchor, -1):
            above += by_knot[s]
            total += (edges[s] - edges[s - 1]) * (reached[s] + unit)
            out[s] = edges[s] - edges[s - 1] + above * (knots[s] - knots[s - 1])
            by_unit += out[s]
        for s in range(axes.first[k], anchor):
            below += by_knot[s]
            total += (edges[s + 1] - edges[s]) * (reached[s] + unit)
            out[s] = edges[s + 1] - edges[s] - below * (knots[s + 1] - knots[s])
            by_unit += out[s]
        out[anchor] = above + below + by_knot[anchor]
        if slope or case_slope:
            by_log_sigma = by_theta[width + k] * moves[width + k]
            by_theta[axes.icc + k] += slope * (by_unit + by_log_sigma)
            by_theta[axes.icc + width + k] -= case_slope * by_log_sigma
    for j in range(free.size):
        out[size + j] = by_theta[free[j]]
    if axes.inverse_gaps.size:
        _through_band(axes, moves, out)
    return total


@in_place
def _through_band(axes: Coordinates, moves: Array, gradient: Array) -> None:
    """The transpose of what `reach` does to a displacement under a banded mass matrix."""
    size, anchor, (by_pivot, by_log_sigma) = axes.inverse_gaps.size, axes.anchor[0], axes.mu_slopes
    for s in range(anchor + 1, size):
        gradient[s] *= axes.inverse_gaps[s]
        gradient[s - 1] -= gradient[s]
    for s in range(anchor - 1, -1, -1):
        gradient[s] *= axes.inverse_gaps[s]
        gradient[s + 1] -= gradient[s]
    if moves[0]:
        if moves[1]:
            gradient[size + 1] += by_log_sigma * gradient[size]
        gradient[axes.pivot[0]] += by_pivot * gradient[size]
        gradient[size] *= -by_pivot
