"""Unverified labels: such a subject is a case in part, by a regression of the verified labels.

Weights alone cannot doubt what was not seen, such as a case among the few low scores that were
verified. So each draw also has its own draw of the regression's prior.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.tally import Masses, add_up
from roc_models.models.bootstrap.weights import spare_uniforms

# Of the log odds for one standard deviation: of a straight term, and of a bend or an interaction.
_STRAIGHT_SD, _BENT_SD = 5.0, 0.5
_KNOTS = np.array([-1.65, -0.4, 0.4, 1.65])  # on the scale of the normal scores
_MOST_STEPS, _CLOSE = 40, 0.02
_PSEUDO = 0.5


class Imputation:
    def __init__(self, samples: Sequence[Sample], weights: Array) -> None:
        status = samples[0].status
        design, self._sd = _terms(samples, weights)
        ranked = samples[0].order  # so that the order of the rows does not matter
        self._known, self._unknown = ranked[status[ranked] >= 0], np.flatnonzero(status < 0)
        self._status, self._is_case = status, status[self._known] == 1
        self._design, self._others = design[self._known], design[self._unknown]
        self._start = np.zeros((1, design.shape[1]))
        own = weights[None, self._known]
        self._start = self._fit(own * self._is_case, own, self._start)
        self._leverage = self._leverages(own[0])

    def masses(self, weights: Array, seeds: Array | None) -> Masses:
        chance = np.tile(self._status.astype(float), (len(weights), 1))
        chance[:, self._unknown] = self.chances(weights, seeds)
        return Masses(weights * (1 - chance), weights * chance)

    def chances(self, weights: Array, seeds: Array | None) -> Array:
        """Of disease, for the unverified rows. With no seeds the prior is not drawn."""
        own = weights.take(self._known, axis=1)
        controls, cases, centres = self._prior(seeds)
        found = self._fit(own * self._is_case + cases, own + controls + cases, centres)
        return _expit(found @ self._others.T)

    def _prior(self, seeds: Array | None) -> tuple[Array, Array, Array]:
        """Imagined controls and cases at the verified rows, and the centres of the coefficients."""
        size = self._sd.size
        if seeds is None:
            imagined = _PSEUDO * self._leverage[None]
            return imagined, imagined, np.zeros((1, size))
        uniforms = spare_uniforms(seeds, 5 * size).reshape(-1, 5, size)
        running = np.cumsum(self._leverage)
        rows = np.searchsorted(running, uniforms[:, :2] * running[-1]).clip(max=running.size - 1)
        amounts = special.ndtri(uniforms[:, 2:4]) ** 2 * _PSEUDO * running[-1] / size
        controls, cases = (add_up(amounts[:, k], rows[:, k], running.size) for k in (0, 1))
        return controls, cases, special.ndtri(uniforms[:, 4]) * self._sd

    def _fit(self, cases: Array, totals: Array, centres: Array) -> Array:
        design, precision = self._design, self._sd**-2
        found, moving = np.repeat(self._start, len(totals), axis=0), np.arange(len(totals))
        target = cases @ design + precision * centres
        for _ in range(_MOST_STEPS):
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
        chance = _expit(self._start @ self._design.T)
        variance = weights * chance * (1 - chance)
        inverse = np.linalg.inv(regression.information(variance, self._design, self._sd**-2)[0])
        return np.asarray(variance[0] * np.sum(self._design @ inverse * self._design, axis=1))


def _expit(log_odds: Array) -> Array:
    """Several times quicker than SciPy's."""
    return np.asarray(1 / (1 + np.exp(-log_odds.clip(-30, 30))))


def _terms(samples: Sequence[Sample], weights: Array) -> tuple[Array, Array]:
    """The design matrix, and each coefficient's prior standard deviation."""
    first = samples[0]
    scores = np.column_stack([regression.normal_scores(one) for one in samples])
    covariates = first.standard_covariates
    straight = [scores, covariates]
    if first.design.cluster is not None:  # a patient's other samples may have led to verification
        cluster = first.design.cluster_index
        sums = add_up(scores.T * weights, cluster, first.design.n_clusters)
        straight.append((sums / np.bincount(cluster, weights)).T[cluster] - scores)
    lines = regression.with_intercept(regression.standardised(np.hstack(straight), weights))
    bends = np.hstack([np.hstack([_bends(one), one[:, None] * covariates]) for one in scores.T])
    root = np.sqrt(weights)[:, None]
    bends -= lines @ np.linalg.lstsq(lines * root, bends * root)[0]
    design = np.hstack([lines, regression.standardised(bends, weights)])
    sd = np.repeat([_STRAIGHT_SD, _BENT_SD], [lines.shape[1], bends.shape[1]])
    used = design.any(axis=0)
    return design[:, used], sd[used]


def _bends(score: Array) -> Array:
    """What a natural cubic spline adds to a line, with its two terms made uncorrelated."""
    cubes = (score[:, None] - _KNOTS).clip(0) ** 3
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (_KNOTS[-1] - _KNOTS[:-1])
    mirror = (-score[:, None] - _KNOTS).clip(0) ** 3
    back = (mirror[:, :-1] - mirror[:, -1:]) / (_KNOTS[-1] - _KNOTS[:-1])
    rising, falling = slopes[:, 0] - slopes[:, -1], back[:, 0] - back[:, -1]
    return np.column_stack([rising + falling, rising - falling])
