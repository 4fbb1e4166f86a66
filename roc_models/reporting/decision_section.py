"""The report's precision-recall and decision curves."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import roc_models as rm
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.blocks import Beside, Block, Table, Text
from roc_models.reporting.estimates_text import prevalence_text, treat_all_text
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import rule_text
from roc_models.reporting.pictures import SQUARE, picture, with_estimates
from roc_models.reporting.rounding import Rounding


def precision_blocks(analysis: Analysis) -> Iterator[Block]:
    request, rounding = analysis.request, analysis.rounding
    rows = [
        [curve.label, rounding.of_row(found.iloc[0]), prevalence_text(found.attrs)]
        for curve in analysis.curves
        if (found := curve.average_precision) is not None
    ]
    if not rows:
        return
    yield Text(
        "Precision is the positive predictive value, and recall is the sensitivity. A useless test "
        "has an average precision equal to the prevalence."
    )
    header = ["Marker", f"Estimate ({request.level} credible interval)", "Prevalence"]
    note = (
        "A yes-or-no test has no curve. Its precision is its positive predictive value up to its "
        "sensitivity, and the prevalence beyond."
    )
    yield Table(
        "Average precision", header, rows, note * any(one.yes_or_no for one in analysis.curves)
    )
    shared = {"prevalence": request.prevalence, "prob": request.prob, "at": request.at}
    yield Beside(
        [
            picture(
                f"Precision against recall{group.where}.",
                with_estimates(
                    partial(rm.plot_precision_recall, analysis.result, name=group.name, **shared),
                    _precision_legends(group, rounding),
                ),
                SQUARE,
                legend_beneath=True,
            )
            for group in analysis.groups
        ]
    )


def _precision_legends(group: Group, rounding: Rounding) -> list[list[str]]:
    tables = (one.average_precision for one in group.curves if one.average_precision is not None)
    return [rounding.texts(*table.iloc[0][["mean", "lower", "upper"]]) for table in tables]


def benefit_blocks(analysis: Analysis) -> Iterator[Block]:
    request = analysis.request
    if not request.net_benefit:
        return
    yield Text(
        "Someone who would treat at a risk of p counts a false positive as p / (1 − p) of a true "
        "one. The net benefit is the true positives per subject, less the false positives at that "
        "weight. The test helps where it beats both treating all and treating none, which scores 0."
    )
    for curve in analysis.curves:
        assert curve.net_benefit is not None
        yield _benefit_table(curve, curve.net_benefit, request.level, analysis.rounding)
    shared = {"prevalence": request.prevalence, "prob": request.prob, "at": request.at}
    shared |= request.decision_curve
    yield Beside(
        [
            picture(
                f"The decision curve{group.where}.",
                partial(rm.plot_net_benefit, analysis.result, name=group.name, **shared),
            )
            for group in analysis.groups
        ]
    )


def _benefit_table(curve: Curve, table: pd.DataFrame, level: str, rounding: Rounding) -> Table:
    rows = [
        [
            f"{100 * risk:g}%",  # type: ignore[operator]
            "Nobody"
            if pd.isna(row["threshold"])
            else rule_text(curve.sample, row["threshold"], ""),
            rounding.of_row(row, "net_benefit"),
            treat_all_text(row, rounding),
        ]
        for risk, row in table.iterrows()
    ]
    header = [
        "Threshold probability",
        "Who is treated",
        f"Net benefit ({level} credible interval)",
        "Treat all",
    ]
    note = f"{table.attrs['risk']} The prevalence is {prevalence_text(table.attrs)}."
    return Table(f"The net benefit of {curve.label}", header, rows, note)
