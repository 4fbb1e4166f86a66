"""A probit regression, drawn by Albert and Chib's (1993) sampler, and its area on new subjects."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import special

from roc_models._compat import make_result

_PRIOR_SD, _BURN_IN = 0.5, 50


class Setting(NamedTuple):
    """The predictors are standard normal, and the true risk is Phi(slope x the first)."""

    subjects: int
    predictors: int
    slope: float

    def generate(self, rng: np.random.Generator, size: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The design matrix, with its intercept, and the true risks."""
        size = size or self.subjects
        design = np.column_stack([np.ones(size), rng.normal(size=(size, self.predictors))])
        return design, special.ndtr(self.slope * design[:, 1])


def coefficients(
    design: np.ndarray,
    label: np.ndarray,
    rng: np.random.Generator,
    chains: int = 20,
    draws: int = 100,
) -> np.ndarray:
    """Posterior draws in rows, under independent N(0, 0.5²) priors."""
    covariance = np.linalg.inv(design.T @ design + np.eye(design.shape[1]) / _PRIOR_SD**2)
    root, sign = np.linalg.cholesky(covariance), 2 * label - 1
    current, kept = np.zeros((chains, design.shape[1])), []
    for _ in range(_BURN_IN + draws):
        mean = current @ design.T
        latent = mean - sign * special.ndtri(rng.random(mean.shape) * special.ndtr(sign * mean))
        current = latent @ design @ covariance + rng.normal(size=current.shape) @ root.T
        kept.append(current)
    return np.vstack(kept[_BURN_IN:])


def as_result(risk: np.ndarray, label: np.ndarray) -> Any:
    """As PyMC would return it, from a row of risks for each draw."""
    posterior = xr.Dataset({"p": (("chain", "draw", "row"), risk[None])})
    return make_result({"posterior": posterior, "observed_data": xr.Dataset({"y": ("row", label)})})


def fitted(design: np.ndarray, label: np.ndarray, rng: np.random.Generator) -> tuple[Any, Any]:
    """The result, and its draws of the coefficients."""
    draws = coefficients(design, label, rng)
    return as_result(special.ndtr(draws @ design.T), label), draws


def area_on_new(draws: np.ndarray, design: np.ndarray, true_risk: np.ndarray) -> float:
    """Of the posterior mean risks, with each new subject a case in proportion to its true risk."""
    spread = np.einsum("ij,jk,ik->i", design, np.cov(draws.T), design)
    # A subject's linear predictor is all but normal over the draws.
    order = np.argsort(design @ draws.mean(axis=0) / np.sqrt(1 + spread))
    cases, controls = true_risk[order], 1 - true_risk[order]
    return float(cases @ (np.cumsum(controls) - controls / 2) / (cases.sum() * controls.sum()))
