"""Operating points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, is_number, listed, require_fraction
from roc_models._types import Array, Result
from roc_models._wording import argument, either, option
from roc_models.data.markers import for_each_marker
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample
from roc_models.findings.places import caution_at_point
from roc_models.findings.thin_data import caution_if_thin_at_cuts
from roc_models.posterior.prevalence import Prevalence, prevalence_attrs, prevalence_draws
from roc_models.posterior.reading import read_fit
from roc_models.posterior.threshold_cautions import (
    caution_if_target_is_thin,
    caution_if_too_sure,
    caution_if_unreachable,
    caution_if_useless,
    usual_threshold,
)
from roc_models.results.abilities import Empirical
from roc_models.results.curves import Curves
from roc_models.results.fitted import Fitted
from roc_models.results.pooling import SummaryPoint


def operating_point(
    idata: Result,
    *,
    threshold: Any = None,
    sensitivity: float | None = None,
    specificity: float | None = None,
    prevalence: Prevalence = None,
    cost_ratio: float | None = None,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """Draws of a cut-off and of how the test performs there.

    A subject is positive when score >= threshold, or <= for ``direction="lower"``. Give at most
    one of `threshold`, `sensitivity`, `specificity` and `cost_ratio`. With none it is Youden's
    point, which maximises sensitivity + specificity; or for a `meta_analysis`, the summary point.

    Each draw picks its own best threshold, so the rates at Youden's or the cheapest point are a
    little better than any one cut-off will achieve. To judge the cut-off that you choose, pass it
    as `threshold`.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    threshold : float or str, optional
        In the marker's own units; or as text, a grade's name, a titre such as ``"1:160"`` or one of
        the data's detection limits such as ``">1000"``. For paired markers, a dict or list with
        one for each.
    sensitivity, specificity : float, optional
        The rate to achieve, above 0 and below 1.
    prevalence : float, (mean, sd) or "sample", optional
        In the population to be tested. Predictive values need it, unless the model estimated one.
        ``"sample"`` says that the data are a cohort or a test set, whose share of cases will do.
    cost_ratio : float, optional
        The cost of a missed case over that of a false alarm. Gives the cheapest point.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws of ``threshold``, ``sensitivity``, ``specificity``, the likelihood ratios
        ``lr_positive`` and ``lr_negative``, and ``ppv`` and ``npv`` given a prevalence. The
        attribute ``rule`` says who is positive, and ``prevalence`` which one was used. A grade is
        returned as its position from 0, which the attribute ``levels`` explains, a titre as its
        dilution, and a detection limit as that limit, which ``rule`` explains. A ratio is infinite,
        or NaN, in draws where its denominator is zero.
        With covariates, ``threshold`` needs all of them in `at`.

    References
    ----------
    Youden (1950). Index for rating diagnostic tests. Cancer 3, 32-35.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> point = rm.operating_point(idata, threshold=37, prevalence=0.1)
    >>> point.attrs["rule"], round(float(point["sensitivity"].mean()), 1)
    ('positive when ca199 >= threshold', 0.7)
    """
    fitted = read_fit(idata, name).at(at)
    fitted = fitted if threshold is None else fitted.across_folds()
    asked = {"threshold": threshold, "sensitivity": sensitivity, "specificity": specificity}
    asked = {
        key: value
        for key, value in {**asked, "cost_ratio": cost_ratio}.items()
        if value is not None
    }
    if len(asked) > 1:
        raise InputError(f"An operating point has one target, but got {listed(asked)}. Keep one.")
    share = prevalence_draws(fitted, prevalence)
    if isinstance(fitted.model, SummaryPoint) and not asked:
        measures = measures_at(*fitted.model.summary_point(fitted), share)
        about = {"target": "summary"} | (
            {} if share is None else prevalence_attrs(prevalence, share)
        )
        return xr.Dataset(
            {k: fitted.labelled([one], k) for k, one in measures.items()}, attrs=about
        )
    target = next(iter(asked), "youden")
    goals = _goals(fitted, target, asked.get(target), share)
    caution_if_target_is_thin(fitted, target, goals[0])

    points, rules = [], []
    samples = list(map(fitted.scale, range(len(goals)))) if fitted.has_scales else []
    for index, (curves, goal) in enumerate(zip(fitted.curves, goals, strict=True)):
        cut, fpr, tpr = point = np.broadcast_arrays(*_locate(curves, target, goal))
        if fitted.record.samples:
            _caution_about_point(fitted, index, target, goal, point)
        if samples and (fitted.record.samples or not np.isnan(cut).any()):
            rules.append(_rule(samples[index], cut))
            cut = samples[index].notation.shown(cut)
        points.append({"threshold": cut, **measures_at(fpr, tpr, share)})

    attrs = {"rule": "; ".join(dict.fromkeys(rules)), "target": target}
    if share is not None:
        attrs |= prevalence_attrs(prevalence, share)
    draws = {key: fitted.labelled([point[key] for point in points], key) for key in points[0]}
    if levels := [f"{k} = {level}" for s in samples for k, level in enumerate(s.levels)]:
        attrs["levels"] = draws["threshold"].attrs["levels"] = ", ".join(levels)
    if not fitted.curves[0].has_thresholds or len(rules) < len(samples):
        del draws["threshold"]
    if fitted.adjusted_for:
        attrs["rule"] += ", with a threshold for each covariate value that gives this specificity"
    return xr.Dataset(draws, attrs={**attrs, **fitted.attrs})


def _goals(fitted: Fitted, target: str, given: Any, share: Array | None) -> list[Any]:
    """For each marker a threshold among its scores, a rate, or the slope of equal cost."""
    if target == "threshold":
        return read_thresholds(fitted, given)
    if target in ("youden", "cost_ratio"):
        return [cost_slope(share, given)] * len(fitted.record.markers)
    if is_number(given) and given in (0, 1):
        counted_one = either(f"rm.best_cutoff(idata, {target}=1)", "--best-cutoff")
        raise InputError(
            f"{target} must lie between 0 and 1, with 0 and 1 themselves excluded: no sample can "
            "show that a cut-off is always right, or always wrong. Ask for a rate such as "
            f"{abs(given - 0.01):g}, or pass the cut-off that you have in mind as "
            f"{option('threshold')}."
            + f" {counted_one} gives the one that reaches 100% in this sample."
            * (given == 1)
        )
    return [require_fraction(target, given)] * len(fitted.record.markers)


def read_thresholds(fitted: Fitted, given: Any) -> list[float]:
    several = isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) > 0
    if several and len(fitted.record.markers) == 1 and len(given) > 1:
        raise InputError(
            f"threshold takes one cut-off at a time, but got {len(given):,}. "
            f"{either('rm.cutoffs(idata, thresholds)', '--cutoffs')} gives a table with a row for "
            "each."
        )
    returned = "levels" in getattr(given, "attrs", {})  # by operating_point, so positions
    each = for_each_marker("threshold", given, fitted.record.markers)
    if not fitted.has_scales:
        if not all(map(is_number, each)):
            raise InputError(f"threshold must be a number; got {given!r:.60}.")
        return each
    return [
        read_threshold(fitted.scale(marker), one, position=returned)
        for marker, one in enumerate(each)
    ]


def _locate(curves: Curves, target: str, goal: Any) -> tuple[Any, Any, Any]:
    """Draws of the threshold among the sample's scores, and of its fpr and tpr."""
    if target == "threshold":
        fpr, tpr = curves.at_thresholds(np.array([goal]))
        return goal, fpr[:, 0], tpr[:, 0]
    if target == "specificity":
        cut, tpr = curves.at_fpr(1 - goal)
        return cut, 1 - goal, tpr
    if target == "sensitivity":
        cut, fpr = curves.at_tpr(goal)
        return cut, fpr, goal
    return curves.cheapest(goal)


def _caution_about_point(
    fitted: Fitted, marker: int, target: str, goal: Any, point: Sequence[Array]
) -> None:
    """What the subjects say against a point that `_locate` found."""
    sample, curves, (cut, fpr, tpr) = fitted.record.sample_of(marker), fitted.curves[marker], point
    at_a_rate = target in ("sensitivity", "specificity")
    if at_a_rate:
        caution_if_unreachable(sample, curves, cut, target)
    elif target != "threshold":
        caution_if_useless(sample, fpr, tpr, goal)
    if isinstance(fitted.model, Empirical) or target == "threshold":
        caution_if_too_sure(fitted, sample, cut, fpr, tpr)
    if not at_a_rate and curves.has_thresholds:
        caution_if_thin_at_cuts(fitted, marker, np.array([usual_threshold(sample, cut)]))
    caution_at_point(fitted, fpr.mean(), tpr.mean(), marker)


def _rule(sample: Sample, cuts: Array) -> str:
    sign, remarks = ">=" if sample.direction == "higher" else "<=", ""
    for block in sample.notation.blocks:
        if np.all(cuts == block.score) and block.side == sample.sign:
            sign = sign[0]
        elif np.any(cuts == block.score):
            just = "just above " if block.side > 0 else "just below "
            number = just * (block.shown != block.limit) + f"{block.limit:.12g}"
            remarks += f", where {number} stands for {sample.notation.name(block.score)}"
    if sample.notation.titres:
        remarks += " (a titre counts as its dilution)"
    return f"positive when {sample.score_name} {sign} threshold{remarks}"


def measures_at(fpr: Array, tpr: Array, share: Any) -> dict[str, Array]:
    """What follows from a point of the curve and any prevalence."""
    measures = {"sensitivity": tpr, "specificity": 1 - fpr}
    with np.errstate(divide="ignore", invalid="ignore"):
        measures.update(lr_positive=tpr / fpr, lr_negative=(1 - tpr) / (1 - fpr))
        if share is not None:
            measures["ppv"] = share * tpr / (share * tpr + (1 - share) * fpr)
            cleared = (1 - share) * (1 - fpr)
            measures["npv"] = cleared / (cleared + share * (1 - tpr))
    return measures


def cost_slope(share: Array | None, cost_ratio: Any) -> Array:
    """The cheapest point maximises tpr - slope x fpr."""
    if cost_ratio is None:
        return np.array(1.0)
    if not (is_number(cost_ratio) and cost_ratio > 0):
        raise InputError(f"{argument('cost_ratio')} must be a positive number; got {cost_ratio!r}.")
    if share is None:
        raise InputError(
            f"{argument('cost_ratio')} needs {option('prevalence')}, for the population to be "
            "tested. The share of cases in this sample may reflect only the study's design."
        )
    return np.asarray((1 - share) / (share * float(cost_ratio)))
