"""Moves the hierarchy and every site's curve together, given the sites' latent values.

Latent values that stood still would pin each curve far more tightly than its ranks do. So a site's
may shift and stretch as its curve moves, which keeps their order. The shift is integrated out and
drawn afresh. The stretch keeps its ratio to the one that suits the curve best, which is a shear on
the log scale and has no Jacobian. Under the group's Haar measure these moves leave the posterior
invariant (Liu and Sabatti, 2000), and they need only each class's count, mean and sum of squares.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.hierarchy import Sweeps, Units, sweeping
from roc_models.mcmc.priors import PriorTable
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.numerics.jit import compiled, in_place

# A site's row of data. The first three have an entry for the controls and one for the cases.
_COUNT, _MEAN, _SQUARES, _RATIO = 0, 2, 4, 6
DATA_WIDTH = 7


class Sites(NamedTuple):
    """The first two hold every subject, site by site, and the last two have a row for each site."""

    latent: Array
    status: Array
    edges: Array  # where each site starts, and then the number of subjects
    thetas: Array  # of its own chain
    maps: Array  # the shift and the stretch that its latent values were last given


@in_place
def _mu(probit: float, log_sigma: float) -> float:
    return probit * math.sqrt(1 + math.exp(2 * log_sigma))


@in_place
def _stretched(probit: float, log_sigma: float, data: Array) -> tuple[float, float]:
    """The stretch for this curve, and the log density of the latent values at that stretch."""
    precision = math.exp(-2 * log_sigma)
    mu, gap = probit * math.sqrt(1 + 1 / precision), data[_MEAN + 1] - data[_MEAN]
    controls, cases = data[_COUNT], data[_COUNT + 1] * precision
    weight = controls * cases / (controls + cases)  # of the gap between the classes' means
    within = data[_SQUARES] + data[_SQUARES + 1] * precision
    power = data[_COUNT] + data[_COUNT + 1] - 1
    square, linear = within + weight * gap * gap, weight * gap * mu
    best = (linear + math.sqrt(linear * linear + 4 * square * power)) / (2 * square)
    stretch = data[_RATIO] * best
    density = power * math.log(stretch) - data[_COUNT + 1] * log_sigma
    density -= 0.5 * (within * stretch**2 + weight * (stretch * gap - mu) ** 2)
    return stretch, density - 0.5 * math.log(controls + cases)


@in_place
def _log_likelihood(probit: float, log_sigma: float, data: Array) -> float:
    return _stretched(probit, log_sigma, data)[1]


_sweep = sweeping(_log_likelihood)


@in_place
def _summarise(latent: Array, status: Array, data: Array) -> None:
    for j in range(DATA_WIDTH):
        data[j] = 0.0
    for i in range(latent.size):
        data[_COUNT + status[i]] += 1
        data[_MEAN + status[i]] += latent[i]
    for k in range(2):
        data[_MEAN + k] /= max(data[_COUNT + k], 1)
    for i in range(latent.size):
        data[_SQUARES + status[i]] += (latent[i] - data[_MEAN + status[i]]) ** 2


@in_place
def _draw_shift(
    rng: np.random.Generator, mu: float, log_sigma: float, stretch: float, data: Array
) -> float:
    controls, cases = data[_COUNT], data[_COUNT + 1] * math.exp(-2 * log_sigma)
    pull = cases * (mu - stretch * data[_MEAN + 1]) - controls * stretch * data[_MEAN]
    return float(pull / (controls + cases) + rng.standard_normal() / math.sqrt(controls + cases))


@compiled
def move_sites(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    units: Units,
    sweeps: Sweeps,
    sites: Sites,
) -> float:
    """A unit's values are the probit of its area and its log sigma."""
    latent, status, edges, thetas, maps = sites
    for site in range(len(thetas)):
        start, end, data = edges[site], edges[site + 1], units.data[site]
        _summarise(latent[start:end], status[start:end], data)
        log_sigma = units.values[site, 1] = thetas[site, LOG_SIGMA]
        probit = units.values[site, 0] = thetas[site, MU] / _mu(1.0, log_sigma)
        data[_RATIO] = 1.0
        data[_RATIO] = 1 / _stretched(probit, log_sigma, data)[0]
    rate = _sweep(rng, theta, priors, units, sweeps)
    for site in range(len(thetas)):
        probit, data = units.values[site, 0], units.data[site]
        log_sigma = thetas[site, LOG_SIGMA] = units.values[site, 1]
        mu = thetas[site, MU] = _mu(probit, log_sigma)
        stretch = maps[site, 1] = _stretched(probit, log_sigma, data)[0]
        shift = maps[site, 0] = _draw_shift(rng, mu, log_sigma, stretch, data)
        for i in range(edges[site], edges[site + 1]):
            latent[i] = shift + stretch * latent[i]
    return rate
