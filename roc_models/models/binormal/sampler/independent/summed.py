"""The log density's terms for tied blocks and for unverified subjects, which are summed out.

An unverified subject is counted as a control, and its density is then multiplied by one plus its
odds of disease. Within a segment the log of that factor is a smooth function of the position, so
its sum over the subjects is a weighted sum at a few fixed nodes. Those are used only where they
are proved to be within `TOLERANCE`; elsewhere the sum runs over the subjects. A reference test's
result shifts the odds, so the subjects with each result are a kind, with weights of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import logistic, softplus
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.subjects import (
    SENSITIVITY,
    SPECIFICITY,
    log_odds_at,
    offset_of,
)
from roc_models.models.binormal.sampler.labels import CASE, CONTROL, UNKNOWN
from roc_models.models.binormal.sampler.segments import Segments, width_of
from roc_models.numerics.jit import in_place
from roc_models.numerics.normal import LOG_ROOT_TWO_PI, log_mass

#: The most by which the nodes can change one segment's log density.
TOLERANCE = 1e-8
N_NODES = 6
VERIFIED = 2
# A case's density is a control's times its odds. Beyond this latent value that product is the
# rounding error of two huge terms, and could trap a diverging trajectory.
_FARTHEST = 1e4
_ANGLES = np.pi * (np.arange(N_NODES) + 0.5) / N_NODES
_NODES = (1 + np.cos(_ANGLES)) / 2  # Chebyshev's
# The nodes' weights, from the subjects' sums of Chebyshev's polynomials.
_WEIGHTS = (
    np.cos(np.outer(_ANGLES, np.arange(N_NODES))) * np.append(1, [2] * (N_NODES - 1)) / N_NODES
)
# Interpolation there errs by at most the sixth derivative over this.
_DIVISOR = float(math.factorial(N_NODES) * 2 ** (2 * N_NODES - 1))


class Summed(NamedTuple):
    kinds: Array  # those of NEGATIVE, POSITIVE and UNKNOWN that any unverified subject has
    offset: float  # added to an unverified subject's log odds of disease
    known: Array  # as in `Subjects`
    kind: Array  # each subject's; it is VERIFIED for one whose class is not summed here
    subject: Array  # as in `Ordering`
    weights: Array  # by segment, kind and node; they add up to the subjects of that kind
    block_knots: Array  # the knot at each block's lower end, or -1 for a floor
    block_counts: Array  # its CONTROL, CASE and UNKNOWN subjects
    block_kinds: Array  # and the last of these by kind


@in_place
def weigh_nodes(position: Array, start: int, kind: int, summed: Summed, out: Array) -> None:
    """The nodes' weights for one kind of subject in a segment that starts at this rank."""
    zeroth = first = second = third = fourth = fifth = 0.0
    for member in range(position.size):
        unverified = 1.0 if summed.kind[summed.subject[start + member]] == kind else 0.0
        t = 2 * position[member] - 1
        t2 = 2 * t * t - 1
        t3 = 2 * t * t2 - t
        zeroth += unverified
        first += unverified * t
        second += unverified * t2
        third += unverified * t3
        fourth += unverified * (2 * t2 * t2 - 1)
        fifth += unverified * (2 * t2 * t3 - t)
    sums = (zeroth, first, second, third, fourth, fifth)
    for node in range(N_NODES):
        out[node] = 0.0
        for degree in range(N_NODES):
            out[node] += _WEIGHTS[node, degree] * sums[degree]


@in_place
def _nodes_suffice(
    theta: Array, slope: float, left: float, width: float, count: float, offset: float
) -> bool:
    """Whether the error is bounded by the tolerance, wherever the subjects lie.

    The log odds h are quadratic in the position. The second to sixth derivatives of softplus are at
    most p(1 - p), so the sixth of softplus(h) is at most p(1 - p)(h'^2 + 5|h''|)^3.
    """
    middle = left + width / 2
    curvature = abs(1 - slope * slope) * width * width
    steepest = abs(middle - slope * slope * (middle - theta[MU])) * width + curvature / 2
    bound = count * (steepest * steepest + 5 * curvature) ** 3 / _DIVISOR
    if not bound / 4 > TOLERANCE:  # or NaN, in a trajectory that will be refused
        return True
    nearest_zero = abs(log_odds_at(middle, theta, slope, offset)) - steepest / 2
    return bound * math.exp(-nearest_zero) <= TOLERANCE


@in_place
def sum_unverified(
    theta: Array,
    slope: float,
    left: float,
    width: float,
    offset: float,
    position: Array,
    start: int,
    weights: Array,
    kind: int,
    summed: Summed,
) -> tuple[float, float, float, float]:
    """A segment's sum of log(1 + odds); and of the chance of disease times 1, w and w squared."""
    count = total = cases = first = second = 0.0
    for node in range(N_NODES):
        count += weights[node]
    if count < 0.5:
        return total, cases, first, second
    by_nodes = position.size > N_NODES and _nodes_suffice(theta, slope, left, width, count, offset)
    for j in range(N_NODES if by_nodes else position.size):
        if by_nodes or summed.kind[summed.subject[start + j]] == kind:
            place, weight = (_NODES[j], weights[j]) if by_nodes else (position[j], 1.0)
            log_odds = log_odds_at(left + width * place, theta, slope, offset)
            lesser = math.exp(-abs(log_odds))
            chance = weight * (1.0 if log_odds > 0 else lesser) / (1 + lesser)
            total += weight * (max(log_odds, 0.0) + math.log(1 + lesser))
            cases += chance
            first += chance * place
            second += chance * place * place
    return total, cases, first, second


@in_place
def _pull_odds(theta: Array, kind: int, by_log_odds: float, by_theta: Array) -> None:
    """Carry a derivative by one kind's log odds back to the prevalence and the test's accuracy."""
    by_theta[PREVALENCE] += by_log_odds
    if kind != UNKNOWN:
        by_theta[SENSITIVITY] += by_log_odds * (kind - logistic(theta[SENSITIVITY]))
        by_theta[SPECIFICITY] += by_log_odds * (kind - logistic(-theta[SPECIFICITY]))


@in_place
def add_unverified(
    theta: Array, knots: Array, segments: Segments, summed: Summed, by_theta: Array, by_knot: Array
) -> float:
    """Returns the unverified subjects' term, and adds its derivatives."""
    slope, total = math.exp(-theta[LOG_SIGMA]), 0.0
    for kind in summed.kinds:
        if max(-knots[0], knots[-1]) > _FARTHEST:
            return -np.inf
        offset, all_cases = offset_of(theta, summed.offset, kind), 0.0
        for k in range(knots.size):
            start, left, width = segments.edges[k], knots[k], width_of(knots, k)
            position, weights = segments.position[start : segments.edges[k + 1]], summed.weights[k]
            term, cases, first, second = sum_unverified(
                theta, slope, left, width, offset, position, start, weights[kind], kind, summed
            )
            deviate, stretch = slope * (left - theta[MU]), slope * width
            deviates = deviate * cases + stretch * first
            weighted = deviate * first + stretch * second
            by_width = left * first + width * second - slope * weighted
            total, all_cases = total + term, all_cases + cases
            by_knot[k] += left * cases + width * first - slope * deviates - by_width
            by_knot[k + 1] += by_width
            by_theta[MU] += slope * deviates
            by_theta[LOG_SIGMA] += deviate * deviates + stretch * weighted - cases
        _pull_odds(theta, kind, all_cases, by_theta)
    return total


@in_place
def _interval(low: float, high: float) -> tuple[float, float, float]:
    """A standard normal's log mass between two bounds, and its density at each over that mass."""
    mass = log_mass(low, high)
    scale = mass + LOG_ROOT_TWO_PI
    return mass, math.exp(-0.5 * low * low - scale), math.exp(-0.5 * high * high - scale)


@in_place
def add_blocks(
    theta: Array, knots: Array, summed: Summed, by_theta: Array, by_knot: Array
) -> float:
    """Returns the tied blocks' term, and adds its derivatives.

    Each member brings its mass between the block's knots. One of them holds the lower knot, and
    brings its density there instead; the sum over who that is, is `lowest`.
    """
    mu, slope, total = theta[MU], math.exp(-theta[LOG_SIGMA]), 0.0
    for block in range(summed.block_knots.size):
        k, counts = summed.block_knots[block], summed.block_counts[block]
        # Beyond these no class has any mass, and unlike infinity they can be multiplied by zero.
        low = knots[k] if k >= 0 else -1e100
        high = knots[k + 1] if k + 1 < knots.size else 1e100
        low_deviate, high_deviate = slope * (low - mu), slope * (high - mu)
        control_mass, control_low, control_high = _interval(low, high)
        case_mass, case_low, case_high = _interval(low_deviate, high_deviate)
        total += (counts[CONTROL] + counts[UNKNOWN]) * control_mass + counts[CASE] * case_mass
        shared, imputed = theta[PREVALENCE] + case_mass - control_mass, 0.0
        for kind in summed.kinds:
            log_odds = shared + offset_of(theta, summed.offset, kind)
            total += summed.block_kinds[block, kind] * softplus(log_odds)
            imputed += summed.block_kinds[block, kind] * logistic(log_odds)
        # Each class's expected count, which is also the derivative by its log mass.
        controls, cases = counts[CONTROL] + counts[UNKNOWN] - imputed, counts[CASE] + imputed
        lowest = controls * control_low + cases * slope * case_low if k >= 0 else 1.0
        lean, shift = (slope * case_low - control_low) / lowest, 0.0
        for kind in summed.kinds:
            log_odds = shared + offset_of(theta, summed.offset, kind)
            own = summed.block_kinds[block, kind] * logistic(log_odds)
            shift += own * logistic(-log_odds) * lean
            _pull_odds(theta, kind, own * (1 + logistic(-log_odds) * lean), by_theta)
        by_low = by_low_deviate = 0.0
        if k >= 0:
            is_case = cases * slope * case_low / lowest
            total += math.log(lowest)
            controls, cases = controls - (1 - is_case) - shift, cases - is_case + shift
            by_low = -controls * control_low - (1 - is_case) * low
            by_low_deviate = -cases * case_low - is_case * low_deviate
            by_knot[k] += by_low + slope * by_low_deviate
            by_theta[LOG_SIGMA] -= is_case
        by_knot[k + 1] += controls * control_high + slope * cases * case_high
        by_theta[MU] -= slope * (by_low_deviate + cases * case_high)
        by_theta[LOG_SIGMA] -= by_low_deviate * low_deviate + cases * case_high * high_deviate
    return total
