"""Where each class's latent values lie, for PyMC's variables or for arrays of draws.

The last axis is the subjects', and with several markers the one before it is theirs.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from roc_models import binormal
from roc_models._types import Array
from roc_models.models.binormal.correlations import normal_log_density
from roc_models.models.binormal.parameters import effect_lengths
from roc_models.results.fitted import Fitted


class Classes(NamedTuple):
    """A latent value is the origin, plus the spread times a placement.

    A control's placement is standard normal, and a case's is normal with `case_mean` and `sigma`.
    """

    origin: Any
    spread: Any
    case_mean: Any
    sigma: Any

    def placement(self, latent: Any) -> Any:
        return (latent - self.origin) / self.spread

    def residuals(self, latent: Any) -> tuple[Any, Any]:
        """Standardised, as a control and as a case."""
        placement = self.placement(latent)
        return placement, (placement - self.case_mean) / self.sigma

    def log_ratio(self, latent: Any, maths: Any) -> Any:
        """Of one marker's density in a case to that in a control."""
        placement = self.placement(latent)
        return binormal.log_density_ratio(placement, 0, self.case_mean, self.sigma, maths.log)

    def log_densities(self, latent: Any, correlation: Any, width: int, maths: Any) -> list[Any]:
        """Of several markers' placements, in a control and in a case."""
        control, case = (
            normal_log_density(residual, correlation[..., kind, :, :, None], width, maths)
            for kind, residual in enumerate(self.residuals(latent))
        )
        return [control, case - maths.log(self.sigma).sum(axis=-2)]


def classes_of(given: Mapping[str, Any], covariates: Array, spread: Array, maths: Any) -> Classes:
    """From the parameters by name, and the standardised columns with a row for each subject."""
    mu, sigma = given["mu"][..., None], given["sigma"][..., None]
    if "roc_effect" not in given:
        return Classes(0.0, 1.0, mu, sigma)
    origin, gain = (given[name] @ covariates.T for name in ("control_effect", "roc_effect"))
    scale = maths.exp(given["spread_effect"] @ spread.T) if "spread_effect" in given else 1.0
    return Classes(origin, scale, mu + sigma * gain, sigma)


def fitted_classes(fitted: Fitted, rows: Array | None = None) -> Classes:
    """Of these subjects; or else, at the covariates that were asked for."""
    sample = fitted.sample
    given = {name: fitted.draws(name) for name in ("mu", "sigma", *effect_lengths(sample))}
    if rows is None:
        return classes_of(given, fitted.covariates[:1], fitted.spread_covariates[:1], np)
    return classes_of(given, sample.standard_covariates[rows], sample.standard_spread[rows], np)
