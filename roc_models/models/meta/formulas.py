"""The bivariate model's formulas. They take PyMC's variables, or draws along leading axes.

A last axis of two holds the logit of the sensitivity, and that of the specificity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.results.curves import AREA_PLACES, AREA_WEIGHTS, Curves

RATES = ("sensitivity", "specificity")
_FIRST, _SECOND = np.eye(2)


def study_means(mean: Any, effect: Any, design: Array) -> Any:
    """For each row of the standardised covariates."""
    return mean[..., None, :] + (effect[..., None, :, :] * design[:, None, :]).sum(axis=-1)


def departures(tau: Any, correlation: Any, deviate: Any) -> Any:
    """Each study's from its mean, given a row of independent standard normal deviates for each."""
    rho = correlation[..., None, None]
    shared = deviate[..., 0, None] * (_FIRST + rho * _SECOND)
    return tau[..., None, :] * (shared + deviate[..., 1, None] * _SECOND * (1 - rho**2) ** 0.5)


def summary_logits(mean: Any, tau: Any, fpr: Array) -> Any:
    """Of the sensitivity along Rutter and Gatsonis's curve, which passes through the mean."""
    return mean[..., 0, None] + tau[..., 0, None] / tau[..., 1, None] * (
        special.logit(fpr) + mean[..., 1, None]
    )


def summary_area(mean: Any, tau: Any, logistic: Callable[[Any], Any] = special.expit) -> Any:
    return (logistic(summary_logits(mean, tau, AREA_PLACES)) * AREA_WEIGHTS).sum(axis=-1)


@dataclass(frozen=True)
class SummaryCurves(Curves):
    mean: Array
    tau: Array

    _no_thresholds = (
        "Published tables hold no scores, so their curve has no thresholds. Ask for the summary "
        "point, or for a sensitivity or a specificity."
    )

    def tpr(self, fpr: Array) -> Array:
        return np.asarray(special.expit(summary_logits(self.mean, self.tau, fpr)))
