"""What Python calls for independent latent values."""

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.cycles import Draws, Run, cycling
from roc_models.models.binormal.sampler.independent.density import add_independent
from roc_models.models.binormal.sampler.independent.refreshing import redraw_independent
from roc_models.models.binormal.sampler.target import Target, in_coordinates
from roc_models.numerics.jit import compiled

_log_density = in_coordinates(add_independent)
_cycles = cycling(redraw_independent, _log_density)


@compiled
def run_cycles(
    rng: np.random.Generator, theta: Array, target: Target, run: Run, out: Draws
) -> float:
    return _cycles(rng, theta, target, run, out)
