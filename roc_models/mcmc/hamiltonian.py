"""The Hamiltonian step that every family of models uses, and its mass matrix."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.numerics.bordered import Bordered, factor, solve_lower, solve_upper
from roc_models.numerics.jit import merged

#: From a point, the model's own data and whether the value is wanted, to the log density. It writes
#: the gradient into its last argument. That may be rough, since only the value enters the test.
LogDensity = Callable[[Array, Any, bool, Array], float]
_SHORT_SHARE = 0.04


class Leapfrog(NamedTuple):
    """The step's tuning, which must not depend on the point that it moves."""

    mass: Bordered  # the Cholesky factor of the mass matrix
    step_size: float
    n_steps: int
    jitter: float  # the step size is drawn from within this share of itself


class Trajectory(NamedTuple):
    """Room for the step's work."""

    point: Array
    gradient: Array  # of the log density at the point
    momentum: Array  # standard normal: the mass matrix enters through its factor
    solved: Array


def empty_trajectory(size: int) -> Trajectory:
    return Trajectory(*(np.zeros(size) for _ in Trajectory._fields))


def hamiltonian_step(log_density: LogDensity) -> Callable[..., float]:
    """The compiled step for a compiled density."""

    @merged
    def propose(rng: np.random.Generator, model: Any, tuning: Leapfrog, path: Trajectory) -> float:
        """Move `path.point` along a trajectory, and return the chance of accepting its end.

        Leapfrog steps are reversible and keep volume, and their size is drawn without regard to
        the state. So accepting with that chance leaves the density invariant.
        """
        (point, gradient, momentum, solved), n_steps = path, tuning.n_steps
        log_ratio = 0.0
        for j in range(point.size):
            momentum[j] = rng.standard_normal()
            log_ratio += 0.5 * momentum[j] * momentum[j]
        size = tuning.step_size * (1 + tuning.jitter * (2 * rng.random() - 1))
        # A rare short step lets the chain out of places where the usual one always fails.
        size *= 0.25 if rng.random() < _SHORT_SHARE else 1.0
        for step in range(n_steps + 1):
            at_an_end = step == 0 or step == n_steps
            density = log_density(point, model, at_an_end, gradient)
            if at_an_end:
                log_ratio += density if step else -density
            for j in range(point.size):
                solved[j] = gradient[j]
            solve_lower(tuning.mass, solved)
            kick = size / 2 if at_an_end else size
            for j in range(point.size):
                momentum[j] += kick * solved[j]
                solved[j] = momentum[j]
            if step < n_steps:
                solve_upper(tuning.mass, solved)
                for j in range(point.size):
                    point[j] += size * solved[j]
        for j in range(point.size):
            log_ratio -= 0.5 * momentum[j] * momentum[j]
        return math.exp(min(log_ratio, 0.0)) if math.isfinite(log_ratio) else 0.0

    return propose


def fit_mass(curvature: Bordered, n_last: int, least: float) -> Bordered:
    """The factor of a positive matrix near this one, whose last few rows may be indefinite.

    What curvature those have left, once the others follow them, is made at least `least` in every
    direction. The others get a ridge if they need one.
    """
    (rows, size), ridge = curvature.border.shape, 0.0
    leading, last = size - n_last, slice(rows - n_last, rows)
    inner = np.arange(rows - n_last), np.arange(size - rows, leading)
    while True:
        cholesky = Bordered(*(np.nan_to_num(part, posinf=0.0, neginf=0.0) for part in curvature))
        corner = cholesky.border[last, leading:].copy()
        cholesky.diagonal[:] += ridge * np.maximum(np.abs(cholesky.diagonal), 1)
        cholesky.border[inner] += ridge * np.maximum(np.abs(cholesky.border[inner]), 1)
        if factor(cholesky) >= leading or ridge > 1e6:
            break
        ridge = 4 * ridge or 1e-3
    # Products go through einsum, because BLAS rounds differently with each number of threads.
    taken = np.einsum("ik,jk->ij", cholesky.border[last, :leading], cholesky.border[last, :leading])
    values, vectors = np.linalg.eigh(np.nan_to_num(corner - taken, posinf=0.0, neginf=0.0))
    values = np.abs(values).clip(max(least, 1e-13 * np.abs(values).max(initial=0)))
    left = np.einsum("ik,k,jk->ij", vectors, values, vectors)
    cholesky.border[last, leading:] = np.linalg.cholesky(left)
    return cholesky
