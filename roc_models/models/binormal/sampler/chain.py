"""The chain of every binormal model on ranks."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Chain, Remainder
from roc_models.mcmc.hamiltonian import Leapfrog, empty_trajectory, fit_mass
from roc_models.mcmc.priors import PriorTable
from roc_models.models.binormal.sampler.coordinates import empty_place
from roc_models.models.binormal.sampler.cycles import Draws, Run
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.binormal.sampler.segments import (
    NEVER,
    Segments,
    Turns,
    first_turns,
    split_segments,
)
from roc_models.models.binormal.sampler.target import Target
from roc_models.numerics.bordered import Bordered, empty_bordered, solve_factor

# A quarter turn of a unit oscillator, and a little more, gives independent draws.
_TRAJECTORY, _MOST_STEPS, _JITTER = 1.7, 24, 0.2
_LONGEST_STEP, _SHORTEST_STEP = 0.36, 0.005
_FAILING, _FROZEN = 0.45, 0.15  # a segment's chance of taking fresh positions
# Waiting for their turns, the segments may add this to theta's autocorrelation time, in cycles.
_MOST_DELAY = 0.05
# Segments that hold less of theta's variance could move no mean by a twentieth of its sd, even if
# they were never refreshed.
_NEGLIGIBLE = 1 / 20**2
_MEASUREMENTS = 4
_CALM = 0.7  # an acceptance rate at which the mass matrix may serve for another window
_NO_RANKS = np.empty(0, dtype=np.int64)


class BinormalChain(Chain):
    """Cycles of: classes and ties, positions within segments, then knots and theta together.

    Each move leaves the posterior invariant, so the cycle does. Only tuning changes the moves.
    A draw's latent values lie marker by marker, and any imputed labels follow them. `watched`
    counts ranks in the same way, among the subjects who have a score.
    """

    #: A segment of n subjects is refreshed at least once in n / allowance cycles.
    allowance: float = 48
    #: Set to False only to test partial refresh where tuning would not choose it.
    guarded = True
    target: Target
    _turns: Turns

    def __init__(self, problem: Problem, priors: PriorTable, theta: Array) -> None:
        super().__init__(priors, theta)
        self.problem, self.structure = problem, problem.structure(priors, self.theta)
        self.repeats = self.least_repeats = self.structure.least_repeats
        self.most_repeats = self.structure.most_repeats
        #: Measures of the share of theta's variance that a refresh of every segment moves.
        self.slow_shares: list[float] = []
        self._step_size, self._cycle = _LONGEST_STEP, 0
        self._mass_due = 0  # the draw of tuning from which the mass matrix is out of date
        self._knot_total: Array = np.zeros(0)  # over the window's draws

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        self._lay(rng, self.structure.first_segments(rng, latent))
        self._settle(remainder, approaching=latent is None)
        if self._long:
            self.aim, self.too_slow = 0.4, 0.55  # cycles are dear, and a third of the ESS will do

    @property
    def slowest_segment(self) -> float:
        """The lowest acceptance rate of any segment, since tuning last changed them."""
        return float((self._turns.accepted / self._turns.tried).min())

    @property
    def longest_wait(self) -> int:
        """The most cycles between one segment's turns."""
        return int(self._turns.period.max())

    @property
    def _long(self) -> bool:
        """Whether a refresh of every segment costs far more than a cycle need."""
        return bool(np.diff(self.target.segments.edges).max() > 8 * self.allowance)

    @property
    def _dear(self) -> bool:
        """Whether any turn, and perhaps any gradient, costs a pass over a large sample."""
        return self._long and self.structure.turns_together

    @property
    def _slow_share(self) -> float:
        return float(np.mean(self.slow_shares[-_MEASUREMENTS:] or [1.0]))

    def rescale(self, shift: float, stretch: float) -> None:
        knots = self.target.segments.knots
        knots[:] = shift + stretch * knots

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        if self.tuning and not self._tuned and self._long:
            self._allow(self.allowance)  # for this one draw, after which tuning chooses the turns
        watched, structure = self.watched if latent.size else _NO_RANKS, self.structure
        knots = np.empty((len(out), self.target.segments.knots.size))
        imputing = bool(latent.size and not watched.size and self.problem.n_imputed)
        draws = structure.draws(out, knots, latent, watched)
        if remainder is None and not (structure.jump_every or imputing):
            accepted = self._run(rng, self.repeats, draws)
        else:
            accepted = 0.0
            for draw in range(len(out)):
                one = Draws._make([*(part[draw : draw + 1] for part in draws[:3]), *draws[3:]])
                accepted += self._slow_draw(rng, remainder, one)
                if imputing:
                    latent[draw, -self.problem.n_imputed :] = structure.labels(rng, self.target)
        if latent.size:
            structure.complete(rng, draws, latent, watched)
        self._knot_total += knots.sum(axis=0)
        self._accepted += accepted
        self._cycles_run += len(out) * self.repeats
        self.acceptance = accepted / (len(out) * self.repeats)

    def _run(
        self,
        rng: np.random.Generator,
        repeats: int = 1,
        out: Draws | None = None,
        tuning: Leapfrog | None = None,
        period: Array | None = None,
    ) -> float:
        """Cycles, which may have another tuning or other turns than the usual ones."""
        out = self._discarded if out is None else out
        turns = self._turns if period is None else self._turns._replace(period=period)
        run = Run(
            turns, self._tuning if tuning is None else tuning, self._path, self._cycle, repeats
        )
        accepted = self.structure.run_cycles(rng, self.theta, self.target, run, out)
        self._cycle += repeats * len(out.theta) * (period is None)
        return accepted

    def _slow_draw(
        self, rng: np.random.Generator, remainder: Remainder | None, out: Draws
    ) -> float:
        """One draw's cycles, with the moves that the compiled loop leaves out."""
        accepted, every = 0.0, self.structure.jump_every or self.repeats
        for done in range(0, self.repeats, every):
            count = min(every, self.repeats - done)
            if self.structure.jump_every:
                self.structure.jump(rng, self.target, partial(self._test_jump, rng, remainder))
            if remainder is None:
                accepted += self._run(rng, count, out if done + count == self.repeats else None)
            else:
                accepted += self._delayed_cycles(rng, remainder, count)
        if remainder is not None:
            self._run(rng, 0, out)
        return accepted

    def _test_jump(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None,
        jump: Callable[[], None],
        state: Sequence[Array],
    ) -> None:
        def uncounted() -> float:
            """A jump's fate says nothing of the step size, so tuning is told of no acceptance."""
            jump()
            return 0.0

        self._delayed_accept(rng, remainder, uncounted, state)

    def _delayed_cycles(self, rng: np.random.Generator, remainder: Remainder, count: int) -> float:
        def move() -> float:
            # Without the surrogate, a move must be as long as the likelihood alone allows.
            tuning = self._tuning if self.priors.curvature.any() else self._wide_tuning
            return self._run(rng, tuning=tuning, period=self._never)

        accepted, state = 0.0, [self.theta, self.target.segments.knots]
        for _ in range(count):
            self._run(rng, tuning=self._still)
            accepted += self._delayed_accept(rng, remainder, move, state)
        return accepted

    def _probe(self, rng: np.random.Generator) -> None:
        sizes, measured = np.diff(self.target.segments.edges), len(self.slow_shares)
        if self._dear:
            # A probe costs as much as a turn, so the first come at once, and later ones no oftener
            # than the turns do.
            if measured >= self.structure.first_probes and self._tuned < 3 * self.longest_wait:
                return
            measuring, splitting, trials = True, measured + 1 >= self.structure.first_probes, 0
        elif self._long and self._tuned > self.settled + 4 and self._slow_share < _NEGLIGIBLE:
            measuring, splitting, trials = False, self.slowest_segment < _FROZEN, 8
        else:
            measuring = self._tuned >= self.settled // 4 and sizes.max() > self.allowance
            splitting, trials = self._tuned >= self.settled // 2, 8
        if measuring:
            self.slow_shares.append(self._measure_slow_share(rng))
        if splitting:
            self._split_failing(rng, self.structure.most_knots - sizes.size, trials)

    def _adapt(self, rng: np.random.Generator, history: Array) -> None:
        rate = min((self._accepted + self._excused) / self._cycles_run, 1.0)
        self._step_size = float(
            np.clip(self._step_size * math.exp(1.5 * (rate - 0.75)), _SHORTEST_STEP, _LONGEST_STEP)
        )
        settling = self._tuned < self.settled // 2
        self.structure.adapt(rng, history, self._tuning, self.repeats, settling=settling)
        self._choose_turns()
        # Where a fit of the mass matrix is dear, the posterior is nearly normal and needs few.
        calm = rate >= (_CALM / 2 if self._dear else _CALM)
        if not calm or self._tuned >= self._mass_due or self.priors.curvature.any():
            self._fit_mass(history.mean(axis=0), self._knot_total / len(history))
        self._open_window()

    def _measure_slow_share(self, rng: np.random.Generator) -> float:
        """Refresh every segment, and see how far that shifts theta's conditional mean.

        The result is half the squared shift in posterior standard deviations, over all directions.
        So on average it bounds the share that the segments hold of any function of theta.
        """
        self._run(rng, tuning=self._still, period=self._never)
        before = self._path.gradient.copy()
        self._run(rng, tuning=self._still, period=np.ones_like(self._never))
        solve_factor(self._tuning.mass, shift := self._path.gradient - before)
        return float(np.sum(shift[self._never.size :] ** 2) / 2)

    def _choose_turns(self) -> None:
        """Long segments wait, but only once they are seen to matter little."""
        sizes, allowance = np.diff(self.target.segments.edges), self.allowance
        if self.guarded and (share := self._slow_share) > _NEGLIGIBLE:
            delay = max(_MOST_DELAY, _NEGLIGIBLE / share)  # so that the cost does not leap
            allowance = max(allowance, sizes.max() * share / delay if share < 1 else np.inf)
        self._allow(allowance)

    def _allow(self, allowance: float) -> None:
        waits = np.ceil(np.diff(self.target.segments.edges) / allowance).clip(1)
        self._turns.period[:] = self.structure.periods(waits)

    def _split_failing(self, rng: np.random.Generator, room: int, trials: int) -> None:
        """Fresh positions fail where the density changes fast, as between well-separated classes.

        Left alone, such a segment would freeze while everything else looked converged.
        """
        (_, tried, accepted, _), old = self._turns, self.target.segments
        doubtful = (accepted < (1 + _FAILING) / 2 * tried) & (tried < trials)
        if doubtful.any():
            self._run(rng, trials, tuning=self._still, period=np.where(doubtful, 1, NEVER))
        failing = np.argsort(accepted / tried, kind="stable")[: np.sum(accepted < _FAILING * tried)]
        pieces = np.where(accepted < 0.01 * tried, 9, 3)[failing]
        if (fits := np.cumsum(pieces - 1) <= room).any():
            self._lay(rng, split_segments(old, failing[fits], pieces[fits]))
            ranks = self.target.segments.edges[:-1]
            self._knot_total = np.interp(ranks, old.edges[:-1], self._knot_total)

    def _settle(self, remainder: Remainder | None, *, approaching: bool) -> None:
        """Tune the Hamiltonian move to the present state."""
        if approaching:
            self.structure.approach(self.target, remainder)
        self._fit_mass(self.theta, self.target.segments.knots)
        self._open_window()

    def _fit_mass(self, theta: Array, knots: Array) -> None:
        axes = self.structure.coordinates(theta, knots, self.target.segments)
        self.target, self._mass_due = self.target._replace(axes=axes), 2 * self._tuned
        if self._dear:
            self._mass_due = max(8 * self._mass_due, 3)

        def mass_under(priors: PriorTable) -> Bordered:
            curvature = self.structure.curvature(theta, knots, self.target._replace(priors=priors))
            return fit_mass(curvature, priors.free.size, self.structure.least_curvature)

        self._mass = self._wide_mass = mass_under(self.priors)
        if self.priors.curvature.any():
            bare = self.priors._replace(curvature=np.zeros_like(self.priors.curvature))
            self._wide_mass = mass_under(bare)

    def _open_window(self) -> None:
        self._tuning = self._wide_tuning = _leapfrog(self._mass, self._step_size)
        if self.priors.curvature.any():
            self._wide_tuning = _leapfrog(self._wide_mass, _LONGEST_STEP)
        self._knot_total = np.zeros(self.target.segments.knots.size)
        self._turns.accepted[:] /= self._turns.tried  # the past counts as one try
        self._turns.tried[:] = 1.0
        self._accepted, self._excused, self._cycles_run = 0.0, 0.0, 0

    def _lay(self, rng: np.random.Generator, segments: Segments) -> None:
        """Take these segments, make room for the work on them, and refresh them all once."""
        size, free, model = (
            segments.knots.size,
            self.priors.free,
            self.structure.lay(segments),
        )
        axes = self.structure.coordinates(self.theta, segments.knots, segments)
        place = empty_place(self.theta, free, size)
        self.target = Target(self.priors, segments, axes, place, model)
        self._mass_due = 0
        self._turns, self._never = first_turns(segments), np.full(size, NEVER)
        self._path = empty_trajectory(size + free.size)
        self._still = Leapfrog(empty_bordered(*[size + free.size] * 2), 0.0, 0, 0.0)
        theta, knots, latent = (np.empty((1, width)) for width in (self.theta.size, size, 0))
        self._discarded = Draws(theta, knots, latent, _NO_RANKS, self.structure.columns)
        self._run(rng, tuning=self._still)


def _leapfrog(mass: Bordered, step_size: float) -> Leapfrog:
    return Leapfrog(mass, step_size, min(math.ceil(_TRAJECTORY / step_size), _MOST_STEPS), _JITTER)
