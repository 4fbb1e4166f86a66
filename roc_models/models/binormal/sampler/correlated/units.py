"""The units that each have one label: subjects, or else clusters.

An unknown label is summed out, unless it is one of several in a cluster. Then it is imputed.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import softplus
from roc_models.models.binormal.sampler.correlated.clusters import Clusters
from roc_models.models.binormal.sampler.correlated.covariance import FIRST_SHAPE, Groups
from roc_models.models.binormal.sampler.correlated.residuals import Residuals
from roc_models.models.binormal.sampler.labels import (
    CASE,
    CONTROL,
    NEGATIVE,
    POSITIVE,
    TO_SENSITIVITY,
    TO_SPECIFICITY,
    UNKNOWN,
    add_classes,
    add_modelled_class,
    add_reference,
    prior_log_odds,
)
from roc_models.numerics.jit import in_place, vector_helper


class Units(NamedTuple):
    """Those of the cohort, with the unknown ones first. The first four arrays are theirs."""

    summed: bool
    prevalence: int  # its place in theta
    effects: int  # and where those on the log odds of disease start
    first: Array  # each one's first subject, and then the first case
    offset: Array  # log odds of disease added by its not being verified
    results: Array  # how many of a reference test's are NEGATIVE and POSITIVE
    log_odds: Array  # of disease
    covariates: Array
    chance: Array  # of being a case
    counts: Array  # as `Ranking.class_counts`; a unit with several results has fewer UNKNOWN
    expected: Array  # the same, with the unknown ones shared out by their chances


@in_place
def set_prior_log_odds(theta: Array, units: Units) -> None:
    """Of the unknown units, from everything but their scores."""
    hit, clear = theta[units.prevalence + TO_SENSITIVITY], theta[units.prevalence + TO_SPECIFICITY]
    negative, positive = softplus(-clear) - softplus(hit), softplus(clear) - softplus(-hit)
    for u in range(np.uint64(units.offset.size)):
        log_odds = prior_log_odds(theta, units.prevalence, units.effects, units.covariates, u)
        log_odds += negative * units.results[NEGATIVE, u] + positive * units.results[POSITIVE, u]
        units.log_odds[u] = log_odds + units.offset[u]


@vector_helper
def weigh_units(
    theta: Array, units: Units, residuals: Residuals, groups: Groups, clusters: Clusters
) -> float:
    """Give each unknown unit its chance of disease, and return their entropy.

    That and the log density expected under those chances make the one with the labels summed out.
    """
    (value, pull, weight, _, _), first = residuals, units.first
    start, end, width = np.uint64(first[0]), np.uint64(first[-1]), value.shape[1]
    set_prior_log_odds(theta, units)
    gain = groups.height[1] - groups.height[0]
    for k in range(width):
        gain -= theta[width + k]
    for i in range(start, end):  # the weights first hold each subject's log density ratio
        weight[1, i] = gain
    for k in range(width):
        for i in range(start, end):
            weight[1, i] += 0.5 * (value[1, k, i] * pull[1, k, i] - value[0, k, i] * pull[0, k, i])

    log_odds, chance, n_units = units.log_odds, units.chance, np.uint64(units.offset.size)
    if groups.n_members.size > FIRST_SHAPE:
        _add_cluster_ratios(units, weight[1], groups.height, clusters)
    else:
        for u in range(n_units):
            log_odds[u] += weight[1, start + u]
    entropy, product = 0.0, 1.0
    for u in range(n_units):
        lesser = math.exp(-abs(log_odds[u]))
        rarer = lesser / (1 + lesser)
        chance[u] = 1 - rarer if log_odds[u] > 0 else rarer
        # One logarithm serves hundreds of units, since each factor is at most two.
        entropy, product = entropy + rarer * abs(log_odds[u]), product * (1 + lesser)
        if product > 1e200:
            entropy, product = entropy + math.log(product), 1.0
    if groups.n_members.size > FIRST_SHAPE:
        _share_chances(units, weight, clusters)
    else:
        for u in range(n_units):
            weight[0, start + u], weight[1, start + u] = 1 - chance[u], chance[u]
    return entropy + math.log(product)


@in_place
def _add_cluster_ratios(units: Units, own: Array, height: Array, clusters: Clusters) -> None:
    """Add to each unknown cluster's log odds its subjects' `own` ratios, and what they share."""
    width = len(clusters.sums) // 2
    for u in range(units.offset.size):
        for i in range(units.first[u], units.first[u + 1]):
            units.log_odds[u] += own[i]
        for case in range(2):
            row = clusters.row[case, units.first[u]]
            shared = height[clusters.group[row]]
            for a in range(case * width, (case + 1) * width):
                shared += 0.5 * clusters.sums[a, row] * clusters.pull[a, row]
            units.log_odds[u] += shared if case else -shared


@in_place
def _share_chances(units: Units, weight: Array, clusters: Clusters) -> None:
    for u in range(units.offset.size):
        for case in range(2):
            chance = units.chance[u] if case else 1 - units.chance[u]
            clusters.weight[clusters.row[case, units.first[u]]] = chance
            for i in range(units.first[u], units.first[u + 1]):
                weight[case, i] = chance


@vector_helper
def add_evidence(theta: Array, units: Units, by_theta: Array) -> float:
    """Returns the expected log chance of the labels and results, and adds its derivatives."""
    total = cases = negatives = positives = 0.0
    for u in range(np.uint64(units.offset.size)):
        cases += units.chance[u]
        total += units.chance[u] * units.offset[u]
        negatives += units.chance[u] * units.results[NEGATIVE, u]
        positives += units.chance[u] * units.results[POSITIVE, u]
    moved, expected = (negatives, positives, cases - negatives - positives), units.expected
    for result in (NEGATIVE, POSITIVE, UNKNOWN):
        expected[CONTROL, result] = units.counts[CONTROL, result] - moved[result]
        expected[CASE, result] = units.counts[CASE, result] + moved[result]
    total += add_reference(theta, units.prevalence, expected, by_theta)
    if not units.covariates.shape[1]:
        return total + add_classes(theta, units.prevalence, expected, by_theta)
    model = (units.prevalence, units.effects, units.covariates)
    for u in range(units.chance.size):
        total += add_modelled_class(theta, *model, u, units.chance[u], by_theta)
    return total
