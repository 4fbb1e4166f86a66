"""The one graph of every binormal model on ranks, with any mix of features."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models._types import Array
from roc_models.graph.block import Block
from roc_models.graph.priors import add_parameter
from roc_models.graph.scope import double_precision, observe
from roc_models.models.binormal.quantities import linear
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.rank.correlation_graph import add_correlations
from roc_models.models.rank.counted_graph import add_counted_graph
from roc_models.models.rank.effect_graph import add_classes_and_effects
from roc_models.models.rank.label_graph import NEVER, add_cluster_labels
from roc_models.models.rank.ordered_latent import (
    IS_CASE,
    LOG_ODDS,
    log_density_ratio,
    ordered_latent,
)
from roc_models.models.rank.priors import ACCURACY
from roc_models.models.rank.steps import step_for
from roc_models.results.record import Record


def add_rank_graph(record: Record, priors: Mapping[str, Any], chances: Array | None = None) -> None:
    """`chances` are each row's known chances of being verified, as a control and as a case."""
    sample, model = record.sample, pm.modelcontext(None)
    block = Block(step_for(record), record, Problem.of(record))
    if sample.counts is not None:
        add_counted_graph(block, priors, chances)
        return
    found = add_classes_and_effects(block, priors)
    given = {key: found[key] for key in found if key in ("mu", "sigma") or key.endswith("_effect")}
    given |= add_correlations(block, priors, found["sigma"])
    if block.problem.oriented:
        pointing = (found["mu"] / pt.sqrt(1 + found["sigma"] ** 2)).sum()
        block.terms[pm.Potential("points_to_cases", pt.switch(pointing < 0, -np.inf, 0)).name] = (
            None
        )

    log_odds = pm.math.logit(found.get("share", 0.5))
    if (effect := given.pop("disease_effect", None)) is not None:
        log_odds += linear(effect, sample.disease_covariates)
    accuracy = _add_accuracy(block, priors) if sample.has_reference else None
    with double_precision():
        if clustered := sample.design.cluster is not None:
            given[IS_CASE] = add_cluster_labels(block, log_odds, accuracy)
        elif sample.healthy.any():
            given[LOG_ODDS] = log_odds = pt.switch(sample.healthy, NEVER, log_odds)
        else:
            given[LOG_ODDS] = log_odds
        distribution = ordered_latent(block, given)
    dims = (*[record.dim("marker")] * record.paired, record.dim("subject"))
    block.latent = (latent := model.register_rv(distribution, "latent", dims=dims)).name
    if not clustered:
        _observe(block, log_odds + log_density_ratio(record, given, latent), accuracy, chances)


def _add_accuracy(block: Block, priors: Mapping[str, Any]) -> tuple[Any, Any]:
    hit, clear = (add_parameter(block, key, priors[key]) for key in ACCURACY)
    # PyMC warns of a potential in predictive draws, so firm priors are spared one.
    if block.record.settings["prior_below_chance"] != 0:
        bound = pm.Potential("better_than_chance", pt.switch(hit + clear < 1, -np.inf, 0.0))
        block.terms[bound.name] = None
    return hit, clear


def _observe(
    block: Block, log_odds: Any, accuracy: tuple[Any, Any] | None, chances: Array | None
) -> None:
    """The evidence on each subject's class, given its log odds of disease."""
    sample = block.record.sample
    if accuracy is not None:
        hit, clear = accuracy
        positive = pt.logaddexp(log_odds + pt.log(hit), pt.log1p(-clear))
        negative = pt.logaddexp(log_odds + pt.log1p(-hit), pt.log(clear))
        observe(block, "reference", positive - negative, sample.reference)
    if chances is not None:
        checked, unchecked = (
            pt.logaddexp(np.log(control), log_odds + np.log(case))
            for control, case in (chances, 1 - chances)
        )
        observe(block, "verified", checked - unchecked, (sample.status >= 0).astype(np.int8))
        log_odds += sample.verification_log_odds
    if (sample.status >= 0).any():
        observe(block, "label", log_odds, sample.status)
