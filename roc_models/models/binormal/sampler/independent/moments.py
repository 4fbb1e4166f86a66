"""The sums over each segment that its subjects' normal densities need, and those densities.

For each class a segment's moments are the sum of v v' over its subjects, where v is (1, position,
covariates). They lie in an array by segment, class and two entries of v.
"""

import math

from roc_models._types import Array
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.sampler.labels import CASE, CONTROL
from roc_models.models.binormal.sampler.segments import width_of
from roc_models.numerics.jit import in_place, vector_helper

# The entries of v. The covariates run from the last of these onwards.
ONE, POSITION, COVARIATES = 0, 1, 2


@vector_helper
def sum_positions(position: Array, is_case: Array, out: Array) -> None:
    """For each class of a segment, the sums of the positions and of their squares."""
    first = second = case_first = case_second = 0.0
    for member in range(position.size):
        value = position[member]
        weighted = value * is_case[member]
        first += value
        second += value * value
        case_first += weighted
        case_second += weighted * value
    out[CONTROL, ONE], out[CASE, ONE] = first - case_first, case_first
    out[CONTROL, POSITION], out[CASE, POSITION] = second - case_second, case_second


@in_place
def add_segments(
    theta: Array, knots: Array, moments: Array, by_theta: Array, by_knot: Array
) -> float:
    """Returns the held subjects' normal log densities, and adds their derivatives.

    A subject's standardised residual is its segment's origin, plus stretch times its position.
    """
    mu, slope = theta[MU], math.exp(-theta[LOG_SIGMA])
    squares = cases = by_mu = by_log_sigma = 0.0
    for k in range(knots.size):
        left, width, by_left, by_width = knots[k], width_of(knots, k), 0.0, 0.0
        for group in range(2):
            mean, scale = (mu, slope) if group == CASE else (0.0, 1.0)
            origin, stretch = scale * (left - mean), scale * width
            count, first = moments[k, group, ONE, ONE], moments[k, group, POSITION, ONE]
            residuals = count * origin + first * stretch
            weighted = first * origin + moments[k, group, POSITION, POSITION] * stretch
            square = origin * residuals + stretch * weighted
            squares += square
            by_left -= scale * residuals
            by_width -= scale * weighted
            if group == CASE:
                cases += count
                by_mu += slope * residuals
                by_log_sigma += square - count
        by_knot[k] += by_left - by_width
        by_knot[k + 1] += by_width
    by_theta[MU] += by_mu
    by_theta[LOG_SIGMA] += by_log_sigma
    return float(-0.5 * squares - cases * theta[LOG_SIGMA])
