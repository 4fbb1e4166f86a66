"""PyMC step methods for the ROC models."""

from roc_models.steps._rank import RankGibbs, SingleSiteGibbs

__all__ = ["RankGibbs", "SingleSiteGibbs"]
