"""What covariates add to the segments' moments and to the log density."""

import math

from roc_models._types import Array
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.sampler.independent.moments import COVARIATES, ONE, POSITION
from roc_models.models.binormal.sampler.independent.subjects import EFFECTS, Ordering
from roc_models.models.binormal.sampler.labels import CASE, CONTROL
from roc_models.models.binormal.sampler.segments import width_of
from roc_models.numerics.jit import in_place


@in_place
def sum_covariates(
    start: int, end: int, ordering: Ordering, covariates: Array, moments: Array
) -> None:
    """A segment's moments that involve covariates but not the position."""
    for j in range(COVARIATES, moments.shape[1]):
        for m in range(j + 1):
            if m != POSITION:
                moments[CONTROL, j, m] = moments[CASE, j, m] = 0.0
                for rank in range(start, end):
                    own = covariates[ordering.subject[rank]]
                    other = 1.0 if m == ONE else own[m - COVARIATES]
                    moments[ordering.is_case[rank], j, m] += own[j - COVARIATES] * other
                for group in range(2):
                    moments[group, m, j] = moments[group, j, m]


@in_place
def sum_products(
    position: Array, start: int, ordering: Ordering, covariates: Array, out: Array
) -> None:
    """For each class, the sum of position times each covariate."""
    for j in range(COVARIATES, out.shape[1]):
        out[CONTROL, j] = out[CASE, j] = 0.0
        for member in range(position.size):
            covariate = covariates[ordering.subject[start + member], j - COVARIATES]
            out[ordering.is_case[start + member], j] += position[member] * covariate


@in_place
def coefficient(theta: Array, slope: float, group: int, j: int, n_covariates: int) -> float:
    """Of covariate j in a subject's standardised residual."""
    if group == CONTROL:
        return float(-theta[EFFECTS + j])
    return float(-slope * theta[EFFECTS + j] - theta[EFFECTS + n_covariates + j])


@in_place
def add_effects(
    theta: Array, knots: Array, moments: Array, by_theta: Array, by_knot: Array
) -> float:
    """Returns the covariates' part of the normal log densities, and adds its derivatives."""
    slope, count, total = math.exp(-theta[LOG_SIGMA]), moments.shape[2] - COVARIATES, 0.0
    for k in range(knots.size):
        for group in range(2):
            mean, scale = (theta[MU], slope) if group == CASE else (0.0, 1.0)
            origin, stretch = scale * (knots[k] - mean), scale * width_of(knots, k)
            by_origin = by_stretch = 0.0
            for j in range(count):
                own, sums = (
                    coefficient(theta, slope, group, j, count),
                    moments[k, group, COVARIATES + j],
                )
                cross, square = sums[ONE] * origin + sums[POSITION] * stretch, 0.0
                for m in range(count):
                    square += sums[COVARIATES + m] * coefficient(theta, slope, group, m, count)
                total -= own * (cross + 0.5 * square)
                by_origin -= own * sums[ONE]
                by_stretch -= own * sums[POSITION]
                by_theta[EFFECTS + j] += scale * (cross + square)
                by_theta[EFFECTS + count + j] += group * (cross + square)
                by_theta[LOG_SIGMA] -= group * slope * theta[EFFECTS + j] * (cross + square)
            by_knot[k] += scale * (by_origin - by_stretch)
            by_knot[k + 1] += scale * by_stretch
            by_theta[MU] -= group * slope * by_origin
            by_theta[LOG_SIGMA] -= group * (by_origin * origin + by_stretch * stretch)
    return total
