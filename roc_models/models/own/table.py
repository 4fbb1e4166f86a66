"""Tabulates two distributions inside the model, so that a result holds their curve without PyMC.

The table has a column for each latent value of a grid, which follows the parameters. Its rows are
the log odds of a control and of a case lying below that value, and the log of the cases' density
over the controls'.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pytensor.gradient import disconnected_grad

from roc_models.graph.block import Bounds
from roc_models.models.own import distributions
from roc_models.models.own.curves import LOST
from roc_models.models.own.distributions import log_above, log_below, log_density

# In standard deviations: a fifth apart in the middle, and far enough out for a Cauchy's tails.
_OFFSETS = 1.5 * np.sinh(np.sinh(np.linspace(-2.9, 2.9, 41)))
_LARGEST_LOG = 30.0  # beyond which a bounded value is as good as on its bound


def grid_of(controls: Any, cases: Any, bounds: Bounds) -> Any:
    """Rising values around each part of both distributions, and one halfway between each pair."""
    parts = [part for dist in (controls, cases) for part in distributions.parts_of(dist)]
    places = pt.sort(pt.concatenate([_around(part, bounds) for part in parts]))
    if bounds != Bounds():
        places = places.clip(-_LARGEST_LOG, _LARGEST_LOG)
    halves = pt.stack([places[:-1], (places[:-1] + places[1:]) / 2], axis=1).ravel()
    finer = pt.concatenate([halves, places[-1:]])
    return disconnected_grad(distributions.onto_support(bounds, finer))


def _around(part: Any, bounds: Bounds) -> Any:
    """A normal distribution with the same density at the centre gives the standard deviation."""
    centre = support_point(part).astype("float64")
    place = distributions.from_support(bounds, centre)
    height = log_density(part, centre) + distributions.log_stretch(bounds, place)
    spread = pt.exp(-height) / np.sqrt(2 * np.pi)
    return (place[..., None] + spread[..., None] * _OFFSETS).ravel()


def area(controls: Any, cases: Any, grid: Any) -> Any:
    """By trapezoids on the grid and on every other value of it, with Richardson's extrapolation."""
    below = [pt.exp(log_below(dist, grid)) for dist in (controls, cases)]

    def trapezoids(stride: int) -> Any:
        control, case = (pt.concatenate([[0.0], one[::stride], [1.0]]) for one in below)
        return ((control[1:] + control[:-1]) * (case[1:] - case[:-1])).sum() / 2

    return ((4 * trapezoids(1) - trapezoids(2)) / 3).clip(0, 1)


def table(controls: Any, cases: Any, grid: Any) -> Any:
    values = grid[::2]
    ratio = log_density(cases, values) - log_density(controls, values)
    return pt.stack([log_odds_below(controls, values), log_odds_below(cases, values), _kept(ratio)])


def log_odds_below(dist: Any, values: Any) -> Any:
    """One number that keeps the precision of both tails."""
    return _kept(log_below(dist, values) - log_above(dist, values))


def _kept(values: Any) -> Any:
    return pt.where(pt.isnan(values), LOST, values).clip(-LOST, LOST)
