"""Gives a user's own model the curve of two distributions."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models._messages import InputError, listed
from roc_models._threads import pytensor_alone
from roc_models._types import Column
from roc_models.data.intake import prepare
from roc_models.data.sample import Sample
from roc_models.graph.block import Bounds
from roc_models.graph.scope import double_precision, roc_scope
from roc_models.models.own import distributions, probing, table
from roc_models.models.own.description import OWN_CURVE, OWN_LABELS, OWN_RANKS, PLACEMENTS, TABLE
from roc_models.models.own.likelihood import Ranked, require_model
from roc_models.results.description import Description, Spec

_ADDED = ("auc", TABLE, PLACEMENTS)


def latent_roc(
    controls: Any,
    cases: Any,
    *,
    label: Column = None,
    data: Any = None,
    pos_label: Any = None,
    ranks: Any = None,
    name: str | None = None,
) -> Any:
    """Add the ROC curve of two distributions to the enclosing PyMC model.

    Every summary function, plot and report then reads the model's result, saved or not. Call it
    after `RankLikelihood`, whose cuts give thresholds in the marker's units. In a model with no
    rank likelihood it gives the curve and its areas alone.

    Parameters
    ----------
    controls, cases : unnamed distributions
        From ``.dist()``: the latent value of one control and of one case. With covariates, give
        them at the values that you want the curve for; call it again, with a `name`, for others.
    label : column name or array-like, optional
        The diagnoses, for the empirical curve and the counts. If all are known and the two
        distributions are the subjects' own, `diagnose` checks the curve's shape and `sample` stores
        each label's log likelihood, so that ``az.compare`` can rank the model against those of
        `fit`. After ``pm.sample``, `with_label_likelihood` adds it.
    data, pos_label
        As in `rank_binormal`.
    ranks : variable, optional
        What `RankLikelihood` returned, if the model has several.
    name : str, optional
        A prefix for the variables, where one model has several curves.

    Returns
    -------
    TensorVariable
        The area under the curve, which is the model's ``auc``. The model also gains ``curve_table``
        and ``cut_placements``, from which the curve and its thresholds are read.

    References
    ----------
    Pepe (2003). The Statistical Evaluation of Medical Tests for Classification and Prediction.
    Oxford University Press, chapter 5.

    Examples
    --------
    >>> import pymc as pm
    >>> df = rm.datasets.pancreas()
    >>> case = df["status"].to_numpy()
    >>> with pm.Model() as model:
    ...     shift = pm.Normal("shift", 0, 3)
    ...     ranks = rm.RankLikelihood("ca125", pm.Logistic.dist(shift * case), observed=df["ca125"])
    ...     auc = rm.latent_roc(pm.Logistic.dist(0), pm.Logistic.dist(shift), label=case)
    >>> auc.name
    'auc'
    """
    with pytensor_alone():
        likelihood = _find_likelihood(require_model("latent_roc"), ranks)
        bounds = _shared_support(controls, cases, likelihood)
        settings = {"families": [distributions.describe_family(one) for one in (controls, cases)]}
        description: Description = OWN_CURVE
        spec = Spec(settings=settings)
        if likelihood is not None:
            ranked: Ranked = likelihood.owner.op.roc_ranked
            reading = {"data": data, "pos_label": pos_label, "direction": ranked.direction}
            sample = prepare(ranked.score, label, need="none", **reading)
            description = _description(controls, cases, likelihood, sample)
            own = {"groups": ranked.groups.tolist(), "left_free": ranked.left_free}
            spec = Spec([sample], settings=settings | own)
        elif label is not None:
            raise InputError(
                "label= goes with the scores of a RankLikelihood, and this model has none yet. "
                "Call rm.RankLikelihood first, or leave label= out."
            )
        added = (*_ADDED, *["case_fraction"] * any(one.n_unknown for one in spec.samples))
        with roc_scope(name, description, spec, added), double_precision():
            grid = table.grid_of(controls, cases, bounds)
            pm.Deterministic(TABLE, table.table(controls, cases, grid))
            if likelihood is not None:
                _add_cuts(controls, cases, likelihood.owner.inputs[1], spec)
            area = pm.Deterministic("auc", table.area(controls, cases, grid))
        return area


def _find_likelihood(model: Any, given: Any) -> Any:
    found = [one for one in model.root.observed_RVs if hasattr(one.owner.op, "roc_ranked")]
    if given is None and len(found) < 2:
        return found[0] if found else None
    if not any(given is one for one in found):
        raise InputError(
            "ranks= must be what rm.RankLikelihood returned for this curve's scores. The model has "
            f"{listed(one.name for one in found) or 'none'}."
        )
    return given


def _shared_support(controls: Any, cases: Any, likelihood: Any) -> Bounds:
    supports = set() if likelihood is None else {likelihood.owner.op.roc_ranked.bounds}
    for argument, dist in (("controls", controls), ("cases", cases)):
        supports.add(distributions.require_usable(argument, dist))
        if dist.ndim:
            raise InputError(
                f"{argument} must be the distribution of one subject, and not of several. With "
                "covariates, give it at the values that you want the curve for."
            )
        probing.shape_at_start(argument, dist)
    if len(supports) > 1:
        raise InputError(
            "controls, cases and any RankLikelihood must cover the same range of latent values, "
            f"but they cover {listed(map(tuple, sorted(supports)))}."
        )
    return supports.pop()


def _description(controls: Any, cases: Any, likelihood: Any, sample: Sample) -> Description:
    """By whether the two distributions are those that the likelihood gives to the subjects."""
    labelled = sample.order[sample.status[sample.order] >= 0]
    if not labelled.size:
        return OWN_RANKS
    latent = likelihood.owner.inputs[0]
    probe = probing.Probe(latent, likelihood.owner.op.roc_ranked.bounds, labelled)
    own, *classes = probe.nearby_cdfs(latent, controls, cases)
    status = sample.status[probe.rows]
    if np.allclose(own, np.choose(status, classes), atol=1e-6):
        return OWN_RANKS if sample.n_unknown else OWN_LABELS
    if np.allclose(own, np.choose(1 - status, classes), atol=1e-6):
        raise InputError(
            f"The RankLikelihood gives the controls' distribution to the subjects with "
            f"{sample.label_name} = {sample.case_name}, who are the cases. Swap controls and "
            "cases, or check pos_label=."
        )
    return OWN_RANKS


def _add_cuts(controls: Any, cases: Any, cuts: Any, spec: Spec) -> None:
    pm.Deterministic(PLACEMENTS, table.log_odds_below(controls, cuts))
    if spec.sample.n_unknown:
        # The mixture of the two classes that puts the cuts nearest to their ranks.
        seen = spec.sample.subjects_below[spec.settings["groups"]] / len(spec.sample)
        control, case = (pt.exp(distributions.log_below(one, cuts)) for one in (controls, cases))
        share = ((control - seen) * (control - case)).sum() / (((control - case) ** 2).sum() + 1e-9)
        least = 0.5 / len(spec.sample)
        pm.Deterministic("case_fraction", share.clip(least, 1 - least))
