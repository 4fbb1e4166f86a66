"""The log density of theta and the knots given the positions."""

from collections.abc import Callable
from typing import Any, NamedTuple

from roc_models._types import Array
from roc_models.mcmc.hamiltonian import LogDensity
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.models.binormal.sampler.coordinates import Coordinates, Place, add_jacobian, reach
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.numerics.jit import in_place


class Target(NamedTuple):
    priors: PriorTable
    segments: Segments
    axes: Coordinates
    place: Place
    model: Any  # the structure of the latent values, as its own kernels read it


def in_coordinates(add_structure: Callable[..., float]) -> LogDensity:
    """The compiled density of a displacement, from a structure's density of the latent values."""

    @in_place
    def log_density(point: Array, target: Target, wanted: bool, gradient: Array) -> float:
        priors, segments, axes, place, model = target
        reach(point, priors.free, axes, place)
        for s in range(place.by_knot.size):
            place.by_knot[s] = 0.0
        total = log_prior(place.theta, priors, place.by_theta)
        total += add_structure(
            place.theta, place.knots, place.by_theta, place.by_knot, segments, model
        )
        return total + add_jacobian(segments.edges, priors.free, axes, place, gradient)

    return log_density
