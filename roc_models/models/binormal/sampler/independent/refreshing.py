"""The moves within segments, which leave theta and the knots as they are."""

import math

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.sampler.independent.covariates import (
    coefficient,
    sum_covariates,
    sum_products,
)
from roc_models.models.binormal.sampler.independent.density import Independent, Sums
from roc_models.models.binormal.sampler.independent.moments import (
    COVARIATES,
    ONE,
    POSITION,
    sum_positions,
)
from roc_models.models.binormal.sampler.independent.subjects import (
    Ordering,
    Subjects,
    draw_classes,
    offset_of,
    swap_ties,
)
from roc_models.models.binormal.sampler.independent.summed import (
    N_NODES,
    Summed,
    sum_unverified,
    weigh_nodes,
)
from roc_models.models.binormal.sampler.labels import BLOCK, CASE, CONTROL
from roc_models.models.binormal.sampler.segments import (
    Segments,
    Turns,
    is_due,
    offer_positions,
    takes_offer,
    width_of,
)
from roc_models.numerics.jit import in_place, merged


@merged
def redraw_independent(
    rng: np.random.Generator,
    theta: Array,
    segments: Segments,
    turns: Turns,
    cycle: int,
    model: Independent,
) -> None:
    """Classes come first, because the quantile move leaves them all out of date."""
    _impute(rng, theta, segments, turns, cycle, model, model.imputed)
    _refresh(rng, theta, segments, turns, cycle, model, model.covariates, model.summed)


@in_place
def _write_segment(k: int, segments: Segments, latent: Array) -> None:
    edges, knots, position, _ = segments
    left, width = knots[k], width_of(knots, k)
    for rank in range(np.uint64(edges[k]), np.uint64(edges[k + 1])):
        latent[rank] = left + width * position[rank]


@in_place
def _impute(
    rng: np.random.Generator,
    theta: Array,
    segments: Segments,
    turns: Turns,
    cycle: int,
    model: Independent,
    imputed: Subjects | None,
) -> None:
    if imputed is not None:
        edges, ordering = segments.edges, model.ordering
        for k in range(segments.knots.size):
            if is_due(turns.period[k], cycle + k):
                _write_segment(k, segments, ordering.latent)
                draw_classes(rng, theta, imputed, ordering, edges[k], edges[k + 1], model.counts)
                model.sums.stale[k] = True


@in_place
def _refresh(
    rng: np.random.Generator,
    theta: Array,
    segments: Segments,
    turns: Turns,
    cycle: int,
    model: Independent,
    covariates: Array | None,
    summed: Summed | None,
) -> None:
    """In each segment that is due, swap ties and then offer fresh positions.

    Given the knots, theta and the classes, segments are independent.
    """
    edges, knots, position, _ = segments
    ordering, ties, sums = model.ordering, model.ties, model.sums
    moments, stale, slope, written = sums.moments, sums.stale, math.exp(-theta[LOG_SIGMA]), 0
    for k in range(knots.size):
        start, end, due = edges[k], edges[k + 1], is_due(turns.period[k], cycle + k)
        if due and ties.first[k] < ties.first[k + 1]:
            for j in range(max(k, written), ties.reach[k] + 1):
                _write_segment(j, segments, ordering.latent)
                stale[j], written = True, j + 1
            groups = ties.groups[ties.first[k] : ties.first[k + 1]]
            swap_ties(rng, theta, groups, ordering, covariates, summed)
        own = position[start:end]
        if stale[k]:
            stale[k] = False
            _recount(start, end, ordering, moments[k], covariates, summed)
            _sum_up(own, start, ordering, sums, covariates, summed)
            _keep_sums(k, sums, summed)
        if not due:
            continue
        fresh = turns.offer[: own.size]
        log_ratio = offer_positions(rng, segments, k, fresh)
        _sum_up(fresh, start, ordering, sums, covariates, summed)
        left, width = knots[k], width_of(knots, k)
        log_ratio += _log_ratio(theta, slope, left, width, sums.offered, moments[k], covariates)
        if summed is not None:
            segment = (theta, slope, left, width)
            for kind in summed.kinds:
                offset = offset_of(theta, summed.offset, kind)
                new, old = sums.offered_weights[kind], summed.weights[k, kind]
                log_ratio += sum_unverified(*segment, offset, fresh, start, new, kind, summed)[0]
                log_ratio -= sum_unverified(*segment, offset, own, start, old, kind, summed)[0]
        if takes_offer(rng, log_ratio, turns, k):
            for member in range(own.size):
                own[member] = fresh[member]
            _keep_sums(k, sums, summed)


@in_place
def _recount(
    start: int,
    end: int,
    ordering: Ordering,
    moments: Array,
    covariates: Array | None,
    summed: Summed | None,
) -> None:
    """A segment's moments that do not involve the position."""
    if summed is not None and summed.known[start] == BLOCK:
        return
    cases = 0
    for rank in range(np.uint64(start), np.uint64(end)):
        cases += ordering.is_case[rank]
    moments[CONTROL, ONE, ONE], moments[CASE, ONE, ONE] = end - start - cases, cases
    if covariates is not None:
        sum_covariates(start, end, ordering, covariates, moments)


@in_place
def _sum_up(
    position: Array,
    start: int,
    ordering: Ordering,
    sums: Sums,
    covariates: Array | None,
    summed: Summed | None,
) -> None:
    """Everything that depends on the positions of a segment that starts at this rank."""
    sum_positions(position, ordering.is_case[start:], sums.offered)
    if covariates is not None:
        sum_products(position, start, ordering, covariates, sums.offered)
    if summed is not None:
        for kind in summed.kinds:
            weigh_nodes(position, start, kind, summed, sums.offered_weights[kind])


@in_place
def _keep_sums(k: int, sums: Sums, summed: Summed | None) -> None:
    moments, offered = sums.moments, sums.offered
    for group in range(2):
        for j in range(moments.shape[2]):
            moments[k, group, POSITION, j] = moments[k, group, j, POSITION] = offered[group, j]
    if summed is not None:
        for kind in summed.kinds:
            for node in range(N_NODES):
                summed.weights[k, kind, node] = sums.offered_weights[kind, node]


@in_place
def _log_ratio(
    theta: Array,
    slope: float,
    left: float,
    width: float,
    sums: Array,
    moments: Array,
    covariates: Array | None,
) -> float:
    """Of a segment's normal densities, with the offered sums over those with its own."""
    total = 0.0
    for group in range(2):
        mean, scale = (theta[MU], slope) if group == CASE else (0.0, 1.0)
        origin, stretch, own = scale * (left - mean), scale * width, moments[group, POSITION]
        change = origin * (sums[group, ONE] - own[ONE])
        change += 0.5 * stretch * (sums[group, POSITION] - own[POSITION])
        if covariates is not None:
            for j in range(covariates.shape[1]):
                effect = coefficient(theta, slope, group, j, covariates.shape[1])
                change += effect * (sums[group, COVARIATES + j] - own[COVARIATES + j])
        total -= stretch * change
    return total
