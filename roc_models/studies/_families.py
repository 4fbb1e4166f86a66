"""The papers' designs."""

import math

import numpy as np
from scipy import special

from roc_models._messages import InputError, require_count, require_fraction
from roc_models.data.prevalence import beta_shapes
from roc_models.studies._design import Design, Distribution

Pair = tuple[float, float]
Size = int | tuple[int, int]


def binormal(
    auc: float = 0.85,
    sigma: float = 1.5,
    *,
    size: Size = (50, 50),
    prevalence: float | None = None,
) -> Design:
    """Standard normal controls and normal cases.

    Parameters
    ----------
    auc : float
        The true area.
    sigma : float
        The cases' standard deviation.
    size, prevalence
        Either ``size=(controls, cases)``, or a cohort of `size` subjects who are each a case with
        chance `prevalence`.

    Returns
    -------
    Design

    References
    ----------
    Cai and Moskowitz (2004). Semi-parametric estimation of the binormal ROC curve for a continuous
    diagnostic test. Biostatistics 5, 573-586.

    Examples
    --------
    >>> round(rm.studies.binormal(0.8, size=200, prevalence=0.25).auc, 3)
    0.8
    """
    mu = float(special.ndtri(require_fraction("auc", auc))) * math.hypot(1, sigma)
    return design_of(("norm", 0.0, 1.0), ("norm", *_checked([(mu, sigma)])[0]), size, prevalence)


def lognormal(
    controls: Pair = (0, 1),
    cases: Pair = (1, 1),
    *,
    size: Size = (50, 50),
    prevalence: float | None = None,
) -> Design:
    """Lognormal scores, whose curve is binormal.

    Parameters
    ----------
    controls, cases : (mean, sd of the logarithm)
        Of each class.
    size, prevalence
        As in `binormal`.

    Returns
    -------
    Design

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> round(rm.studies.lognormal().auc, 3)
    0.76
    """
    one, other = (("lognorm", sd, 0.0, math.exp(mean)) for mean, sd in _checked([controls, cases]))
    return design_of(one, other, size, prevalence)


def exponential(
    controls: Pair = (0, 2),
    cases: Pair = (1, 2),
    *,
    size: Size = (50, 50),
    prevalence: float | None = None,
) -> Design:
    """Shifted exponential scores.

    Parameters
    ----------
    controls, cases : (location, scale)
        Of each class.
    size, prevalence
        As in `binormal`.

    Returns
    -------
    Design

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> round(rm.studies.exponential((0, 1), (0, 4)).auc, 3)
    0.8
    """
    one, other = (("expon", *pair) for pair in _checked([controls, cases]))
    return design_of(one, other, size, prevalence)


def gamma(
    controls: Pair = (1, 1),
    cases: Pair = (2, 1),
    *,
    size: Size = (50, 50),
    prevalence: float | None = None,
) -> Design:
    """Gamma scores.

    Parameters
    ----------
    controls, cases : (mean, sd)
        Of each class.
    size, prevalence
        As in `binormal`.

    Returns
    -------
    Design

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> round(rm.studies.gamma().auc, 3)
    0.802
    """
    pairs = _checked([controls, cases], lowest=0)
    one, other = (("gamma", (mean / sd) ** 2, 0.0, sd**2 / mean) for mean, sd in pairs)
    return design_of(one, other, size, prevalence)


def beta(
    controls: Pair = (0.15, 0.15),
    cases: Pair = (0.25, 0.15),
    *,
    size: Size = (50, 50),
    prevalence: float | None = None,
) -> Design:
    """Beta scores.

    Parameters
    ----------
    controls, cases : (mean, sd)
        Of each class.
    size, prevalence
        As in `binormal`.

    Returns
    -------
    Design

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> round(rm.studies.beta().auc, 3)
    0.715
    """
    one, other = (
        ("beta", *beta_shapes("controls", controls)),
        ("beta", *beta_shapes("cases", cases)),
    )
    return design_of(one, other, size, prevalence)


def _checked(pairs: list[Pair], lowest: float = -math.inf) -> list[Pair]:
    for pair in pairs:
        if np.shape(pair) != (2,) or not (lowest < pair[0] < math.inf and 0 < pair[1] < math.inf):
            raise InputError(
                f"A class needs a pair: a possible location and a positive spread; got {pair}."
            )
    return [(float(first), float(second)) for first, second in pairs]


def design_of(
    controls: Distribution, cases: Distribution, size: Size, prevalence: float | None
) -> Design:
    if isinstance(size, tuple | list) == (prevalence is not None):
        raise InputError("Give size=(controls, cases), or one size together with prevalence=.")
    if isinstance(size, tuple | list):
        n_controls, n_cases = (require_count("size", count) for count in size)
        return Design(
            controls, cases, n_controls + n_cases, n_cases / (n_controls + n_cases), False
        )
    share = require_fraction("prevalence", prevalence or 0)
    return Design(controls, cases, require_count("size", size, 2), share, True)
