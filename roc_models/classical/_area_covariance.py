"""The covariance of Mann-Whitney areas, from what each row adds to their errors.

With no strata it is Obuchowski's (1997), which is DeLong's where each subject is a cluster. With
strata it is a survey's linearised variance, for clusters drawn with replacement.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from roc_models._messages import caution, require_fraction
from roc_models._types import Array
from roc_models.classical._censored import perturbed_areas
from roc_models.classical._guards import require_pairs
from roc_models.data.sample import Sample
from roc_models.data.units import require_two_clusters_each
from roc_models.findings.designs import dominant_weights, few_clusters
from roc_models.findings.follow_up import few_followed

# From the part `designs` of the validation page.
_SHORTFALL = (
    "In simulations, Obuchowski's 95% interval held the true AUC in 85% to 90% of studies with "
    "15 clusters, and in 75% to 84% with 6."
)


def areas_and_covariance(samples: Sequence[Sample]) -> tuple[Array, Array]:
    """The samples come from one input: they are its markers, or groups of its rows."""
    if samples[0].follow_up and samples[0].n_unknown:
        return perturbed_areas(samples)
    areas, errors = zip(*map(area_and_errors, samples), strict=True)
    size = 1 + max(int(_units(one).max()) for one in samples)
    # Over class, sample and unit. A unit is a cluster, or else a row.
    totals = np.zeros((2, len(samples), size))
    repeats, strata = np.ones(size), np.zeros(size, dtype=np.int64)
    for index, (sample, error) in enumerate(zip(samples, errors, strict=True)):
        units = _units(sample)
        totals[:, index] = [np.bincount(units, error * (sample.status == k), size) for k in (0, 1)]
        if sample.design.cluster is None:
            # A model may have repeated each row of a table of counts, and they share its number.
            repeats[units] = np.bincount(units, sample.row_counts)[units]
        if sample.design.strata is not None:
            strata[units] = sample.design.strata
    if sizes := samples[0].design.stratum_sizes:
        return np.array(areas), _stratified(totals.sum(axis=0), repeats, strata, np.array(sizes))
    held = np.array([[n_units(one, status) for one in samples] for status in (0, 1, None)])
    unbiased = np.sqrt(held / (held - 1))[..., None]
    controls, cases = totals * unbiased[:2] / np.sqrt(repeats)
    between = (totals[0] * unbiased[2]) @ (totals[1] * unbiased[2]).T
    return np.array(areas), controls @ controls.T + cases @ cases.T + between + between.T


def n_units(sample: Sample, status: int | None = None) -> int:
    """The clusters, or else the subjects, in all or with this class."""
    chosen = sample.status >= 0 if status is None else sample.status == status
    cluster = sample.design.cluster
    return sample.count(chosen) if cluster is None else np.unique(cluster[chosen]).size


def is_survey(sample: Sample) -> bool:
    return sample.design.weights is not None or sample.design.strata is not None


def design_df(samples: Sequence[Sample]) -> float:
    """A survey's sampling units less its strata, counting those that hold one of these rows.

    It is infinite for any other study, whose statistics are referred to the normal distribution.
    """
    if not is_survey(samples[0]):
        return np.inf
    units, first = np.unique(np.concatenate([_units(one) for one in samples]), return_index=True)
    count, strata = units.size, 1
    if samples[0].design.cluster is None:
        count = np.concatenate([one.row_counts for one in samples])[first].sum()
    if samples[0].design.strata is not None:
        strata = np.unique(np.concatenate([np.asarray(one.design.strata) for one in samples])).size
    return float(max(count - strata, 1))


def student_reach(prob: float, df: float) -> Array:
    """The standard errors from an estimate to the two ends of its interval."""
    level = (1 + require_fraction("prob", prob)) / 2
    reach = special.ndtri(level) if df == np.inf else special.stdtrit(df, level)
    return np.asarray(reach * np.array([-1, 1]))


def variance_name(sample: Sample) -> str:
    if sample.follow_up and sample.n_unknown:
        return "perturbation"
    if is_survey(sample):
        return "design-based"
    return "DeLong" if sample.design.cluster is None else "Obuchowski"


def caution_about_design(sample: Sample, where: str = "") -> None:
    for finding in (
        *few_clusters(sample, _SHORTFALL),
        *dominant_weights(sample),
        *few_followed(sample),
    ):
        caution(where + finding)


def _units(sample: Sample) -> Array:
    return sample.row if sample.design.cluster is None else sample.design.cluster


def area_and_errors(sample: Sample) -> tuple[float, Array]:
    """A row's error is its share of its class, times how far its placement is from the area."""
    require_pairs(sample)
    require_two_clusters_each(sample)
    weights = sample.group_weights
    totals = weights.sum(axis=1)
    controls_below, cases_below = (np.cumsum(weights, axis=1) - weights / 2) / totals[:, None]
    area = float(weights[1] @ controls_below / totals[1])
    placements = np.stack([1 - cases_below, controls_below])[sample.status, sample.group]
    # Rounding must not give a variance to separated classes.
    gaps = np.where(np.abs(placements - area) < 1e-14, 0, placements - area)
    return area, gaps * sample.row_weights / totals[sample.status]


def _stratified(totals: Array, repeats: Array, strata: Array, sizes: Array) -> Array:
    """A unit with no row left has a total of zero, and still counts in its stratum's size."""
    sizes = np.maximum(sizes, 2)  # smaller ones hold no row
    sums = np.array([np.bincount(strata, one, sizes.size) for one in totals])
    squares = (totals * (sizes / (sizes - 1))[strata] / repeats) @ totals.T
    return np.asarray(squares - (sums / (sizes - 1)) @ sums.T)
