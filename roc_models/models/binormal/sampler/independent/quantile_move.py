"""A move of the parameters with unknown classes summed out.

When the labels say little, imputed classes pin the parameters and the chain crawls. Here each
knot moves with them so that its quantile in the mixture stays fixed, which leaves only the
evidence about the classes to resist the move.
"""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, log_prior, logistic
from roc_models.mcmc.proposals import Proposal, propose
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.moments import add_segments
from roc_models.models.binormal.sampler.independent.subjects import (
    EFFECTS,
    Ordering,
    Subjects,
    marginal_log_density,
)
from roc_models.models.binormal.sampler.independent.summed import Summed, add_blocks, add_unverified
from roc_models.models.binormal.sampler.labels import HEALTHY, add_classes, add_reference
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.numerics.jit import compiled, helper
from roc_models.numerics.mixture import Mixture, solve_tail, tail_and_density

_PROPOSALS = 3


@compiled
def read_latent(latent: Array, ranks: Array, knots: Array, position: Array) -> None:
    for k in range(ranks.size):
        knots[k] = latent[ranks[k]]
    for k in range(ranks.size - 1):
        scale = 1 / (knots[k + 1] - knots[k])
        for rank in range(ranks[k], ranks[k + 1]):
            position[rank] = (latent[rank] - knots[k]) * scale


@compiled
def write_latent(latent: Array, ranks: Array, knots: Array, position: Array) -> None:
    for k in range(ranks.size - 1):
        left, width = knots[k], knots[k + 1] - knots[k]
        for rank in range(np.uint64(ranks[k]), np.uint64(ranks[k + 1])):
            latent[rank] = left + width * position[rank]
    latent[-1] = knots[-1]


@helper
def _pooled(theta: Array, n_covariates: int, study_share: float) -> Mixture:
    """The pooled latent distribution. It is rough with covariates, which costs only speed."""
    sigma = math.exp(theta[LOG_SIGMA])
    control_variance, case_variance = 1.0, sigma * sigma
    for j in range(EFFECTS, EFFECTS + n_covariates):
        control_variance += theta[j] ** 2
        case_variance += (theta[j] + sigma * theta[j + n_covariates]) ** 2
    share = study_share * logistic(theta[PREVALENCE])
    return Mixture(share, math.sqrt(control_variance), theta[MU], math.sqrt(case_variance))


@helper
def _read_tails(knots: Array, mixture: Mixture, tails: Array, densities: Array) -> None:
    """Each knot's mass below it; or above it, in the upper half."""
    for k in range(knots.size):
        side = 1.0 if 2 * k >= knots.size else -1.0
        tails[k], densities[k] = tail_and_density(knots[k], side, mixture)


@helper
def _place_knots(tails: Array, mixture: Mixture, knots: Array, densities: Array) -> None:
    for k in range(knots.size):
        side = 1.0 if 2 * k >= knots.size else -1.0
        guess = knots[max(k - 1, 0)]
        if k > 1:
            guess += min(abs(tails[k] - tails[k - 1]) / densities[k - 1], 1.0)
        knots[k], densities[k] = solve_tail(tails[k], side, mixture, guess)


@helper
def _log_volume(ranks: Array, knots: Array, densities: Array) -> float:
    """Log Jacobian of the latent values with respect to the quantiles and the positions."""
    total = -math.log(densities[0])
    for k in range(1, ranks.size):
        if not knots[k] > knots[k - 1]:
            return -np.inf
        total += (ranks[k] - ranks[k - 1] - 1) * math.log(knots[k] - knots[k - 1])
        total -= math.log(densities[k])
    return total


@compiled
def quantile_move(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    subjects: Subjects,
    ordering: Ordering,
    ranks: Array,
    proposal: Proposal,
) -> float:
    """Update theta and the latent values. The classes must be drawn afresh afterwards.

    Write the latent values as the knots' quantiles and the positions between knots. This is a
    Metropolis-Hastings step on theta with those held, and the density includes their Jacobian. So
    it leaves invariant the posterior with unknown classes summed out, and drawing the classes then
    restores the whole.
    """
    latent, subject, _ = ordering
    n_covariates, study_share = subjects.covariates.shape[1], 0.0
    for known in subjects.known:
        study_share += (known != HEALTHY) / latent.size
    knots, tails, densities = np.empty(ranks.size), np.empty(ranks.size), np.empty(ranks.size)
    position, moved = np.empty(latent.size), np.empty(latent.size)
    trial, gradient = np.empty(theta.size), np.empty(theta.size)
    read_latent(latent, ranks, knots, position)
    mixture = _pooled(theta, n_covariates, study_share)
    _read_tails(knots, mixture, tails, densities)
    current = log_prior(theta, priors, gradient) + _log_volume(ranks, knots, densities)
    current += marginal_log_density(theta, subjects, latent, subject)

    accepted = 0
    for _ in range(_PROPOSALS):
        correction = propose(rng, theta, priors, proposal, trial)
        proposed = log_prior(trial, priors, gradient)
        if not math.isfinite(proposed):
            continue
        mixture = _pooled(trial, n_covariates, study_share)
        _place_knots(tails, mixture, knots, densities)
        write_latent(moved, ranks, knots, position)
        proposed += _log_volume(ranks, knots, densities)
        proposed += marginal_log_density(trial, subjects, moved, subject)
        if math.isfinite(proposed) and proposed - current + correction > math.log(rng.random()):
            current, accepted = proposed, accepted + 1
            for j in priors.free:
                theta[j] = trial[j]
            for rank in range(latent.size):
                latent[rank] = moved[rank]
    return accepted / _PROPOSALS


@compiled
def summed_quantile_move(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    counts: Array,
    segments: Segments,
    moments: Array,
    summed: Summed,
    proposal: Proposal,
) -> float:
    """As `quantile_move`, on the segments' own knots, where the classes are always summed out.

    It leaves the conditional given the positions invariant, and costs O(knots).
    """
    ranks, knots, trial = segments.edges[:-1], segments.knots.copy(), theta.copy()
    tails, densities = np.empty(knots.size), np.empty(knots.size)
    by_theta, by_knot = np.empty(theta.size), np.zeros(knots.size + 1)  # written, and not used
    _read_tails(knots, _pooled(theta, 0, 1.0), tails, densities)
    current, correction, accepted = 0.0, 0.0, 0
    for turn in range(1 + _PROPOSALS):
        if turn:
            correction = propose(rng, theta, priors, proposal, trial)
        density = log_prior(trial, priors, by_theta)
        if turn and not math.isfinite(density):
            continue
        if turn:
            _place_knots(tails, _pooled(trial, 0, 1.0), knots, densities)
        density += _log_volume(ranks, knots, densities)
        density += add_classes(trial, PREVALENCE, counts, by_theta)
        density += add_reference(trial, PREVALENCE, counts, by_theta)
        density += add_segments(trial, knots, moments, by_theta, by_knot)
        density += add_unverified(trial, knots, segments, summed, by_theta, by_knot)
        density += add_blocks(trial, knots, summed, by_theta, by_knot)
        if not turn:
            current = density
        elif math.isfinite(density) and density - current + correction > math.log(rng.random()):
            current, accepted = density, accepted + 1
            for j in priors.free:
                theta[j] = trial[j]
            for k in range(knots.size):
                segments.knots[k] = knots[k]
    return accepted / _PROPOSALS
