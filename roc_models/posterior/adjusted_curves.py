"""The covariate-adjusted curve: the cases' own curves, averaged at each false positive rate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.kernels.binning import condense
from roc_models.posterior.fitted import Fitted

_NODES = 48
_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class AdjustedCurves:
    """A mixture of binormal curves. It has no one threshold, since each part has its own."""

    a: Array  # a column for each part of the mixture
    weights: Array
    b: Array
    resolution = 1e-12

    def tpr(self, fpr: Array) -> Array:
        return self._mix(binormal.curve, fpr).clip(0, 1)

    def area(self, low: float, high: float) -> Array:
        return np.diff(self._mix(binormal.area_up_to, np.array([low, high])))[:, 0]

    def area_beside(self, low: float, high: float) -> Array:
        fpr = np.column_stack([self.at_tpr(rate)[1] for rate in (low, high)])
        return np.diff(self._mix(binormal.area_up_to, fpr) + (1 - fpr) * [low, high])[:, 0]

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        raise InputError(
            "With covariates, a threshold's rates depend on their values. Give all of them in at=."
        )

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        return self._no_threshold(), self.tpr(np.array([fpr]))[:, 0]

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        deviate = np.zeros((self.b.size, 1))
        for step in 20 / 2 ** np.arange(40):
            deviate += np.where(self.tpr(special.ndtr(deviate)) < tpr, step, -step)
        return self._no_threshold(), np.where(tpr in (0, 1), tpr, special.ndtr(deviate[:, 0]))

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        best = np.zeros((self.b.size, 1))
        for reach in (5, 0.25, 0.0125):
            deviates = best + np.linspace(-reach, reach, 41)
            fpr = special.ndtr(deviates)
            gain = self.tpr(fpr) - np.reshape(slope, (-1, 1)) * fpr
            best = np.take_along_axis(deviates, gain.argmax(axis=1)[:, None], axis=1)
        return self._no_threshold(), special.ndtr(best[:, 0]), self.tpr(special.ndtr(best))[:, 0]

    def _no_threshold(self) -> Array:
        return np.full(self.b.size, np.nan)

    def _mix(self, function: Callable[..., Array], fpr: Array) -> Array:
        parts = zip(self.a.T, self.weights.T, strict=True)
        return np.asarray(
            sum(w[:, None] * function(a[:, None], self.b[:, None], fpr) for a, w in parts)
        )


def adjusted_curves(fitted: Fitted) -> AdjustedCurves:
    modelled = fitted.models_disease
    rows = fitted.covariates if modelled else fitted.covariates[fitted.sample.status == 1]
    # Who is a case depends on the subjects' own covariates, not on any that at= sets.
    own = fitted.sample.standard_covariates if modelled else rows
    distinct, counts = np.unique(np.hstack([rows, own]), axis=0, return_counts=True)
    rows, own = np.hsplit(distinct, 2)
    effects, b = fitted.draws("roc_effect"), fitted.draws("b")
    nodes, weights = [], []
    for part in np.array_split(np.arange(b.size), min(b.size, 1 + b.size * len(rows) // _AT_ONCE)):
        share = counts * np.ones((part.size, 1))
        if modelled:
            share *= special.expit(fitted.prior_log_odds(own, part))
        node, weight = condense(
            effects[part] @ rows.T, share / share.sum(axis=1, keepdims=True), _NODES
        )
        nodes.append(node)
        weights.append(weight)
    return AdjustedCurves(
        (fitted.draws("mu") * b)[:, None] + np.vstack(nodes), np.vstack(weights), b
    )
