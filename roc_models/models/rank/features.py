"""What covariates and clusters add to the priors and the settings of any rank model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from roc_models._messages import InputError, Unsuited
from roc_models._wording import option
from roc_models.data.label_units import with_label_units
from roc_models.data.sample import Sample
from roc_models.models.binormal.parameters import (
    EFFECT_Z,
    ICCS,
    effect_lengths,
    effect_names,
    informed_correlations,
)
from roc_models.models.binormal.priors import DEFAULT, FEATURE_DEFAULT, Lengths, settings_of

_MANY = 10


class Features(NamedTuple):
    #: Each parameter beside the shares, and the length of a vector that may fix it.
    lengths: Lengths
    clustered: bool

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Features":
        sample, width = samples[0], len(samples) * (len(samples) > 1)
        informed = [name for name in informed_correlations(sample) if name in ICCS or not width]
        lengths = dict.fromkeys(("mu", "sigma"), width) | effect_lengths(sample)
        return cls(lengths | dict.fromkeys(informed, width), sample.design.cluster is not None)

    @classmethod
    def before_data(
        cls, keywords: Mapping[str, Any], *, uncertain: bool, several: bool = False
    ) -> "Features":
        covariates, spread, clustered = (
            keywords.get(key) is not None for key in ("covariates", "spread", "cluster")
        )
        names = ["mu", "sigma", *[*ICCS, *[EFFECT_Z] * (not several)] * clustered]
        effects = dict.fromkeys(effect_names(covariates or spread, uncertain, spread))
        return cls({**dict.fromkeys(names, None if several else 0), **effects}, clustered)

    def defaults(self, priors: Any) -> dict[str, Any]:
        if self.clustered and isinstance(priors, str) and priors == "published":
            raise InputError(
                "The published model has no clusters, so it has no priors for them. Leave "
                f"{option('priors')} out."
            )
        return {name: (DEFAULT | FEATURE_DEFAULT)[name] for name in self.lengths}


def with_clusters_read(samples: Sequence[Sample], label_by: str | None) -> list[Sample]:
    """With the units of their labels settled. Refuses rows that random effects cannot describe."""
    first = with_label_units(samples[0], label_by)
    if first.design.cluster is None:
        return list(samples)
    for sample in samples:
        _refuse_copies(sample)
    return [first, *(replace(one, status=first.status, design=first.design) for one in samples[1:])]


def _refuse_copies(sample: Sample) -> None:
    """A score that never varies within a cluster has an intraclass correlation of exactly one."""
    for status, kind in ((0, "controls"), (1, "cases"), (-1, "unverified rows")):
        rows = (sample.status == status) & ~np.isnan(sample.score)
        cluster, score = sample.design.cluster_index[rows], sample.score[rows]
        one_of_each = np.empty(sample.design.n_clusters)
        one_of_each[cluster] = score
        copies = np.array_equal(one_of_each[cluster], score)
        if copies and np.sum(np.bincount(cluster) > 1) >= _MANY < np.unique(score).size:
            raise Unsuited(
                f"The {kind} of a cluster always share one value of {sample.score_name}, so their "
                "rows are copies, which random effects cannot describe. One row for each "
                "cluster and class would do."
            )


def rank_settings(
    sample: Sample, chosen: Mapping[str, Any], priors: Any, equal_variance: bool
) -> dict[str, Any]:
    settings = settings_of(chosen, priors, equal_variance)
    if len(sample.covariates.columns) > 1:  # a result without this gave each column its own prior
        settings["orthogonal_effects"] = True
    return settings
