"""Columns of a clean file, in which a few cells stand for the many that are read alike."""

from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.tables.cells import read_number, tidy
from roc_models.tables.columns import (
    MOST_CATEGORIES,
    CellColumn,
    NumberColumn,
    are_exact,
    differ_in_padding,
)
from roc_models.tables.grid import DIGIT, EXPONENT, MARK, PADDED, UNCLEAR, UNTIDY, WORD, Grid
from roc_models.tables.missing_codes import Codes, code_of
from roc_models.tables.plain import Column, Notation

_KEPT_IDENTIFIERS = 500


class ParsedColumn(NumberColumn):
    """Parsed numbers, which hold if `CellColumn` reads cells like them with the parser's mark."""

    def __init__(
        self,
        name: str,
        parsed: Array,
        grid: Grid,
        position: int,
        kinds: Array,
        as_cells: Callable[[], Column],
    ) -> None:
        """`as_cells` reads the column again as text, where the spelling of its cells matters."""
        super().__init__(name, parsed)
        self._grid, self._position, self._kinds, self._as_cells = grid, position, kinds, as_cells
        self._codes = Codes()
        self._sum_up()

    def _sum_up(self) -> None:
        kinds = self._kinds[~self._absent] if self._absent.any() else self._kinds
        self._bits = int(np.bitwise_or.reduce(kinds))
        self._proved = bool(self._bits & MARK)
        if self._bits & UNCLEAR:
            self._proved = bool((kinds & (MARK | UNCLEAR) == MARK).any())

    def blank(self, codes: Codes) -> Collection[str | float]:
        self._codes = codes
        if found := super().blank(codes):
            self._sum_up()
        return found

    def marks(self) -> set[str]:
        return {self._grid.mark} if self._proved else set()

    def values(self, notation: Notation) -> Any:
        mark, hundreds = self._grid.mark, False
        if self._bits & UNCLEAR:
            if not self._proved:
                sizes = np.abs(self._numbers[~self._absent & (self._kinds & MARK == 0)])
                hundreds = bool(np.any((sizes >= 100) & (sizes < 1000)))
            given, proved, delimiter = notation
            if not _holds(mark, self._proved, hundreds, given, frozenset(proved), delimiter):
                return self._careful().values(notation)
        if self._numbers.dtype.kind in "iu" and not are_exact(self._numbers):
            self._numbers = self._numbers.astype(float)  # as any text is read
        return super().values(notation)

    def identifiers(self, notation: Notation) -> Any:
        return self._careful().identifiers(notation)

    def merges_by_padding(self) -> bool:
        if not self._bits & PADDED:
            return False
        whole = ~self._absent & (self._kinds & (MARK | EXPONENT) == 0)
        return differ_in_padding(self._numbers[whole], self._grid.digits[whole, self._position])

    def _careful(self) -> Column:
        column = self._as_cells()
        column.blank(self._codes)
        return column


@lru_cache(maxsize=64)
def _holds(
    mark: str,
    proved: bool,
    hundreds: bool,
    given: str | None,
    known: frozenset[str],
    delimiter: str,
) -> bool:
    """Whether the mark in a cell such as 1.125 is read as a decimal mark, beside such others."""
    cells = [f"1{mark}125", *[f"0{mark}5"] * proved, *["500"] * hundreds]
    try:
        return bool(
            CellColumn("", cells).values(Notation(given, set(known), delimiter))[0] == 1.125
        )
    except InputError:  # which should quote a real cell
        return False


def needs_cells(parsed: Array, bits: int, mark: str, codes: Codes) -> bool:
    """Whether the numbers alone cannot show what the careful path would do."""
    if bits & EXPONENT and (bits & UNCLEAR or np.isinf(parsed).any()):
        return True
    for spelling in codes.spellings:
        code = read_number(spelling)
        if code is None or (number := code_of(code)) is None:
            continue
        # As a code, 1,234 is 1234 even in a file with decimal commas.
        if code.ambiguous or (mark == "," and bits & UNCLEAR):
            near = np.outer([1e-3, 1, 1e3], parsed)
            if np.isclose(near, number).any():
                return True
    return False


class _Identifiers(CellColumn):
    """Text in which one cell stands for the `plain` ones, which are read as they are written."""

    def __init__(self, name: str, cells: pd.Series, plain: Array, example: str) -> None:
        codes, distinct = pd.factorize(cells[~plain])
        rows = np.full(len(cells), len(distinct), dtype=np.min_scalar_type(len(distinct)))
        rows[~plain] = codes
        super().__init__(name, [*map(tidy, distinct.tolist()), example], rows)
        self._written, self._plain = cells, plain

    def values(self, notation: Notation) -> Any:
        values = super().values(notation)
        if self.numeric:
            np.copyto(values, self._written.to_numpy(object), where=self._plain)
            return values
        text = self._written.copy()
        text[~self._plain] = np.asarray(values[~self._plain])
        return text.to_numpy() if text.dtype == object else text.array

    def _texts(self) -> Array:
        return np.where(self._plain, self._written.to_numpy(object), super()._texts())


def text_column(name: str, cells: pd.Series, kinds: Array, codes: Codes) -> CellColumn:
    plain = kinds & (DIGIT | WORD | UNTIDY) == DIGIT | WORD
    if codes.spellings:
        plain[plain] = [cell.casefold() not in codes.spellings for cell in cells[plain].tolist()]
    # Enough stay to show that these are not categories.
    kept = np.flatnonzero(plain)[:_KEPT_IDENTIFIERS]
    if len(kept) > MOST_CATEGORIES < len({cell.casefold() for cell in cells.iloc[kept]}):
        plain[kept] = False
        return _Identifiers(name, cells, plain, cells.iloc[kept[0]])
    rows, distinct = pd.factorize(cells)
    return CellColumn(name, [tidy(cell) for cell in distinct.tolist()], rows)
