"""Each study's likelihood with its own logits integrated out.

That is the chance of its table as a new study's, which is what leaving a study out asks for. Given
its own logits, a study would always seem to fit.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.models.meta.formulas import departures

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_GRID = np.stack(np.meshgrid(_NODES, _NODES), axis=-1).reshape(-1, 2)
_LOG_WEIGHTS = np.log(np.outer(_WEIGHTS, _WEIGHTS).ravel() / (2 * np.pi)) + (_GRID**2).sum(1) / 2
_STEPS, _LONGEST_STEP = 60, 1.5  # of Newton's method, in the logits


class StudyFit(NamedTuple):
    """Each has an entry for each draw."""

    log_likelihood: Array
    #: From the table's own rates to the hierarchy. It is about chi-squared, on a degree of freedom
    #: for each class.
    deviance: Array


def study_fit(right: Array, sizes: Array, mean: Array, tau: Array, correlation: Array) -> StudyFit:
    """By Gauss-Hermite quadrature about the mode of the study's deviates. `mean` is its own."""
    basis = departures(tau, correlation, np.eye(2))  # what each deviate adds to the logits

    def log_density(deviates: Array) -> Array:
        logits = mean[:, None] + deviates @ basis
        binomial = right * logits - sizes * np.logaddexp(0, logits)
        return np.asarray((binomial - deviates**2 / 2).sum(axis=-1))

    mode, curvature = _mode(right, sizes, mean, basis)
    root = np.linalg.inv(np.linalg.cholesky(curvature))
    integral = special.logsumexp(log_density(mode[:, None] + _GRID @ root) + _LOG_WEIGHTS, axis=1)
    ways = -np.log1p(sizes) - special.betaln(right + 1, sizes - right + 1)
    cells = np.array([right, sizes - right])
    saturated = special.xlogy(cells, cells / sizes.clip(1)).sum()
    return StudyFit(
        integral + np.log(root[:, 0, 0] * root[:, 1, 1]) + ways.sum(),
        2 * (saturated - log_density(mode[:, None])[:, 0]),
    )


def _mode(right: Array, sizes: Array, mean: Array, basis: Array) -> tuple[Array, Array]:
    """And the curvature there. The first step is taken from the table's own logits."""
    logits = np.broadcast_to(special.logit((right + 0.5) / (sizes + 1)), mean.shape)
    for _ in range(_STEPS):
        chance = special.expit(logits)
        information = sizes * chance * (1 - chance)
        curvature = np.eye(2) + (basis * information[:, None]) @ basis.mT
        pull = right - sizes * chance + information * (logits - mean)
        mode = np.linalg.solve(curvature, basis @ pull[..., None])[..., 0]
        step = mean + (mode[:, None] @ basis)[:, 0] - logits
        if (length := np.abs(step).max(axis=1, keepdims=True)).max() < 1e-6:
            break
        logits = logits + step / (length / _LONGEST_STEP).clip(1)
    return mode, curvature
