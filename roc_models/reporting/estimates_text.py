"""Estimates as text, worded alike for the paragraphs, the page and the command."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from roc_models.data.notation import Notation
from roc_models.reporting.analysis import Group
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import (
    Form,
    decimal,
    number,
    number_at,
    parameter,
    percentage,
    ratio,
)
from roc_models.reporting.rounding import Exact, Rounding
from roc_models.results.finding import code_of

RATES = ("sensitivity", "specificity", "ppv", "npv")
RATIOS = ("lr_positive", "lr_negative")
_PROPORTIONS = (
    "auc",
    "auc_pooled",
    "prevalence",
    "risk",
    "concordance",
    "gain",
    "average_precision",
    "youden",
    *RATES,
)
_OF_THE_CURVE = ("auc", "a", "b", "mu", "sigma")
_FEW_SCORES = 20


def form_of(quantity: str, rates: Form = decimal) -> Form:
    name = quantity.partition("[")[0]
    if name in RATES:
        return rates
    return ratio if name in RATIOS else decimal if name in _PROPORTIONS else parameter


def measure_texts(
    curve: Curve, row: pd.Series, key: str, rounding: Rounding, rates: Form = percentage
) -> list[str]:
    """One measure of a row of `cutoffs`, and its two ends."""
    values = row[key], row[f"{key}_lower"], row[f"{key}_upper"]
    return rounding.texts(*values, form_of(key, rates), curve.exact(key))


def row_texts(
    row: pd.Series, rounding: Rounding, form: Form = decimal, exact: Exact = Exact.NONE
) -> pd.Series:
    """Of a row of `summary`, or of some of its columns."""
    ends = row["lower"], row["upper"]
    texts = dict(
        zip(
            ("mean", "lower", "upper"), rounding.texts(row["mean"], *ends, form, exact), strict=True
        )
    )
    if "median" in row:
        if form is ratio:
            texts["median"] = rounding.texts(row["median"], *ends, form)[0]
        else:
            texts["median"] = form(row["median"], rounding.decimals(row["mean"], *ends, form))
    if "sd" in row:
        texts["sd"] = rounding.sd(row["sd"])
    if "r_hat" in row:
        texts |= {"ess_bulk": number(row["ess_bulk"], 0), "r_hat": number(row["r_hat"])}
    return pd.Series(texts).reindex(row.index).dropna()


def area_legends(curves: Sequence[Curve], rounding: Rounding) -> list[list[str]]:
    return [
        rounding.texts(
            one.area["mean"], one.area["lower"], one.area["upper"], exact=one.exact("auc")
        )
        for one in curves
    ]


def summary_texts(group: Group, rounding: Rounding) -> pd.DataFrame:
    """It leaves out the curve that a model draws through a yes-or-no test's one point."""
    rows = {}
    for name, curve, row in _by_marker(group.summary, group.curves):
        exact = Exact.NONE
        if curve and name.partition("[")[0] in _OF_THE_CURVE:
            if curve.yes_or_no:
                continue
            if name.startswith("auc") and not group.fitted.every_horizon:
                row, exact = pd.Series({**row, **curve.area}), curve.exact("auc")
        rows[name] = row_texts(row, rounding, form_of(name), exact)
    return pd.DataFrame(rows).T


def point_texts(group: Group, rounding: Rounding, rates: Form = decimal) -> pd.DataFrame:
    """The operating point of each marker that has a curve."""
    assert group.point is not None
    rows = {}
    for name, curve, row in _by_marker(group.point, group.curves):
        assert curve is not None
        key = name.partition("[")[0]
        if curve.yes_or_no:
            continue
        if key == "threshold":
            rows[name] = threshold_texts(curve.sample.notation, row, rounding)
            continue
        rows[name] = texts = row_texts(row, rounding, form_of(key, rates))
        if group.point.attrs["target"] == "threshold" and curve.cutoff is not None:
            texts[["mean", "lower", "upper"]] = measure_texts(
                curve, curve.cutoff, key, rounding, rates
            )
        elif key in RATIOS:  # a few draws make its mean
            texts["mean"] = "-"
    return pd.DataFrame(rows).T


def combination_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Without those that are other names for the area and the gain."""
    return table.drop(["corrected_auc", "corrected_gain"])


def _by_marker(
    table: pd.DataFrame, curves: Sequence[Curve]
) -> Iterator[tuple[str, Curve | None, pd.Series]]:
    """Each row, with the marker that it is about."""
    named = {f"{curve.sample.score_name}]": curve for curve in curves}
    for name, row in table.iterrows():
        yield str(name), named.get(str(name).partition("[")[2]) if curves[1:] else curves[0], row


def threshold_texts(notation: Notation, row: pd.Series, rounding: Rounding) -> pd.Series:
    """A threshold with no spread is a rule, and keeps the digits that tell it from the next."""
    lower, upper = row["lower"], row["upper"]

    def text(value: float) -> str:
        if not math.isfinite(value):
            return number(value)
        rating = notation.scores.size <= _FEW_SCORES and value in notation.scores
        if lower == upper or rating or notation.block_at(value):
            return notation.text(value)
        if notation.stepped:  # a quantile may fall between two steps
            return notation.text(notation.next_score(value))
        if 0 < 2 * lower < upper:
            return number_at(value, rounding.ratio_decimals(value, lower, upper))
        scale = 10.0 ** math.floor(math.log10(upper - lower)) if upper - lower < math.inf else 1
        median, low, high = row[["median", "lower", "upper"]] / scale
        places = rounding.decimals(median, low, high, parameter)
        return number_at(value, places - round(math.log10(scale)))

    texts = row.drop("mean").map(text).reindex(row.index)
    if lower == upper:
        texts["mean"] = texts["median"]
    elif notation.stepped or any(notation.block_at(end) for end in (lower, upper)):
        texts["mean"] = "-"  # grades and limits have no average
    else:
        texts["mean"] = text(row["mean"])
    return texts


def optimism_sentence(row: pd.Series, *, weighted: bool) -> str:
    """The correction is an average over random halves or draws, so it is in whole percentages."""
    counted = row.attrs["chosen_by"] == "counts"
    basis = "weighted" if weighted else "counted" if counted else "estimated"
    changes = []
    for rate, chosen in zip(
        ("sensitivity", "specificity"), row.attrs["rates_when_chosen"], strict=True
    ):
        before, after = percentage(chosen, 2 + counted), percentage(row[f"{rate}_corrected"], 2)
        if after == percentage(chosen, 2):
            changes.append(f"left the {basis} {rate} at about {after}")
        else:
            changes.append(f"took the {basis} {rate} from {before} to {after}")
    return f"Allowing for the optimism of that choice {changes[0]}, and {changes[1]}."


def cutoff_notes(curve: Curve, row: pd.Series) -> list[str]:
    notes = [note for note in row.attrs["notes"] if code_of(note) != "optimism"]
    if curve.chosen and pd.notna(row["optimism"]):
        weighted = curve.sample.design.weights is not None
        allowance = optimism_sentence(row, weighted=weighted)
        notes.insert(0, f"The cut-off was chosen on these data. {allowance}")
    return notes


def treat_all_text(row: pd.Series, rounding: Rounding) -> str:
    """With the decimals of the net benefit that it is set against."""
    return decimal(row["treat_all"], rounding.decimals(*row[["net_benefit", "lower", "upper"]]))


def stated_prevalence(attrs: Mapping[Any, Any]) -> float:
    """To the three figures of its description."""
    return float(f"{attrs['prevalence_value']:.3g}")


def _two_figures(prevalence: float) -> float:
    """An estimated one is a mean of draws, which settle no more."""
    rounded = float(f"{prevalence:.2g}")
    return rounded if rounded < 1 else prevalence


def prevalence_words(attrs: Mapping[Any, Any]) -> str:
    value = stated_prevalence(attrs)
    if attrs["prevalence_source"] == "estimated":
        return f"the estimated prevalence of {100 * _two_figures(value):g}%"
    return f"a prevalence of {100 * value:.3g}%"


def prevalence_text(attrs: Mapping[Any, Any]) -> str:
    if attrs["prevalence_source"] == "estimated":
        return f"{_two_figures(stated_prevalence(attrs)):g}, estimated for this cohort"
    return str(attrs["prevalence"])
