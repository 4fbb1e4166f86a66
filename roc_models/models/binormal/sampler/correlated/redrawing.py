"""The moves that leave theta as it is: the unknown labels, and each marker's latent values."""

import math

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.clusters import sort_clusters
from roc_models.models.binormal.sampler.correlated.conditional import (
    Given,
    shift,
    slope_and_curvature,
)
from roc_models.models.binormal.sampler.correlated.covariance import (
    FIRST_SHAPE,
    set_covariances,
    set_forms,
)
from roc_models.models.binormal.sampler.correlated.density import Correlated, read_subjects
from roc_models.models.binormal.sampler.correlated.products import sum_products
from roc_models.models.binormal.sampler.correlated.residuals import Residuals, locate
from roc_models.models.binormal.sampler.correlated.ties import redraw_ties, shift_cells, sort_values
from roc_models.models.binormal.sampler.correlated.units import Units, set_prior_log_odds
from roc_models.models.binormal.sampler.segments import (
    Segments,
    Turns,
    is_due,
    offer_positions,
    takes_offer,
    width_of,
)
from roc_models.numerics.jit import in_place


@in_place
def redraw_correlated(
    rng: np.random.Generator,
    theta: Array,
    segments: Segments,
    turns: Turns,
    cycle: int,
    model: Correlated,
) -> None:
    """Summed labels are drawn for the length of these moves, which leaves their sum invariant."""
    members, residuals, covariances, groups, clusters, units, products, ties, room, given, _ = model
    due, (width, count) = False, members.segment.shape
    for period in turns.period:
        due |= is_due(period, cycle)
    if not due:
        return
    set_covariances(theta, covariances)
    set_forms(covariances.matrix, groups, clusters.start, not units.summed)
    read_subjects(theta, segments.knots, members, residuals, groups, clusters, units)
    is_case, residual, stretch = given.is_case, given.residual, given.stretch
    _take_labels(rng, units, clusters.row, given)
    if not units.summed:
        _flip_labels(rng, theta, units, residuals, groups.height, given)
    for k in range(width):
        slopes = 1.0, math.exp(-theta[width + k])
        for i in range(np.uint64(count)):
            residual[k, i] = residuals.value[is_case[i], k, i]
            stretch[k, i] = residuals.shrink[k, i] * slopes[is_case[i]]

    _refresh_positions(rng, segments, turns, cycle, ties.group, given)
    values, first = room.values, 0
    for k in range(width):
        end = first
        while segments.edges[end] < (k + 1) * count:
            end += 1
        if ties.n_groups[k] < count:
            _read_values(values, first, end, segments)
            redraw_ties(rng, values, k, ties, given)
            if ties.blocks[k] and groups.n_members.size > FIRST_SHAPE:
                shift_cells(rng, room, k, ties, given, groups.sizes)
            sort_values(values, room.buckets, segments.subject[k * count : (k + 1) * count])
            _write_values(values, first, end, segments)
        first = end
    locate(segments, members)
    if not units.summed:
        sort_clusters(members, residuals.weight, clusters)
    if products.sums.size:
        sum_products(members, groups, products)


@in_place
def _take_labels(rng: np.random.Generator, units: Units, rows: Array, given: Given) -> None:
    """An imputed label's chance is zero or one, so it stays as it is."""
    first, is_case = units.first, given.is_case
    for i in range(is_case.size):
        is_case[i] = i >= first[-1]
    for u in range(units.offset.size):
        case = rng.random() < units.chance[u]
        for i in range(first[u], first[u + 1]):
            is_case[i] = case
    for i in range(np.uint64(is_case.size)):
        given.row[i] = rows[is_case[i], i]


@in_place
def _half_form(form: Array, group: int, vectors: Array, column: int, first: int) -> float:
    """Of one column of `vectors`, whose entries are the form's rows from `first` on."""
    total = 0.0
    for a in range(len(vectors)):
        for b in range(len(vectors)):
            total += form[group, first + a, first + b] * vectors[a, column] * vectors[b, column]
    return 0.5 * total


@in_place
def _flip_labels(
    rng: np.random.Generator,
    theta: Array,
    units: Units,
    residuals: Residuals,
    height: Array,
    given: Given,
) -> None:
    """Offer each unverified subject the other class, with its cluster's effects integrated out."""
    value, form, sums, width = residuals.value, given.form, given.sums, len(given.residual)
    set_prior_log_odds(theta, units)
    gain = height[1] - height[0]
    for k in range(width):
        gain -= theta[width + k]
    for u in range(units.offset.size):
        i = units.first[u]
        row, sign = given.row[i], 1 - 2 * int(given.is_case[i])
        group = int(given.group[row])
        own = _half_form(form, 1, value[1], i, width) - _half_form(form, 0, value[0], i, 0)
        log_ratio = sign * (units.log_odds[u] + gain + own) + height[group + sign] - height[group]
        log_ratio -= _half_form(form, group, sums, row, 0)
        _change_class(value, i, sums, row, sign)
        # The chance is at most 0.9, lest a label that fits both classes alike flip every time.
        log_ratio += _half_form(form, group + sign, sums, row, 0)
        if rng.random() < 0.9 * math.exp(min(log_ratio, 0.0)):
            given.is_case[i], given.group[row] = sign > 0, group + sign
            units.chance[u] = residuals.weight[1, i] = given.is_case[i]
            residuals.weight[0, i] = 1 - units.chance[u]
        else:
            _change_class(value, i, sums, row, -sign)


@in_place
def _change_class(value: Array, i: int, sums: Array, row: int, sign: int) -> None:
    width = value.shape[1]
    for k in range(width):
        sums[k, row] -= sign * value[0, k, i]
        sums[width + k, row] += sign * value[1, k, i]


@in_place
def _refresh_positions(
    rng: np.random.Generator,
    segments: Segments,
    turns: Turns,
    cycle: int,
    tied: Array,
    given: Given,
) -> None:
    """A segment within one tied group needs no offer, since its subjects are drawn one by one."""
    (edges, knots, position, subject), count = segments, given.is_case.size
    for s in range(knots.size):
        if not is_due(turns.period[s], cycle):
            continue
        start, end, k = edges[s], edges[s + 1], edges[s] // count
        who, origin = subject[start : end + 1], k * count
        if end == start + 1 or tied[k, who[0] - origin] == tied[k, who[-1] - origin] >= 0:
            takes_offer(rng, 1.0, turns, s)
            continue
        fresh, own, width = turns.offer[: end - start], position[start:end], width_of(knots, s)
        log_ratio = offer_positions(rng, segments, s, fresh)
        for member in range(np.uint64(1), np.uint64(own.size)):
            i = np.uint64(who[member] - origin)
            change = width * (fresh[member] - own[member]) * given.stretch[k, i]
            slope, curvature = slope_and_curvature(given, k, i)
            log_ratio += change * (slope + 0.5 * change * curvature)
            shift(given, k, i, change)
        taken = takes_offer(rng, log_ratio, turns, s)
        for member in range(np.uint64(1), np.uint64(own.size)):
            if taken:
                own[member] = fresh[member]
            else:
                i = np.uint64(who[member] - origin)
                shift(given, k, i, width * (own[member] - fresh[member]) * given.stretch[k, i])


@in_place
def _read_values(values: Array, first: int, end: int, segments: Segments) -> None:
    """By subject, for the marker that has these segments."""
    (edges, knots, position, subject), origin = segments, segments.edges[first]
    for s in range(first, end):
        left, width = knots[s], width_of(knots, s)
        for rank in range(np.uint64(edges[s]), np.uint64(edges[s + 1])):
            values[np.uint64(subject[rank] - origin)] = left + width * position[rank]


@in_place
def _write_values(values: Array, first: int, end: int, segments: Segments) -> None:
    """The reverse, once `sort_values` has left the subjects numbered within the marker."""
    (edges, knots, position, subject), origin = segments, segments.edges[first]
    for s in range(first, end):
        knots[s] = values[subject[edges[s]]]
    for s in range(first, end):
        left, scale = knots[s], 1 / (knots[s + 1] - knots[s]) if s + 1 < end else 0.0
        for rank in range(np.uint64(edges[s]), np.uint64(edges[s + 1])):
            position[rank] = (values[np.uint64(subject[rank])] - left) * scale
            subject[rank] += origin
