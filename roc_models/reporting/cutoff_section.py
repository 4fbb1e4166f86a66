"""The report's cut-offs: the cross-tabulation, and the estimates with their precision."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import roc_models as rm
from roc_models.posterior.thresholds import measures_at
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.blocks import Beside, Block, Heading, Table, Text
from roc_models.reporting.estimates_text import (
    RATES,
    RATIOS,
    cutoff_notes,
    measure_texts,
    point_texts,
    prevalence_text,
    stated_prevalence,
)
from roc_models.reporting.flow import class_names, classes_of
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import percentage, rule_text, spread_rows, threshold_text
from roc_models.reporting.pictures import picture
from roc_models.reporting.results_text import aim_words
from roc_models.reporting.rounding import Rounding
from roc_models.reporting.words import POINTS, named

_NOTICED = 0.005  # a gap in a rate that is more than rounding
_CELLS = (("tp", "fp", "unlabelled_positive"), ("fn", "tn", "unlabelled_negative"))


def cutoff_blocks(analysis: Analysis) -> Iterator[Block]:
    request = analysis.request
    for group in analysis.groups:
        for curve in group.curves:
            if analysis.curves[1:]:
                yield Heading(curve.label)
            if curve.cutoff is None:
                yield Text(f"There is no single cut-off to tabulate. {curve.no_cutoff}")
            else:
                yield from _one_cutoff(curve, curve.cutoff, analysis)
            if curve.cutoffs is not None:
                yield _table_of_cutoffs(curve, curve.cutoffs, analysis)
        # At a given threshold, the operating point is the row above.
        repeats = request.target == "threshold" and group.curves[0].cutoff is not None
        if group.point is not None and not (repeats or all(one.yes_or_no for one in group.curves)):
            yield from _operating_point(group, group.point, analysis)
    yield Beside(
        [
            picture(
                f"Sensitivity and specificity at each threshold of {curve.label}.",
                partial(rm.plot_thresholds, analysis.result, prob=request.prob, **curve.keywords),
            )
            for curve in analysis.with_areas
            if analysis.fitted.thinned(4).curves[0].has_thresholds
        ]
    )


def _measure(curve: Curve, row: pd.Series, key: str, rounding: Rounding) -> str:
    texts = measure_texts(curve, row, key, rounding)
    return texts[0] if pd.isna(row[key]) else "{} ({} to {})".format(*texts)


def _one_cutoff(curve: Curve, row: pd.Series, analysis: Analysis) -> Iterator[Block]:
    sample, request = curve.sample, analysis.request
    how = " This cut-off was given." * (request.target == "threshold")
    how += f" This cut-off was chosen on these data {aim_words(request)}." * curve.chosen
    rule = rule_text(sample, row["threshold"])
    how += " The test has two results, so it has one point and no curve." * curve.yes_or_no
    order = f" The grades in order are {', '.join(sample.levels)}." * bool(sample.levels)
    yield Text(f"A result is positive when {rule}.{how}{order}")
    keys = [key for key in (*RATES, *RATIOS, "youden") if key in row]
    rows = [[named(key), _measure(curve, row, key, analysis.rounding)] for key in keys]
    note = _about_predictive_values(row) if "prevalence" in row.attrs else ""
    caption = f"Accuracy of {curve.label} at the cut-off" + f", {analysis.at_cutoff_words}" * bool(
        analysis.at_cutoff_words
    )
    accuracy = Table(
        caption, ["Measure", f"Estimate ({request.level} credible interval)"], rows, note
    )
    yield Beside([_cross_tabulation(curve, row), accuracy])
    if notes := cutoff_notes(curve, row):
        yield Text(" ".join(notes), quiet=True)


def _about_predictive_values(row: pd.Series) -> str:
    """A reader who works them out from the two rates should learn why the result differs."""
    note = f"Predictive values are for a prevalence of {prevalence_text(row.attrs)}."
    fpr, tpr = np.array([1 - row["specificity"], row["sensitivity"]])
    plain = measures_at(fpr, tpr, stated_prevalence(row.attrs))
    differing = [
        f"a {named(key).lower()} of {percentage(float(plain[key]), 2)}"
        for key in ("ppv", "npv")
        if abs(plain[key] - row[key]) > _NOTICED
    ]
    if not differing:
        return note
    return (
        f"{note} They are posterior means, which allow for the uncertainty of the two rates. "
        f"Bayes' rule on the estimates of those rates gives {' and '.join(differing)}."
    )


def _cross_tabulation(curve: Curve, row: pd.Series) -> Table:
    names, held = class_names(curve.sample), classes_of(curve.sample)
    shown = [place for place, name in enumerate(names) if name in held]
    counts = np.array(
        [[row.get(keys[place], 0) for place in shown] for keys in _CELLS], dtype=np.int64
    )
    rows = [
        [title, *(f"{count:,}" for count in (*cells, cells.sum()))]
        for title, cells in zip(
            ("Test positive", "Test negative", "Total"), (*counts, counts.sum(axis=0)), strict=True
        )
    ]
    note = (
        "The true positives (tp) and false positives (fp) lie above the false negatives (fn) and "
        "true negatives (tn)."
    )
    header = ["", *(names[place] for place in shown), "Total"]
    caption = f"Counted results of {curve.label}, by diagnosis"
    return Table(caption, header, rows, note * curve.sample.both_observed)


def _table_of_cutoffs(curve: Curve, table: pd.DataFrame, analysis: Analysis) -> Table:
    shown, request, rounding = spread_rows(table), analysis.request, analysis.rounding
    counts = ["tp", "fp", "fn", "tn"] * curve.sample.both_observed
    measures = [key for key in RATES if key in table]
    rows = [
        [
            threshold_text(curve.sample, threshold),  # type: ignore[arg-type]
            *(f"{row[key]:,.0f}" for key in counts),
            *(_measure(curve, row, key, rounding) for key in measures),
        ]
        for threshold, row in shown.iterrows()
    ]
    notes = [f"A result is {table.attrs['rule']}.", *table.attrs["notes"]]
    if "prevalence" in table.attrs:
        prevalence = prevalence_text(table.attrs)
        notes.insert(1, f"Predictive values are for a prevalence of {prevalence}.")
    if len(shown) < len(table):
        notes.insert(0, f"These are {len(shown)} of the {len(table):,} cut-offs, evenly spaced.")
    caption = f"Cut-offs of {curve.label}, with {request.level} credible intervals"
    return Table(caption, ["Threshold", *counts, *map(named, measures)], rows, " ".join(notes))


def _operating_point(group: Group, point: pd.DataFrame, analysis: Analysis) -> Iterator[Block]:
    request = analysis.request
    yield Heading(
        "Where the point lies on the true curve" + f", for {group.label}" * bool(group.label)
    )
    sentences = [f"{POINTS[request.target]}: a subject is {group.rule}."]
    if request.target != "threshold":
        sentences.append(
            "Each draw of the curve finds its own threshold, so this shows how uncertain the "
            "point's place is."
        )
    if request.target in ("youden", "cost_ratio"):
        sentences.append("Any one cut-off will do a little worse on new subjects.")
    if "prevalence" in point.attrs:
        prevalence = prevalence_text(point.attrs)
        sentences.append(f"Predictive values are for a prevalence of {prevalence}.")
    yield Text(" ".join(sentences))
    rows = [
        [named(str(name)), row["median"], f"{row['lower']} to {row['upper']}"]
        for name, row in point_texts(group, analysis.rounding, percentage).iterrows()
    ]
    yield Table(
        "The operating point", ["Quantity", "Median", f"{request.level} credible interval"], rows
    )
