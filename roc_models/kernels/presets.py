"""The default and the published priors."""

import math

from roc_models._messages import InputError, caution
from roc_models.data.sample import Sample
from roc_models.kernels.priors import Family, Prior

DEFAULT: dict[str, Prior | float] = {
    "mu": Prior(Family.BALANCED, second=1.5),
    "sigma": Prior(Family.LOGNORMAL, 0.0, 0.75),
    "prevalence": Prior(Family.BETA, 1.0, 1.0),
    # For each standard deviation of a covariate.
    "control_effect": Prior(Family.NORMAL, 0.0, 2.5),
    "roc_effect": Prior(Family.NORMAL, 0.0, 1.0),
    "disease_effect": Prior(Family.NORMAL, 0.0, 2.5),
    # A reference test says nothing until its accuracy is given.
    "sensitivity": 0.5,
    "specificity": 0.5,
}

#: Gu and Ghosal (2009): the density 1/sigma.
RANK_PAPER: dict[str, Prior | float] = {"mu": Prior(Family.FLAT), "sigma": Prior(Family.RECIPROCAL)}
#: Gu, Ghosal and Kleiner (2014): the same, with mu > 0.
VERIFICATION_PAPER: dict[str, Prior | float] = {**RANK_PAPER, "mu": Prior(Family.FLAT, lower=0.0)}

#: Gu (2007), chapter 5, with the constants of its simulations at an AUC of 0.85.
THESIS: dict[str, Prior | float] = {
    "mu": Prior(Family.NORMAL, 2.0, 1.0, lower=0.0),
    "sigma": Prior(Family.RECIPROCAL, lower=1.0, upper=2.5),
}
THESIS_BERNSTEIN: dict[str, Prior | float] = {
    **THESIS,
    "prevalence": Prior(Family.BETA, 0.5, 0.5),
    "intercept": -3.0,
    "increments": Prior(Family.GAMMA, 1.0, 3.0, lower=0.0),
}


def thesis_prevalence(mean: float) -> Prior:
    return Prior(Family.NORMAL, mean, 0.01, 0.0, 1.0)


def bernstein_default(degree: int, *, labelled: bool) -> dict[str, Prior | float]:
    """With no label, only mu > 0 says which of the mixture's parts is the cases."""
    return {
        "mu": Prior(Family.BALANCED, second=1.5, lower=-math.inf if labelled else 0.0),
        "sigma": DEFAULT["sigma"],
        "prevalence": DEFAULT["prevalence"],
        "intercept": Prior(Family.NORMAL, -2.5, 2.0),
        # At any degree, the scores are expected to span ten of the controls' standard deviations.
        "increments": Prior(Family.GAMMA, 1.0, degree / 10, lower=0.0),
    }


def refuse_improper(sample: Sample, *, equal_variance: bool) -> None:
    """Refuse the density 1/sigma where the ranks leave its posterior improper.

    As sigma shrinks, the likelihood falls only if some control lies between cases. As it grows, mu
    may range in proportion, so two cases must lie between controls to outweigh that.
    """
    if not (sample.n_cases and sample.n_controls):
        return
    cases, controls = sample.inside(1), sample.inside(0)
    if sample.separated or not (equal_variance or (cases >= 2 and controls >= 1)):
        raise InputError(
            "priors='published' gives no proper posterior here, because the classes are separated "
            "or barely overlap. Leave priors= out to use the default prior, which is proper."
        )
    if not equal_variance and cases < 3:
        caution(
            "The classes barely overlap, so under priors='published' mu and sigma have no "
            "posterior mean. Read their medians, or use the default prior."
        )
