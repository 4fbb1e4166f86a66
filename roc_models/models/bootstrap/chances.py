"""The chance of an outcome that was not seen, by a logistic regression of those that were.

Weights alone cannot doubt what was not seen, such as a case among the few low scores that were
verified. So each draw also has its own draw of the regression's prior: a centre for each
coefficient, and imagined subjects of both kinds where the data have most leverage, as in Firth's
(1993) penalty.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.masses import add_up
from roc_models.models.bootstrap.weights import spare_uniforms

# Of the log odds for one standard deviation: of each straight term, and of all the others together.
_STRAIGHT_SD, _BENT_SD = 5.0, 0.85
_KNOTS = np.array([-1.65, -0.4, 0.4, 1.65])  # on the scale of the normal scores
_IMAGINED = 1.0  # subjects of each kind
_STEPS, _CLOSE = 40, 0.02  # Newton's method ends after that many steps, or after one so short
_TRACE = 1e-100


class Terms(NamedTuple):
    """A spline in each marker's rank, the covariates, and the products of the two."""

    design: Array
    sd: Array  # of each coefficient's prior
    order: Array  # of the rows, so that theirs in the input does not matter
    worth: float  # of a row, in outcomes

    @classmethod
    def of(cls, samples: Sequence[Sample], weights: Array) -> "Terms":
        first, covariates = samples[0], samples[0].standard_covariates
        scores = np.array([regression.normal_scores(one) for one in samples])
        if 0 < first.design.n_clusters < len(first) and first.n_unverified:
            cluster = first.design.cluster_index  # a patient's other samples may have decided
            sums = add_up(scores * weights, cluster, first.design.n_clusters)
            scores = np.vstack([scores, (sums / np.bincount(cluster, weights))[:, cluster]])
        straight = regression.standardised(np.hstack([scores.T, covariates]), weights)
        lines, root = regression.with_intercept(straight), np.sqrt(weights)[:, None]
        bends = np.hstack([np.hstack([_bends(one), one[:, None] * covariates]) for one in scores])
        bends -= lines @ np.linalg.lstsq(lines * root, bends * root)[0]
        design = np.hstack([lines, regression.standardised(bends, weights)])
        sd = np.full(design.shape[1], _BENT_SD / bends.shape[1] ** 0.5)
        sd[: lines.shape[1]] = _STRAIGHT_SD
        used = design.any(axis=0)
        worth = first.design.n_clusters / first.n_subjects if first.design.one_label else 1.0
        return cls(design[:, used], sd[used], first.order, worth)


class Chances:
    def __init__(
        self, terms: Terms, outcome: Array, wanted: Array, weights: Array, stream: int = 0
    ) -> None:
        """`outcome` is NaN in the rows that teach nothing, among which are those `wanted`."""
        self._terms, self._stream, self._outcome = terms, stream, np.nan_to_num(outcome)
        self._seen = terms.order[~np.isnan(outcome[terms.order])]
        self._wanted, self._happened = np.flatnonzero(wanted), outcome[self._seen]
        self._design, self._others = terms.design[self._seen], terms.design[self._wanted]
        self._start = np.zeros((1, terms.sd.size))
        own = terms.worth * weights[None, self._seen]
        self._start = self._fit(own * self._happened, own, self._start)
        self._leverage = self._leverages(own)

    def of_every_row(self, weights: Array, seeds: Array | None) -> Array:
        """The outcome itself where it was seen. With no seeds the prior is not drawn."""
        own = self._terms.worth * weights.take(self._seen, axis=1)
        without, having, centres = self._prior(seeds)
        found = self._fit(own * self._happened + having, own + without + having, centres)
        chances = np.tile(self._outcome, (len(weights), 1))
        chances[:, self._wanted] = _expit(found @ self._others.T)
        return chances

    def _prior(self, seeds: Array | None) -> tuple[Array, Array, Array]:
        """Imagined subjects without the outcome and with it, and the coefficients' centres."""
        size = self._terms.sd.size
        if seeds is None:
            imagined = _IMAGINED * self._leverage[None]
            return imagined, imagined, np.zeros((1, size))
        uniforms = spare_uniforms(seeds, 5 * size, self._stream).reshape(-1, 5, size)
        running = np.cumsum(self._leverage)
        rows = np.searchsorted(running, uniforms[:, :2]).clip(max=running.size - 1)
        amounts = special.ndtri(uniforms[:, 2:4]) ** 2 * _IMAGINED / size
        without, having = (add_up(amounts[:, k], rows[:, k], running.size) for k in (0, 1))
        return without, having, special.ndtri(uniforms[:, 4]) * self._terms.sd

    def _fit(self, having: Array, totals: Array, centres: Array) -> Array:
        design, precision = self._design, self._terms.sd**-2
        found, moving = np.repeat(self._start, len(totals), axis=0), np.arange(len(totals))
        target = having @ design + precision * centres
        for _ in range(_STEPS):
            chance = _expit(found[moving] @ design.T)
            expected = totals[moving] * chance
            step = regression.newton_step(
                regression.information(expected * (1 - chance), design, precision),
                target[moving] - expected @ design - precision * found[moving],
            )
            found[moving] += step
            if not (moving := moving[np.abs(step).max(axis=1) > _CLOSE]).size:
                break
        return found

    def _leverages(self, weights: Array) -> Array:
        """As shares."""
        design, chance = self._design, _expit(self._start @ self._design.T)
        variance = weights * chance * (1 - chance)
        inverse = np.linalg.inv(regression.information(variance, design, self._terms.sd**-2)[0])
        leverages = variance[0] * np.sum(design @ inverse * design, axis=1) + _TRACE
        return np.asarray(leverages / leverages.sum())


def _expit(log_odds: Array) -> Array:
    """Several times quicker than SciPy's."""
    return np.asarray(1 / (1 + np.exp(-log_odds.clip(-30, 30))))


def _bends(score: Array) -> Array:
    """What a natural cubic spline adds to a line: one even term, and one odd."""
    rising, falling = (_natural_cubic(one) for one in (score, -score))
    return np.column_stack([rising + falling, rising - falling])


def _natural_cubic(score: Array) -> Array:
    cubes = (score[:, None] - _KNOTS).clip(0) ** 3
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (_KNOTS[-1] - _KNOTS[:-1])
    return np.asarray(slopes[:, 0] - slopes[:, -1])
