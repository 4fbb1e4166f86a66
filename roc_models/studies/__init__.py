"""Simulation studies: designs that know their true curve, a runner, and a planner."""

from roc_models.studies._design import Design
from roc_models.studies._estimators import bayesian
from roc_models.studies._families import beta, binormal, exponential, gamma, lognormal
from roc_models.studies._paired import paired
from roc_models.studies._planner import Plan, plan
from roc_models.studies._runner import run
from roc_models.studies._sample_size import sample_size
from roc_models.studies._yes_or_no import yes_or_no

__all__ = [
    "Design",
    "Plan",
    "bayesian",
    "beta",
    "binormal",
    "exponential",
    "gamma",
    "lognormal",
    "paired",
    "plan",
    "run",
    "sample_size",
    "yes_or_no",
]
