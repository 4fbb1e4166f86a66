"""What Python calls for correlated latent values."""

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.coordinates import set_origin
from roc_models.models.binormal.sampler.correlated.density import add_correlated
from roc_models.models.binormal.sampler.correlated.redrawing import redraw_correlated
from roc_models.models.binormal.sampler.cycles import Draws, Run, cycling
from roc_models.models.binormal.sampler.target import Target, in_coordinates
from roc_models.numerics.jit import compiled

_log_density = in_coordinates(add_correlated)
_cycles = cycling(redraw_correlated, _log_density)


@compiled
def run_cycles(
    rng: np.random.Generator, theta: Array, target: Target, run: Run, out: Draws
) -> float:
    return _cycles(rng, theta, target, run, out)


@compiled
def evaluate(theta: Array, knots: Array, target: Target, points: Array, gradients: Array) -> float:
    """Write the gradient at each displacement from this state. Returns the last log density.

    `target.place` is left with the last one's theta and knots.
    """
    set_origin(theta, knots, target.priors.free, target.axes, target.place)
    density = 0.0
    for row in range(len(points)):
        density = _log_density(points[row], target, row + 1 == len(points), gradients[row])
    return density


def log_density_at(theta: Array, target: Target) -> float:
    """At the present state, in the coordinates."""
    point = np.zeros((1, target.place.origin.size))
    return evaluate(theta, target.segments.knots, target, point, point.copy())
