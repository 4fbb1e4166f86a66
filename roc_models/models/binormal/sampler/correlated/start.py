"""Where a chain on correlated latent values starts, and where its knots lie."""

import math

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.population import Population
from roc_models.models.binormal.sampler.segments import knot_ranks
from roc_models.numerics.mixture import Mixture, mixture_quantiles

_KNOTS = 120  # for one marker of a large sample, where a gradient costs the square of them all


def first_values(
    rng: np.random.Generator, theta: Array, population: Population
) -> tuple[Array, Array]:
    """By marker and subject, at quantiles that suit theta; and each marker's subjects in order.

    The other markers break ties.
    """
    ties, (width, count) = population.ties, population.ties.group.shape
    share = float(np.clip(1 - sum(population.bounds) / (2 * count), 0.01, 0.99))
    values, order, ranks = np.empty((width, count)), ties.members.copy(), knot_ranks(count, 1 / 2)
    if tied := np.flatnonzero(ties.n_groups < count).tolist():
        places = np.where(ties.group < 0, np.nan, ties.group) / ties.n_groups[:, None]
        overall = np.nan_to_num(places, nan=0.5).mean(axis=0)
        for k in tied:
            place = np.where(np.isnan(places[k]), rng.random(count), places[k])
            order[k] = np.lexsort((overall + 0.2 * rng.standard_normal(count), place))
    for k in range(width):
        mixture = Mixture(share, 1.0, float(theta[k]), math.exp(theta[width + k]))
        quantiles = mixture_quantiles((ranks + 0.5) / count, mixture)
        values[k, order[k]] = np.interp(np.arange(count), ranks, quantiles)
    return values, order


def first_labels(
    rng: np.random.Generator,
    theta: Array,
    values: Array,
    population: Population,
    given: Array | None,
) -> Array:
    """Of the unknown subjects: those `given` in the order of the rows, or else likely ones."""
    unknown, width = slice(*population.bounds), len(values)
    rows = population.rows[unknown]
    if given is not None:
        return np.asarray(given[np.argsort(np.argsort(rows))])
    mu, log_sigma, own = theta[:width, None], theta[width : 2 * width, None], values[:, unknown]
    log_odds = np.mean((own**2 - ((own - mu) * np.exp(-log_sigma)) ** 2) / 2 - log_sigma, axis=0)
    reference = population.sample.reference[rows]
    log_odds += np.where(reference < 0, 0, 4 * reference - 2)
    return np.asarray(rng.random(rows.size) < special.expit(log_odds), dtype=float)


def first_knots(population: Population, subject: Array) -> Array:
    """Every marker's ranks, end to end, given its subjects in order."""
    (width, count), ranks = subject.shape, []
    spaced = knot_ranks(count, 2 / 3, _KNOTS / math.sqrt(width))
    for k, is_case in enumerate(subject >= population.bounds[1]):
        # Where a class ends there may be a wide gap, which has to be a segment of its own.
        changes = np.flatnonzero(np.diff(is_case))
        ends = np.concatenate([changes[:2], changes[-2:]])
        ranks.append(k * count + np.union1d(spaced, np.append(ends, ends + 1)))
    return np.concatenate(ranks)
