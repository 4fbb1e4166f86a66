"""Gives each column its type."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution
from roc_models._types import Array
from roc_models._wording import option
from roc_models.tables.cells import (
    MISSING,
    MISSING_NUMBER,
    PERHAPS_MISSING,
    Number,
    as_text,
    read_number,
)
from roc_models.tables.missing_codes import Codes, code_of
from roc_models.tables.plain import Column, Notation

# Beside these, a dash may mean negative.
_SIGN = re.compile(r"\(?(?:\d? ?\++|\+\d|\+/?-|±)\)?|pos|neg|positive|negative|trace")
_WHOLE = re.compile(r"'?[+-]?(\d+)")
MOST_CATEGORIES = 50  # a column with more holds identifiers
_USUAL_MARK = {";": ",", ",": "."}  # with each delimiter


class NumberColumn(Column):
    """Numbers that were stored as numbers."""

    def __init__(self, name: str, numbers: Array) -> None:
        self.name, self._numbers = name, np.asarray(numbers)
        masked = np.ma.isMaskedArray(numbers)
        self._absent = np.ma.getmaskarray(numbers) if masked else np.isnan(numbers)

    def blank(self, codes: Codes) -> Collection[str | float]:
        found, kind = [], self._numbers.dtype
        for code in codes.numbers:
            if kind.kind == "f" and float(np.finfo(kind).max) < abs(code) < np.inf:
                continue
            # A code is rounded as the column's values were.
            if (coded := (self._numbers == code) & ~self._absent).any():
                self._absent = self._absent | coded
                found.append(code)
        return found

    def numbers(self) -> Array:
        return self._numbers[~self._absent]

    def values(self, notation: Notation) -> Any:
        numbers, absent = self._numbers, self._absent
        if not absent.any():
            return narrowed(numbers)
        if numbers.dtype.kind in "iu" and not are_exact(self.numbers()):
            return pd.arrays.IntegerArray(numbers, absent)
        return np.where(absent, np.nan, numbers)


class CellColumn(Column):
    """Cells that may hold numbers in any notation, limits, words, or spellings of missing."""

    def __init__(self, name: str, cells: Any, rows: Array | None = None) -> None:
        """There is a cell for each subject, unless `rows` says which cell each has."""
        self.name = name
        self._codes, distinct = pd.factorize(np.array(cells, dtype=object))
        if rows is not None:
            self._codes = self._codes.astype(np.min_scalar_type(len(distinct)))[rows]
        self._counts = np.bincount(self._codes, minlength=len(distinct))
        self._cells = [cell if n else "" for cell, n in zip(distinct, self._counts, strict=True)]
        self._numbers = list(map(read_number, self._cells))
        self._take_stock()

    def _take_stock(self) -> None:
        worded = [_spelled(cell) not in MISSING_NUMBER for cell in self._cells]
        numbered = [number is not None for number in self._numbers]
        self.numeric = 2 * self._counts[numbered].sum() >= self._counts[worded].sum()
        # Beside 950, the mark in 1.200 may well separate thousands.
        self._has_hundreds = any(
            one and one.point == one.comma and 100 <= abs(one.point or 0) < 1000
            for one in self._numbers
        )

    def blank(self, codes: Codes) -> Collection[str | float]:
        found: dict[str | float, None] = {}
        for k, cell in enumerate(self._cells if codes.spellings else ()):
            number = code_of(self._numbers[k])
            code = number if number is not None and number in codes.numbers else _spelled(cell)
            if code in codes.numbers or code in codes.spellings:
                found[code], self._cells[k], self._numbers[k] = None, "", None
        if found:
            self._take_stock()
        return found

    def numbers(self) -> Array:
        return np.array([code_of(one) for one in self._numbers if self.numeric], dtype=float)

    def marks(self) -> set[str]:
        found = filter(None, self._numbers if self.numeric else ())
        return {
            "." if one.comma is None else "," for one in found if None in (one.point, one.comma)
        }

    def values(self, notation: Notation) -> Any:
        given, elsewhere, delimiter = notation
        if not self.numeric:
            return pd.Series(self._categories()).array.take(self._codes)
        own = {given} if given else self.marks()
        percent = self._in_percent()
        values = [
            self._value(cell, number, own, elsewhere, delimiter)
            if number and (percent or not number.percent or _is_zero(number))
            else cell
            for cell, number in zip(self._cells, self._numbers, strict=True)
        ]
        values = [
            np.nan if isinstance(one, str) and one.casefold() in MISSING_NUMBER else one
            for one in values
        ]
        if any(isinstance(value, str) for value in values):
            return np.array(values, dtype=object)[self._codes]
        return narrowed(np.array(values, dtype=float))[self._codes]

    def identifiers(self, notation: Notation) -> Any:
        if not self.numeric:
            return self.values(notation)
        texts = self._texts()
        try:
            values = self.values(notation)
        except InputError:  # an unclear decimal mark, which a name does not need
            return texts
        if any(isinstance(cell, float) and abs(cell) >= 1e15 for cell in self._cells):
            return values  # a workbook's number, whose digits are lost already
        rounded = values.dtype.kind == "f" and np.any(np.abs(values) >= 2**53)
        merged = pd.Series(texts).nunique() > pd.Series(values).nunique()
        return texts if rounded or merged else values

    def merges_by_padding(self) -> bool:
        if not self.numeric:
            return False
        whole = [
            (number.point, len(found[1]))
            for cell, number in zip(self._cells, self._numbers, strict=True)
            if number and (found := _WHOLE.fullmatch(as_text(cell)))
        ]
        return differ_in_padding(*np.array(whole, dtype=float).reshape(-1, 2).T)

    def _texts(self) -> Array:
        texts = [np.nan if _spelled(one) in MISSING_NUMBER else as_text(one) for one in self._cells]
        return np.array(texts, dtype=object)[self._codes]

    def _in_percent(self) -> bool:
        """Whether most numbers are percentages. A few among plain numbers stay as text."""
        kinds = Counter(one.percent for one in self._numbers if one and not _is_zero(one))
        percent = bool(kinds) and kinds.most_common(1)[0][0]
        if percent and kinds[False]:
            caution(
                f"Column {self.name!r} has plain numbers among its percentages. Each is read as it "
                "is shown: 56% as 56, and 0.56 as 0.56. If that is wrong, write them all one way."
            )
        return percent

    def _value(
        self, cell: str | float, number: Number, own: set[str], elsewhere: set[str], delimiter: str
    ) -> str | float:
        """A number, a detection limit such as '<0.5', or the cell's text if it is unclear."""
        value = number.comma if number.point is None else number.point
        if number.ambiguous:
            written = "," if "," in str(cell) else "."
            marks = own or self._likely_marks(written, elsewhere, delimiter)
            if len(marks) == 1:
                value = number.point if "." in marks else number.comma
            elif written == ",":
                return cell  # refused, with the remedy, if the column is ever used
            else:
                raise InputError(
                    f"{cell!r} in column {self.name!r} could have a decimal point or a thousands "
                    f"separator. Say which with {option('decimal', '.')} or "
                    f"{option('decimal', ',')}."
                )
        assert value is not None
        return f"{number.limit}{value!r}" if number.limit else value

    def _likely_marks(self, written: str, elsewhere: set[str], delimiter: str) -> set[str]:
        """The decimal mark, unless this column speaks against it. Another may hold dates."""
        usual = _USUAL_MARK.get(delimiter)
        if not elsewhere and written == "." and usual != ",":
            elsewhere = {"."}
        if elsewhere == {usual}:
            return elsewhere
        if written in elsewhere:
            return set() if self._has_hundreds else elsewhere
        return elsewhere if self._has_hundreds or usual is None else set()

    def _categories(self) -> Array:
        texts = list(map(as_text, self._cells))
        folded = [text.casefold() for text in texts]
        others = set(folded) - MISSING - PERHAPS_MISSING
        signed = any(map(_SIGN.fullmatch, others))
        missing = MISSING | (PERHAPS_MISSING if len(others) > 1 and not signed else set())
        if len(others) <= MOST_CATEGORIES:  # letter case makes no difference
            usual = {folded[k]: texts[k] for k in np.argsort(self._counts, kind="stable")}
            texts = [usual[key] for key in folded]
        return np.array(
            [np.nan if key in missing else text for key, text in zip(folded, texts, strict=True)],
            dtype=object,
        )


class LevelColumn(CellColumn):
    """A category, whose levels keep their order."""

    def values(self, notation: Notation) -> Any:
        values = super().values(notation)
        if self.numeric:
            return values
        levels = pd.unique(self._categories())
        return pd.Categorical(values, levels[pd.notna(levels)])


def narrowed(numbers: Array) -> Array:
    """As 64-bit integers, if all are whole."""
    if numbers.dtype.kind in "iu":
        return numbers if numbers.dtype == np.uint64 else numbers.astype(np.int64, copy=False)
    whole = numbers[0].is_integer() and (numbers == np.trunc(numbers)).all()
    return numbers.astype(np.int64) if whole and are_exact(numbers) else numbers


def are_exact(whole: Array) -> bool:
    """Whether floating point keeps them all apart."""
    bits = np.finfo(whole.dtype if whole.dtype.kind == "f" else float).nmant + 1
    return not len(whole) or bool(-(2**bits) < whole.min() <= whole.max() < 2**bits)


def differ_in_padding(numbers: Array, digits: Array) -> bool:
    """Whether some whole number is written with more digits in one cell than in another."""
    if not len(digits) or digits.min() == digits.max():
        return False
    order = np.argsort(numbers)
    numbers, digits = numbers[order], digits[order]
    # Beyond 2**53, numbers that compare equal need not have been.
    same = (numbers[1:] == numbers[:-1]) & (np.abs(numbers[1:]) < 2**53)
    return bool(np.any(same & (digits[1:] != digits[:-1])))


def _is_zero(number: Number) -> bool:
    return not (number.point or number.comma)


def _spelled(cell: str | float) -> str:
    return as_text(cell).casefold()
