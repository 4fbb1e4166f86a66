"""The Bayesian bootstrap."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NoReturn

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models._messages import InputError
from roc_models._types import Array, Column, Direction, Missing
from roc_models._wording import either
from roc_models.data.classes import curve_names
from roc_models.data.follow_up import Censoring, Competing, follow_up_keywords
from roc_models.data.sample import Sample
from roc_models.graph.block import mark
from roc_models.graph.scope import roc_scope, take
from roc_models.models.bootstrap.description import BOOTSTRAP
from roc_models.models.bootstrap.scheme import needs_scheme
from roc_models.models.bootstrap.units import Units, classes_share_weights, row_scales, units_of
from roc_models.models.designs import refusing_other_designs
from roc_models.results.description import Spec
from roc_models.results.record import Record


@refusing_other_designs
def bayesian_bootstrap(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction | Sequence[Direction] | Mapping[str, Direction] = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    weights: Column = None,
    strata: Column = None,
    covariates: Any = None,
    label_by: Literal["cluster", "row"] | None = None,
    time: Column = None,
    horizon: float | Sequence[float] | None = None,
    censored: Any = None,
    competing: Competing | None = None,
    censoring: Censoring | None = None,
    folds: Column = None,
    classes: Sequence[Any] | None = None,
    name: str | None = None,
) -> pm.Model:
    """Build the Bayesian bootstrap: the ROC curve with no model of its shape.

    Each class's subjects get flat Dirichlet weights. Ties count one half, so the posterior mean
    area is the Mann-Whitney statistic. `sample` draws from it directly; ``pm.sample`` gives the
    same posterior by NUTS, which suits only small data and refuses `strata`.

    Covariates, unverified labels and follow-up go with each other keyword. What they need is
    estimated again from each draw's weights, so only `sample` can draw them.

    It cannot enter ``az.compare`` or ``az.loo``. It puts weight only on the scores that were seen,
    so it gives no probability to a subject who is left out. To compare markers, fit them together
    and use `compare_markers`.

    Parameters
    ----------
    score : column name, array-like, or several of them
        Markers measured on the same subjects share one set of weights. Give them as a list of
        columns, a dict, or a table with a column for each.
    label : column name or array-like
        Each subject's diagnosis. A blank one is unverified, and is taken to be missing at random
        given all the markers and the covariates. With `time`, it says how follow-up ended:
        `pos_label` is the event, `censored` is none, and any other code is a competing event.
    direction : {"higher", "lower"}, or a list or dict of them
        Which scores point to disease, for all markers or for each.
    missing : {"raise", "drop"}
        With ``"drop"``, a row that lacks any marker is left out for all, so they stay paired.
    counts : column name or array-like, optional
        How many subjects each row stands for. It equals repeating the rows, at the cost of the
        rows alone.
    cluster : column name or array-like, optional
        The patient, or other unit, that each row was sampled with. A cluster may hold both classes.
        The curve describes a row drawn at random, not a cluster drawn at random.
    weights : column name or array-like, optional
        Sampling weights, such as one over each subject's chance of being in the study. Their
        scale does not matter, and a row of weight 0 is left out.
    strata : column name or array-like, optional
        The stratum within which each cluster, or else each subject, was sampled. Cluster numbers
        may restart in each.
    covariates : column names, a table or a formula, optional
        Each case is compared with the controls like it: within its level if all are categories,
        and otherwise by its residual from their regression of location and scale. Summary
        functions take ``at=`` for given values, and ``at="pooled"`` for the curve that ignores
        them.
    label_by : {"cluster", "row"}, optional
        As in `partial_verification`.
    time : column name or array-like, optional
        How long each subject was followed.
    horizon : float or list of float
        Cases are those with the event by this time. Summary functions take
        ``at={"horizon": t}``, and use the last one by default.
    censored : code or list of codes, default 0
        The label of those whose follow-up ended with no event.
    competing : {"control", "exclude"}, default "control"
        Whether those with a competing event by the horizon are controls, or in neither class.
    censoring : {"marker", "independent"}, default "marker"
        Whether censoring may depend on the markers and the covariates, by a Cox regression, or
        gets the usual Kaplan-Meier weights.
    folds : column name or array-like, optional
        Each row's fold, where the scores come from cross-validation. Curves and areas compare
        scores within a fold only, as for a categorical covariate. A threshold is the same in all.
    classes : list, optional
        The label's codes, if it has three or more. With a score for each, as from
        ``predict_proba``, each class gets its curve against the rest. With one marker they are
        ordered from the healthiest, and each gets the curve of that class or above against those
        below. The curves are named models, and `class_areas` sums them up.
    data, pos_label, name
        As in `rank_binormal`.

    Returns
    -------
    pymc.Model
        The enclosing model if there is one, or else a new one. With several markers, ``auc`` has a
        ``marker`` dimension. The result also holds ``auc_pooled`` with covariates, ``prevalence``
        with unverified labels, and with follow-up the ``risk`` of the event by the horizon.
        Several horizons add the dimension ``horizon``.

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Blanche, Dartigues and Jacqmin-Gadda (2013). Estimating and comparing time-dependent areas under
    receiver operating characteristic curves for censored event times with competing risks.
    Statistics in Medicine 32, 5381-5397.

    Examples
    --------
    >>> model = rm.bayesian_bootstrap(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> rm.sample(model).posterior["auc"].dims
    ('chain', 'draw', 'marker')
    """
    spec = BOOTSTRAP.specify(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
        cluster=cluster,
        weights=weights,
        strata=strata,
        covariates=covariates,
        label_by=label_by,
        folds=folds,
        classes=classes,
        **follow_up_keywords(time, horizon, censored, competing, censoring),
    )
    if classes is None:
        return _build(name, spec)
    if name is not None:
        raise InputError(
            f"Each class names its own curve, so leave out {either('name= and by=', '--by')}."
        )
    enclosing = pm.Model.get_context(error_if_none=False)
    with pm.Model() if enclosing is None else enclosing as model:
        for place, own in enumerate(curve_names(spec.settings)):
            _build(own, Spec([spec.samples[place]], settings={**spec.settings, "place": place}))
    return model


def _build(name: str | None, spec: Spec) -> pm.Model:
    with roc_scope(name, BOOTSTRAP, spec) as (model, record):
        if needs_scheme(spec.sample):
            mark(pm.CustomDist("auc", logp=_no_graph, random=_no_graph), roc_record=record)
        else:
            _add_areas(record)
    return model


def _add_areas(record: Record) -> None:
    controls, cases = _row_shares(record)
    areas = [_area(sample, controls, cases) for sample in record.samples]
    if record.paired:
        pm.Deterministic("auc", pt.stack(areas), dims=record.dim("marker"))
    else:
        pm.Deterministic("auc", areas[0])


def _row_shares(record: Record) -> list[Any]:
    """Each row's share of its class's weight, for the controls and for the cases."""
    sample, scales = record.sample, row_scales(record.sample)
    classes = [sample.status == status for status in (0, 1)]
    if classes_share_weights(sample):
        units, unit = units_of(sample)
        shared = _cluster_weights(record, units)
        drawn = [take(shared, unit[rows]) for rows in classes]
    else:
        kinds = zip(("control", "case"), classes, strict=True)
        drawn = [_class_weights(record, kind, sample.row_counts[rows]) for kind, rows in kinds]
    if scales is not None:
        drawn = [one * scales[rows] for one, rows in zip(drawn, classes, strict=True)]
    return [one / one.sum() for one in drawn]


def _class_weights(record: Record, kind: str, counts: Array) -> Any:
    dim = record.dim(f"{kind}_subject")
    pm.modelcontext(None).add_coord(dim, length=counts.size)
    if counts.size == 1:  # PyMC's simplex needs two entries
        return pm.Deterministic(f"{kind}_weights", pt.ones(1), dims=dim)
    weights = pm.Dirichlet(f"{kind}_weights", counts.astype(float), dims=dim)
    mark(weights, roc_record=record)
    return weights


def _cluster_weights(record: Record, units: Units) -> Any:
    dim = record.dim("cluster")
    pm.modelcontext(None).add_coord(dim, length=units.shapes.size)
    if units.stratum_sizes.size:
        weights = pm.CustomDist("cluster_weights", logp=_no_density, random=_no_density, dims=dim)
    else:
        weights = pm.Dirichlet("cluster_weights", units.shapes, dims=dim)
    mark(weights, roc_record=record)
    return weights


def _no_density(*arguments: Any, **keywords: Any) -> NoReturn:
    _no_chain("strata, or with only two clusters, because a draw may pick one cluster of two")


def _no_graph(*arguments: Any, **keywords: Any) -> NoReturn:
    _no_chain("covariates, unverified labels or follow-up, because each draw fits a regression")


def _no_chain(reason: str) -> NoReturn:
    raise InputError(
        f"PyMC cannot sample a bootstrap with {reason}. rm.sample draws it directly, if the model "
        "holds nothing but bootstraps and no option such as step= or var_names= asks for a chain."
    )


def _area(sample: Sample, controls: Any, cases: Any) -> Any:
    control_group, group = (sample.group[sample.status == status] for status in (0, 1))
    ranked = np.argsort(control_group, kind="stable")
    running = pt.concatenate([[0.0], pt.cumsum(take(controls, ranked))])
    passed = np.append(0, np.cumsum(np.bincount(control_group, minlength=sample.group_scores.size)))
    below, within = passed[group], passed[group + 1]
    return pt.sum(cases * (take(running, below) + take(running, within))) / 2
