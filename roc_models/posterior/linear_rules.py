"""What a weighted sum of markers achieves on subjects who did not choose its weights.

The posterior's spread stands in for the sampling spread of its mean, so the data can be
cross-validated with no refit. The mean plus half a draw's deviation varies as an estimate from four
fifths of the subjects would. The mean less twice that deviation varies as one from the other fifth,
and is independent of the first (Tian, 2020). A rule is chosen on one and judged on the other.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array


class Separation(NamedTuple):
    """A case's transformed markers less a control's, standardised. Leading axes are draws."""

    shift: Array
    correlation: Array

    def mean(self) -> "Separation":
        return Separation(self.shift.mean(axis=0), self.correlation.mean(axis=0))

    def towards(self, other: "Separation", step: float) -> "Separation":
        pairs = zip(self, other, strict=True)
        return Separation(*(here + step * (there - here) for here, there in pairs))

    def flattened(self) -> Array:
        return np.hstack([self.shift, self.correlation.reshape(len(self.shift), -1)])

    def normalised(self, weights: Array) -> Array:
        """Scaled so that the weighted sum has a variance of one."""
        variance = np.einsum("...i,...ij,...j->...", weights, self.correlation, weights)
        return np.asarray(weights / np.sqrt(np.where(variance > 0, variance, 1))[..., None])

    def probit_area(self, weights: Array) -> Array:
        return np.asarray(np.sum(self.normalised(weights) * self.shift, axis=-1))

    def probit_slopes(self, weights: Array) -> Array:
        """The gradient of `probit_area` for each row of weights, laid out as by `flattened`."""
        unit = self.normalised(weights)
        products = unit[:, :, None] * unit[:, None, :]
        by_correlation = -self.probit_area(weights)[:, None, None] / 2 * products
        return Separation(unit, by_correlation).flattened()


def best_weights(separation: Separation) -> Array:
    """Those with the largest area (Su and Liu, 1993)."""
    return np.asarray(np.linalg.solve(separation.correlation, separation.shift[..., None])[..., 0])


def best_marker(separation: Separation) -> Array:
    """All the weight on the best single marker, whichever way it points."""
    shift = separation.shift
    return np.asarray(np.sign(shift) * np.eye(shift.shape[-1])[np.abs(shift).argmax(axis=-1)])


def best_among(markers: Sequence[int], separation: Separation) -> Array:
    """The best weights of some of the markers, with none on the others."""
    own, weights = list(markers), np.zeros(separation.shift.shape)
    part = Separation(separation.shift[..., own], separation.correlation[..., own, :][..., own])
    weights[..., own] = best_weights(part)
    return weights


#: Each rule's folds. The best marker changes by jumps, and with more folds its area is so erratic
#: that the gain's interval covers too little.
_FOLDS: dict[Any, int] = {best_weights: 5, best_marker: 2}


def cross_validated_areas(draws: Separation, baseline: Sequence[int] | None = None) -> Array:
    """Draws of the areas, on new subjects, of the best weights and of the baseline's.

    With no baseline, the second is that of the best marker here.
    """
    rules = _FOLDS
    if baseline is not None:
        rules = dict.fromkeys((best_weights, partial(best_among, baseline)), _FOLDS[best_weights])
    centre, deviations = draws.mean(), draws.flattened()
    deviations -= deviations.mean(axis=0)
    held_out, swings = [], []
    for rule, folds in rules.items():
        step = (folds - 1) ** -0.5
        trained = rule(centre.towards(draws, step))
        # The held-out fold is taken to first order, as it may have no valid correlation matrix.
        swing = centre.probit_slopes(trained) / step
        optimism = np.sum(swing * deviations, axis=1)
        held_out.append([np.mean(centre.probit_area(trained) - optimism)])
        swings.append(swing - swing.mean(axis=0))

    errors = np.array([draws.probit_area(rule(centre)) for rule in rules])
    errors += _error_from_choosing(np.array(swings), deviations)
    errors -= errors.mean(axis=1, keepdims=True)
    # Areas flatten towards 1, so spreading the draws would otherwise lower their mean.
    stretch = np.sqrt(1 + errors.var(axis=1, keepdims=True))
    return np.asarray(special.ndtr(np.maximum(held_out, stretch * held_out) + errors))


def _error_from_choosing(swings: Array, deviations: Array) -> Array:
    """What cross-validation's error has beyond that of judging fixed weights.

    `swings` is over rule, draw and parameter: how each rule's slopes move with the data's noise.
    """
    n_draws = len(deviations)
    spread = deviations.T @ deviations / n_draws
    variances, axes = np.linalg.eigh(np.einsum("anp,bnp->ab", swings @ spread, swings) / n_draws)
    root = axes * np.sqrt(variances.clip(0)) @ axes.T
    # The seed is fixed so that a result always gives the same numbers.
    return np.asarray(root @ np.random.default_rng(0).normal(size=(len(swings), n_draws)))
