"""The quantile move where the classes are always summed out, which costs O(knots)."""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.mcmc.proposals import Proposal, cover_proposal, round_proposal
from roc_models.models.binormal.parameters import PREVALENCE
from roc_models.models.binormal.sampler.independent.bins import Bins, walk
from roc_models.models.binormal.sampler.independent.moments import add_segments
from roc_models.models.binormal.sampler.independent.quantiles import (
    log_volume,
    place_knots,
    pooled_mixture,
    read_tails,
)
from roc_models.models.binormal.sampler.independent.summed import Summed, add_blocks, add_unverified
from roc_models.models.binormal.sampler.labels import add_classes, add_reference
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.numerics.jit import compiled

_STEPS, _SURVEYED = 12, 800


class SummedMove:
    """Theta takes cheap steps on the bins, and one exact test then accepts or refuses them all."""

    def __init__(self, theta: Array, priors: PriorTable, bins: Bins) -> None:
        self.theta, self.priors, self.bins = theta, priors, bins
        self._proposal = round_proposal(priors.free.size, 0.1)
        self._trail, self._surveyed = np.empty((_STEPS, theta.size)), np.empty((0, theta.size))

    def __call__(
        self, rng: np.random.Generator, segments: Segments, moments: Array, summed: Summed
    ) -> float:
        state = self.theta, self.priors, segments, moments, summed
        return _move(rng, *state, self.bins, self._proposal, self._trail)

    def survey(self, rng: np.random.Generator, deviations: Array) -> None:
        """Fit the proposal to a long walk, which leaves the chain where it is.

        The first walk is guided by a normal guess: standard normal rows times `deviations`.
        """
        trail = np.tile(self.theta, (_SURVEYED, 1))
        if not self._surveyed.size:
            noise = rng.standard_normal((_SURVEYED, len(deviations)))
            trail[:, self.priors.free] += np.einsum("ni,ij->nj", noise, deviations)
            self._proposal = cover_proposal(trail, self.priors)
        walk(rng, self.theta, self.priors, self.bins, self._proposal, trail)
        self._surveyed = np.vstack([self._surveyed[-2 * _SURVEYED :], trail])
        self._proposal = cover_proposal(self._surveyed, self.priors)


@compiled
def _move(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    segments: Segments,
    moments: Array,
    summed: Summed,
    bins: Bins,
    proposal: Proposal,
    trail: Array,
) -> float:
    """Leaves invariant the conditional of theta given the knots' quantiles and the positions.

    The bins' density depends on the state through those quantiles alone, and the walk is reversible
    for it. So a test on the ratio of the two densities makes the whole reversible for the true one.
    """
    ranks, knots, counts = segments.edges[:-1], segments.knots.copy(), bins.counts
    tails, densities = np.empty(knots.size), np.empty(knots.size)
    by_theta, by_knot = np.empty(theta.size), np.zeros(knots.size + 1)  # written, and not used
    read_tails(knots, pooled_mixture(theta, 0, 1.0), tails, densities)
    own = 0
    for k in range(knots.size):
        if own < bins.ranks.size and ranks[k] == bins.ranks[own]:
            same_side = (2 * k >= knots.size) == (2 * own >= bins.ranks.size)
            bins.tails[own] = tails[k] if same_side else 1 - tails[k]
            own += 1
    log_ratio = -walk(rng, theta, priors, bins, proposal, trail)
    for sign, trial in ((-1.0, theta), (1.0, trail[-1])):
        if sign > 0:
            place_knots(tails, pooled_mixture(trial, 0, 1.0), knots, densities)
        density = log_prior(trial, priors, by_theta) + log_volume(ranks, knots, densities)
        density += add_classes(trial, PREVALENCE, counts, by_theta)
        density += add_reference(trial, PREVALENCE, counts, by_theta)
        density += add_segments(trial, knots, moments, by_theta, by_knot)
        density += add_unverified(trial, knots, segments, summed, by_theta, by_knot)
        log_ratio += sign * (density + add_blocks(trial, knots, summed, by_theta, by_knot))
    if not (math.isfinite(log_ratio) and log_ratio > math.log(rng.random())):
        return 0.0
    for j in priors.free:
        theta[j] = trail[-1, j]
    for k in range(knots.size):
        segments.knots[k] = knots[k]
    return 1.0
