"""The move that swaps the two classes.

An imperfect reference cannot tell a model from its mirror image, in which the cases are the
controls and the reference is worse than chance. Only the priors weigh the two, and no small step
leads from one to the other.
"""

import math
from collections.abc import Callable

import numpy as np

from roc_models._types import Array
from roc_models.kernels.priors import LOG_SIGMA, MU, PREVALENCE, PriorTable, log_prior
from roc_models.kernels.subjects import SENSITIVITY, SPECIFICITY


def has_mirror_image(theta: Array, priors: PriorTable) -> bool:
    free = set(priors.free)
    return {MU, SENSITIVITY, SPECIFICITY} <= free and (LOG_SIGMA in free or theta[LOG_SIGMA] == 0)


def mirror_move(
    rng: np.random.Generator,
    theta: Array,
    values: Array,
    priors: PriorTable,
    log_likelihood: Callable[[Array, Array], float],
) -> float:
    """Update theta and `values`, which are latent values or cuts. The swap is its own inverse."""
    if rng.random() < 0.5:
        return 0.0
    sigma, trial = math.exp(theta[LOG_SIGMA]), theta.copy()
    trial[MU], trial[LOG_SIGMA] = -theta[MU] / sigma, -theta[LOG_SIGMA]
    trial[SENSITIVITY], trial[SPECIFICITY] = -theta[SPECIFICITY], -theta[SENSITIVITY]
    trial[PREVALENCE] *= -1 if PREVALENCE in priors.free else 1
    moved, gradient = (values - theta[MU]) / sigma, np.empty(theta.size)
    after, before = (
        log_prior(point, priors, gradient) + log_likelihood(point, latent)
        for point, latent in ((trial, moved), (theta, values))
    )
    log_jacobian = -(1 + np.isfinite(values).sum()) * theta[LOG_SIGMA]
    if not after - before + log_jacobian > -rng.standard_exponential():
        return 0.0
    theta[:], values[:] = trial, moved
    return 1.0
