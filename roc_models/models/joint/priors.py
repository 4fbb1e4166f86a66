"""The joint model's priors. Choosing them needs no data."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.mcmc.prior_choice import choose_priors, set_proportion
from roc_models.models.binormal.prior_spread import Summary, prior_summary
from roc_models.models.binormal.priors import DEFAULT, settled
from roc_models.models.rank.features import Features
from roc_models.models.rank.priors import ACCURACY, settle_accuracy


def joint_priors(
    keywords: Mapping[str, Any], features: Features, *, cohort: bool
) -> dict[str, Any]:
    """`cohort` says that the share of cases among the subjects is a prevalence."""
    priors, given = keywords.get("priors"), {key: keywords.get(key) for key in ACCURACY}
    if isinstance(priors, str) and priors == "published":
        raise InputError(f"The joint model has no published priors. Leave {option('priors')} out.")
    if isinstance(priors, Mapping) and {"correlation", "dependence", "effect_dependence"} & set(
        priors
    ):
        raise InputError(
            f"{option('priors')} cannot hold the correlation, whose prior is uniform over the "
            f"matrices that {option('correlated')} allows."
            + either(" For a belief about it, add a pm.Potential on 'correlation'.")
        )
    if keywords.get("reference") is None:
        if any(one is not None for one in given.values()):
            raise InputError(
                f"sensitivity and specificity describe a {option('reference')}. Give one."
            )
        given = {}
    if cohort or keywords.get("prevalence") is not None:
        given["prevalence"] = keywords.get("prevalence")
    elif not features.clustered:  # whose labels are conditioned on
        given["case_fraction"] = None
    default = features.defaults(priors) | dict.fromkeys(given, DEFAULT["prevalence"])
    chosen = choose_priors(priors, default, {})
    for key, value in given.items():
        set_proportion(chosen, key, value, priors)
    if "sensitivity" in chosen:
        settle_accuracy(chosen)
    return settled(chosen, features.lengths, priors, keywords.get("equal_variance", False))


def oriented_area_sd(chosen: Mapping[str, Any], width: int) -> float | None:
    """The prior sd of an area, once the markers are made to point towards the cases."""
    return prior_summary(_oriented_sd(width), sigma=chosen["sigma"], mu=chosen["mu"])


@functools.cache
def _oriented_sd(width: int) -> Summary:
    def summarise(sigma: Array, mu: Array) -> float | None:
        drawn = np.ravel(mu / np.hypot(1, sigma))
        probits = drawn[: drawn.size // width * width].reshape(-1, width)
        areas = special.ndtr(probits[probits.sum(axis=1) > 0])
        return float(areas.std(axis=0).max()) if len(areas) > 1 else None

    return summarise
