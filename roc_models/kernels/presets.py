"""The default and the published priors."""

from roc_models.kernels.priors import Family, Prior

DEFAULT: dict[str, Prior] = {
    "mu": Prior(Family.BALANCED, second=1.5),
    "sigma": Prior(Family.LOGNORMAL, 0.0, 0.75),
    "prevalence": Prior(Family.BETA, 1.0, 1.0),
}

#: Gu and Ghosal (2009): the density 1/sigma.
RANK_PAPER = {"mu": Prior(Family.FLAT), "sigma": Prior(Family.RECIPROCAL)}
