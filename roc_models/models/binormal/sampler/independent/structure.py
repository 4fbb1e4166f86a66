"""Independent latent values, as the chain sees them."""

import math
from functools import cached_property, partial

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.hamiltonian import Leapfrog
from roc_models.mcmc.priors import PriorTable
from roc_models.mcmc.proposals import fit_proposal, round_proposal
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.sampler.coordinates import Coordinates
from roc_models.models.binormal.sampler.cycles import Draws
from roc_models.models.binormal.sampler.independent.bins import bins_of, climb
from roc_models.models.binormal.sampler.independent.cells import draw_lowest, draw_members
from roc_models.models.binormal.sampler.independent.curvature import banded_curvature
from roc_models.models.binormal.sampler.independent.density import Independent, Sums, Ties
from roc_models.models.binormal.sampler.independent.kernels import run_cycles
from roc_models.models.binormal.sampler.independent.layout import Layout
from roc_models.models.binormal.sampler.independent.moments import COVARIATES, ONE
from roc_models.models.binormal.sampler.independent.quantile_move import (
    quantile_move,
    read_latent,
    write_latent,
)
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.subjects import Ordering
from roc_models.models.binormal.sampler.independent.summed import N_NODES, Summed
from roc_models.models.binormal.sampler.independent.summed_move import SummedMove
from roc_models.models.binormal.sampler.labels import CASE, CONTROL
from roc_models.models.binormal.sampler.segments import Segments, knot_ranks, segments_of
from roc_models.models.binormal.sampler.structure import Structure, Tested, prior_curvature
from roc_models.models.binormal.sampler.target import Target
from roc_models.numerics.bordered import Bordered

_MOST_CURVED = 2.0


class IndependentStructure(Structure):
    """Its jump is the quantile move, which is dear, and so is made only where labels say little."""

    run_cycles = staticmethod(run_cycles)
    most_knots = 20_000
    least_curvature = 1e-3

    def __init__(self, ranking: Ranking, layout: Layout, priors: PriorTable, theta: Array) -> None:
        super().__init__(priors, theta)
        self.ranking, self.layout, self.columns = ranking, layout, layout.rows
        subjects, count = layout.subjects, layout.rows.size
        self.most_repeats = int(np.clip(100_000 // count, 12, 48))
        if layout.hides_a_class:  # its place is then bounded on one side only, by a steep wall
            self.least_repeats = 8
        self._counts = ranking.class_counts.copy()
        self._imputes = subjects.uncertain and layout.offset is None
        verified = ranking.class_counts[[CONTROL, CASE]].sum() - ranking.n_unknown
        self.jump_every = int(self._imputes and verified < 0.2 * count and priors.free.size > 0)
        self._quantile_ranks = knot_ranks(count * subjects.uncertain or 1, 1 / 2)
        self._proposal = round_proposal(priors.free.size, 0.3)

    def first_segments(self, rng: np.random.Generator, latent: Array | None) -> Segments:
        ranking, layout = self.ranking, self.layout
        ranks, count, known = layout.first_knots(), layout.rows.size, layout.subjects.known
        subject = np.arange(count, dtype=np.int32)
        if latent is None:
            values = np.arange(count, dtype=float)
        elif ranking.counts is None:
            sorting = np.argsort(latent[ranking.order], kind="stable")[layout.among_all(subject)]
            values, subject[:] = latent[ranking.order[sorting]], layout.held(sorting)
            known = known[subject]
        else:  # the point holds only each group's lowest value
            starts, ends = ranking.ranks_of(ranking.group_edges), np.append(latent, latent[-1] + 1)
            values = np.interp(layout.among_all(subject), starts, ends)
        self._ordering = Ordering(np.empty(count), subject, (known == CASE).view(np.uint8))
        segments = segments_of(ranks, values, subject)
        if latent is None:
            segments.knots[:] = ranking.quantiles(self.theta, layout.among_all(ranks))
        return segments

    def lay(self, segments: Segments) -> Independent:
        layout, subjects, size = self.layout, self.layout.subjects, segments.knots.size
        width, summed = COVARIATES + subjects.covariates.shape[1], None
        moments, stale = np.zeros((size, 2, width, width)), np.ones(size, dtype=bool)
        if layout.offset is not None:
            lower = np.searchsorted(segments.edges, layout.held(layout.block_ranks), "right") - 1
            who = subjects.known, layout.kind, segments.subject
            blocks = lower, layout.block_counts, layout.block_kinds
            summed = Summed(
                layout.kinds, layout.offset, *who, np.zeros((size, 3, N_NODES)), *blocks
            )
        self.model = Independent(
            self._counts,
            self._ordering,
            _ties_of(segments.edges, subjects.ties),
            Sums(moments, stale, np.empty((2, width)), np.zeros((3, N_NODES))),
            subjects if self._imputes else None,
            subjects.covariates if subjects.covariates.size else None,
            summed,
        )
        return self.model

    def coordinates(self, theta: Array, knots: Array, segments: Segments) -> Coordinates:
        if self.model.summed is None:
            running = np.cumsum(self.model.sums.moments[:, :, ONE, ONE], axis=0)
            anchor, pivot = (running >= running[-1] / 2).argmax(axis=0)
        else:
            anchor, pivot = np.abs(knots).argmin(), np.abs(knots - theta[MU]).argmin()
        each = np.arange(knots.size)
        gaps, slope = knots - knots[each - np.sign(each - anchor)], math.exp(-theta[LOG_SIGMA])
        gaps[anchor] = 1.0
        middles = np.array([0, knots.size]), np.array([anchor]), np.array([pivot])
        slopes = slope, float(slope * (theta[MU] - knots[pivot]))
        return Coordinates(*middles, 0, (1.0, 1.0), 1 / gaps, slopes)

    @cached_property
    def _summed_move(self) -> SummedMove:
        assert self.model.summed is not None
        bins = bins_of(self.ranking, self.layout, self.model.summed)
        return SummedMove(self.theta, self.priors, bins)

    def approach(self, target: Target, remainder: Remainder | None) -> None:
        layout, (edges, knots, *_) = self.layout, target.segments
        if self.model.summed is not None and layout.tested and self.priors.free.size:
            climb(self.theta, self.priors, self._summed_move.bins, remainder)
            knots[:] = self.ranking.quantiles(self.theta, layout.among_all(edges[:-1]))

    def curvature(self, theta: Array, knots: Array, target: Target) -> Bordered:
        of_prior = prior_curvature(theta, target.priors)
        return banded_curvature(theta, knots, self.priors.free, of_prior, self.model)

    def periods(self, wanted: Array) -> Array:
        """The quantile move leaves imputed classes out of date, so then no segment waits."""
        return np.ones_like(wanted) if self.jump_every and self._imputes else wanted

    def jump(self, rng: np.random.Generator, target: Target, tested: Tested) -> None:
        theta, segments, model = self.theta, target.segments, self.model
        if (summed := model.summed) is not None:
            move = partial(self._summed_move, rng, segments, model.sums.moments, summed)
            tested(move, [theta, segments.knots])
            return
        ordering, (edges, knots, position, _) = self._ordering, segments
        given = (self.priors, self.layout.subjects, ordering, self._quantile_ranks, self._proposal)
        write_latent(ordering.latent, edges[:-1], knots, position)
        tested(lambda: quantile_move(rng, theta, *given), [theta, ordering.latent])
        read_latent(ordering.latent, edges[:-1], knots, position)

    def adapt(
        self,
        rng: np.random.Generator,
        history: Array,
        tuning: Leapfrog,
        repeats: int,
        *,
        settling: bool,
    ) -> None:
        if not (self.layout.subjects.uncertain and self.priors.free.size):
            return
        if not self.jump_every and repeats >= min(16, self.most_repeats):
            self.jump_every = 4
        if self.model.summed is None:
            self._proposal = fit_proposal(history, self.priors, self._proposal)
            return
        # A straight move of theta by its sd takes the knots off their quantiles by about its
        # variance, and they are fixed to about 1 / sqrt(N). Longer moves are left to the jump.
        inverse = np.linalg.inv(np.tril(tuning.mass.border[:, tuning.mass.diagonal.size :]))
        widest, straight = np.sum(inverse**2, axis=0).max(), self.layout.n_subjects**-0.5
        if not settling and widest > _MOST_CURVED * straight:
            self.jump_every, self.least_curvature = 1, 1 / straight
        if self.jump_every:
            self._summed_move.survey(rng, inverse)

    def draws(self, theta: Array, knots: Array, latent: Array, watched: Array) -> Draws:
        return Draws(theta, knots, latent, self.layout.held(watched).clip(0), self.columns)

    def complete(self, rng: np.random.Generator, draws: Draws, out: Array, watched: Array) -> None:
        """Those of the tied blocks, which are summed out."""
        layout, summed = self.layout, self.model.summed
        if summed is None or not layout.block_ranks.size:
            return
        if not watched.size:
            ends = np.pad(draws.knots, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
            lows, highs = (ends.take(summed.block_knots + side, axis=1) for side in (1, 2))
            draw_members(rng, draws.theta, lows, highs, layout.cells, self.ranking.order, out)
        elif layout.floor and watched[0] == 0:
            out[:, 0] = draw_lowest(rng, draws.theta, draws.knots[:, 0].copy(), layout.cells)


def _ties_of(edges: Array, groups: Array) -> Ties:
    first, reach = np.searchsorted(groups[:, 0], edges), np.arange(edges.size - 1)
    tied = np.diff(first) > 0
    reach[tied] = np.searchsorted(edges, groups[first[1:][tied] - 1, 1]) - 1
    return Ties(groups, first, reach)
