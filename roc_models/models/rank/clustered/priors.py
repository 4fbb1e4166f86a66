"""The clustered rank model's priors, and what it refuses."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from roc_models._messages import InputError, Unsuited
from roc_models.data.sample import Sample
from roc_models.mcmc.prior_choice import choose_priors, require_possible
from roc_models.mcmc.priors import Family, Link, Prior
from roc_models.models.binormal.priors import DEFAULT, settled
from roc_models.models.rank.clustered.problem import CORRELATION, ICCS, cell_sizes

CLUSTERED_DEFAULT: dict[str, Prior | float] = {
    **DEFAULT,
    **dict.fromkeys(ICCS, Prior(Family.BETA, 1.0, 1.0)),
    CORRELATION: Prior(Family.NORMAL, 0.0, 1.0),  # nearly uniform on the correlation itself
}
_MANY = 10


def clustered_priors(
    keywords: Mapping[str, Any], informed: Collection[str] = (*ICCS, CORRELATION)
) -> dict[str, Any]:
    """From the builder's keywords, for mu, sigma and the `informed` correlations."""
    priors = keywords.get("priors")
    if keywords.get("covariates") is not None:
        raise Unsuited(
            "No model takes both covariates= and cluster=. For a categorical covariate, fit each "
            "of its levels with cluster=, or keep one row for each cluster."
        )
    if isinstance(priors, str) and priors == "published":
        raise InputError(
            "The published model has no clusters, so it has no priors for them. Leave priors= out."
        )
    default = {name: CLUSTERED_DEFAULT[name] for name in ("mu", "sigma", *informed)}
    chosen = choose_priors(priors, default, {})
    for name in (one for one in ICCS if one in chosen):
        require_possible(name, chosen[name], Link.LOGIT)
    return settled(chosen, {}, priors, keywords.get("equal_variance", False))


def informed_correlations(sample: Sample) -> list[str]:
    """Those for which some cluster holds a pair of subjects."""
    sizes = cell_sizes(sample)
    paired = (*(sizes.max(axis=0) > 1), sizes.min(axis=1).any())
    return [name for name, seen in zip((*ICCS, CORRELATION), paired, strict=True) if seen]


def refuse_copies(sample: Sample) -> None:
    """A score that never varies within a cluster has an intraclass correlation of exactly one."""
    cell = 2 * sample.design.cluster_index + sample.status
    pairs = np.unique(cell * len(sample) + sample.group)
    distinct, sizes = np.bincount(pairs // len(sample)), np.bincount(cell)
    for status, kind in enumerate(("controls", "cases")):
        values = distinct[status::2][sizes[status::2] > 1]
        graded = np.count_nonzero(sample.group_counts[status]) <= _MANY
        if values.size >= _MANY and values.max() == 1 and not graded:
            raise Unsuited(
                f"The {kind} of a cluster always share one value of {sample.score_name}, so their "
                "rows are copies, which random effects cannot describe. One row for each "
                "cluster and class would do."
            )
