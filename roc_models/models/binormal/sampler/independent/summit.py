"""A start near the mode, for a large sample whose labels are only a reference test's results.

The knots must then stay on the quantiles that theta gives them, to within 1 / sqrt(N). From far
away, a chain would creep along that thin curved sheet for thousands of draws.
"""

import math

import numpy as np
from scipy import optimize, special

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.subjects import SENSITIVITY, SPECIFICITY
from roc_models.models.binormal.sampler.labels import CASE, CONTROL, NEGATIVE, POSITIVE, UNKNOWN
from roc_models.models.binormal.sampler.segments import knot_ranks

_BINS, _REACH = 60, 4.0


def climb(theta: Array, priors: PriorTable, ranking: Ranking, remainder: Remainder | None) -> None:
    """Move theta uphill from where it is, on the likelihood of the evidence in bins of ranks."""
    rows = ranking.group_edges[knot_ranks(ranking.group_edges.size, 2 / 3, _BINS)]
    ranks, counts = ranking.ranks_of(rows), _evidence_by_bin(ranking, rows[:-1])
    middles, free, trial = (ranks[:-1] + ranks[1:] - 1) / 2, priors.free, theta.copy()
    gradient = np.empty(theta.size)

    def depth(entries: Array) -> float:
        trial[free] = entries
        height = log_prior(trial, priors, gradient) + (remainder(trial) if remainder else 0.0)
        height += _log_likelihood(trial, ranking.quantiles(trial, middles), counts)
        return -height if math.isfinite(height) else math.inf

    bounds = [(one - _REACH, one + _REACH) for one in theta[free]]
    options = {"xatol": 1e-3, "fatol": 0.1, "initial_simplex": _simplex(theta[free])}
    theta[free] = optimize.minimize(
        depth, theta[free], method="Nelder-Mead", bounds=bounds, options=options
    ).x


def _simplex(corner: Array) -> Array:
    return np.asarray(corner + 0.3 * np.eye(corner.size + 1, corner.size, -1))


def _evidence_by_bin(ranking: Ranking, starts: Array) -> Array:
    """By class (CONTROL, CASE or UNKNOWN), the reference's result, and bin."""
    known, reference = ranking.subjects.known, ranking.subjects.reference
    sizes, counts = 1 if ranking.counts is None else ranking.counts, np.zeros((3, 3, starts.size))
    for kind in (CONTROL, CASE, UNKNOWN):
        for result in (NEGATIVE, POSITIVE, UNKNOWN) if (of_kind := known == kind).any() else ():
            counts[kind, result] = np.add.reduceat(
                sizes * (of_kind & (reference == result)), starts
            )
    return counts


def _log_likelihood(theta: Array, latent: Array, counts: Array) -> float:
    deviates = (latent - theta[MU]) * np.exp(-theta[LOG_SIGMA])
    log_odds = theta[PREVALENCE] - theta[LOG_SIGMA] + (latent**2 - deviates**2) / 2
    hit, clear = theta[SENSITIVITY], theta[SPECIFICITY]
    results = special.log_expit([[clear, -clear, np.inf], [-hit, hit, np.inf]])
    control, case = special.log_expit([-log_odds, log_odds])[:, None] + results[..., None]
    return float(np.sum(counts * [control, case, np.logaddexp(control, case)]))
