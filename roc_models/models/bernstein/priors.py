"""The Bernstein model's priors."""

import math
from typing import Any

from roc_models._messages import InputError, require_count
from roc_models._wording import option
from roc_models.mcmc.prior_choice import choose_priors, set_proportion
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.binormal.priors import DEFAULT, THESIS, settled

_MOST_DEGREE = 500
THESIS_BERNSTEIN: dict[str, Prior | float] = {
    **THESIS,
    "prevalence": Prior(Family.BETA, 0.5, 0.5),
    "intercept": -3.0,
    "increments": Prior(Family.GAMMA, 1.0, 3.0, lower=0.0),
}


def bernstein_default(degree: int, *, labelled: bool) -> dict[str, Prior | float]:
    """With no label, only mu > 0 says which of the mixture's parts is the cases."""
    return {
        "mu": Prior(Family.SCALED_NORMAL, second=1.5, lower=-math.inf if labelled else 0.0),
        "sigma": DEFAULT["sigma"],
        "prevalence": DEFAULT["prevalence"],
        "intercept": Prior(Family.NORMAL, -2.5, 2.0),
        # At any degree, the scores are expected to span ten of the controls' standard deviations.
        "increments": Prior(Family.GAMMA, 1.0, degree / 10, lower=0.0),
    }


def bernstein_priors(
    labelled: bool, priors: Any, equal_variance: bool, prevalence: Any, degree: int
) -> dict[str, Any]:
    if require_count("degree", degree) > _MOST_DEGREE:
        raise InputError(
            f"{option('degree', degree)} is too high to compute with. Most markers need under 10."
        )
    chosen = choose_priors(priors, bernstein_default(degree, labelled=labelled), THESIS_BERNSTEIN)
    set_proportion(chosen, "prevalence", prevalence, priors)
    return settled(chosen, {"increments": degree}, priors, equal_variance)
