"""The findings and notes of the clustered rank model."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import either
from roc_models.models.binormal.parameters import cell_sizes
from roc_models.results.abilities import Empirical
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import refit

_ENOUGH_CLUSTERS, _ENOUGH_IN_A_CLASS = 15, 5
_CLEAR, _MATTERS = 3.0, 0.01  # standard errors of a trend, and a difference in the AUC
_CLASSES = ("control", "case")


def check_cluster_count(fitted: Fitted) -> Iterator[Finding]:
    count, holding = fitted.sample.design.n_clusters, (cell_sizes(fitted.sample) > 0).sum(axis=0)
    if count < _ENOUGH_CLUSTERS:
        cause = f"There are only {count} clusters"
    elif holding.min() < _ENOUGH_IN_A_CLASS:
        fewest = counted(int(holding.min()), "cluster")
        cause = f"The {_CLASSES[holding.argmin()]}s lie in only {fewest}"
    else:
        return
    yield Finding(
        f"{cause}, so the intervals rest on the priors of the intraclass correlations, and on the "
        "clusters' effects being normal, which so few cannot show. More subjects in the same "
        "clusters would help little. Report the interval, with the number of clusters.",
        "few_clusters",
    )


def check_informative_clusters(fitted: Fitted) -> Iterator[Finding]:
    """The model takes a cluster's effects to be independent of how many of each class it holds."""
    sample = fitted.sample
    if sample.n_unknown or sample.covariates or fitted.record.paired:
        return
    area = fitted.draws("auc").mean()
    if abs(area - sample.empirical_area) < _MATTERS:
        return
    middles = (sample.group_edges[:-1] + sample.group_edges[1:]) / 2
    normal, sizes = special.ndtri(middles / len(sample))[sample.group], cell_sizes(sample)
    cell = 2 * sample.design.cluster_index + sample.status
    sums = np.bincount(cell, normal, sizes.size).reshape(-1, 2)
    trends = {}
    for scored, counting in np.ndindex(2, 2):
        held = sizes[:, scored] > 0
        means = sums[held, scored] / sizes[held, scored]
        trends[scored, counting] = _trend(means, np.log1p(sizes[held, counting]))
    (scored, counting), trend = max(trends.items(), key=lambda item: abs(item[1]))
    if abs(trend) > _CLEAR:
        way = "higher" if trend * sample.sign > 0 else "lower"
        remedy = refit(fitted, Empirical)
        yield Finding(
            f"The {_CLASSES[scored]}s have {way} values of {sample.score_name} in clusters with "
            f"more {_CLASSES[counting]}s, and the model assumes no such link. Its AUC is "
            f"{area:.3f}, and the empirical area over all rows is {sample.empirical_area:.3f}."
            + f" Use {remedy} for the curve of a row drawn at random."
            * bool(remedy),
            "informative_clusters",
            [remedy] if remedy else [],
        )


def _trend(one: Array, other: Array) -> float:
    """Their covariance over its standard error, which allows for unequal variances."""
    if not (one.size and np.ptp(one) and np.ptp(other)):
        return 0.0
    products = (one - one.mean()) * (other - other.mean())
    return float(products.sum() / (np.sqrt(np.sum(products**2)) or 1.0))


def note_clusters(fitted: Fitted) -> Iterator[str]:
    yield (
        "The curve describes a sample (one row) drawn at random from the population of clusters, "
        "not a comparison within one cluster. The intraclass correlations are on the latent scale."
    )
    yield (
        "A label cannot be predicted apart from the others of its cluster, so this result has no "
        "log likelihood"
        + either(
            " and cannot enter az.loo or az.compare. To compare markers, pass them together to "
            "rm.fit with cluster=, and use rm.compare_markers.",
            ". To compare markers, repeat --score.",
        )
    )
