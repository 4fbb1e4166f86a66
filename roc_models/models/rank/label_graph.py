"""The labels of clustered subjects in PyMC.

A cluster's labels are not independent given its scores, so the latent values are conditioned on
them. The evidence enters as potentials, lest ``az.loo`` take it for a prediction from the scores.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models.graph.block import Block, mark
from roc_models.graph.scope import take

# Log odds that rule a class out. An infinite value would spoil the gradient.
NEVER = -1e4


def add_cluster_labels(block: Block, log_odds: Any, accuracy: tuple[Any, Any] | None) -> Any:
    """Returns whether each row is a case, as known or as imputed."""
    record, sample, model = block.record, block.record.sample, pm.modelcontext(None)
    _, first = np.unique(sample.label_units, return_index=True)
    status, unknown = sample.status[first].astype(np.int64), sample.unknown_units
    is_case, log_odds = pt.constant(status.clip(0)), take(log_odds + np.zeros(len(sample)), first)
    if unknown.size:
        dim, one_label = record.dim("unverified"), sample.design.one_label
        names = sample.design.cluster if one_label else sample.subject_coordinate
        model.add_coord(dim, np.asarray(names)[first[unknown]])
        chance = pt.sigmoid(take(log_odds, unknown))
        # PyMC's step for its own Bernoulli variables would take this one from ours.
        imputed = pm.CustomDist("imputed_label", chance, dist=_bernoulli, dtype="int64", dims=dim)
        mark(imputed, roc_family=block.family)
        block.imputed, is_case = imputed.name, pt.set_subtensor(is_case[unknown], imputed)
    if "prevalence" in block.variables:
        known = np.flatnonzero(status >= 0)
        evidence = -pt.softplus((1 - 2 * status[known]) * take(log_odds, known)).sum()
        evidence += (is_case * sample.verification_log_odds[first]).sum()
        block.terms[pm.Potential("label", evidence).name] = None
    if accuracy is not None:
        positive = pt.switch(is_case, accuracy[0], 1 - accuracy[1])
        negatives, positives = sample.reference_counts.T
        results = (positives * pt.log(positive) + negatives * pt.log1p(-positive)).sum()
        block.terms[pm.Potential("reference", results).name] = None
    return take(is_case, sample.label_units)


def _bernoulli(chance: Any, size: Any) -> Any:
    return pm.Bernoulli.dist(chance, size=size)
