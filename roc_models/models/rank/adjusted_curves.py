"""The covariate-adjusted curve: the cases' own curves, averaged at each false positive rate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array
from roc_models.models.binormal.quantities import possible_cases
from roc_models.models.rank.chances import models_disease, prior_log_odds
from roc_models.numerics.binning import condense
from roc_models.results.curves import Curves, thresholds_need_covariates
from roc_models.results.fitted import Fitted

_NODES = 48
_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class AdjustedCurves(Curves):
    """A mixture of binormal curves. It has no one threshold, since each part has its own."""

    a: Array  # a column for each part of the mixture
    weights: Array
    b: Array

    @property
    def _no_thresholds(self) -> str:  # type: ignore[override]
        return thresholds_need_covariates()

    def tpr(self, fpr: Array) -> Array:
        return self._mix(binormal.curve, fpr).clip(0, 1)

    def mean_tpr(self, fpr: Array) -> Array:
        """From one part of each draw, dealt out by the golden ratio in proportion to weight."""
        levels = np.arange(1, self.b.size + 1)[:, None] * (5**0.5 - 1) / 2 % 1
        picked = np.argmax(self.weights.cumsum(axis=1) >= levels, axis=1)[:, None]
        a = np.take_along_axis(self.a, picked, axis=1)
        return np.asarray(binormal.curve(a, self.b[:, None], fpr).mean(axis=0))

    def area_up_to(self, fpr: Array) -> Array:
        return self._mix(binormal.area_up_to, fpr)

    def _mix(self, formula: Callable[..., Array], fpr: Array) -> Array:
        parts = zip(self.a.T, self.weights.T, strict=True)
        return np.asarray(
            sum(w[:, None] * formula(a[:, None], self.b[:, None], fpr) for a, w in parts)
        )


def adjusted_curves(fitted: Fitted) -> AdjustedCurves:
    sample, modelled = fitted.sample, models_disease(fitted.sample)
    chosen, cells = possible_cases(sample, modelled=modelled)
    rows = cells.means(fitted.covariates[chosen])
    # Who is a case depends on the subjects' own covariates, not on any that at= sets.
    own = cells.means(sample.disease_covariates[chosen]) if modelled else rows
    distinct, which = np.unique(np.hstack([rows, own]), axis=0, return_inverse=True)
    counts = np.bincount(which.ravel(), cells.sizes)
    rows, own = np.hsplit(distinct, 2)
    effects, b = fitted.draws("roc_effect"), fitted.draws("b")
    nodes, weights = [], []
    for part in np.array_split(np.arange(b.size), min(b.size, 1 + b.size * len(rows) // _AT_ONCE)):
        share = counts * np.ones((part.size, 1))
        if modelled:
            share *= special.expit(prior_log_odds(fitted, own, part))
        node, weight = condense(
            effects[part] @ rows.T, share / share.sum(axis=1, keepdims=True), _NODES
        )
        nodes.append(node)
        weights.append(weight)
    return AdjustedCurves(
        (fitted.draws("mu") * b)[:, None] + np.vstack(nodes), np.vstack(weights), b
    )
