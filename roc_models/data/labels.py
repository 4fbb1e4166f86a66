"""Decides which subjects are cases. It never guesses."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from roc_models._messages import InputError, caution, listed
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.data.columns import Values
from roc_models.data.swapped import swap_error

_MOST_CODES = 50  # beyond those that are named
_BINARY = {"0": 0, "1": 1, "false": 0, "true": 1}


class Labels(NamedTuple):
    status: Array  # 1 for a case, 0 for a control, -1 where missing
    control: str
    case: str


def _spelled(value: Any) -> str:
    """A label as text, with 1, 1.0 and '1' alike."""
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return str(value).strip()
    if np.isnan(number):  # NumPy writes NaN as text in an array of words
        return ""
    return str(int(number)) if number.is_integer() else str(number)


def _same(label: str, wanted: str) -> bool:
    one, other = label.casefold(), wanted.casefold()
    return _BINARY.get(one, one) == _BINARY.get(other, other)


def read_labels(column: Values, pos_label: Any, score: Values | None = None) -> Labels:
    """`pos_label` is one code, a list of the cases' codes, or a dict of each class's codes."""
    return column.read(("labels", repr(pos_label)), lambda one: _read_labels(one, pos_label, score))


def _read_labels(column: Values, pos_label: Any, score: Values | None) -> Labels:
    series, named = column.series, _named_codes(pos_label)
    try:  # pandas cannot index by float16
        codes, uniques = pd.factorize(
            series.astype(float) if series.dtype == np.float16 else series
        )
    except TypeError:
        raise InputError(f"{column.title} must hold single values, such as 0 and 1.") from None
    if len(uniques) > _MOST_CODES + sum(map(len, named.values())):
        raise _too_many(column, codes, list(uniques), score)
    spelled = [_spelled(value) for value in uniques]
    names = list(dict.fromkeys(name for name in spelled if name))
    codes = np.array([names.index(name) if name else -1 for name in spelled] + [-1])[codes]
    if named:
        cases = _cases_among_several(column, codes, names, named)
    elif len(names) > 2:
        raise _too_many(column, codes, names, score)
    else:
        cases = _case_of_two(column, codes, names, pos_label)
    status = np.array([name in cases for name in names] + [-1], dtype=np.int8)[codes]
    controls = sorted(name for name in names if name not in cases)
    return Labels(status, " or ".join(controls), " or ".join(cases))


def _matching(wanted: str, names: list[str]) -> list[str]:
    return [wanted] if wanted in names else [name for name in names if _same(name, wanted)]


def _case_of_two(column: Values, codes: Array, names: list[str], pos_label: Any) -> list[str]:
    if pos_label is None and not all(name.casefold() in _BINARY for name in names):
        choices = " or ".join(option("pos_label", name) for name in sorted(names))
        raise InputError(
            f"{column.title} holds {listed(sorted(names))}, and which means diseased is not "
            f"guessed. Say which with {choices}."
            + " A blank means unknown, so write a label for any blanks that are the other class."
            * bool(len(names) == 1 and codes.min() < 0)
        )
    wanted = "1" if pos_label is None else _spelled(pos_label)
    cases = _matching(wanted, names)
    if len(names) == 2 and not cases and pos_label is not None:
        raise InputError(
            f"{option('pos_label', pos_label)} is not in {column.title}, which holds "
            f"{listed(names)}. Pass the one that means diseased."
        )
    return cases or [wanted]


def _named_codes(pos_label: Any) -> dict[str, list[str]]:
    """The codes of each class that a list or a dict names. Empty for a single code."""
    if not is_list_like(pos_label):
        return {}
    given = pos_label if isinstance(pos_label, Mapping) else {"cases": pos_label}
    named = {
        kind: sorted(set(map(_spelled, codes if is_list_like(codes) else [codes])))
        for kind, codes in given.items()
    }
    if not (named and set(named) <= {"cases", "controls"} and all(named.values())):
        raise InputError(
            "pos_label must be a code, a list of the cases' codes, or a dict such as "
            f"{{'cases': ['early', 'late'], 'controls': ['benign']}}; got {pos_label!r:.100}."
        )
    return named


def _cases_among_several(
    column: Values, codes: Array, names: list[str], named: dict[str, list[str]]
) -> list[str]:
    found = {
        kind: sorted({name for code in wanted for name in _matching(code, names)})
        for kind, wanted in named.items()
    }
    rest = sorted(set(names).difference(*found.values()))
    if len(named) == 2:
        if both := [name for name in found["cases"] if name in found["controls"]]:
            raise InputError(f"{listed(both)} cannot mean both a case and a control.")
        if rest:
            rows = column.rows(np.isin(codes, [names.index(name) for name in rest]))
            raise InputError(
                f"{column.title} also holds {listed(rest, 12)} ({rows}). Name each code as a "
                f"case's or a control's, or {_leave_blank()}"
            )
        return found["cases"] or named["cases"]

    ((kind, wanted),) = named.items()
    # The rows of a misspelt code would join the other class.
    if absent := [code for code in wanted if not _matching(code, names)]:
        raise InputError(
            f"{column.title} does not hold {listed(absent)}, named for the {kind}. It holds "
            f"{listed(sorted(names), 12)}."
        )
    other = "controls" if kind == "cases" else "cases"
    classes = {**found, other: rest}
    if rest[1:]:
        caution(
            f"In {column.title}, {listed(rest, 12)} all count as {other}. To confirm that, pass "
            f"{option('pos_label', classes)}. If one of them is neither, {_leave_blank()}"
        )
    return classes["cases"]


def _leave_blank() -> str:
    return (
        "leave its cells empty if the diagnosis is unknown; when reading a file, "
        f"{option('na_values')} does that."
    )


def side_by_side_advice(*columns: Values) -> str:
    """The remedy for a table with a column of scores for each class."""
    return either(
        "stack them first, as df[['cases', 'controls']].melt(var_name='group').dropna() does; the "
        "score is then 'value' and the label 'group'.",
        f"give them as {option('cases', columns[0].name)} {option('controls', columns[-1].name)}, "
        "or the other way round.",
    )


def side_by_side(score: Values, column: Values) -> InputError | None:
    """The error for a label that looks like a second column of scores."""
    if not {score.series.dtype.kind, column.series.dtype.kind} <= set("iuf"):
        return None
    counts = column.series.astype(float).value_counts()
    if len(counts) < 4 or counts.iloc[:2].sum() > 0.8 * counts.sum():
        return None
    return InputError(
        f"{column.title} must have two values but has {len(counts):,}, and looks like scores. If "
        f"{score.title} and {column.title} are a column of cases beside a column of controls, "
        f"{side_by_side_advice(score, column)} Otherwise recode the label as case or control."
    )


def _too_many(column: Values, codes: Array, names: list[Any], score: Values | None) -> InputError:
    if error := swap_error(score, column, len(names)):
        return error
    if score is not None and (error := side_by_side(score, column)):
        return error
    commonest = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")
    example = {"cases": ["early", "late"], "controls": ["benign"]}
    rare = (codes >= 0) & ~np.isin(codes, commonest[:2])
    return InputError(
        f"{column.title} must have two values but has {len(names):,}: "
        f"{listed(names[i] for i in commonest[:200])}; the rarer ones are in {column.rows(rare)}. "
        "Recode them as case or control, or leave them empty if the diagnosis is unknown; when "
        f"reading a file, {option('na_values')} does that. Or name each class's codes, as in "
        f"{option('pos_label', example)}."
    )
