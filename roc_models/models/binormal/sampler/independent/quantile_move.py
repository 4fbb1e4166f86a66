"""A move of the parameters with unknown classes summed out.

When the labels say little, imputed classes pin the parameters and the chain crawls. Here each
knot moves with them so that its quantile in the mixture stays fixed, which leaves only the
evidence about the classes to resist the move.
"""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.mcmc.proposals import Proposal, propose
from roc_models.models.binormal.sampler.independent.quantiles import (
    log_volume,
    place_knots,
    pooled_mixture,
    read_tails,
)
from roc_models.models.binormal.sampler.independent.subjects import (
    Ordering,
    Subjects,
    marginal_log_density,
)
from roc_models.models.binormal.sampler.labels import HEALTHY
from roc_models.numerics.jit import compiled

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


@compiled
def quantile_move(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    subjects: Subjects,
    ordering: Ordering,
    ranks: Array,
    proposal: Proposal,
) -> None:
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
    mixture = pooled_mixture(theta, n_covariates, study_share)
    read_tails(knots, mixture, tails, densities)
    current = log_prior(theta, priors, gradient) + log_volume(ranks, knots, densities)
    current += marginal_log_density(theta, subjects, latent, subject)

    for _ in range(_PROPOSALS):
        correction = propose(rng, theta, priors, proposal, trial)
        proposed = log_prior(trial, priors, gradient)
        if not math.isfinite(proposed):
            continue
        mixture = pooled_mixture(trial, n_covariates, study_share)
        place_knots(tails, mixture, knots, densities)
        write_latent(moved, ranks, knots, position)
        proposed += log_volume(ranks, knots, densities)
        proposed += marginal_log_density(trial, subjects, moved, subject)
        if math.isfinite(proposed) and proposed - current + correction > math.log(rng.random()):
            current = proposed
            for j in priors.free:
                theta[j] = trial[j]
            for rank in range(latent.size):
                latent[rank] = moved[rank]
