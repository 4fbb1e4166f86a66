"""The priors of the two classes and their shares."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from roc_models import binormal
from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.mcmc.prior_choice import AreaPrior, priors_kind, require_possible
from roc_models.mcmc.priors import Family, Link, Prior
from roc_models.models.binormal.parameters import EFFECT_DEPENDENCE, EFFECT_Z, ICCS
from roc_models.models.binormal.prior_spread import prior_summary
from roc_models.models.binormal.stated_priors import stated_priors

# The probit of the AUC is normal, which treats the two classes alike.
MU_PRIOR = Prior(Family.SCALED_NORMAL, second=1.5)
SIGMA_PRIOR = Prior(Family.LOGNORMAL, 0.0, 0.75)
DEFAULT: dict[str, Prior | float] = {
    "mu": MU_PRIOR,
    "sigma": SIGMA_PRIOR,
    "prevalence": Prior(Family.BETA, 1.0, 1.0),
}
#: Of the parameters that covariates and clusters add.
FEATURE_DEFAULT: dict[str, Prior | float] = {
    # For each of the covariates' columns, once they are centred, orthogonal and of unit spread.
    "control_effect": Prior(Family.NORMAL, 0.0, 2.5),
    "roc_effect": Prior(Family.NORMAL, 0.0, 1.0),
    "disease_effect": Prior(Family.NORMAL, 0.0, 2.5),
    "spread_effect": Prior(Family.NORMAL, 0.0, 0.5),
    **dict.fromkeys(ICCS, Prior(Family.BETA, 1.0, 1.0)),
    EFFECT_Z: Prior(Family.NORMAL, 0.0, 1.0),  # nearly uniform on the correlation itself
}
KERNEL_DEFAULT: dict[str, Prior | float] = {
    **DEFAULT,
    **FEATURE_DEFAULT,
    # A reference test says nothing until its accuracy is given.
    **dict.fromkeys(("sensitivity", "specificity"), 0.5),
    # The kernel adds the densities of these itself.
    **dict.fromkeys(("dependence", EFFECT_DEPENDENCE), Prior(Family.FLAT)),
}

#: Gu (2007), chapter 5, with the constants of its simulations at an AUC of 0.85.
THESIS: dict[str, Prior | float] = {
    "mu": Prior(Family.NORMAL, 2.0, 1.0, lower=0.0),
    "sigma": Prior(Family.RECIPROCAL, lower=1.0, upper=2.5),
}


_LINKS = {
    **dict.fromkeys(("sigma", "increments"), Link.LOG),
    **dict.fromkeys(("prevalence", "case_fraction", "sensitivity", "specificity"), Link.LOGIT),
    **dict.fromkeys(ICCS, Link.LOGIT),
}
#: The length of each parameter that is a vector, or None where it is not yet known.
Lengths = Mapping[str, int | None]


def settled(
    chosen: dict[str, Any], lengths: Lengths, priors: Any, equal_variance: bool
) -> dict[str, Any]:
    """Apply equal_variance, and refuse any value that its parameter cannot take."""
    if equal_variance:
        if isinstance(priors, Mapping) and "sigma" in priors:
            raise InputError(
                f"{option('equal_variance', True)} fixes sigma at 1. Drop it, or the prior for "
                "sigma."
            )
        chosen["sigma"] = 1.0
    for name, given in chosen.items():
        require_possible(name, given, _LINKS.get(name, Link.IDENTITY), lengths.get(name, 0))
    if (
        isinstance(area := chosen["mu"], AreaPrior)
        and (prior_summary(_stray, auc=area.given) or 0) > 0.5
    ):
        raise InputError(
            "Most of the prior for auc lies outside 0 to 1. Give it as a proportion, such as "
            "(0.8, 0.05) for a mean and a standard deviation."
        )
    return chosen


def _stray(areas: Array) -> float:
    return float(np.mean((areas <= 0) | (areas >= 1)))


def settings_of(chosen: Mapping[str, Any], priors: Any, equal_variance: bool) -> dict[str, Any]:
    """Those that every binormal result keeps."""
    return {
        "priors": priors_kind(priors),
        "stated": stated_priors(chosen, priors),
        "equal_variance": bool(equal_variance),
        "prior_auc_sd": prior_summary(_area_sd, sigma=chosen["sigma"], mu=chosen["mu"]),
    }


def _area_sd(sigma: Array, mu: Array) -> float | None:
    with np.errstate(all="ignore"):
        spread = float(np.std(binormal.area(mu / sigma, 1 / sigma)))
    return spread if spread > 1e-9 else None
