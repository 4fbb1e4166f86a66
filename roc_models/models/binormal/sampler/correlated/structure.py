"""Correlated latent values, as the chain sees them."""

import itertools
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csgraph

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.priors import Link, PriorTable
from roc_models.models.binormal.parameters import ICCS, LONE_ICC, informed_correlations
from roc_models.models.binormal.sampler.coordinates import Coordinates
from roc_models.models.binormal.sampler.correlated import start
from roc_models.models.binormal.sampler.correlated.clusters import Clusters, sort_clusters
from roc_models.models.binormal.sampler.correlated.conditional import Given
from roc_models.models.binormal.sampler.correlated.covariance import (
    FIRST_SHAPE,
    Covariances,
    Groups,
)
from roc_models.models.binormal.sampler.correlated.curvature import approach, dense_curvature
from roc_models.models.binormal.sampler.correlated.density import Correlated
from roc_models.models.binormal.sampler.correlated.jumps import stretch_cases, swap_classes
from roc_models.models.binormal.sampler.correlated.kernels import log_density_at, run_cycles
from roc_models.models.binormal.sampler.correlated.residuals import Members, Residuals, locate
from roc_models.models.binormal.sampler.correlated.savings import products_for
from roc_models.models.binormal.sampler.correlated.ties import Room
from roc_models.models.binormal.sampler.cycles import Draws
from roc_models.models.binormal.sampler.segments import Segments, segments_of
from roc_models.models.binormal.sampler.structure import Structure, Tested
from roc_models.models.binormal.sampler.target import Target
from roc_models.numerics.bordered import Bordered

if TYPE_CHECKING:
    from roc_models.models.binormal.sampler.problem import Problem

_WRITTEN = ("log_odds", "chance", "expected")  # of the units, which the chains otherwise share
_FEW_LABELS = 0.25  # a share so small that the classes could form under each other's names


class CorrelatedStructure(Structure):
    """Its jumps swap the classes' names, and stretch the cases of a score with two values."""

    run_cycles = staticmethod(run_cycles)
    turns_together = True
    most_knots = 2400  # of all the markers; the mass matrix is dense
    # Every coordinate is a logarithm, a logit or a normal deviate, so none has an sd far over two.
    least_curvature = 0.4

    def __init__(self, problem: "Problem", priors: PriorTable, theta: Array) -> None:
        super().__init__(priors, theta)
        self.problem, population, width = problem, problem.population, problem.n_markers
        rows, (first, end), at = population.rows, population.bounds, problem.entries
        self.columns = (rows + rows.size * np.arange(width)[:, None]).ravel()
        self.most_repeats = int(np.clip(200_000 // self.columns.size, 16, 48))
        self.oriented = problem.oriented
        # Only ties and unknown labels can hold much of theta's variance, which one probe may miss.
        self.first_probes = 1 + bool(first < end or population.ties.n_groups.min() < rows.size)
        places = np.zeros((width, rows.size), np.uint32), np.zeros((width, rows.size))
        effects = at("control_effect"), at("spread_effect")
        self._members = Members(first, end, *effects, *problem.columns, *places)
        own = {name: getattr(problem.units, name).copy() for name in _WRITTEN}
        self._units = problem.units._replace(**own)
        self._clusters, self._groups = population.clusters()
        is_case = np.arange(rows.size) >= end
        joined = csgraph.connected_components(problem.allowed)[1]
        self._residuals = Residuals(
            np.zeros((2, width, rows.size)),
            np.zeros((2, width, rows.size)),
            np.array([~is_case, is_case], dtype=float),
            np.ones((width, rows.size)),
            joined[:, None] == joined,
        )
        fixed = np.setdiff1d(np.arange(theta.size), priors.free)
        for name in set(ICCS).difference(informed_correlations(problem.sample)):
            lone = np.intersect1d(at(name) + np.arange(width * problem.clustered), fixed)
            theta[lone] = Link.LOGIT.forward(LONE_ICC)
        weakly_named = not self.oriented and end - first > (1 - _FEW_LABELS) * rows.size
        self._swaps = weakly_named and problem.mirror.can_move(theta, fixed)
        plain = first == end and not problem.design.size
        self._two_valued = [
            k
            for k, sample in enumerate(problem.samples)
            if plain and sample.group_scores.size == 2 and not sample.n_gaps
            if not {k, width + k} & set(fixed)
        ]
        self.jump_every = self.most_repeats * self._swaps or int(bool(self._two_valued))

    def first_segments(self, rng: np.random.Generator, latent: Array | None) -> Segments:
        population, count = self.problem.population, self.problem.population.rows.size
        if latent is None:
            values, subject = start.first_values(rng, self.theta, population)
        else:
            values = latent.ravel()[self.columns].reshape(-1, count)
            subject = np.argsort(values, kind="stable")
        if not population.summed:
            given = None if latent is None else latent.ravel()[self.columns.size :]
            self.impute(start.first_labels(rng, self.theta, values, population, given))
        elif self._groups.n_members.size > FIRST_SHAPE:
            sort_clusters(self._members, np.ones((2, count)), self._clusters)
        ranks = start.first_knots(population, subject)
        subject = (subject + count * np.arange(len(values))[:, None]).ravel()
        return segments_of(ranks, values.ravel()[subject], subject.astype(np.int32))

    def impute(self, labels: Array) -> None:
        """Take these for the unknown subjects' labels."""
        weight, unknown = self._residuals.weight, slice(*self.problem.population.bounds)
        self._units.chance[: labels.size] = weight[1, unknown] = labels
        weight[0, unknown] = 1 - weight[1, unknown]
        sort_clusters(self._members, weight, self._clusters)

    def lay(self, segments: Segments) -> Correlated:
        locate(segments, self._members)
        self._cases: Array | None = None
        parts = self._members, self._residuals, _covariances(self.problem), self._groups
        products = products_for(self.problem, segments, self._groups, self._clusters)
        moves = (
            self.problem.population.ties,
            *_room_to_redraw(self._members, self._groups, self._clusters),
        )
        return Correlated(*parts, self._clusters, self._units, products, *moves, self.oriented)

    def coordinates(self, theta: Array, knots: Array, segments: Segments) -> Coordinates:
        cases, sizes = self._cases_by_segment(segments), np.diff(segments.edges)
        first = np.searchsorted(segments.edges, self._marker_edges)
        middles = [
            [low + _middle(each[low:high]) for low, high in itertools.pairwise(first)]
            for each in (sizes - cases, cases)
        ]
        held = self._groups.sizes[self._clusters.group[:-1]]
        cells = held.sum(axis=0) / np.maximum(np.count_nonzero(held, axis=0), 1)
        icc, (anchor, pivot) = self.problem.entries("icc_control"), map(np.array, middles)
        return Coordinates(
            first, anchor, pivot, icc, tuple(cells.tolist()), np.empty(0), (0.0, 0.0)
        )

    def curvature(self, theta: Array, knots: Array, target: Target) -> Bordered:
        shares = self._cases_by_segment(target.segments) / np.diff(target.segments.edges)
        return dense_curvature(theta, knots, target, shares)

    def approach(self, target: Target, remainder: Remainder | None) -> None:
        approach(self.theta, target, partial(self.curvature, target=target), remainder)

    def periods(self, wanted: Array) -> Array:
        """Every turn costs a pass over all the subjects, so the segments take theirs together."""
        waits = self.problem.population.summed and not self._two_valued
        return np.full_like(wanted, wanted.max() if waits else 1)

    def jump(self, rng: np.random.Generator, target: Target, tested: Tested) -> None:
        theta, segments = self.theta, target.segments
        for k in self._two_valued:
            n_low = int(self.problem.population.ties.edges[k, 1])
            move = partial(stretch_cases, rng, theta, target, self._members, k, n_low)
            tested(move, [theta, *segments[1:]])
            locate(segments, self._members)
        if self._swaps:
            labels = self._units.chance, self._residuals.weight, *self._clusters[2:6]
            move = partial(swap_classes, rng, theta, target, partial(self.mirror, segments))
            tested(move, [theta, segments.knots, *labels])

    def mirror(self, segments: Segments) -> None:
        """Give the classes each other's names. Doing so twice changes nothing."""
        theta, problem, free = self.theta, self.problem, self.priors.free
        marker = segments.edges[:-1] // problem.population.rows.size
        segments.knots[:] = problem.mirror.latent(segments.knots, marker, theta)
        theta[free] = problem.mirror.theta(theta)[free]
        if not problem.population.summed:
            self.impute(1 - self._units.chance[: self._units.offset.size])

    def labels(self, rng: np.random.Generator, target: Target) -> Array:
        log_density_at(self.theta, target)  # which gives the summed labels their chances
        first, population = self._units.first[:-1], self.problem.population
        order = np.argsort(population.sample.label_units[population.rows[first]])
        return np.asarray(rng.random(first.size) < self._units.chance[order])

    def draws(self, theta: Array, knots: Array, latent: Array, watched: Array) -> Draws:
        """Where scores are missing, the ranks among the others need every latent value."""
        if watched.size and any(sample.n_gaps for sample in self.problem.samples):
            latent, watched = np.empty((len(theta), self.columns.size)), watched[:0]
        return Draws(theta, knots, latent, watched, self.columns)

    def complete(self, rng: np.random.Generator, draws: Draws, out: Array, watched: Array) -> None:
        if watched.size > draws.watched.size:
            scored = np.array([sample.group >= 0 for sample in self.problem.samples])
            for values, row in zip(draws.latent, out, strict=True):
                ordered = np.sort(np.where(scored, values.reshape(scored.shape), np.inf))
                row[:] = ordered.ravel()[watched]

    @property
    def _marker_edges(self) -> Array:
        return self.problem.population.rows.size * np.arange(self.problem.n_markers + 1)

    def _cases_by_segment(self, segments: Segments) -> Array:
        """With every label known, a count made once serves well enough for tuning."""
        if self._cases is None or self._units.offset.size:
            chance = np.tile(
                np.nan_to_num(self._residuals.weight[1], nan=0.5), self.problem.n_markers
            )
            self._cases = np.add.reduceat(chance[segments.subject], segments.edges[:-1])
        return self._cases


def _middle(counts: Array) -> int:
    running = np.cumsum(counts)
    return int(np.argmax(running >= running[-1] / 2))


def _room_to_redraw(members: Members, groups: Groups, clusters: Clusters) -> tuple[Room, Given]:
    count, shape = members.segment.shape[1], members.segment.shape
    room = Room(
        np.zeros(count), np.zeros(count + 1, np.int64), np.zeros((3, 2, clusters.group.size))
    )
    who = np.zeros(count, np.uint8), np.zeros(count, np.uint32), clusters.group
    return room, Given(*who, groups.form, np.zeros(shape), np.zeros(shape), clusters.sums)


def _covariances(problem: "Problem") -> Covariances:
    allowed, starts = [np.kron(np.eye(2, dtype=bool), problem.allowed)], ["dependence"]
    if problem.clustered:
        allowed, starts = [*allowed, problem.effects_allowed], [*starts, problem.effect_dependence]
    shape = (len(allowed), 2 * problem.n_markers)
    return Covariances(
        np.array([problem.entries(name) for name in starts]),
        problem.entries("icc_control"),
        np.array(allowed),
        np.array([True, problem.n_markers > 1]),
        np.array([np.eye(shape[1])] * shape[0]),
        np.ones(shape),
        np.ones(shape),
        *(np.zeros((layers, shape[1], shape[1])) for layers in (shape[0], shape[0], 2)),
    )
