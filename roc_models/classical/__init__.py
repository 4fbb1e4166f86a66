"""Estimators that need no sampling."""

from roc_models.classical._estimate import Estimate
from roc_models.classical._rank import rank_log_likelihood, rank_mle

__all__ = ["Estimate", "rank_log_likelihood", "rank_mle"]
