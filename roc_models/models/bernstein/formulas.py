"""The Bernstein model's formulas. `xp` is NumPy or PyTensor's tensor module.

A scale maps scores onto [0, 1], where `basis` gives the transformation.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array

SCALES = ("linear", "log", "logit", "asinh")


class Scale(NamedTuple):
    """A fixed curve, then the straight line that sends `low` to 0 and `high` to 1."""

    kind: str
    low: float = 0.0
    high: float = 1.0
    centre: float = 0.0  # of asinh
    width: float = 1.0

    def forward(self, score: Any, xp: Any = np) -> Any:
        match self.kind:
            case "log":
                score = xp.log(score)
            case "logit":
                score = xp.log(score / (1 - score))
            case "asinh":
                score = xp.arcsinh((score - self.centre) / self.width)
        return (score - self.low) / (self.high - self.low)

    def backward(self, place: Array) -> Array:
        curved = self.low + place * (self.high - self.low)
        with np.errstate(over="ignore"):
            if self.kind == "asinh":
                return np.asarray(self.centre + self.width * np.sinh(curved))
            inverse: Any = {"log": np.exp, "logit": special.expit}.get(self.kind, np.asarray)
            return np.asarray(inverse(curved))

    def log_slope(self, score: Any, xp: Any = np) -> Any:
        stretch = 1 + 0 * score
        match self.kind:
            case "log":
                stretch = score
            case "logit":
                stretch = score * (1 - score)
            case "asinh":
                stretch = xp.sqrt(self.width**2 + (score - self.centre) ** 2)
        return -xp.log(stretch * abs(self.high - self.low))


def log_density(
    latent: Any, log_slope: Any, status: Any, mu: Any, sigma: Any, share: Any, xp: Any = np
) -> Any:
    """Of each subject's score together with its label, or with the label summed out if it is -1."""
    control = xp.log1p(-share) - (latent**2 + math.log(2 * math.pi)) / 2 + log_slope
    odds = xp.log(share / (1 - share)) + binormal.log_density_ratio(latent, 0, mu, sigma, xp.log)
    return control + xp.where(status < 0, xp.logaddexp(0, odds), odds * status)
