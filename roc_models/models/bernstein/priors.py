"""The Bernstein model's priors."""

import math
from typing import Any

from roc_models._messages import InputError, require_count
from roc_models._wording import option
from roc_models.mcmc.prior_choice import choose_priors, set_proportion
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.binormal.priors import DEFAULT, THESIS, settled

_MOST_DEGREE = 500
_MOST_KNOTS, _MOST_SPLINE_DEGREE = 20, 10
THESIS_BERNSTEIN: dict[str, Prior | float] = {
    **THESIS,
    "prevalence": Prior(Family.BETA, 0.5, 0.5),
    "intercept": -3.0,
    "increments": Prior(Family.GAMMA, 1.0, 3.0, lower=0.0),
}


def bernstein_default(size: int, *, labelled: bool) -> dict[str, Prior | float]:
    """With no label, only mu > 0 says which of the mixture's parts is the cases.

    `size` is the number of increments.
    """
    return {
        "mu": Prior(Family.SCALED_NORMAL, second=1.5, lower=-math.inf if labelled else 0.0),
        "sigma": DEFAULT["sigma"],
        "prevalence": DEFAULT["prevalence"],
        "intercept": Prior(Family.NORMAL, -2.5, 2.0),
        # With any number, the scores are expected to span ten of the controls' standard deviations.
        "increments": Prior(Family.GAMMA, 1.0, size / 10, lower=0.0),
    }


def bernstein_priors(
    labelled: bool, priors: Any, equal_variance: bool, prevalence: Any, degree: int, knots: int
) -> dict[str, Any]:
    if require_count("degree", degree) > _MOST_DEGREE:
        raise InputError(
            f"{option('degree', degree)} is too high to compute with. Most markers need under 10."
        )
    if require_count("knots", knots, 0) > _MOST_KNOTS:
        raise InputError(
            f"{option('knots', knots)} is more than the sampler can move at once. Use at most "
            f"{_MOST_KNOTS}, or a rank model, whose transformation is free."
        )
    if knots and degree > _MOST_SPLINE_DEGREE:
        raise InputError(
            f"With knots, the degree can be at most {_MOST_SPLINE_DEGREE}. A spline bends by its "
            f"knots, so {option('degree', 3)} is enough."
        )
    size = degree + knots
    chosen = choose_priors(priors, bernstein_default(size, labelled=labelled), THESIS_BERNSTEIN)
    set_proportion(chosen, "prevalence", prevalence, priors)
    return settled(chosen, {"increments": size}, priors, equal_variance)
