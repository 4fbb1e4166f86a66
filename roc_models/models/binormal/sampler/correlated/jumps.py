"""Metropolis jumps between places that no path of small steps joins, or only a long one."""

import math
from collections.abc import Callable

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import log_prior
from roc_models.models.binormal.sampler.correlated.kernels import log_density_at
from roc_models.models.binormal.sampler.correlated.residuals import Members
from roc_models.models.binormal.sampler.segments import ordered_values, segments_of
from roc_models.models.binormal.sampler.target import Target


def swap_classes(
    rng: np.random.Generator, theta: Array, target: Target, mirror: Callable[[], None]
) -> None:
    """Jump to the mirror image. That is its own inverse, and keeps volume in the coordinates."""
    before, held = log_density_at(theta, target), (theta.copy(), target.segments.knots.copy())
    mirror()
    if not log_density_at(theta, target) - before > -rng.standard_exponential():
        mirror()
        theta[:], target.segments.knots[:] = held


def stretch_cases(
    rng: np.random.Generator, theta: Array, target: Target, members: Members, k: int, n_low: int
) -> None:
    """For marker k's two values: stretch its cases, mu and sigma about a point between them.

    That leaves every residual as it is, and moves along the curves through the one point which the
    data fix.
    """
    segments, (width, count) = target.segments, members.segment.shape
    ordered, own = ordered_values(segments), slice(k * count, (k + 1) * count)
    values, is_case = ordered[own], segments.subject[own] - k * count >= members.first_case
    below, above = values[n_low - 1 : n_low + 1]
    cut, log_factor = rng.uniform(below, above), rng.standard_normal()
    moved = np.where(is_case, cut + math.exp(log_factor) * (values - cut), values)
    trial, gradient = theta.copy(), np.empty(theta.size)
    trial[k] = cut + math.exp(log_factor) * (theta[k] - cut)
    trial[width + k] += log_factor
    gaps = (above - below) / (moved[n_low:].min() - moved[:n_low].max())
    gain = log_prior(trial, target.priors, gradient) - log_prior(theta, target.priors, gradient)
    if gain + log_factor + math.log(gaps) > -rng.standard_exponential():
        order = np.argsort(moved)
        theta[:], ordered[own] = trial, moved[order]
        segments.subject[own] = segments.subject[own][order]
        laid = segments_of(segments.edges[:-1], ordered, segments.subject)
        segments.knots[:], segments.position[:] = laid.knots, laid.position
