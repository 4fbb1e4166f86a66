"""The knots as quantiles of the pooled latent distribution, which theta then moves."""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import logistic
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.subjects import EFFECTS
from roc_models.numerics.jit import helper
from roc_models.numerics.mixture import Mixture, solve_tail, tail_and_density


@helper
def pooled_mixture(theta: Array, n_covariates: int, study_share: float) -> Mixture:
    """The pooled latent distribution. It is rough with covariates, which costs only speed."""
    sigma = math.exp(theta[LOG_SIGMA])
    control_variance, case_variance = 1.0, sigma * sigma
    for j in range(EFFECTS, EFFECTS + n_covariates):
        control_variance += theta[j] ** 2
        case_variance += (theta[j] + sigma * theta[j + n_covariates]) ** 2
    share = study_share * logistic(theta[PREVALENCE])
    return Mixture(share, math.sqrt(control_variance), theta[MU], math.sqrt(case_variance))


@helper
def read_tails(knots: Array, mixture: Mixture, tails: Array, densities: Array) -> None:
    """Each knot's mass below it; or above it, in the upper half."""
    for k in range(knots.size):
        side = 1.0 if 2 * k >= knots.size else -1.0
        tails[k], densities[k] = tail_and_density(knots[k], side, mixture)


@helper
def place_knots(tails: Array, mixture: Mixture, knots: Array, densities: Array) -> None:
    for k in range(knots.size):
        side = 1.0 if 2 * k >= knots.size else -1.0
        guess = knots[max(k - 1, 0)]
        if k > 1:
            guess += min(abs(tails[k] - tails[k - 1]) / densities[k - 1], 1.0)
        knots[k], densities[k] = solve_tail(tails[k], side, mixture, guess)


@helper
def log_volume(ranks: Array, knots: Array, densities: Array) -> float:
    """Log Jacobian of the latent values with respect to the quantiles and the positions."""
    total = -math.log(densities[0])
    for k in range(1, ranks.size):
        if not knots[k] > knots[k - 1]:
            return -np.inf
        total += (ranks[k] - ranks[k - 1] - 1) * math.log(knots[k] - knots[k - 1])
        total -= math.log(densities[k])
    return total
