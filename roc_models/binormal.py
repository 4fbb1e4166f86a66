"""The binormal formulas.

After an unknown increasing transformation, controls are N(0, 1) and cases N(mu, sigma^2).
With a = mu / sigma and b = 1 / sigma the ROC curve is Phi(a + b Phi^-1(t)).
"""

from typing import Any

import numpy as np
from scipy import special

from roc_models._types import Array

_FAR = 38.0  # a normal deviate beyond which the tail is zero in floating point


def density(deviate: Any) -> Array:
    """The standard normal density."""
    return np.asarray(np.exp(-np.square(deviate) / 2) / np.sqrt(2 * np.pi))


def curve(a: Any, b: Any, fpr: Any) -> Array:
    """True positive rate at a false positive rate."""
    return np.asarray(special.ndtr(a + b * special.ndtri(fpr)))


def probit_area(a: Any, b: Any) -> Any:
    """Phi^-1 of the area under the curve. Also takes symbolic values."""
    return a / (1 + b * b) ** 0.5


def area(a: Any, b: Any) -> Array:
    """Area under the whole curve."""
    return np.asarray(special.ndtr(probit_area(a, b)))


def area_up_to(a: Any, b: Any, fpr: Any) -> Array:
    """Area under the curve from zero to a false positive rate.

    It is a bivariate normal probability, here written with Owen's T function.
    """
    h, k = probit_area(a, b), np.clip(special.ndtri(fpr), -_FAR, _FAR)
    h, k = np.where(h == 0, 1e-150, h), np.where(k == 0, 1e-150, k)
    root = np.hypot(1, b)
    total = (special.ndtr(h) + special.ndtr(k) - (np.sign(h) != np.sign(k))) / 2
    total -= special.owens_t(h, root * k / h + b) + special.owens_t(k, root * h / k + b)
    return np.asarray(np.clip(total, 0, fpr))


def log_density_ratio(latent: Any, control_mean: Any, case_mean: Any, sigma: Any, log: Any) -> Any:
    """Log of the cases' latent density over the controls'. `log` is NumPy's or PyTensor's."""
    control, case = latent - control_mean, (latent - case_mean) / sigma
    return (control * control - case * case) / 2 - log(sigma)


def tangent(a: Any, b: Any, slope: Any) -> Array:
    """The latent cut where the curve, bending down, has this slope. Infinite if there is none."""
    constant = np.log(b / slope) - a * a / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt((a * b) ** 2 - 2 * (1 - b * b) * constant)
        cut = -2 * constant / (a * b + root)
    return np.where(np.isnan(cut), np.where(b < 1, -np.inf, np.inf), cut)
