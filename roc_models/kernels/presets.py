"""The default and the published priors."""

from roc_models._messages import InputError, caution
from roc_models.data.sample import Sample
from roc_models.kernels.priors import Family, Prior

DEFAULT: dict[str, Prior | float] = {
    "mu": Prior(Family.BALANCED, second=1.5),
    "sigma": Prior(Family.LOGNORMAL, 0.0, 0.75),
    "prevalence": Prior(Family.BETA, 1.0, 1.0),
    # A reference test says nothing until its accuracy is given.
    "sensitivity": 0.5,
    "specificity": 0.5,
}

#: Gu and Ghosal (2009): the density 1/sigma.
RANK_PAPER: dict[str, Prior | float] = {"mu": Prior(Family.FLAT), "sigma": Prior(Family.RECIPROCAL)}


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
