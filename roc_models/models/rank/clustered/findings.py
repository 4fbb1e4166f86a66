"""The findings and notes of the clustered rank model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.data.sample import Sample
from roc_models.findings.residuals import ENOUGH
from roc_models.models.binormal.parameters import cell_sizes
from roc_models.models.rank.clustered.placed import placed
from roc_models.results.abilities import Empirical
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, NotStored
from roc_models.results.refusals import refit

_ENOUGH_CLUSTERS, _ENOUGH_IN_A_CLASS = 15, 5
_CLEAR, _MATTERS = 3.0, 0.01  # standard errors of a trend, and a difference in the AUC
_DRAWS = 20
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
    for margin in fitted.adjusted().margins:
        for finding in _informative_clusters(margin):
            yield finding.within(margin.sample.score_name) if fitted.record.paired else finding


def _informative_clusters(fitted: Fitted) -> Iterator[Finding]:
    sample, few = fitted.sample, fitted.thinned(_DRAWS)
    if len(sample) > ENOUGH:  # every draw then gives nearly the same
        few = replace(few, posterior=few.posterior.isel(chain=[0], draw=[0]))
    labels, placements, centred = np.broadcast_arrays(*placed(few, np.arange(len(sample))))
    areas = [Sample(*one) for one in zip(placements, labels, strict=True)]
    if not all(one.both_observed for one in areas):
        raise NotStored("Some draws leave a class empty.")
    area, counted_area = fitted.draws("auc").mean(), np.mean([one.empirical_area for one in areas])
    if len(areas) > 1:  # the same few draws move both areas
        counted_area += area - few.draws("auc").mean()
    if abs(area - counted_area) < _MATTERS:
        return
    parts = np.mean([_trend_parts(sample, *one) for one in zip(centred, labels, strict=True)], 0)
    errors = np.sqrt(np.sum(parts**2, axis=2))
    trends = parts.sum(axis=2) / np.where(errors > 0, errors, 1)
    scored, counting = divmod(int(np.abs(trends).argmax()), 2)
    if abs(trend := trends[scored, counting]) > _CLEAR:
        way = "higher" if trend * sample.sign > 0 else "lower"
        given = ["given the covariates"] * bool(sample.covariates)
        given += ["with the imputed labels"] * bool(sample.n_unknown)
        remedy = refit(fitted, Empirical)
        yield Finding(
            f"The {_CLASSES[scored]}s have {way} values of {sample.score_name} in clusters with "
            f"more {_CLASSES[counting]}s, and the model assumes no such link. Its AUC is "
            f"{area:.3f}, and the empirical area over all rows"
            + f", {' and '.join(given)}," * bool(given)
            + f" is {counted_area:.3f}. "
            + (
                f"Use {remedy} for the curve of a row drawn at random."
                if remedy
                else "For the curve of a cluster drawn at random, fit one random row of each."
            ),
            "informative_clusters",
            [remedy] if remedy else [],
        )


def _trend_parts(sample: Sample, values: Array, labels: Array) -> Array:
    """Each cluster's part in the covariance of a class's mean with the log of a class's number."""
    cell, count = 2 * sample.design.cluster_index + labels, 2 * sample.design.n_clusters
    sizes, sums = (np.bincount(cell, one, count).reshape(-1, 2) for one in (None, values))
    parts = np.zeros((2, 2, len(sizes)))
    for scored, counting in np.ndindex(2, 2):
        held = sizes[:, scored] > 0
        means, logs = sums[held, scored] / sizes[held, scored], np.log1p(sizes[held, counting])
        if np.ptp(means) and np.ptp(logs):
            parts[scored, counting, held] = (means - means.mean()) * (logs - logs.mean())
    return parts


def note_clusters(fitted: Fitted) -> Iterator[str]:
    sample = fitted.sample
    yield (
        "The curve describes a sample (one row) drawn at random from the population of clusters, "
        "not a whole patient or other cluster, and not a comparison within one. The intraclass "
        "correlations are on the latent scale."
    )
    if sample.n_unknown and sample.design.one_label:
        yield "Each cluster has one diagnosis, so the prevalence is a share of clusters."
    elif sample.n_unknown and sample.design.n_clusters < len(sample):
        yield (
            "The prevalence is a share of rows, whose diagnoses are taken to be independent. If "
            "disease runs in clusters, its interval is too narrow, and so are those of predictive "
            f"values that use it: give those a {option('prevalence')} of your own."
        )
    if (sample.observed >= 0).any() and (
        advice := either(
            "For az.loo and az.compare, rm.with_label_likelihood gives a log likelihood for each "
            "cluster."
        )
    ):
        yield Finding(advice, "log_likelihood")
