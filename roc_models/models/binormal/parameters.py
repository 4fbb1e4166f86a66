"""The parameters of the binormal models, and which of them a sample calls for."""

from collections.abc import Iterable, Sequence

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.mcmc.priors import Link, Parameter

#: With one marker, theta starts with these.
CLASS_PARAMETERS = (
    # Standardised by sigma, mu is the probit of the AUC.
    Parameter("mu", Link.IDENTITY, scaled_by="sigma"),
    Parameter("sigma", Link.LOG),
    Parameter("prevalence", Link.LOGIT),
)
MU, LOG_SIGMA, PREVALENCE = range(len(CLASS_PARAMETERS))

ICCS = ("icc_control", "icc_case")
#: What correlates a cluster's effects: Fisher's z for one marker, or else a vector.
EFFECT_Z, EFFECT_DEPENDENCE = "effect_correlation_z", "effect_dependence"
#: Of a class that never has two subjects in a cluster. Each then is its cluster's effect, which
#: leaves its correlation with the other class free.
LONE_ICC = 1 - 1e-6


def effect_names(covariates: bool, uncertain: bool, spread: bool) -> list[str]:
    """The chance of disease needs a model only where some labels are missing."""
    names = ["control_effect", "roc_effect", *["disease_effect"] * uncertain]
    return [*names, *["spread_effect"] * spread] if covariates else []


def effect_lengths(sample: Sample) -> dict[str, int]:
    """How many columns each of a sample's effects has."""
    covariates, spread = sample.covariates, sample.covariates.spread
    return {
        name: len((spread if spread and name == "spread_effect" else covariates).columns)
        for name in effect_names(bool(covariates), sample.n_unknown > 0, bool(spread))
    }


def cell_sizes(sample: Sample) -> Array:
    """The most controls, and the most cases, that each cluster may hold."""
    unknown = (sample.status < 0) & ~sample.healthy
    kinds = sample.status != 1, (sample.status == 1) | unknown
    return np.column_stack([np.bincount(sample.design.cluster_index, one) for one in kinds]).astype(
        int
    )


def informed_correlations(sample: Sample) -> list[str]:
    """Those for which some cluster may hold a pair of subjects."""
    if sample.design.cluster is None:
        return []
    sizes, several = cell_sizes(sample), np.bincount(sample.design.cluster_index) > 1
    both = not sample.design.one_label and (several & (sizes.min(axis=1) > 0)).any()
    paired = (*(sizes.max(axis=0) > 1), both)
    return [name for name, seen in zip((*ICCS, EFFECT_Z), paired, strict=True) if seen]


def effects_allowed(sample: Sample, allowed: Array) -> Array:
    """Which of a cluster's effects may be correlated: each marker's on controls, then on cases."""
    across = (allowed | np.eye(len(allowed), dtype=bool)) & (
        EFFECT_Z in informed_correlations(sample)
    )
    return np.block([[allowed, across], [across, allowed]])


def allowed_pairs(width: int, pairs: Iterable[Sequence[int]]) -> Array:
    """A symmetric matrix that marks the pairs of markers that may be correlated."""
    allowed = np.zeros((width, width), dtype=bool)
    for one, other in pairs:
        allowed[one, other] = allowed[other, one] = True
    return allowed
