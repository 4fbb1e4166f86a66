"""The rank models' priors. Choosing them needs no data, so a fault can be found at once."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from roc_models._messages import InputError, caution, require_fraction
from roc_models._types import Array
from roc_models._wording import argument, option
from roc_models.data.evidence import NEARLY
from roc_models.data.sample import Sample
from roc_models.mcmc.prior_choice import choose_priors, set_proportion
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.binormal.prior_spread import prior_summary
from roc_models.models.binormal.priors import DEFAULT, THESIS, settled
from roc_models.models.rank.features import Features

ACCURACY = ("sensitivity", "specificity")

#: Gu and Ghosal (2009): the density 1/sigma.
RANK_PAPER: dict[str, Prior | float] = {"mu": Prior(Family.FLAT), "sigma": Prior(Family.RECIPROCAL)}


#: Gu, Ghosal and Kleiner (2014): the same, with mu > 0.
VERIFICATION_PAPER: dict[str, Prior | float] = {**RANK_PAPER, "mu": Prior(Family.FLAT, lower=0.0)}


def thesis_prevalence(mean: float) -> Prior:
    return Prior(Family.NORMAL, mean, 0.01, 0.0, 1.0)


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
            f"{option('priors', 'published')} gives no proper posterior here, because the classes "
            f"are separated or barely overlap. Leave {option('priors')} out to use the default "
            "prior, which is proper."
        )
    if not equal_variance and cases < 3:
        caution(
            f"The classes barely overlap, so under {option('priors', 'published')} mu and sigma "
            "have no posterior mean. Read their medians, or use the default prior."
        )


def rank_priors(features: Features, priors: Any, equal_variance: bool) -> dict[str, Any]:
    """Clustered labels are conditioned on, so they have no share."""
    share = {} if features.clustered else {"case_fraction": DEFAULT["prevalence"]}
    chosen = choose_priors(priors, features.defaults(priors) | share, RANK_PAPER)
    return settled(chosen, features.lengths, priors, equal_variance)


def verification_priors(
    features: Features, priors: Any, equal_variance: bool, prevalence: Any
) -> dict[str, Any]:
    default = features.defaults(priors) | {"prevalence": DEFAULT["prevalence"]}
    chosen = choose_priors(priors, default, VERIFICATION_PAPER)
    set_proportion(chosen, "prevalence", prevalence, priors)
    return settled(chosen, features.lengths, priors, equal_variance)


def latent_priors(
    features: Features,
    priors: Any,
    equal_variance: bool,
    prevalence: Any,
    accuracy: Mapping[str, Any],
) -> dict[str, Any]:
    """`accuracy` holds the sensitivity and specificity of the reference test, if there is one."""
    given = {"prevalence": prevalence, **accuracy}
    if priors == "published" and isinstance(prevalence, numbers.Real):
        given["prevalence"] = thesis_prevalence(require_fraction("prevalence", float(prevalence)))
    chosen = choose_priors(priors, features.defaults(priors) | dict.fromkeys(given), THESIS)
    for key, value in given.items():
        set_proportion(chosen, key, value, priors)
        if chosen[key] is None:
            raise InputError(
                f"This model needs {option(f'fit.{key}')}, as a number if it is known or a (mean, "
                "sd) pair if it is not. With no gold standard the data can say little about it."
            )
    if accuracy:
        settle_accuracy(chosen)
    return settled(chosen, features.lengths, priors, equal_variance)


def chance_of_a_worse_reference(chosen: Mapping[str, Any]) -> float | None:
    """The prior probability that the reference test does worse than chance, if it is known."""
    below_chance = prior_summary(_under_one, **{key: chosen[key] for key in ACCURACY})
    if below_chance is not None and below_chance > 0.55:
        raise InputError(
            f"The priors give {below_chance:.0%} to sensitivity + specificity being under 1, "
            "which is a reference that does worse than chance. Check them, and "
            f"{argument('pos_label')}."
        )
    return below_chance


def _under_one(sensitivity: Array, specificity: Array) -> float:
    return float(np.mean(sensitivity + specificity < 1))


def settle_accuracy(chosen: dict[str, Any]) -> None:
    """A reference test may be perfect, but must do better than chance."""
    known = [key for key in ACCURACY if isinstance(chosen[key], numbers.Real)]
    for key in known:
        chosen[key] = min(require_fraction(key, chosen[key], closed=True), 1 - NEARLY)
    if len(known) == 2 and sum(chosen[key] for key in known) <= 1:
        raise InputError(
            "sensitivity + specificity must exceed 1, or the reference does no better than "
            f"chance. Check them, and {argument('pos_label')}."
        )
