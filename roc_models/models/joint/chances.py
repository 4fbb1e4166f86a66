"""What all the markers together say about a subject's class."""

import functools

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.models.rank import chances
from roc_models.models.rank.classes import Classes, fitted_classes
from roc_models.models.rank.cutpoints import RankTransformation
from roc_models.results.fitted import Fitted

_MISSING, _POINT, _INTERVAL = 0, 1, 2
_NARROW = 0.01  # a tied group with a smaller share of the subjects is as good as a point
# Points of the integral over a box: for new subjects' risks, and where draws are then averaged.
_FINE, _ROUGH = 64, 8


def log_likelihood_ratio(
    fitted: Fitted, scores: Array, points: int = _FINE, rows: Array | None = None
) -> Array:
    """A tied score stands for its whole interval, and a missing one for any value.

    `rows` are the subjects whose covariates go with the scores, if not those that were asked for.
    """
    _, first, back = np.unique(scores.view(np.int64), True, True, axis=0)  # as bits, NaN is itself
    if rows is not None and fitted.sample.covariates:
        first = back = np.arange(len(scores))
    kinds, low, high = zip(*map(_boxes, fitted.margins, scores[first].T), strict=True)
    patterns, pattern_of = np.unique(np.array(kinds), return_inverse=True, axis=1)
    sigma, correlation = fitted.draws("sigma"), fitted.draws("correlation")
    ratio, shape = np.zeros((fitted.n_draws, first.size)), (*sigma.shape, first.size)
    classes = [np.broadcast_to(one, shape).swapaxes(0, 1) for one in fitted_classes(fitted, rows)]
    for index, pattern in enumerate(patterns.T):
        subjects, exact = pattern_of.ravel() == index, np.flatnonzero(pattern == _POINT)
        order = np.append(exact, np.flatnonzero(pattern == _INTERVAL))
        if not order.size:
            continue
        ends = np.array([[end[k][:, subjects] for k in order] for end in (low, high)])
        roots = np.linalg.cholesky(correlation[:, :, order[:, None], order])
        own = Classes(*(one[..., subjects][order] for one in classes))
        ends, as_case = own.residuals(ends)
        ratio[:, subjects] = (
            _log_box(as_case, roots[:, 1], exact.size, points)
            - np.log(sigma[:, exact]).sum(axis=1, keepdims=True)
            - _log_box(ends, roots[:, 0], exact.size, points)
        )
    return ratio[:, back.ravel()]


def _boxes(margin: Fitted, scores: Array) -> tuple[Array, Array, Array]:
    """Each score's kind, and the ends of its latent interval in each draw."""
    sample, ranked, missing = margin.sample, RankTransformation(margin), np.isnan(scores)
    scores = np.where(missing, sample.group_scores[0], scores)
    group = np.searchsorted(sample.sign * sample.group_scores, sample.sign * scores)
    seen = sample.group_scores[group] == scores
    wide = seen & (np.diff(sample.group_edges)[group] > max(1, _NARROW * len(sample)))
    low, high = ranked.around(group)
    point = np.where(seen, ranked.of_groups(group), ranked.forward(scores))
    kind = np.where(missing, _MISSING, np.where(wide, _INTERVAL, _POINT))
    return kind, np.where(wide, low, point), high


def _log_box(ends: Array, root: Array, n_exact: int, points: int) -> Array:
    """A normal's log density at the first few coordinates, and log mass over the others' box.

    It conditions on one coordinate after another (Genz, 1992). `ends` is over end, marker, draw
    and subject. With one interval, or independent ones, nothing is left to integrate.
    """
    width = ends.shape[1]
    linked = np.tril(root[:, n_exact:, n_exact:], -1).any()
    levels = _lattice(points if linked else 1, width)
    total = np.full(ends.shape[2:], -np.inf)
    for level in levels:
        weight, shift = np.zeros(ends.shape[2:]), np.zeros(ends.shape[1:])
        for k in range(width):
            sd = root[:, k, k, None]
            low, high = (ends[:, k] - shift[k]) / sd
            if k < n_exact:
                noise = low
                weight -= noise**2 / 2 + np.log(sd)
            else:
                side = np.where(low > 0, -1, 1)  # the nearer tail keeps its precision
                below, above = special.ndtr(side * low), special.ndtr(side * high)
                weight += np.log(np.maximum(side * (above - below), 1e-150))
                if k + 1 == width:
                    break
                inside = (below + level[k - n_exact] * (above - below)).clip(1e-150, 1 - 1e-16)
                noise = side * special.ndtri(inside)
            shift[k + 1 :] += root[:, k + 1 :, k].T[..., None] * noise
        total = np.logaddexp(total, weight)
    return np.asarray(total - np.log(len(levels)))


@functools.cache
def _lattice(points: int, width: int) -> Array:
    """Evenly spread points of the unit cube, which are the midpoint rule on each axis."""
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(width, scramble=False).random(points) + 0.5 / points)


def log_odds_by_scores(fitted: Fitted, rows: Array) -> Array:
    """Each draw's log odds of disease. A tied subject's latent value would hint at its label."""
    scores = np.column_stack([sample.score[rows] for sample in fitted.record.samples])
    ratio = log_likelihood_ratio(fitted, scores, _ROUGH, rows)
    return np.asarray(chances.log_odds_before(fitted, rows) + ratio)


def disease_chance(fitted: Fitted, rows: Array) -> Array:
    given = chances.log_odds_given_latent if "latent" in fitted else log_odds_by_scores
    log_odds = given(fitted, rows) + chances.reference_log_ratio(fitted, rows)
    return np.asarray(special.expit(log_odds).mean(axis=0))
