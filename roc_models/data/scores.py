"""Turns a column into numbers that can be ranked."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.data import limits, precision, titres
from roc_models.data.columns import Values


class Scores(NamedTuple):
    numbers: Array  # NaN where missing
    levels: tuple[str, ...] = ()  # of an ordered category, whose codes the numbers are
    notes: tuple[str, ...] = ()


def read_scores(column: Values) -> Scores:
    return column.read("scores", _read_scores)


def _read_scores(column: Values) -> Scores:
    series = column.series
    if isinstance(series.dtype, pd.CategoricalDtype):
        grades = series.cat.categories
        own_order = pd.api.types.is_numeric_dtype(grades) and grades.is_monotonic_increasing
        if series.cat.ordered and not own_order:
            codes = series.cat.codes.to_numpy()
            levels = tuple(map(str, grades))
            return Scores(np.where(codes < 0, np.nan, codes), levels)
        series = series.astype(object)
    if series.dtype.kind in "mMc":
        raise InputError(f"{column.title} holds {series.dtype} values. Convert them to numbers.")
    if series.dtype.kind not in "biuf":
        return _read_text(column, series)
    numbers = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if series.dtype.kind in "iu" and (np.abs(numbers) > 2**53).any():
        raise InputError(
            f"{column.title} holds integers too large to keep apart as floating-point numbers. "
            "Subtract a constant from them, or pass their ranks."
        )
    return Scores(numbers, notes=precision.notes_on_type(column.name, numbers, series.dtype))


def _read_text(column: Values, series: pd.Series) -> Scores:
    values = series.to_numpy(dtype=object)
    numbers, sides = limits.parse(values)
    unread = np.isnan(numbers) & series.notna().to_numpy()
    if unread.any() and any(map(titres.dilution, values[unread])):
        return _read_titres(column, values)
    if unread.any():
        texts = list(dict.fromkeys(map(str, values[unread])))
        remedy = (
            "Correct or empty those cells. A value under the detection limit can be written as "
            f"'<0.5'; grades in words need {either('an ordered categorical', '--levels')}."
        )
        if any(re.fullmatch(r"[-<>\d. ]*\d,\d[\d.,]*", text) for text in texts):
            remedy = (
                f"Say what the comma means, by reading the file with {option('decimal', '.')} or "
                f"{option('decimal', ',')}."
            )
        if all(map(titres.CLOCK.fullmatch, texts)):
            remedy = titres.CLOCK_REMEDY
        elif any(re.fullmatch(r"[<>=≤≥ ]*1 ?/ ?\d+ *", text) for text in texts):
            remedy = "Write titres with a colon, as '1:160', and fractions as decimals."
        raise InputError(
            f"{column.title} holds text that is not a number: {listed(texts, 4)} in "
            f"{column.rows(unread)}. {remedy}"
        )
    ranked, notes = limits.rank_limits(column, numbers, sides)
    return Scores(ranked, notes=notes)


def _read_titres(column: Values, values: Array) -> Scores:
    dilutions = titres.dilutions(values)
    titres.require_titres(column, values, dilutions)
    ranked, notes = limits.rank_limits(column, *limits.parse(dilutions), titres.PREFIX)
    return Scores(ranked, notes=(titres.note_on(column.name), *notes))
