"""The report's curves and areas."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import roc_models as rm
from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.classical._area_covariance import (
    areas_and_covariance,
    design_df,
    student_reach,
    variance_name,
)
from roc_models.data.sample import Sample
from roc_models.findings.designs import few_clusters
from roc_models.findings.remedies import has_own_prior
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.blocks import Beside, Block, Heading, Picture, Table, Text, capitalised
from roc_models.reporting.estimates_text import area_legends
from roc_models.reporting.flow import OF_OBSERVATIONS
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import decimal, percentage, rule_text
from roc_models.reporting.pictures import SQUARE, picture, with_estimates
from roc_models.reporting.results_text import contradicted, joined
from roc_models.reporting.rounding import Exact, Rounding
from roc_models.results.abilities import Widened


def curve_blocks(analysis: Analysis) -> Iterator[Block]:
    if not analysis.with_areas:
        return
    yield Text(
        "The area under the curve (AUC) is the chance that a random case scores as more suspicious "
        "than a random control: 0.5 is a coin toss and 1 is perfect."
        + f" Here it is that of {OF_OBSERVATIONS}."
        * bool(analysis.fitted.sample.design.n_clusters)
    )
    yield _area_table(analysis)
    yield Beside(list(_pictures(analysis)))


def _area_table(analysis: Analysis) -> Table:
    request, curves, rounding = analysis.request, analysis.with_areas, analysis.rounding
    where = f" {analysis.at_words}" * bool(analysis.at_words)
    columns = {
        f"AUC{where} ({request.level} credible interval)": [
            rounding.of_row(one.area, exact=one.exact("auc")) for one in curves
        ]
    }
    if request.area_range:
        cells = [rounding.of_row(one.partial_area) for one in curves]
        columns[capitalised(request.area_words) + where] = cells
    if analysis.fitted.given:
        covariates = joined(list(analysis.fitted.sample.covariates.variables))
        cells = [rounding.of_row(one.adjusted_area) for one in curves]
        columns[f"AUC over all cases, adjusted for {covariates}"] = cells
    if curves[0].pooled_area is not None:
        columns["Pooled AUC"] = [rounding.of_row(one.pooled_area) for one in curves]
    if isinstance(analysis.model, Widened):  # a classical interval would be too narrow
        counted, notes = ("",), ("",)
    else:
        counted, notes = zip(*(_empirical(one.sample, rounding) for one in curves), strict=True)
    if any(counted):
        heading = f"Empirical AUC ({request.level} confidence interval)"
        columns[heading] = [cell or "-" for cell in counted]
    rows = list(zip((one.label for one in curves), *columns.values(), strict=True))
    note = " ".join(dict.fromkeys(notes))
    return Table("The area under the ROC curve", ["Marker", *columns], rows, note)


def _empirical(sample: Sample, rounding: Rounding) -> tuple[str, str]:
    """The classical figure, and a sentence on its interval or on why it is left out."""
    if sample.follow_up and sample.n_unknown:
        return "", ""
    if sample.n_unknown or sample.n_gaps:
        missing = "diagnoses" if sample.n_unknown else "results"
        return (
            "",
            f"No empirical AUC is given, since it could not allow for the missing {missing}.",
        )
    if sample.covariates:
        return "", "No empirical AUC is given, since it would ignore the covariates."
    try:
        (area,), variance = areas_and_covariance([sample])
    except InputError:
        variance, area = np.zeros(1), sample.empirical_area
    if variance.item() <= 0:
        note = "Where the empirical AUC has no interval, these data give it no standard error."
        return decimal(area), note
    df = design_df([sample])
    lower, upper = np.clip(area + student_reach(rounding.prob, df) * variance.item() ** 0.5, 0, 1)
    student = f", and Student's t on {df:,.0f} degrees of freedom" * (df < np.inf)
    note = f"The confidence interval uses the {variance_name(sample)} variance{student}."
    if any(few_clusters(sample, "")):
        note += " With so few clusters it is too narrow."
    return rounding.estimate(area, lower, upper, exact=Exact.ALL), note


def _pictures(analysis: Analysis) -> Iterator[Picture]:
    result, request = analysis.result, analysis.request
    shared: dict[str, Any] = {"prob": request.prob}
    cutoffs = analysis.curves[0].cutoff if len(analysis.curves) == 1 else None
    names = [str(group.name) for group in analysis.groups] if analysis.groups[1:] else request.name
    markers = list(dict.fromkeys(one.sample.score_name for one in analysis.with_areas))
    drawn = [one for one in analysis.curves if one.sample.score_name in markers]
    own = {"at": request.at, "name": names, "cutoffs": cutoffs}
    own["marker"] = markers if len(drawn) < len(analysis.curves) else None
    also = ", and the cut-off" * (cutoffs is not None)
    yield picture(
        f"The ROC curve with its {request.level} credible band{also}.",
        with_estimates(
            partial(rm.plot_roc, result, **own, **shared), area_legends(drawn, analysis.rounding)
        ),
        SQUARE,
    )
    for group in analysis.groups:
        if group.comparisons and not any(one.yes_or_no for one in group.curves):
            plot = partial(rm.plot_difference, result, at=request.at, name=group.name, **shared)
            yield picture(f"The difference between the markers' curves{group.where}.", plot)
        for name in group.fitted.sample.covariates.variables:
            if name == group.fitted.record.folds:
                continue
            when = {"horizon": group.fitted.horizon} if group.fitted.horizon else None
            plot = partial(rm.plot_covariate, result, name, at=when, name=group.name, **shared)
            yield picture(f"The AUC against {name}{group.where}.", plot)


def misfit_blocks(analysis: Analysis) -> Iterator[Block]:
    """Nothing, unless the data contradict a binormal curve."""
    for group in analysis.groups:
        for curve in group.curves:
            if curve.second is None:
                continue
            if analysis.curves[1:]:
                yield Heading(curve.label)
            said = f"The data contradict {contradicted(group)} of the curve of {curve.label}"
            if curve.second.model is None:
                yield Text(
                    f"{said}. No fit that assumes no shape is shown, because {curve.second.reason}."
                )
                continue
            trusted = "trust the second"
            if has_own_prior(group.fitted):
                trusted = "remember that the second does not have your prior"
            yield Text(
                f"{said}, so the same data were fitted again with no shape assumed. Where the two "
                f"differ, {trusted}. To make it the whole report's model, fit with "
                f"{option('method', curve.second.model.method)}."
            )
            yield from _both_fits(analysis, curve)


def _both_fits(analysis: Analysis, curve: Curve) -> Iterator[Block]:
    assert curve.second and curve.second.model
    prob, other, rounding = analysis.request.prob, curve.second.result, analysis.rounding
    fits = {
        "Binormal": (analysis.result, curve.keywords),
        curve.second.model.title: (other, {"at": curve.second.at}),
    }
    areas = [tuple(curve.area[["mean", "lower", "upper"]]), curve.second.area(prob)]
    legends = [rounding.texts(*area) for area in areas]
    yield Beside(
        [
            picture(
                f"{title}.",
                with_estimates(partial(rm.plot_roc, result, prob=prob, **keywords), [legend]),
                SQUARE,
            )
            for (title, (result, keywords)), legend in zip(fits.items(), legends, strict=True)
        ]
    )
    columns = [_rates_of(curve, result, keywords, rounding) for result, keywords in fits.values()]
    rows = [["AUC", *(rounding.estimate(*area) for area in areas)]]
    rows += [[name, *(column[name] for column in columns)] for name in columns[0]]
    caption = f"The two fits, with {analysis.request.level} credible intervals"
    yield Table(caption, ["Quantity", *fits], rows)


def _rates_of(
    curve: Curve, result: Any, keywords: dict[str, Any], rounding: Rounding
) -> dict[str, str]:
    rates, figures = [0.05, 0.1, 0.2, 0.5], {}
    draws = rm.roc_curve(result, rates, at=keywords.get("at"), name=keywords.get("name"))
    if "marker" in draws.dims:
        draws = draws.sel(marker=curve.sample.score_name)
    for rate, (_, row) in zip(rates, rm.summary(draws, rounding.prob).iterrows(), strict=True):
        cell = rounding.estimate(row["mean"], row["lower"], row["upper"], percentage)
        figures[f"Sensitivity at a specificity of {1 - rate:.0%}"] = cell
    if curve.cutoff is not None:
        threshold = curve.cutoff["threshold"]
        row = rm.cutoffs(result, threshold, prob=rounding.prob, **keywords).iloc[0]
        for key in ("sensitivity", "specificity"):
            cell = rounding.estimate(row[key], row[f"{key}_lower"], row[f"{key}_upper"], percentage)
            figures[f"{capitalised(key)} at {rule_text(curve.sample, threshold)}"] = cell
    return figures
