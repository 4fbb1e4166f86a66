"""The chain's compiled loop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.hamiltonian import Leapfrog, LogDensity, Trajectory, hamiltonian_step
from roc_models.models.binormal.sampler.coordinates import Place, set_origin
from roc_models.models.binormal.sampler.segments import Segments, Turns, width_of
from roc_models.models.binormal.sampler.target import Target
from roc_models.numerics.jit import in_place


class Run(NamedTuple):
    """What to do in one call."""

    turns: Turns
    tuning: Leapfrog
    path: Trajectory
    cycle: int  # how many went before
    repeats: int  # cycles for each draw


class Draws(NamedTuple):
    """What to write of each draw. The first three have a row for each."""

    theta: Array
    knots: Array
    latent: Array  # those of the watched ranks if there are any, or else everyone's, or empty
    watched: Array  # increasing ranks
    columns: Array  # of `latent`, for each subject that the chain holds


def cycling(redraw: Callable[..., None], log_density: LogDensity) -> Callable[..., float]:
    """The loop for a structure, whose `redraw` updates the classes, the ties and the positions."""
    propose = hamiltonian_step(log_density)

    @in_place
    def run_cycles(
        rng: np.random.Generator, theta: Array, target: Target, run: Run, out: Draws
    ) -> float:
        """Returns the summed chances of the Hamiltonian moves.

        With no leapfrog steps nothing moves, and the path is left with the present gradient.
        """
        segments, free, cycle, accepted = target.segments, target.priors.free, run.cycle, 0.0
        for draw in range(out.theta.shape[0]):
            for _ in range(run.repeats):
                redraw(rng, theta, segments, run.turns, cycle, target.model)
                set_origin(theta, segments.knots, free, target.axes, target.place)
                for j in range(run.path.point.size):
                    run.path.point[j] = 0.0
                chance = propose(rng, target, run.tuning, run.path) * (run.tuning.n_steps > 0)
                accepted += _settle(
                    rng, chance, target.place, target.axes.first, theta, segments.knots
                )
                cycle += 1
            _write(theta, segments, out, draw)
        return accepted

    return run_cycles


@in_place
def _settle(
    rng: np.random.Generator, chance: float, end: Place, first: Array, theta: Array, knots: Array
) -> float:
    """Move to the trajectory's end with this chance, unless it has lost a gap to rounding."""
    for k in range(first.size - 1):
        for s in range(first[k] + 1, first[k + 1]):
            if not end.knots[s] > end.knots[s - 1]:
                return 0.0
    if rng.random() < chance:
        for j in range(theta.size):
            theta[j] = end.theta[j] if end.moves[j] else theta[j]
        for s in range(knots.size):
            knots[s] = end.knots[s]
    return chance


@in_place
def _write(theta: Array, segments: Segments, out: Draws, draw: int) -> None:
    edges, knots, position, subject = segments
    for j in range(theta.size):
        out.theta[draw, j] = theta[j]
    j = 0
    for k in range(knots.size):
        out.knots[draw, k] = left = knots[k]
        width = width_of(knots, k)
        while j < out.watched.size and out.watched[j] < edges[k + 1]:
            out.latent[draw, j] = left + width * position[out.watched[j]]
            j += 1
        if out.latent.shape[1] and not out.watched.size:
            for rank in range(edges[k], edges[k + 1]):
                out.latent[draw, out.columns[subject[rank]]] = left + width * position[rank]
