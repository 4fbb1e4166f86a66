"""Checks of whether a binormal curve fits."""

from roc_models.checks._binormality import binormality
from roc_models.checks._predictive import plot_predictive
from roc_models.checks._result import Check

__all__ = ["Check", "binormality", "plot_predictive"]
