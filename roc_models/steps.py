"""PyMC step methods for the ROC models."""

from roc_models.models.bernstein.step import BernsteinMetropolis
from roc_models.models.rank.steps import ClusteredRankGibbs, JointGibbs, RankGibbs, SingleSiteGibbs
from roc_models.models.spline.step import SplineGibbs

__all__ = [
    "BernsteinMetropolis",
    "ClusteredRankGibbs",
    "JointGibbs",
    "RankGibbs",
    "SingleSiteGibbs",
    "SplineGibbs",
]
