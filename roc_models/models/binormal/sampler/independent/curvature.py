"""The mass matrix of independent latent values: an expected curvature, which is always positive.

Each interval between knots involves only its two ends and theta. So the curvature is tridiagonal
in the knots, with a border for theta, and everything here costs O(knots).

Products go through einsum, because BLAS rounds differently with each number of threads, and the
same seed must give the same draws.
"""

import math

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.density import Independent
from roc_models.models.binormal.sampler.independent.moments import COVARIATES, ONE, POSITION
from roc_models.models.binormal.sampler.independent.subjects import (
    EFFECTS,
    SENSITIVITY,
    SPECIFICITY,
)
from roc_models.models.binormal.sampler.independent.summed import Summed
from roc_models.models.binormal.sampler.labels import CASE, CONTROL, HEALTHY, UNKNOWN
from roc_models.numerics.bordered import Bordered

# An interval's variables are theta's entries, and then these. Interval k ends at knot k.
_LOW, _HIGH = -2, -1


def banded_curvature(
    theta: Array, knots: Array, free: Array, of_prior: Array, model: Independent
) -> Bordered:
    """In the knots themselves, and then theta's free entries."""
    if model.summed is None:
        by_interval = _segment_curvature(theta, knots, model.sums.moments)
        covariates = np.empty((0, 0)) if model.covariates is None else model.covariates
        corner = of_prior + _evidence_curvature(theta, model.counts, covariates)
    else:
        by_interval = _interval_information(theta, knots, model.sums.moments, model.summed)
        corner = of_prior + _accuracy_curvature(theta, model.counts, model.summed)
    corner = corner + by_interval[:, :_LOW, :_LOW].sum(axis=0)
    diagonal = by_interval[:-1, _HIGH, _HIGH] + by_interval[1:, _LOW, _LOW]
    border = by_interval[:-1, _HIGH, free] + by_interval[1:, _LOW, free]
    return Bordered(
        diagonal * (1 + 1e-14) + 1e-6,
        by_interval[1:-1, _LOW, _HIGH].copy(),
        np.ascontiguousarray(np.hstack([border.T, corner[np.ix_(free, free)]])),
    )


def _evidence_curvature(theta: Array, counts: Array, covariates: Array) -> Array:
    """Of the binomial or logistic terms for the classes and the reference's results."""
    trials = np.zeros(theta.size)
    trials[SENSITIVITY] = counts[CASE, :UNKNOWN].sum()
    trials[SPECIFICITY] = counts[CONTROL, :UNKNOWN].sum() + counts[HEALTHY, :UNKNOWN].sum()
    effects = range(EFFECTS + 2 * covariates.shape[1], theta.size)
    trials[PREVALENCE] = 0.0 if effects else counts[:HEALTHY].sum()
    curvature = np.diag(trials * special.expit(theta) * special.expit(-theta))
    if effects:
        entries = [PREVALENCE, *effects]
        design = np.column_stack([np.ones(len(covariates)), covariates])
        chance = special.expit(np.einsum("ni,i->n", design, theta[entries]))
        weighted = design * (chance * (1 - chance))[:, None]
        curvature[np.ix_(entries, entries)] += np.einsum("ni,nj->ij", weighted, design)
    return curvature


def _accuracy_curvature(theta: Array, counts: Array, summed: Summed) -> Array:
    """Of the reference's results for the verified subjects."""
    verified = counts.copy()
    verified[CONTROL] -= _unverified(summed).sum(axis=0)
    curvature = _evidence_curvature(theta, verified, np.empty((0, 0)))
    curvature[PREVALENCE] = 0.0  # the intervals have it
    return curvature


def _unverified(summed: Summed) -> Array:
    """By interval and kind."""
    counts = np.vstack([np.zeros(3), summed.weights.sum(axis=2).round()])
    counts[summed.block_knots + 1] = summed.block_kinds
    return counts


def _segment_curvature(theta: Array, knots: Array, moments: Array) -> Array:
    """Gauss and Newton's, from the derivatives of each segment's residuals and log width."""
    slope, widths, entries = math.exp(-theta[LOG_SIGMA]), np.diff(knots), moments.shape[2]
    residuals = np.zeros((knots.size, 2, entries, theta.size + 2))
    residuals[:, :, ONE, _LOW] = residuals[:-1, :, POSITION, _HIGH] = 1.0
    residuals[:-1, :, POSITION, _LOW] = residuals[:, CASE, ONE, MU] = -1.0
    residuals[:, CASE, ONE, LOG_SIGMA] = theta[MU] - knots
    residuals[:-1, CASE, POSITION, LOG_SIGMA] = -widths
    for j, effect in enumerate(range(EFFECTS, EFFECTS + entries - COVARIATES), COVARIATES):
        residuals[:, :, j, effect] = -1.0
        residuals[:, CASE, j, effect + entries - COVARIATES] = -1 / slope
        residuals[:, CASE, j, LOG_SIGMA] = theta[effect]
    residuals[:, CASE] *= slope
    # A gap's controls hold its width, and its cases hold its width relative to sigma.
    log_widths = np.zeros((knots.size, 2, theta.size + 2))
    log_widths[:-1, :, _LOW], log_widths[:-1, :, _HIGH] = -1 / widths[:, None], 1 / widths[:, None]
    log_widths[:, CASE, LOG_SIGMA] = -1.0
    out = np.zeros((knots.size + 1, theta.size + 2, theta.size + 2))
    out[1:] = np.einsum(
        "kcia,kcib->kab", residuals, np.einsum("kcij,kcjb->kcib", moments, residuals)
    )
    out[1:] += np.einsum("kca,kc,kcb->kab", log_widths, moments[:, :, ONE, ONE], log_widths)
    return out


def _interval_information(theta: Array, knots: Array, moments: Array, summed: Summed) -> Array:
    """Fisher's, as if each subject were seen only to lie in its interval, with any label."""
    counts = np.column_stack([np.zeros((knots.size + 1, 2)), _unverified(summed)])
    counts[1:, :2] = moments[:, :, ONE, ONE]
    counts[:, CONTROL] -= counts[:, 2:].sum(axis=1)
    counts[summed.block_knots + 1, :2] = summed.block_counts[:, :UNKNOWN]
    counts[0] += counts[1] / counts[1].sum()  # the lowest knot stands for the tail below it too

    ends, slope = np.concatenate([[-1e100], knots, [1e100]]), math.exp(-theta[LOG_SIGMA])
    deviates = np.stack([ends, slope * (ends - theta[MU])], axis=1)
    low, high = deviates[:-1], deviates[1:]
    outer, inner = special.log_ndtr(np.where(low + high < 0, [high, low], [-low, -high]))
    mass = outer + np.log(-np.expm1(np.minimum(inner - outer, -1e-15)))
    at_low, at_high = (np.exp(-(z**2) / 2 - mass) / math.sqrt(2 * math.pi) for z in (low, high))
    scores = np.zeros((*counts.shape, theta.size + 2))
    scores[:, :2, _LOW], scores[:, :2, _HIGH] = -at_low * [1, slope], at_high * [1, slope]
    scores[:, :2, PREVALENCE] = [0, 1] - special.expit(theta[PREVALENCE])
    scores[:, CASE, MU] = slope * (at_low - at_high)[:, CASE]
    scores[:, CASE, LOG_SIGMA] = (low * at_low - high * at_high)[:, CASE]
    log_odds = theta[PREVALENCE] + mass[:, CASE] - mass[:, CONTROL]
    chance = special.expit(log_odds + summed.offset)
    scores[:, UNKNOWN] = _blend(scores[:, :2], np.column_stack([1 - chance, chance]))
    if (tested := counts[:, 2:UNKNOWN].sum(axis=1)).any():
        counts[:, 2:UNKNOWN], scores[:, 2:UNKNOWN] = _by_result(
            theta, scores[:, :2], chance, tested
        )

    # Expected labels see that an empty class could be filled. Their odds are scaled to the data's.
    verified, seen = counts[:, :2].sum(axis=1), counts[:, :2].sum(axis=0) + 0.5
    for _ in range(4):
        cases = verified * special.expit(log_odds)
        expected = np.array([(verified - cases).sum(), cases.sum()]) + 0.5
        log_odds += np.diff(np.log(seen / expected))
    counts[:, CONTROL], counts[:, CASE] = verified - cases, cases
    return np.asarray(np.einsum("kca,kc,kcb->kab", scores, counts, scores))


def _blend(by_class: Array, weights: Array) -> Array:
    """The score of a subject whose class is unknown, from those of each class."""
    return np.asarray(np.einsum("kc,kca->ka", weights / weights.sum(axis=1)[:, None], by_class))


def _by_result(theta: Array, by_class: Array, chance: Array, tested: Array) -> tuple[Array, Array]:
    """Each interval's expected counts of the reference's two results, and their scores."""
    positive = special.expit([-theta[SPECIFICITY], theta[SENSITIVITY]])
    counts, scores = [], []
    for result, given_class in enumerate([1 - positive, positive]):
        weights, own = np.column_stack([1 - chance, chance]) * given_class, by_class.copy()
        own[:, CONTROL, SPECIFICITY] = positive[CONTROL] - result
        own[:, CASE, SENSITIVITY] = result - positive[CASE]
        counts.append(tested * weights.sum(axis=1))
        scores.append(_blend(own, weights))
    return np.stack(counts, axis=1), np.stack(scores, axis=1)
