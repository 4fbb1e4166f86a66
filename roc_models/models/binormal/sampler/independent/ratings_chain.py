"""The chain for scores with few values."""

import functools
import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Chain, Remainder
from roc_models.mcmc.priors import PriorTable
from roc_models.models.binormal.sampler.independent.cells import Cells, draw_lowest, draw_members
from roc_models.models.binormal.sampler.independent.layout import cells_of
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.ratings import Middles, walk
from roc_models.models.binormal.sampler.labels import CASE, CONTROL

# A random walk's cost grows with the square of the cuts, and the usual chain's with the subjects.
_MOST_GROUPS, _MOST_CELLS, _LEAST_PER_GROUP = 8, 60, 10
_STEPS_PER_DIMENSION = 10


class RatingsChain(Chain):
    """Walks theta and the cuts, and draws the latent values only if they are asked for."""

    slowest_segment = 1.0  # it has no segment that could freeze

    def __init__(self, ranking: Ranking, priors: PriorTable, theta: Array) -> None:
        super().__init__(priors, theta)
        self.ranking, self.most_repeats = ranking, 48
        self._cells = cells = _all_cells(ranking)
        self._ranks = ranking.ranks_of(ranking.group_edges[1:-1])
        self._middles = Middles(*(_middle_cut(cells, kind) for kind in (CONTROL, CASE)))
        size = priors.free.size + self._ranks.size
        self._root = np.eye(size) * 2 / np.sqrt(ranking.n_subjects)
        self._steps, self._adapted = _STEPS_PER_DIMENSION * size, 0

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        ranking = self.ranking
        if latent is None:
            cuts = ranking.quantiles(self.theta, self._ranks)
        else:
            cuts = np.sort(latent)[self._ranks] if ranking.counts is None else latent[1:]
        self._cuts = np.array([-np.inf, *cuts, np.inf])
        if self.tuning and latent is None:  # the way in from a start grows with the sample
            for _ in range(int(min(ranking.n_subjects, 1e8) ** 0.25)):
                self._adapted = 0
                self._delayed_accept(
                    rng,
                    remainder,
                    functools.partial(self._walk, rng, 10 * self._steps),
                    self._state,
                )

    def rescale(self, shift: float, stretch: float) -> None:
        self._cuts[:] = shift + stretch * self._cuts

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        state, cuts, accepted = self._state, np.empty((len(out), self._cuts.size)), 0.0
        for draw in range(len(out)):
            # A user's terms test a walk as a whole, and in their tails only a short one passes.
            lengths = (
                self._steps ** rng.random(2 * self.repeats)
                if remainder
                else [self.repeats * self._steps]
            )
            moves = (functools.partial(self._walk, rng, math.ceil(one)) for one in lengths)
            accepted += sum(
                self._delayed_accept(rng, remainder, move, state) for move in moves
            ) / len(lengths)
            out[draw], cuts[draw] = state
        if latent.size and self.watched.size:
            latent[:, 0] = draw_lowest(rng, out, cuts[:, 1].copy(), self._cells)
            latent[:, 1:] = cuts[:, 1:-1]
        elif latent.size:
            ends = cuts[:, :-1].copy(), cuts[:, 1:].copy()
            draw_members(rng, out, *ends, self._cells, self.ranking.order, latent)
        self.acceptance = accepted / len(out)

    @property
    def _state(self) -> tuple[Array, Array]:
        return self.theta, self._cuts

    def _walk(self, rng: np.random.Generator, steps: int) -> float:
        model = (self.priors, self._cells, self._middles, self._root)
        rate = walk(
            rng, self.theta, self._cuts, *model, steps, self._adapted if self.tuning else -1
        )
        self._adapted += steps
        return rate


def _all_cells(ranking: Ranking) -> Cells:
    return cells_of(ranking, ranking.group_edges[:-1], ranking.group_edges[1:])


def _middle_cut(cells: Cells, kind: int) -> int:
    members = cells.size * (cells.known == kind)
    running = np.cumsum(np.bincount(cells.group, members if members.any() else cells.size))
    return 1 + int(np.abs(running[:-1] - running[-1] / 2).argmin())


def are_ratings(ranking: Ranking) -> bool:
    """Whether a walk on the cuts is quicker than the chain on the knots."""
    groups = ranking.group_edges.size - 1
    few = groups <= min(_MOST_GROUPS, ranking.n_subjects / _LEAST_PER_GROUP)
    if not few or not ranking.informed or ranking.subjects.covariates.size:
        return False
    return bool(_all_cells(ranking).group.size <= _MOST_CELLS)
