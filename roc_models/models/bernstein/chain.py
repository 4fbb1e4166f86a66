"""The adaptive Metropolis chain of the Bernstein model."""

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Chain, Remainder
from roc_models.mcmc.priors import PriorTable
from roc_models.mcmc.proposals import (
    Proposal,
    fit_proposal,
    join_proposals,
    refit_proposal,
    round_proposal,
)
from roc_models.models.bernstein.kernel import (
    INCREMENTS,
    INTERCEPT,
    BernsteinProblem,
    log_posterior,
    metropolis,
)

_STRIDE = 8  # proposals in a cycle
# A pilot whose region holds this much less log probability than the best is forgotten.
_NEGLIGIBLE = 15.0
_EASY = 2000  # subjects, whose posterior is wide enough for a pilot to find


def _pilot_rounds(subjects: float) -> list[tuple[int, float]]:
    """The length of each, and the share of the likelihood that it sees, which doubles to all."""
    doublings = max(int(np.log2(subjects / _EASY)), 0)
    finding = [(rows, 0.5**doublings) for rows in (3, 3, 4, 4, 6, 6, 8, 8, 12, 16)]
    return [*finding, *((12, 0.5**left) for left in reversed(range(doublings))), (24, 1.0)]


class BernsteinChain(Chain):
    """Random walks, and jumps between ellipsoids that pilot runs found and tuning refines.

    Without labels the posterior can have several modes, since the polynomial and the mixture can
    each explain the scores' shape. The jumps let one chain visit them in due proportion.
    """

    def __init__(self, problem: BernsteinProblem, priors: PriorTable, theta: Array) -> None:
        super().__init__(priors, theta)
        self._design = design = problem.design
        self.most_repeats = int(np.clip(100_000 // design.status.size, 16, 200))
        self.repeats = 2
        self._trail: list[Array] = []

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        unlabelled = np.average(self._design.status < 0, weights=self._design.counts) > 0.8
        pilots = [self._pilot(rng) for _ in range(16 if unlabelled else 3)]
        best = max(mass for mass, _ in pilots)
        self._proposal = join_proposals([one for mass, one in pilots if mass > best - _NEGLIGIBLE])

    def _pilot(self, rng: np.random.Generator) -> tuple[float, Proposal]:
        """Explore from a fresh start. Returns the rough log mass of the region, and its shape."""
        pilot = Chain(self.priors, self.theta)
        pilot.disperse(rng)
        theta, free = pilot.theta, self.priors.free
        if INCREMENTS in free and rng.random() < 0.7:  # a straight transformation
            trial = theta.copy()
            trial[INCREMENTS:] = (rng.uniform(2, 8) - theta[INTERCEPT]) / (theta.size - INCREMENTS)
            theta = trial if np.isfinite(self._log_prior(trial)) else theta
        proposal = round_proposal(free.size, 0.1)
        for rows, share in _pilot_rounds(self._design.counts.sum()):
            design = self._design._replace(counts=share * self._design.counts)
            trail = np.empty((rows * free.size, theta.size))
            metropolis(rng, theta, self.priors, design, proposal, _STRIDE, trail)
            proposal = fit_proposal(trail, self.priors, proposal)
        scratch = np.empty((2, self._design.status.size))
        height = np.mean([log_posterior(t, self.priors, self._design, scratch) for t in trail[::8]])
        return float(height + np.log(np.diag(proposal.roots[0])).sum()), proposal

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        trail = np.empty((len(out) * self.repeats, self.theta.size))

        def move(rows: Array) -> float:
            return metropolis(
                rng, self.theta, self.priors, self._design, self._proposal, _STRIDE, rows
            )

        if remainder is None:
            self.acceptance = move(trail)
        else:
            rates = []
            for row in trail:
                rates.append(
                    self._delayed_accept(
                        rng, remainder, lambda: move(np.empty_like(trail[:1])), [self.theta]
                    )
                )
                row[:] = self.theta
            self.acceptance = float(np.mean(rates))
        out[:] = trail[self.repeats - 1 :: self.repeats]
        if self.tuning and self._tuned >= self.settled:
            self._trail.append(trail)

    def _adapt(self, rng: np.random.Generator, history: Array) -> None:
        if sum(map(len, self._trail)) >= 30 * self.priors.free.size:
            trail = np.concatenate(self._trail)
            thinned = trail[:: 1 + len(trail) // 6000]
            self._proposal = refit_proposal(thinned, self.priors, self._proposal)
