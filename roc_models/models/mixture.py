"""The binormal model with no gold standard."""

import numbers
from collections.abc import Mapping
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from roc_models._messages import InputError, require_fraction
from roc_models._types import Column, Direction, Missing
from roc_models.data.columns import fetch
from roc_models.data.evidence import NEARLY, with_healthy, with_reference
from roc_models.data.intake import prepare
from roc_models.data.markers import fetch_markers
from roc_models.kernels.presets import DEFAULT, THESIS, thesis_prevalence
from roc_models.models.prior_spread import prior_settings
from roc_models.models.priors import add_parameter, choose_priors, fix_sigma, set_proportion
from roc_models.models.rank_graph import add_rank_graph, observe
from roc_models.models.scope import roc_scope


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
    priors: str | Mapping[str, Any] | None = None,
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
        The reference test's accuracy. Both are required with `reference`.
    healthy : array-like or column name, optional
        The scores of a separate sample known to be healthy, or a boolean mask of the rows that
        come from one.
    pos_label : optional
        The reference's positive result. Needed unless results are 0/1 or boolean.
    priors : "published" or dict, optional
        As in `rank_binormal`. ``"published"`` is the thesis's: mu ~ N(2, 1) above zero, sigma
        log-uniform from 1 to 2.5, and an sd of 0.01 on a prevalence given as a number.
    data, direction, missing, equal_variance, name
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
    sample = prepare(score, None, data=data, direction=direction, missing=missing, need="none")
    marker = fetch_markers(score, data)[0]
    if reference is not None:
        sample = with_reference(sample, fetch("reference", reference, data), marker, pos_label)
    elif not (sensitivity is None and specificity is None and pos_label is None):
        raise InputError("sensitivity, specificity and pos_label describe a reference=. Give one.")
    if healthy is not None:
        sample = with_healthy(sample, healthy, marker, data)

    given = {"prevalence": prevalence}
    if reference is not None:
        given.update(sensitivity=sensitivity, specificity=specificity)
    if priors == "published" and isinstance(prevalence, numbers.Real):
        given["prevalence"] = thesis_prevalence(require_fraction("prevalence", float(prevalence)))
    default = {"mu": DEFAULT["mu"], "sigma": DEFAULT["sigma"], **dict.fromkeys(given)}
    chosen = choose_priors(priors, default, THESIS)
    for key, value in given.items():
        set_proportion(chosen, key, value, priors)
        if chosen[key] is None:
            raise InputError(
                f"This model needs {key}=, as a number if it is known or a (mean, sd) pair if it "
                "is not. With no gold standard the data can say little about it."
            )
    if reference is not None:
        _check_accuracy(chosen)
    if equal_variance:
        fix_sigma(chosen, priors)

    settings = {**prior_settings(priors, chosen), "equal_variance": bool(equal_variance)}
    with roc_scope(name, "latent", [sample], settings) as (model, record):
        block, log_odds = add_rank_graph(record, chosen)
        if reference is not None:
            hit, clear = (add_parameter(block, key, chosen[key]) for key in _ACCURACY)
            positive = pt.logaddexp(log_odds + pt.log(hit), pt.log1p(-clear))
            negative = pt.logaddexp(log_odds + pt.log1p(-hit), pt.log(clear))
            observe(block, "reference", positive - negative, sample.reference)
    return model


_ACCURACY = ("sensitivity", "specificity")


def _check_accuracy(chosen: dict[str, Any]) -> None:
    known = [key for key in _ACCURACY if isinstance(chosen[key], numbers.Real)]
    for key in known:
        chosen[key] = min(require_fraction(key, chosen[key], closed=True), 1 - NEARLY)
    if len(known) == 2 and sum(chosen[key] for key in known) <= 1:
        raise InputError(
            "sensitivity + specificity must exceed 1, or the reference does no better than chance. "
            "Check them, and pos_label."
        )
