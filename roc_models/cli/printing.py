"""An analysis as text."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from roc_models.cli.analysis import Run
from roc_models.data.place import read_place, values_by_name
from roc_models.fitting.choice import REASON
from roc_models.posterior.cutoff_table import rule_of
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.blocks import capitalised
from roc_models.reporting.comparisons import Comparison
from roc_models.reporting.estimates_text import (
    RATES,
    combination_rows,
    cutoff_notes,
    form_of,
    measure_texts,
    point_texts,
    prevalence_text,
    row_texts,
    summary_texts,
    treat_all_text,
)
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import decimal, number, spread_rows, threshold_text
from roc_models.reporting.report import paragraphs_of
from roc_models.reporting.results_text import aim_words
from roc_models.reporting.rounding import Rounding
from roc_models.reporting.words import POINTS

_COUNTS = ("tp", "fp", "fn", "tn", "unlabelled_positive", "unlabelled_negative")


def as_text(run: Run, *, paragraphs: bool) -> str:
    analysis, request = run.analysis, run.analysis.request
    parts = [part for group in analysis.groups for part in _group_parts(group, analysis)]
    parts[0] = f"{analysis.title}\n{parts[0]}"
    parts += [
        _comparison(one, "Differences between groups", analysis) for one in analysis.comparisons
    ]
    parts += [titled(one.title, one.texts(analysis.rounding), one.note) for one in analysis.parts]
    closing = f"Credible intervals are {request.level} and equal-tailed. Seed {run.seed}."
    rounded = textwrap.fill(analysis.rounding.remark, 100)
    parts.append(closing if analysis.counted_alone else f"{closing}\n{rounded}")
    parts.append(textwrap.fill(analysis.result.posterior.attrs.get(REASON, ""), 100))
    parts.append(str(run.with_reading(analysis.shown_diagnosis)))
    if paragraphs:
        parts.append(str(replace(paragraphs_of(analysis), findings=())))
    return "\n\n".join(filter(None, parts))


def _group_parts(group: Group, analysis: Analysis) -> Iterator[str]:
    request, rounding = analysis.request, analysis.rounding
    described = [curve.sample.describe() for curve in group.curves]
    given = values_by_name(sample := group.fitted.sample, read_place(sample, request.at))
    described += [f"At {name} = {value}." for name, value in given.items()]
    described += ["The curve is pooled over the covariates."] * group.fitted.pooled
    yield "\n".join(described)
    yield from (_cutoff(curve, analysis) for curve in group.curves if curve.yes_or_no)
    yield titled("", summary_texts(group, rounding))
    covariates = ", ".join(group.fitted.sample.covariates.variables)
    for title, part in (
        (f"AUC over all cases, adjusted for {covariates}", "adjusted_area"),
        (capitalised(request.area_words), "partial_area"),
    ):
        areas = {
            curve.sample.score_name: row_texts(area, rounding)
            for curve in group.curves
            if (area := getattr(curve, part)) is not None and not curve.yes_or_no
        }
        if areas:
            yield titled(title, pd.DataFrame(areas).T)
    if group.course is not None and sample.follow_up:
        if len(counts := group.course.counts) > 1:
            yield titled("By each horizon", counts.rename(index="{:.12g}".format))
        table = _rounded(group.course.concordance.rename(index="concordance[{}]".format), rounding)
        yield titled(f"Uno's C up to {sample.follow_up.when}", table)
    yield from (_comparison(one, "Paired differences", analysis) for one in group.comparisons)
    if (combined := group.combination) is not None:
        table = _rounded(combination_rows(combined), rounding)
        yield titled(
            "Best linear combination, in new subjects", table, combined.attrs["conclusion"]
        )
    if (point := group.point) is not None and (request.operating_point or not request.best_cutoff):
        heading = f"{POINTS[point.attrs['target']]}: {group.rule}{_prevalence(point)}"
        if len(table := point_texts(group, rounding)):
            yield titled(heading, table)
    for curve in group.curves:
        yield from _curve_parts(curve, analysis)
    yield from (titled(one.title, one.texts(rounding), one.note) for one in group.parts)


def _curve_parts(curve: Curve, analysis: Analysis) -> Iterator[str]:
    rounding = analysis.rounding
    if analysis.request.best_cutoff and not curve.yes_or_no:
        yield _cutoff(curve, analysis)
    if curve.cutoffs is not None:
        yield _cutoffs(curve, curve.cutoffs, rounding)
    if (average := curve.average_precision) is not None:
        prevalence = prevalence_text(average.attrs)
        heading = f"Precision of {curve.label}, at a prevalence of {prevalence}"
        yield titled(heading, _rounded(average, rounding))
    if curve.net_benefit is not None:
        yield _net_benefit(curve, curve.net_benefit, rounding)


def _cutoff(curve: Curve, analysis: Analysis) -> str:
    if (row := curve.cutoff) is None:
        return textwrap.fill(curve.no_cutoff, 100)
    counts = ", ".join(f"{key} {row[key]:,}" for key in _COUNTS if key in row)
    measures = [key.removesuffix("_lower") for key in row.index if key.endswith("_lower")]
    cells = {key: measure_texts(curve, row, key, analysis.rounding, decimal) for key in measures}
    table = pd.DataFrame(cells, ["estimate", "lower", "upper"]).T
    title = f"Cut-off chosen {aim_words(analysis.request)}"
    if curve.yes_or_no:
        title = "A yes-or-no test, with one point and no curve"
    rule = row.get("rule") or rule_of(
        curve.sample, name=threshold_text(curve.sample, row["threshold"])
    )
    heading = f"{title}: {rule}\nCounted: {counts}"
    return titled(heading + _prevalence(row), table, *cutoff_notes(curve, row))


def _cutoffs(curve: Curve, table: pd.DataFrame, rounding: Rounding) -> str:
    shown, notes = spread_rows(table), table.attrs["notes"]
    texts = shown[[key for key in _COUNTS if key in shown]].copy()
    for key in (key for key in RATES if key in shown):
        texts[key] = [
            "{} ({}-{})".format(*measure_texts(curve, row, key, rounding, decimal))
            for _, row in shown.iterrows()
        ]
    texts.index = pd.Index([threshold_text(curve.sample, one) for one in shown.index])
    if len(shown) < len(table):
        notes = [
            f"{len(shown)} of {len(table):,} cut-offs; --cutoff-table writes them all.",
            *notes,
        ]
    return titled(f"Cut-offs: {table.attrs['rule']}{_prevalence(table)}", texts, *notes)


def _net_benefit(curve: Curve, benefit: pd.DataFrame, rounding: Rounding) -> str:
    rows = [
        [
            f"{risk:g}",
            "nobody"
            if pd.isna(row["threshold"])
            else threshold_text(curve.sample, row["threshold"]),
            *rounding.texts(row["net_benefit"], row["lower"], row["upper"]),
            treat_all_text(row, rounding),
        ]
        for risk, row in benefit.iterrows()
    ]
    table = pd.DataFrame(rows, columns=[benefit.index.name, *benefit.columns])
    prevalence = prevalence_text(benefit.attrs)
    heading = f"Net benefit of {curve.label}, at a prevalence of {prevalence}"
    return titled(heading, table, benefit.attrs["risk"], index=False)


def _comparison(comparison: Comparison, title: str, analysis: Analysis) -> str:
    table, rounding = comparison.shown, analysis.rounding
    if table.empty:
        return textwrap.fill(comparison.why_empty, 100)
    texts = table.map(number)
    for pair, row in table.iterrows():
        keys = ["difference", "lower", "upper"]
        centre, lower, upper = row[keys]
        texts.loc[pair, keys] = rounding.texts(centre, lower, upper, exact=comparison.exact(pair))
    if not comparison.classical:
        texts["sd"] = table["sd"].map(rounding.sd)
        texts.update(table.filter(like="prob_").map(rounding.probability))
    margin = f", with a margin of {analysis.request.margin:g}" if comparison.has_margin else ""
    note = comparison.remark or comparison.details(rounding)
    return titled(f"{title} in {comparison.quantity}{margin}", texts, note)


def _rounded(table: pd.DataFrame, rounding: Rounding) -> pd.DataFrame:
    rows = {name: row_texts(row, rounding, form_of(str(name))) for name, row in table.iterrows()}
    return pd.DataFrame(rows).T


def _prevalence(table: pd.DataFrame | pd.Series) -> str:
    if "prevalence" not in table.attrs:
        return ""
    return f"\nppv and npv are for a prevalence of {prevalence_text(table.attrs)}."


def titled(title: str, table: pd.DataFrame, *notes: str, index: bool = True) -> str:
    body = table_text(table.map(_for_a_terminal), index=index) if len(table) else ""
    return "\n".join(filter(None, [title, body, textwrap.fill(" ".join(notes), 100)]))


def _for_a_terminal(cell: object) -> str:
    return "-" if cell == "undefined" else str(cell).replace("\N{MINUS SIGN}", "-")


def table_text(table: pd.DataFrame, *, index: bool = True) -> str:
    formats = {"ess_bulk": lambda value: value if isinstance(value, str) else number(value, 0)}
    with pd.option_context("display.max_colwidth", None):
        return str(
            table.rename_axis(None).to_string(
                float_format=number, formatters=formats, na_rep="-", index=index
            )
        )
