"""The one graph of the rank, verification and latent models."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models import binormal
from roc_models.graph.block import Block
from roc_models.graph.priors import add_parameter
from roc_models.graph.scope import double_precision, observe
from roc_models.models.binormal.quantities import linear
from roc_models.models.rank.effect_graph import add_classes_and_effects
from roc_models.models.rank.kernels.problem import RankProblem
from roc_models.models.rank.ordered_mixture import ordered_mixture
from roc_models.models.rank.priors import ACCURACY
from roc_models.models.rank.steps import RankGibbs
from roc_models.results.record import Record

# Log odds that rule a class out. An infinite value would spoil the gradient.
NEVER = -1e4


def add_rank_graph(record: Record, priors: Mapping[str, Any]) -> tuple[Block, Any]:
    """Add the parameters and latent values. Returns each subject's log odds of disease."""
    block = Block(RankGibbs, record, RankProblem.of(record.sample))
    found, rows = add_classes_and_effects(block, priors), record.sample.standard_covariates
    sigma, log_odds = found["sigma"], pm.math.logit(found["share"])
    control_mean, case_mean = 0.0, found["mu"]
    if record.sample.covariates:
        control_mean = linear(found["control_effect"], rows)
        case_mean += linear(found["control_effect"] + sigma * found["roc_effect"], rows)
    if "disease_effect" in found:
        log_odds += linear(found["disease_effect"], rows)
    if record.sample.healthy.any():
        log_odds = pt.switch(record.sample.healthy, NEVER, log_odds)
    with double_precision():
        mixture = ordered_mixture(block, control_mean, case_mean, sigma, log_odds)
    latent = pm.modelcontext(None).register_rv(mixture, "latent", dims=(record.dim("subject"),))
    block.latent = latent.name
    ratio = binormal.log_density_ratio(latent, control_mean, case_mean, sigma, pt.log)
    return block, log_odds + ratio


def observe_reference(block: Block, priors: Mapping[str, Any], log_odds: Any) -> None:
    """Add an imperfect test's accuracy and results, given each subject's log odds of disease."""
    hit, clear = (add_parameter(block, key, priors[key]) for key in ACCURACY)
    positive = pt.logaddexp(log_odds + pt.log(hit), pt.log1p(-clear))
    negative = pt.logaddexp(log_odds + pt.log1p(-hit), pt.log(clear))
    observe(block, "reference", positive - negative, block.record.sample.reference)
    # PyMC warns of a potential in predictive draws, so firm priors are spared one.
    if block.record.settings["prior_below_chance"] != 0:
        bound = pm.Potential("better_than_chance", pt.switch(hit + clear < 1, -np.inf, 0.0))
        block.terms[bound.name] = None
