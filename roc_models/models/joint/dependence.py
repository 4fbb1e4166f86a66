"""Tests whether the markers depend on each other as the model says.

Each statistic is a sum over subjects with mean zero at the true parameters. As for the labels'
residuals, its variance there is its variance over the draws, which the fit took up, plus the
sampling variance of its posterior mean. So the draws calibrate it, with no refitting. With
clusters, the first variance comes from each cluster's sum.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.models.binormal.correlations import allowed_in
from roc_models.models.binormal.quantities import CLASSES
from roc_models.models.rank.chances import log_odds_before, reference_log_ratio
from roc_models.models.rank.classes import fitted_classes
from roc_models.models.rank.latent_draws import completed
from roc_models.results.fitted import Fitted, NotStored

LEVEL = 0.025  # of each of the two tests, over all pairs
_DRAWS, _FEWEST_DRAWS = 200, 100
_MOST_TERMS = 8_000  # subjects times pairs
_LEAST_LEFT = 0.15  # a smaller share of the variance is lost in Monte Carlo error
# A departure that is smaller, as a correlation, moves no area by much.
_MATTERS = 0.04
_SMALLEST_CLASS = 10


class Departure(NamedTuple):
    pair: tuple[int, int]
    where: str  # a class, or "" for both
    size: float  # on the scale of a correlation
    deviate: float


class Departures(NamedTuple):
    """The clearest of each kind, if it is significant."""

    ignored: Departure | None  # a correlation that the model fixes at zero
    shape: Departure | None  # a dependence that no correlation describes


def find_departures(fitted: Fitted) -> Departures:
    if fitted.n_draws < _FEWEST_DRAWS:
        raise NotStored(f"It needs at least {_FEWEST_DRAWS} draws.")
    allowed = allowed_in(fitted.record)
    pairs = list(itertools.combinations(range(len(allowed)), 2))
    rows = _subjects(fitted, max(_MOST_TERMS // len(pairs), 600))
    # More draws make the verdict depend less on the seed, and stored ones are cheap.
    spare = np.clip(_MOST_TERMS // (rows.size * len(pairs)), 1, 10) if "latent" in fitted else 1
    fitted = fitted.thinned(_DRAWS * int(spare))
    standard, weights = _standardised(fitted, rows)
    starts = _cluster_starts(fitted, rows)
    correlation, ignored, shape = fitted.draws("correlation"), [], []
    for pair in pairs:
        values = standard[:, :, pair[0]], standard[:, :, pair[1]]
        if not allowed[pair]:
            product = weights * values[0] * values[1]
            ignored.append(_judge(pair, "", product.sum(axis=1), weights.sum(axis=1), starts))
            ignored += _in_each_class(pair, product, weights, starts)
        for term in _shape_terms(*values, correlation[:, :, pair[0], pair[1], None]):
            shape += _in_each_class(pair, weights * term, weights, starts)
    return Departures(_clearest(ignored), _clearest(shape))


def _subjects(fitted: Fitted, most: int) -> Array:
    """A fixed random choice, in which a rare class keeps all that it can; cluster by cluster."""
    status, rng = fitted.sample.status, np.random.default_rng(0)
    kinds = np.unique(status)
    parts = [rng.permutation(np.flatnonzero(status == kind)) for kind in kinds]
    # Verification may depend on the markers, so then every subject must have the same chance.
    if fitted.sample.n_unknown:
        parts = [rng.permutation(status.size)]
    rows = np.sort(np.concatenate([part[: most // len(parts)] for part in parts]))
    cluster = fitted.sample.design.cluster
    return rows if cluster is None else rows[np.argsort(cluster[rows], kind="stable")]


def _cluster_starts(fitted: Fitted, rows: Array) -> Array:
    """Without clusters, each subject is one."""
    cluster = fitted.sample.design.cluster
    return np.flatnonzero(np.diff(rows if cluster is None else cluster[rows], prepend=-1))


def _standardised(fitted: Fitted, rows: Array) -> tuple[Array, Array]:
    """Latent values on each class's scale, over draw, class, marker and subject; and its chance."""
    classes = fitted_classes(fitted, rows)
    latent, labels = completed(fitted, rows)
    chance = labels.astype(float)
    if (labels < 0).any():
        width, correlation = latent.shape[1], fitted.draws("correlation")
        control, case = classes.log_densities(latent, correlation, width, np)
        prior = log_odds_before(fitted, rows) + reference_log_ratio(fitted, rows)
        likely = special.expit(prior + case - control)
        chance = np.where(chance < 0, likely, chance)
    return np.stack(classes.residuals(latent), axis=1), np.stack([1 - chance, chance], axis=1)


def _shape_terms(one: Array, other: Array, correlation: Array) -> Iterator[Array]:
    """Legendre polynomials along and across the diagonal, where the two are independent."""
    along, across = (
        special.erf((one + side * other) / (2 * np.sqrt(1 + side * correlation)))
        for side in (1, -1)
    )
    bent = [np.sqrt(5) * (1.5 * place**2 - 0.5) for place in (along, across)]
    yield from bent
    yield np.sqrt(3) * along * bent[1]
    yield np.sqrt(3) * across * bent[0]
    yield bent[0] * bent[1]


def _in_each_class(
    pair: tuple[int, int], terms: Array, weights: Array, starts: Array
) -> list[Departure]:
    return [
        _judge(pair, name, terms[:, case], weights[:, case], starts)
        for case, name in enumerate(CLASSES)
        if weights[:, case].sum(axis=1).mean() >= _SMALLEST_CLASS
    ]


def _judge(
    pair: tuple[int, int], where: str, terms: Array, weights: Array, starts: Array
) -> Departure:
    """`terms` is over draw and subject, and has the variance of `weights` squared, or so."""
    sums, count = terms.sum(axis=1), len(terms)
    by_cluster = np.add.reduceat(terms, starts, axis=1)
    whole = max(np.sum(by_cluster**2), np.sum(weights**2)) / count
    left = max(whole - sums.var(), _LEAST_LEFT * whole) + 2 * sums.var() / count
    if starts.size < terms.shape[1]:
        # A few clusters give the whole variance so roughly that its standard error is added.
        left += np.sqrt(np.sum(np.mean(by_cluster**2, axis=0) ** 2) / 2)
    return Departure(pair, where, sums.sum() / weights.sum(), sums.mean() / np.sqrt(left))


def _clearest(found: list[Departure]) -> Departure | None:
    bar = -special.ndtri(LEVEL / 2 / max(len(found), 1))
    clear = [one for one in found if abs(one.deviate) > bar and abs(one.size) > _MATTERS]
    return max(clear, key=lambda one: abs(one.deviate), default=None)
