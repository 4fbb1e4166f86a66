"""A cheap likeness of the posterior of theta, in which the subjects between a few knots are tied.

It only guides the sampler, so nothing need be exact here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.priors import PriorTable, log_prior, logistic
from roc_models.mcmc.proposals import Proposal, propose
from roc_models.models.binormal.parameters import PREVALENCE
from roc_models.models.binormal.sampler.independent.layout import Layout
from roc_models.models.binormal.sampler.independent.quantiles import (
    place_knots,
    pooled_mixture,
)
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.subjects import SENSITIVITY, SPECIFICITY
from roc_models.models.binormal.sampler.independent.summed import Summed, add_blocks
from roc_models.models.binormal.sampler.labels import (
    CASE,
    CONTROL,
    NEGATIVE,
    POSITIVE,
    UNKNOWN,
    add_classes,
    add_reference,
)
from roc_models.numerics.jit import compiled

RATES = (SENSITIVITY, SPECIFICITY)
_BINS, _REACH = 20, 4.0


class Bins(NamedTuple):
    ranks: Array  # the held ranks of the knots between them
    tails: Array  # those knots' quantiles, as `read_tails` gives them
    counts: Array  # as `Ranking.class_counts`
    blocks: Summed  # with a block for each bin


def bins_of(ranking: Ranking, layout: Layout, summed: Summed) -> Bins:
    """Each knot starts at the quantile that its rank leads one to expect."""
    knots = layout.first_knots()
    stride = math.ceil(knots.size / _BINS)
    knots = knots[stride // 2 :: stride]
    below = layout.among_all(knots)
    rows = below if ranking.counts is None else np.cumsum(ranking.counts).searchsorted(below + 1)
    rows, first = np.unique(np.append(0, rows), return_index=True)
    knots, levels = knots[first[1:] - 1], (below[first[1:] - 1] + 0.5) / ranking.n_subjects
    counts = _evidence_by_bin(ranking, rows)
    blocks = summed._replace(
        block_knots=np.arange(-1, knots.size),
        block_counts=np.ascontiguousarray(counts.sum(axis=1).T),
        block_kinds=np.ascontiguousarray(counts[UNKNOWN].T),
    )
    tails = np.where(2 * np.arange(knots.size) >= knots.size, 1 - levels, levels)
    return Bins(knots, tails, ranking.class_counts, blocks)


def _evidence_by_bin(ranking: Ranking, starts: Array) -> Array:
    """By class (CONTROL, CASE or UNKNOWN), the reference's result, and bin."""
    known, reference = ranking.subjects.known, ranking.subjects.reference
    counts = np.zeros((3, 3, starts.size))
    for kind in (CONTROL, CASE, UNKNOWN):
        for result in (NEGATIVE, POSITIVE, UNKNOWN) if (of_kind := known == kind).any() else ():
            chosen = of_kind & (reference == result)
            sizes = chosen if ranking.counts is None else chosen * ranking.counts
            counts[kind, result] = np.add.reduceat(sizes, starts, dtype=np.int64)
    return counts


@compiled
def binned_density(theta: Array, priors: PriorTable, bins: Bins) -> float:
    """The log density of theta, with the knots held at their quantiles."""
    size, by_theta = bins.tails.size, np.empty(theta.size)
    knots, densities, by_knot = np.zeros(size), np.empty(size), np.empty(size + 1)
    density = log_prior(theta, priors, by_theta)
    if not math.isfinite(density):
        return -np.inf
    place_knots(bins.tails, pooled_mixture(theta, 0, 1.0), knots, densities)
    for k in range(size):
        density -= math.log(densities[k])
    density += add_classes(theta, PREVALENCE, bins.counts, by_theta)
    density += add_reference(theta, PREVALENCE, bins.counts, by_theta)
    density += add_blocks(theta, knots, bins.blocks, by_theta, by_knot)
    return density if math.isfinite(density) else -np.inf


@compiled
def walk(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    bins: Bins,
    proposal: Proposal,
    trail: Array,
    heat: float,
) -> float:
    """Fill the trail's rows with Metropolis-Hastings steps from theta, and return the rise.

    They follow the density to the power of 1 / heat. The proposal takes the entries in `RATES` as
    probabilities, in which the ridge is straighter.
    """
    start, end = np.empty(theta.size), np.empty(theta.size)
    first = current = binned_density(theta, priors, bins)
    for step in range(trail.shape[0]):
        here, there = trail[step - 1] if step else theta, trail[step]
        for j in range(theta.size):
            start[j] = logistic(here[j]) if j in RATES else here[j]
        correction = propose(rng, start, priors, proposal, end)
        for j in range(theta.size):
            there[j] = here[j] if end[j] == start[j] else end[j]
            if j in RATES and end[j] != start[j]:  # outside 0 to 1 this is NaN, and is refused
                there[j] = math.log(end[j] / (1 - end[j]))
                correction += math.log(start[j] * (1 - start[j]) / (end[j] * (1 - end[j])))
        density = binned_density(there, priors, bins)
        if (density - current) / heat + correction > math.log(rng.random()):
            current = density
        else:
            for j in range(theta.size):
                there[j] = here[j]
    return current - first


def climb(theta: Array, priors: PriorTable, bins: Bins, remainder: Remainder | None) -> None:
    """Move theta uphill from where it is.

    In a large sample the knots must stay on the quantiles that theta gives them, to within
    1 / sqrt(N). From far away, a chain would creep along that thin curved sheet.
    """
    free, trial = priors.free, theta.copy()

    def depth(entries: Array) -> float:
        trial[free] = entries
        height = binned_density(trial, priors, bins) + (remainder(trial) if remainder else 0.0)
        return -height if math.isfinite(height) else math.inf

    bounds = [(one - _REACH, one + _REACH) for one in theta[free]]
    simplex = theta[free] + 0.3 * np.eye(free.size + 1, free.size, -1)
    options = {"xatol": 1e-3, "fatol": 0.1, "initial_simplex": simplex}
    theta[free] = optimize.minimize(
        depth, theta[free], method="Nelder-Mead", bounds=bounds, options=options
    ).x
