"""Validates the rates and thresholds at which a curve is read."""

import re
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, is_number, listed
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data import limits, precision, titres
from roc_models.data.columns import Values
from roc_models.data.sample import Sample


def read_rates(argument: str, given: Any) -> Array:
    """The rates as a vector; by default 0, 0.01, ... 1."""
    if given is None:
        return np.arange(101) / 100
    try:
        rates = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        rates = np.empty(0)
    if rates.ndim != 1 or not rates.size or not np.all((rates >= 0) & (rates <= 1)):
        raise InputError(f"{argument} must hold rates from 0 to 1, such as 0.1; got {given!r:.80}.")
    return rates


def read_range(argument: str, given: Any) -> tuple[float, float]:
    rates = read_rates(argument, given)
    if rates.size != 2 or rates[0] >= rates[1]:
        raise InputError(
            f"{argument} must be a range (low, high), such as (0, 0.2); got {given!r:.80}."
        )
    return float(rates[0]), float(rates[1])


def read_grid(fpr: Any) -> Array:
    """As `read_rates`, except that a tuple of two rates is a range to be filled in."""
    if isinstance(fpr, tuple) and len(fpr) == 2:
        return np.linspace(*read_range("fpr", fpr), 101)
    return read_rates("fpr", fpr)


def read_threshold(sample: Sample, given: Any, *, position: bool = False) -> float:
    """The threshold among the sample's scores. With `position`, a number is no grade's name."""
    notation, number = sample.notation, _read_number(sample, given, position)
    cut, block = notation.held(number), notation.block_at(number)
    near = precision.possible_rounding(cut, notation.scores)
    if block and number != block.shown:
        caution(
            f"{option('threshold', number, '.12g')} lies beyond a detection limit of "
            f"{sample.score_name}, where the values are unknown, so {notation.name(cut)!r} is "
            "used instead. Check its units."
        )
    elif near is not None and sample.sign * near < sample.sign * cut:
        caution(
            f"{sample.score_name} may have been rounded to 16 bits, and its value {near!r}, "
            f"which may stand for {number:.12g}, counts as negative. To count it as positive, "
            f"pass {option('threshold', near)}."
        )
    elif not notation.scores[0] <= cut <= notation.scores[-1]:
        low, high = map(notation.name, notation.scores[[0, -1]])
        caution(
            f"{option('threshold', notation.name(cut), 's')} lies outside the values of "
            f"{sample.score_name} ({low} to {high}), so every subject is put on one side of "
            "it. Check its units."
        )
    return cut


def _read_number(sample: Sample, given: Any, position: bool) -> float:
    kind = None
    if getattr(given, "shape", None) == ():
        given = np.asarray(given)[()]
        if isinstance(given, np.float16 | np.float32) and float(given) not in sample.score:
            kind = type(given)
            given = precision.as_typed(given, kind)
        given = given.item() if hasattr(given, "item") else given
    number: Any = _read_text(sample, given) if isinstance(given, str) else given
    if not (is_number(number) or (isinstance(number, float) and number in sample.score)):
        notation = sample.notation
        texts = [*sample.levels, *(notation.name(block.score) for block in notation.blocks)]
        others = ", a titre such as '1:160'" * notation.titres
        others += f", or one of {listed(texts, 12)}" if texts else ""
        raise InputError(f"threshold must be a number{others}; got {given!r:.80}.")
    if sample.levels and not position and _grade_named(sample, given) is None:
        number = _read_position(sample, float(number), kind)
    return float(sample.notation.meant(number, kind))


def _grade_named(sample: Sample, given: Any) -> int | None:
    if given in sample.levels:
        return sample.levels.index(given)
    folded = [level.casefold() for level in sample.levels]
    wanted = given.strip().casefold() if isinstance(given, str) else None
    return folded.index(wanted) if wanted and folded.count(wanted) == 1 else None


def _read_text(sample: Sample, text: str) -> float | None:
    if sample.levels and (place := _grade_named(sample, text)) is not None:
        return place
    if sample.notation.titres:
        text = titres.dilution(text) or text
    (number,), (side,) = limits.parse(np.array([text], dtype=object))
    if not side:
        return float(number)
    for block in sample.notation.blocks:
        if block.side == side and f"{block.limit:.12g}" == f"{number:.12g}":
            includes_limit = re.search("[=≤≥]", text) and side == sample.sign
            return block.limit if includes_limit else block.shown
    return None


def _read_position(sample: Sample, number: float, kind: Any) -> float:
    """A number is a position from 0, unless it could be meant as a grade's name."""
    levels, (names, sides) = sample.levels, limits.parse(np.array(sample.levels, dtype=object))
    number = float(precision.snapped(number, np.unique(names[np.isfinite(names)]), kind))
    named = np.flatnonzero((names == number) & (sides == 0))
    if named.size and number not in named:
        if number not in range(len(levels)):
            return float(named[0])
        raise InputError(
            f"{option('threshold', number, 'g')} could be the grade {levels[named[0]]!r} of "
            f"{sample.score_name}, or position {number:g} from 0, which is the grade "
            f"{levels[int(number)]!r}. Give the grade's name as text, as in "
            f"{option('threshold', levels[named[0]])}."
        )
    if sample.notation.numbered and not named.size and 0 <= number <= len(levels) - 1:
        caution(
            f"{option('threshold', number, 'g')} is read as a position from 0, which is the "
            f"grade {sample.notation.text(number)!r} of {sample.score_name}. To be sure, give "
            "the grade's name as text."
        )
    return number


def read_new_scores(sample: Sample, column: Values) -> Array:
    """New subjects' scores among the sample's own, or NaN. None goes beyond the sample's range."""
    series, notation = column.series, sample.notation
    if series.dtype.kind in "biuf" and not (sample.levels or notation.blocks or notation.narrow):
        numbers = series.to_numpy(dtype=float, na_value=np.nan)
        scores = notation.meant(numbers, precision.declared_type(series.dtype))
    else:
        codes, distinct = pd.factorize(series)
        try:
            held = [notation.held(_read_number(sample, one, False)) for one in np.asarray(distinct)]
        except InputError as error:
            raise InputError(str(error).replace("threshold", column.argument)) from None
        scores = np.array([*held, np.nan])[codes]
    low, high = notation.scores[[0, -1]]
    if (beyond := (scores < low) | (scores > high)).any():
        caution(
            f"{column.title} lies outside the fitted values of {sample.score_name} "
            f"({notation.name(low)} to {notation.name(high)}) in {column.rows(beyond)}. The data "
            "say nothing there, so the risk is that of the nearest value. Check the units."
        )
    return np.asarray(scores.clip(low, high))
