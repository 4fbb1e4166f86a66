"""The quantile move where the classes are always summed out, which costs O(knots)."""

import math

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.mcmc.proposals import Proposal, cover_proposal, join_proposals, round_proposal
from roc_models.models.binormal.parameters import PREVALENCE
from roc_models.models.binormal.sampler.independent.bins import RATES, Bins, walk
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

_STEPS, _SURVEYED = 12, 400
_HEATS = (1.0, 3.0)  # the hotter walk finds thin tails, in which a chain would otherwise stick


class SummedMove:
    """Theta takes cheap steps on the bins, and one exact test then accepts or refuses them all."""

    def __init__(self, theta: Array, priors: PriorTable, bins: Bins) -> None:
        self.theta, self.priors, self.bins = theta, priors, bins
        self._proposal = round_proposal(priors.free.size, 0.1)
        self._trail = np.empty((_STEPS, theta.size))
        self._surveys: list[Array] = []

    def __call__(
        self, rng: np.random.Generator, segments: Segments, moments: Array, summed: Summed
    ) -> None:
        state = self.theta, self.priors, segments, moments, summed
        _move(rng, *state, self.bins, self._proposal, self._trail)

    def survey(self, rng: np.random.Generator, deviations: Array) -> None:
        """Fit the proposal to long walks, which leave the chain where it is.

        The first are guided by a normal guess: standard normal rows times `deviations`.
        """
        trails = np.tile(self.theta, (len(_HEATS), _SURVEYED, 1))
        if not self._surveys:
            noise = rng.standard_normal((_SURVEYED, len(deviations)))
            trails[0][:, self.priors.free] += np.einsum("ni,ij->nj", noise, deviations)
            self._proposal = self._covering(trails[0])
        for trail, heat in zip(trails, _HEATS, strict=True):
            walk(rng, self.theta, self.priors, self.bins, self._proposal, trail, heat)
        self._surveys = [*self._surveys[-4:], trails]
        self._proposal = join_proposals(list(map(self._covering, np.hstack(self._surveys))))

    def _covering(self, trail: Array) -> Proposal:
        points = trail.copy()
        points[:, RATES] = special.expit(trail[:, RATES])
        return cover_proposal(points, self.priors)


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
) -> None:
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
    log_ratio = -walk(rng, theta, priors, bins, proposal, trail, 1.0)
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
        return
    for j in priors.free:
        theta[j] = trail[-1, j]
    for k in range(knots.size):
        segments.knots[k] = knots[k]
