"""What the chain asks of the structure of the latent values."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.hamiltonian import Leapfrog
from roc_models.mcmc.priors import Link, PriorTable, log_prior
from roc_models.models.binormal.sampler.coordinates import Coordinates
from roc_models.models.binormal.sampler.cycles import Draws
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.models.binormal.sampler.target import Target
from roc_models.numerics.bordered import Bordered

#: Makes a reversible move, which changes these arrays, subject to a user's own terms.
Tested = Callable[[Callable[[], None], Sequence[Array]], None]
_NUDGE = 1e-6


class Structure(ABC):
    """One chain's view of it. It shares theta and the priors with that chain."""

    #: The compiled loop, from `cycles.cycling`.
    run_cycles: Callable[..., float]
    #: Where each latent value that the chain holds goes among those of a draw.
    columns: Array
    #: Limits on the cycles of a draw, and on the knots.
    least_repeats: int = 1
    most_repeats: int
    most_knots: int
    #: Whether the turn of any segment costs a pass over all the subjects.
    turns_together: bool = False
    #: If so, how often to measure what the segments hold before they may wait for long.
    first_probes: int = 2
    #: A draw makes `jump` before every so many cycles. Zero is never.
    jump_every: int = 0
    #: The least curvature of theta in any direction, for the mass matrix.
    least_curvature: float

    def __init__(self, priors: PriorTable, theta: Array) -> None:
        self.priors, self.theta = priors, theta

    @abstractmethod
    def first_segments(self, rng: np.random.Generator, latent: Array | None) -> Segments:
        """At a PyMC point's latent values, or else at values that suit theta."""

    @abstractmethod
    def lay(self, segments: Segments) -> Any:
        """Make room for the work on these segments. Returns what its kernels read."""

    @abstractmethod
    def coordinates(self, theta: Array, knots: Array, segments: Segments) -> Coordinates:
        """Those that suit the posterior near this theta and these knots."""

    @abstractmethod
    def curvature(self, theta: Array, knots: Array, target: Target) -> Bordered:
        """Of minus the log density, in the displacement from them."""

    @abstractmethod
    def periods(self, wanted: Array) -> Array:
        """The cycles between each segment's turns, given the most that would do no harm."""

    @abstractmethod
    def jump(self, rng: np.random.Generator, target: Target, tested: Tested) -> None:
        """The moves that go where the Hamiltonian one cannot."""

    @abstractmethod
    def draws(self, theta: Array, knots: Array, latent: Array, watched: Array) -> Draws:
        """What the compiled loop is to write, for `complete` to make these of."""

    @abstractmethod
    def complete(self, rng: np.random.Generator, draws: Draws, out: Array, watched: Array) -> None:
        """Fill in the latent values that the compiled loop left out."""

    def labels(self, rng: np.random.Generator, target: Target) -> Array:
        """A draw of the labels that the PyMC model imputes, given all else."""
        raise NotImplementedError

    def approach(self, target: Target, remainder: Remainder | None) -> None:  # noqa: B027
        """Bring a start within reach of the Hamiltonian move, if it may not be."""

    def adapt(  # noqa: B027
        self,
        rng: np.random.Generator,
        history: Array,
        tuning: Leapfrog,
        repeats: int,
        *,
        settling: bool,
    ) -> None:
        """Retune the jumps as a window ends."""


def _hessian(theta: Array, priors: PriorTable) -> Array:
    """Of minus the log prior."""
    hessian, here, there = np.zeros((theta.size, theta.size)), theta.copy(), theta.copy()
    log_prior(theta, priors, here)
    for j in priors.free:
        log_prior(theta + _NUDGE * (np.arange(theta.size) == j), priors, there)
        hessian[j, priors.free] = (here - there)[priors.free] / _NUDGE
    return hessian


def prior_curvature(theta: Array, priors: PriorTable) -> Array:
    """The cross terms of mu and sigma are left out, since in the tails they make it singular."""
    bare = priors._replace(slope=0 * priors.slope, curvature=0 * priors.curvature)
    own = _hessian(theta, bare)
    curvature = np.diag(np.maximum(np.diag(own), 1e-3) + bounds_curvature(priors))
    if priors.curvature.any():
        values, vectors = np.linalg.eigh(_hessian(theta, priors) - own)
        curvature += np.einsum("ik,k,jk->ij", vectors, values.clip(0), vectors)
    return np.asarray(curvature)


def bounds_curvature(priors: PriorTable) -> Array:
    """For each entry of theta, enough to keep a trajectory within its prior's bounds."""
    curvature = np.zeros(priors.entries.size)
    for j in np.flatnonzero(np.isfinite(priors.entries["upper"] - priors.entries["lower"])):
        entry = priors.entries[j]
        low, high = Link(entry["link"]).forward(np.array([entry["lower"], entry["upper"]]))
        curvature[j] = 12 / (high - low) ** 2 if high - low < np.inf else 0.0
    return curvature
