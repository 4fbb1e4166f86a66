"""The dense mass matrix, from differences of the gradient, and Newton's steps from a start."""

import math
from collections.abc import Callable

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.hamiltonian import fit_mass
from roc_models.models.binormal.sampler.correlated.kernels import evaluate
from roc_models.models.binormal.sampler.structure import bounds_curvature
from roc_models.models.binormal.sampler.target import Target
from roc_models.numerics.bordered import Bordered, from_dense, solve

_NUDGE = 1e-6
_MOST_NEWTON_STEPS = 30


def dense_curvature(theta: Array, knots: Array, target: Target, case_shares: Array) -> Bordered:
    """`case_shares` are those of each segment's subjects."""
    free, axes, width = target.priors.free, target.axes, target.axes.anchor.size
    size = knots.size + free.size
    gradients = np.empty((size + 1, size))
    evaluate(theta, knots, target, _NUDGE * np.eye(size + 1, size), gradients)
    here = np.nan_to_num(gradients[-1])
    curvature = (here - gradients[:-1]) / _NUDGE
    # A log gap's curvature is taken as it would be where its slope is zero. Its cases hold its
    # width relative to sigma, so they pass their share of that correction on.
    for k, anchor in enumerate(axes.anchor):
        spanned = np.arange(axes.first[k], axes.first[k + 1] - 1)
        gaps = spanned + (spanned >= anchor)
        curvature[gaps, gaps] += here[gaps]
        for sigma in knots.size + np.flatnonzero(free == width + k):
            curvature[sigma, gaps] -= case_shares[spanned] * here[gaps]
            curvature[sigma, sigma] += np.sum(case_shares[spanned] ** 2 * here[gaps])
    of_theta = np.arange(knots.size, size)
    curvature[of_theta, of_theta] += bounds_curvature(target.priors)[free]
    return from_dense(curvature)


def approach(
    theta: Array,
    target: Target,
    curvature: Callable[[Array, Array], Bordered],
    remainder: Remainder | None,
) -> None:
    """Take Newton steps, only until a trajectory could do the rest. The start stays dispersed."""
    knots, place, n_free = target.segments.knots, target.place, target.priors.free.size
    gradient = np.empty((1, knots.size + n_free))

    def height(step: Array) -> float:
        value = evaluate(theta, knots, target, step[None], gradient)
        return value + remainder(place.theta) if remainder and math.isfinite(value) else value

    for _ in range(_MOST_NEWTON_STEPS):
        mass, before = fit_mass(curvature(theta, knots), n_free, 1.0), height(0 * place.origin)
        step = solve(mass, gradient[0].copy())
        if not np.sum(step * gradient[0]) > 2 * step.size:
            return
        step /= max(np.abs(step).max(), 1.0)
        if not any(height(step / 2**halvings) > before for halvings in range(10)):
            return
        theta[target.priors.free], knots[:] = place.theta[target.priors.free], place.knots
