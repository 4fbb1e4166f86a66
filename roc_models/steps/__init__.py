"""PyMC step methods for the ROC models."""

from roc_models.steps._bernstein import BernsteinMetropolis
from roc_models.steps._rank import RankGibbs, SingleSiteGibbs

__all__ = ["BernsteinMetropolis", "RankGibbs", "SingleSiteGibbs"]
