"""The log density of independent latent values, from sums whose number is that of the knots."""

from typing import NamedTuple

from roc_models._types import Array
from roc_models.models.binormal.parameters import PREVALENCE
from roc_models.models.binormal.sampler.independent.covariates import add_effects
from roc_models.models.binormal.sampler.independent.moments import add_segments
from roc_models.models.binormal.sampler.independent.subjects import EFFECTS, Ordering, Subjects
from roc_models.models.binormal.sampler.independent.summed import Summed, add_blocks, add_unverified
from roc_models.models.binormal.sampler.labels import (
    HEALTHY,
    add_classes,
    add_modelled_class,
    add_reference,
)
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.numerics.jit import in_place, merged


class Ties(NamedTuple):
    groups: Array  # the first and one-past-last rank of each
    first: Array  # for each segment, the first that starts in it or later; then their number
    reach: Array  # and the last segment into which its groups run


class Sums(NamedTuple):
    moments: Array  # as in `moments`
    stale: Array  # whether each segment's must be summed afresh
    offered: Array  # room for those of a segment's fresh positions,
    offered_weights: Array  # and for its nodes' weights, by kind


class Independent(NamedTuple):
    """Nothing is compiled for any of the last three that is None."""

    counts: Array  # as `Ranking.class_counts`, with the imputed classes
    ordering: Ordering
    ties: Ties
    sums: Sums
    imputed: Subjects | None  # the subjects, if their unknown classes are drawn
    covariates: Array | None
    summed: Summed | None


@merged
def add_independent(
    theta: Array,
    knots: Array,
    by_theta: Array,
    by_knot: Array,
    segments: Segments,
    model: Independent,
) -> float:
    """Returns the log density of the latent values and the evidence, and adds its derivatives."""
    counts, ordering, _, sums, imputed, covariates, summed = model
    total = add_segments(theta, knots, sums.moments, by_theta, by_knot)
    total += _add_evidence(theta, counts, ordering, by_theta, imputed, covariates)
    return total + _add_the_rest(
        theta, knots, by_theta, by_knot, segments, sums.moments, counts, covariates, summed
    )


@in_place
def _add_evidence(
    theta: Array,
    counts: Array,
    ordering: Ordering,
    by_theta: Array,
    imputed: Subjects | None,
    covariates: Array | None,
) -> float:
    total = 0.0
    if imputed is not None:
        total += add_reference(theta, PREVALENCE, counts, by_theta)
        if covariates is not None:
            effects = EFFECTS + 2 * covariates.shape[1]
            for rank in range(ordering.subject.size):
                i, case = ordering.subject[rank], float(ordering.is_case[rank])
                if imputed.known[i] != HEALTHY:
                    total += add_modelled_class(
                        theta, PREVALENCE, effects, covariates, i, case, by_theta
                    )
            return total
    return total + add_classes(theta, PREVALENCE, counts, by_theta)


@in_place
def _add_the_rest(
    theta: Array,
    knots: Array,
    by_theta: Array,
    by_knot: Array,
    segments: Segments,
    moments: Array,
    counts: Array,
    covariates: Array | None,
    summed: Summed | None,
) -> float:
    total = 0.0
    if covariates is not None:
        total += add_effects(theta, knots, moments, by_theta, by_knot)
    if summed is not None:
        total += add_reference(theta, PREVALENCE, counts, by_theta)
        total += add_unverified(theta, knots, segments, summed, by_theta, by_knot)
        total += add_blocks(theta, knots, summed, by_theta, by_knot)
    return total
