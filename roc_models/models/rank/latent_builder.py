"""The binormal model with no gold standard."""

from collections.abc import Mapping
from typing import Any

import pymc as pm

from roc_models._types import Column, Direction, LabelBy, Missing
from roc_models.graph.scope import roc_scope
from roc_models.models.designs import refusing_other_designs
from roc_models.models.rank.description import LATENT
from roc_models.models.rank.graph import add_rank_graph


@refusing_other_designs
def latent_mixture(
    score: Column,
    *,
    prevalence: Any = None,
    reference: Column = None,
    sensitivity: Any = None,
    specificity: Any = None,
    healthy: Column = None,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    priors: str | Mapping[str, Any] | None = None,
    covariates: Any = None,
    spread: Any = None,
    label_by: LabelBy = None,
    equal_variance: bool = False,
    name: str | None = None,
) -> pm.Model:
    """Build the rank-likelihood binormal model with every diagnosis unknown.

    Ranks alone say nothing: every order of unlabelled subjects is equally likely, so the posterior
    is the prior. The model learns from an imperfect `reference` test or a `healthy` sample.

    Parameters
    ----------
    score : column name or array-like
        Each subject's marker value.
    prevalence : float, (mean, sd), or a prior
        The prevalence among these subjects. It is required, because the result leans on it.
    reference : column name or array-like, optional
        An imperfect test's result, missing where it was not done. Its errors must not depend on
        the score within a class.
    sensitivity, specificity : float, (mean, sd), or a prior
        The reference test's accuracy. Both are required with `reference`. The test is taken to do
        no worse than chance: the priors are cut off where their sum is under 1.
    healthy : array-like or column name, optional
        The scores of a separate sample known to be healthy, or a boolean mask of the rows that
        come from one.
    pos_label : optional
        The reference's positive result. Needed unless results are 0/1 or boolean.
    priors : "published" or dict, optional
        As in `rank_binormal`. ``"published"`` is the thesis's: mu ~ N(2, 1) above zero, sigma
        log-uniform from 1 to 2.5, and an sd of 0.01 on a prevalence given as a number.
    covariates, cluster, label_by
        As in `partial_verification`. With clusters `label_by` is required. If a cluster has one
        diagnosis and its rows never differ in their reference result, that is counted once.
    data, direction, missing, counts, spread, equal_variance, name
        As in `rank_binormal`.

    Returns
    -------
    pymc.Model
        The enclosing model if there is one, or else a new one.

    References
    ----------
    Gu (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD thesis, North
    Carolina State University, chapter 5.

    Examples
    --------
    >>> model = rm.latent_mixture(
    ...     "ca199", reference="status", sensitivity=0.95, specificity=(0.9, 0.03),
    ...     prevalence=(0.6, 0.1), data=rm.datasets.pancreas(),
    ... )
    >>> [variable.name for variable in model.observed_RVs]
    ['reference']
    """
    spec = LATENT.specify(
        score,
        None,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
        cluster=cluster,
        covariates=covariates,
        spread=spread,
        label_by=label_by,
        priors=priors,
        equal_variance=equal_variance,
        prevalence=prevalence,
        reference=reference,
        sensitivity=sensitivity,
        specificity=specificity,
        healthy=healthy,
    )
    with roc_scope(name, LATENT, spec) as (model, record):
        add_rank_graph(record, spec.priors)
    return model
