"""Gathers the numbers of each marker in one group."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

import roc_models as rm
from roc_models._messages import InputError, caution, listed
from roc_models._types import Result
from roc_models.data.markers import for_each_marker
from roc_models.data.sample import Sample
from roc_models.numerics.intervals import interval
from roc_models.posterior.closed_form import has_closed_form, is_yes_or_no, mean_area
from roc_models.posterior.cutoff_table import rule_of, spelled
from roc_models.reporting.numbers import spread_rows
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Exact
from roc_models.reporting.second_fit import SecondFit, second_fit
from roc_models.results.abilities import PooledCurve
from roc_models.results.fitted import Fitted

_ESTIMATE = ["mean", "median", "lower", "upper"]
_RATES_AND_RATIOS = ("sensitivity", "specificity", "lr_positive", "lr_negative", "youden")


@dataclass(frozen=True)
class Curve:
    """One marker, in one group."""

    label: str
    sample: Sample
    #: What picks it in a summary function.
    keywords: dict[str, Any]
    area: pd.Series
    #: How much of each quantity has a closed form, where any of it has.
    closed_forms: Mapping[str, Exact]
    #: Over all the cases' covariates, where `area` is that at given values.
    adjusted_area: pd.Series | None = None
    #: With the covariates ignored, if the model gives that too.
    pooled_area: pd.Series | None = None
    partial_area: pd.Series | None = None
    #: A row of `cutoffs` or `best_cutoff`; or else why the fit has none.
    cutoff: pd.Series | None = None
    no_cutoff: str = ""
    cutoffs: pd.DataFrame | None = None
    average_precision: pd.DataFrame | None = None
    net_benefit: pd.DataFrame | None = None
    second: SecondFit | None = None

    @property
    def yes_or_no(self) -> bool:
        """Whether it has one point and no curve, so that no area of it is shown."""
        return is_yes_or_no(self.sample)

    @property
    def chosen(self) -> bool:
        """Whether the data picked its cut-off."""
        aimed = self.cutoff is not None and self.cutoff.attrs["target"] != "threshold"
        return aimed and self.sample.group_scores.size > 2

    def exact(self, quantity: str) -> Exact:
        return self.closed_forms.get(quantity, Exact.NONE)


def estimates_of(draws: xr.Dataset | xr.DataArray, prob: float) -> pd.DataFrame:
    table = rm.summary(draws, prob)[_ESTIMATE]
    table.attrs.update(draws.attrs)
    return table


def curves_of(
    result: Result, fitted: Fitted, request: Request, own: dict[str, Any]
) -> Iterator[Curve]:
    samples = fitted.record.samples
    names = [sample.score_name for sample in samples]
    drawn = {"area": fitted.labelled(fitted.areas, "auc")}
    if fitted.given:
        drawn["adjusted_area"] = fitted.labelled(fitted.adjusted().areas, "auc")
    if isinstance(fitted.model, PooledCurve) and fitted.sample.covariates and not fitted.pooled:
        drawn["pooled_area"] = fitted.labelled(fitted.ignoring_covariates().areas, "auc")
    if request.area_range:
        drawn["partial_area"] = rm.auc(result, **request.area_range, **own)
    areas = {key: estimates_of(draws, request.prob) for key, draws in drawn.items()}
    listings = _listed_thresholds(request.cutoffs, names)
    for index, sample in enumerate(samples):
        keywords = {**own, "marker": sample.score_name}
        asked = {**keywords, "prevalence": request.prevalence, "prob": request.prob}
        whose = sample.subgroup or own["name"]
        label = sample.score_name + f" ({whose})" * bool(whose)
        parts: dict[str, Any] = {key: table.iloc[index].copy() for key, table in areas.items()}
        parts["closed_forms"] = _closed_forms(fitted, sample, request)
        if (area := mean_area(fitted, sample)) is not None:
            parts["area"]["mean"], parts["closed_forms"]["auc"] = area, Exact.CENTRE
        if is_yes_or_no(sample):
            _caution_if_a_curve_is_needed(sample, request)
        if request.with_cutoff or is_yes_or_no(sample):
            parts |= _cutoff(result, request, asked, samples, index)
        if sample.score_name in listings:
            parts["cutoffs"] = rm.cutoffs(result, listings[sample.score_name], **asked)
        if request.precision_recall:
            parts["average_precision"] = _average_precision(result, request, keywords)
        if request.net_benefit:
            parts["net_benefit"] = _net_benefit(result, request, keywords)
        if request.whole and not is_yes_or_no(sample):
            parts["second"] = second_fit(fitted, index, request.at)
        yield Curve(label, sample, keywords, **parts)


def _closed_forms(fitted: Fitted, sample: Sample, request: Request) -> dict[str, Exact]:
    if not has_closed_form(fitted, sample):
        return {}
    predictive = () if isinstance(request.prevalence, tuple | list) else ("ppv", "npv")
    return dict.fromkeys((*_RATES_AND_RATIOS, *predictive), Exact.ALL)


def _caution_if_a_curve_is_needed(sample: Sample, request: Request) -> None:
    lacking = ["no cut-off to choose for a target"] * (
        request.target not in ("youden", "threshold")
    )
    lacking += ["no partial area"] * bool(request.area_range)
    if lacking:
        caution(
            f"{sample.score_name} is a yes-or-no test, so it has {' and '.join(lacking)}. Its one "
            "sensitivity and specificity are reported instead."
        )


def _alone(draws: xr.Dataset) -> xr.Dataset:
    return draws.squeeze("marker", drop=True) if "marker" in draws.dims else draws


def _average_precision(result: Result, request: Request, keywords: dict[str, Any]) -> pd.DataFrame:
    draws = rm.precision_recall(result, prevalence=request.prevalence, recall=[1], **keywords)
    return estimates_of(_alone(draws)["average_precision"].assign_attrs(draws.attrs), request.prob)


def _net_benefit(result: Result, request: Request, keywords: dict[str, Any]) -> pd.DataFrame:
    risks = request.listed_risks
    asked = {"prevalence": request.prevalence, "risk": request.risk, **keywords}
    draws = _alone(rm.net_benefit(result, threshold_probability=risks, **asked))
    values = draws["net_benefit"].values.reshape(-1, draws.sizes["threshold_probability"])
    columns = {"threshold": draws["threshold"].values, "net_benefit": values.mean(axis=0)}
    columns |= dict(zip(("lower", "upper"), interval(values, request.prob), strict=True))
    columns["treat_all"] = draws["treat_all"].mean(("chain", "draw")).values
    table = pd.DataFrame(columns, draws.indexes["threshold_probability"])
    table.attrs.update(draws.attrs)
    return spread_rows(table, 20) if isinstance(risks, tuple) else table


def _listed_thresholds(given: Any, names: Sequence[str]) -> dict[str, Any]:
    """For each marker that gets a table, its thresholds, or None for all of its scores."""
    if given is None or isinstance(given, bool):
        return dict.fromkeys(names if given else ())
    if not isinstance(given, Mapping):
        if len(names) > 1:
            raise InputError(
                "Each marker has its own units, so give cutoffs as a dict by marker, such as "
                f"{{{names[0]!r}: [10, 20]}}."
            )
        return {names[0]: given}
    if unknown := [key for key in given if key not in names]:
        raise InputError(
            f"cutoffs names {listed(unknown)}, but the markers are {listed(names, 12)}."
        )
    return {key: None if one is True else one for key, one in given.items()}


def _cutoff(
    result: Result, request: Request, asked: dict[str, Any], samples: Sequence[Sample], index: int
) -> dict[str, Any]:
    sample = samples[index]
    try:
        if request.threshold is not None:
            names = [one.score_name for one in samples]
            given = for_each_marker("threshold", request.threshold, names)[index]
            row = _as_row(rm.cutoffs(result, given, **asked), "threshold")
        elif is_yes_or_no(sample):
            row = _only_cutoff(result, request, asked, sample)
        else:
            row = rm.best_cutoff(result, **request.aims, **asked)
    except InputError as error:
        if request.best_cutoff or (request.with_cutoff and not request.with_point):
            raise  # else the arguments have been found sound
        return {"no_cutoff": str(error)}
    return {"cutoff": row}


def _only_cutoff(
    result: Result, request: Request, asked: dict[str, Any], sample: Sample
) -> pd.Series:
    """With the entries of `best_cutoff`. Nothing was chosen, so there is no optimism."""
    cuts = sample.group_scores[-1:]
    table = rm.cutoffs(result, spelled(sample, cuts).tolist(), **asked)
    further = {"rule": rule_of(sample, cuts[0]), "optimism": 0.0}
    for key in ("sensitivity", "specificity", "youden"):
        further[f"{key}_corrected"] = table[key].item()
    row = _as_row(table, request.target, **further)
    row.attrs |= {"rule": row["rule"], "chosen_by": "counts"}
    row.attrs["rates_when_chosen"] = row["sensitivity"], row["specificity"]
    return row


def _as_row(table: pd.DataFrame, target: str, **further: Any) -> pd.Series:
    cells = {"threshold": table.index.tolist()[0]}
    cells |= {key: column.item() for key, column in table.items()}
    row = pd.Series(cells | further, dtype=object)
    row.attrs = {**table.attrs, "target": target}
    return row
