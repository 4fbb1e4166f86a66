"""The fast path: a text file whose rows are all whole goes through pandas' parser.

It settles nothing by rules of its own. Where it cannot show that the careful path would give the
same table, it leaves the file to that path, or a column to `CellColumn`.
"""

import io
import itertools
import re
from collections import defaultdict
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.tables import layout, text
from roc_models.tables.cells import MISSING_NUMBER, as_text, read_number, tidy
from roc_models.tables.clean_columns import ParsedColumn, needs_cells, text_column
from roc_models.tables.grid import DIGIT, EXPONENT, MARK, OTHER, WORD, Grid, NotClean
from roc_models.tables.missing_codes import Codes, NaValues
from roc_models.tables.plain import Column

_LEAST_BYTES = 20_000  # a smaller file is read at once by either path
_HEAD_LINES, _MANY_COLUMNS = 400, 100
_BANDS = 16  # columns that are read again as text are read in so many bands, and not one by one
_INTEGER, _FLOAT = np.dtype(np.int64), np.dtype(np.float64)
# Before pandas 3.1, the default converter may be wrong in the last bit.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


class _Head(NamedTuple):
    """What the first rows say about a file."""

    grid: Grid
    heading: list[str]
    line: int  # of the heading
    titled: bool


def read_clean(
    content: bytes,
    header: int | None,
    delimiter: str | None,
    decimal: str | None,
    na_values: Any,
) -> tuple[pd.Index, list[Column], str] | None:
    """The subjects' lines, the columns and the delimiter; or None if the file needs care."""
    if len(content) < _LEAST_BYTES:
        return None
    try:
        head = _read_head(content, header, delimiter, decimal)
        names = [name or f"column {k + 1}" for k, name in enumerate(head.heading)]
        codes = list(map(NaValues(na_values, names).of, names))
        kinds, blanks = _survey(head, codes)
        columns = _columns(head, names, kinds, blanks, codes)
    except (NotClean, InputError, UnicodeError):  # the careful path words every error
        return None
    if head.titled:
        layout.note_title(head.line)
    index = pd.Index(np.arange(len(kinds), dtype=np.int64) + head.line + 1, name="line")
    return index, columns, head.grid.delimiter


def _read_head(
    content: bytes, header: int | None, delimiter: str | None, decimal: str | None
) -> _Head:
    opening = content[: 4 * text.SAMPLE_LENGTH + 4].decode(errors="ignore")
    if text.DECLARED.match(opening):
        raise NotClean
    delimiter = text.choose_delimiter(opening, delimiter)
    if delimiter not in "\t;|,":
        raise NotClean
    lines = list(itertools.islice(io.BytesIO(content), _HEAD_LINES))
    split = [(number, _cells(line, delimiter)) for number, line in enumerate(lines, 1)]
    filled = {line: cells for line, cells in split if any(map(tidy, cells))}
    rows = [(line, _tidied(cells[: layout.SAMPLE_COLUMNS])) for line, cells in filled.items()]
    too_few = len(lines) == _HEAD_LINES and len(rows) < layout.SAMPLE_ROWS
    if too_few or text.may_have_row_names([row for row in split if any(map(str.strip, row[1]))]):
        raise NotClean
    start = layout.header_row(rows, header)
    line, body = rows[start][0], [cells for _, cells in rows[start + 1 :]]
    if len(body) < 3:
        raise NotClean
    heading, first = _tidied(filled[line]), _tidied(filled[rows[start + 1][0]])

    stop = len(content)
    while content[stop - 1] in b"\r\n":
        stop -= 1
    last = _cells(content[content.rfind(b"\n", 0, stop) + 1 : stop], delimiter)
    # The last row is counted once, whether or not it is among the first.
    ends = [first, *body[1:-1], _tidied(last)]
    if not any(ends[-1]) or layout.has_units_or_footer(ends, heading):
        raise NotClean

    mark = decimal or _likely_mark(body, delimiter)
    mark = "." if mark == delimiter else mark
    grid = Grid(content, sum(map(len, lines[:line])), stop, len(heading), delimiter, mark)
    return _Head(grid, list(map(as_text, heading)), line, start > 0)


def _tidied(cells: list[str]) -> list[str | float]:
    return list(map(tidy, cells))


def _cells(line: bytes, delimiter: str) -> list[str]:
    cells = text.split_line(line.decode(), delimiter)
    if cells is None:
        raise NotClean
    return cells


def _likely_mark(body: list[list[str | float]], delimiter: str) -> str:
    """A wrong guess costs only time: cells with the other mark are then not plain numbers."""
    distinct = dict.fromkeys(itertools.chain.from_iterable(body))
    numbers = list(filter(None, map(read_number, itertools.islice(distinct, 2000))))
    commas = sum(one.point is None for one in numbers)
    points = sum(one.comma is None for one in numbers)
    return "," if commas > points or (commas == points and delimiter == ";") else "."


def _survey(head: _Head, codes: list[Codes]) -> tuple[Array, dict[int, set[str]]]:
    """The bits of every cell; and the columns of plain numbers, with their spellings of missing."""
    grid, surveyed = head.grid, []
    telling = np.array([_telling_bits(name) for name in head.heading], dtype=np.uint8)
    possible, numbered = np.ones(grid.width, dtype=bool), np.zeros(grid.width, dtype=bool)
    blanks = defaultdict[int, set[str]](set)

    @cache
    def as_blank(written: bytes, codes: Codes) -> str | None:
        cell = _cells(written, grid.delimiter)[0]
        word = as_text(tidy(cell)).casefold()
        named = word in codes.spellings and not re.search(r"\d|inf|=", word)
        return cell if named or word in MISSING_NUMBER else None

    for block in grid.blocks():
        kinds = grid.kinds(block)
        surveyed.append(kinds)
        doubted = ~((kinds & telling) == DIGIT).T.copy().any(axis=0)
        for line in set(block.between(block.starts[doubted, 0], block.ends[doubted, -1])):
            cells = _tidied(_cells(line, grid.delimiter))
            if cells == head.heading or not any(cells):
                raise NotClean
        plain = kinds & (DIGIT | OTHER) == DIGIT
        numbered |= plain.T.copy().any(axis=1)
        unusual = np.flatnonzero(~plain & possible)
        unusual = unusual[block.ends.ravel()[unusual] > block.starts.ravel()[unusual]]
        written = block.between(block.starts.ravel()[unusual], block.ends.ravel()[unusual])
        for k, one in set(zip((unusual % grid.width).tolist(), written, strict=True)):
            if possible[k] and (blank := as_blank(one, codes[k])) is not None:
                blanks[k].add(blank)
            else:
                possible[k] = False
    numeric = np.flatnonzero(possible & numbered).tolist()
    return np.concatenate(surveyed), {k: blanks[k] for k in numeric}


def _telling_bits(name: str) -> int:
    """A cell that has DIGIT alone of these bits is neither empty nor a repeat of this name."""
    if not re.search("[0-9]", name):
        return DIGIT
    return DIGIT | OTHER if re.search("[a-df-zA-DF-Z]", name) else 0


def _columns(
    head: _Head, names: list[str], kinds: Array, blanks: dict[int, set[str]], codes: list[Codes]
) -> list[Column]:
    grid, by_column = head.grid, kinds.T.copy()
    bits = np.bitwise_or.reduce(by_column, axis=1).tolist()
    whole = np.all(by_column & (DIGIT | MARK | EXPONENT | OTHER) == DIGIT, axis=1)
    types: dict[int, Any] = {}
    for k, column in enumerate(by_column):
        if k in blanks:
            types[k] = _INTEGER if whole[k] else _FLOAT
        elif not bits[k] & DIGIT:  # labels, which the parser tells apart as it goes
            types[k] = "category"
        else:
            # Text is parsed far faster with no stated type. Identifiers cannot be mistaken.
            identifiers = np.all((column & (DIGIT | WORD) == DIGIT | WORD) | (column == 0))
            types[k] = None if identifiers else object
    parsed, rows, band = (
        _parse(grid, len(kinds), types, blanks),
        len(kinds),
        len(names) // _BANDS + 1,
    )

    @cache
    def parse_band(start: int) -> dict[int, Any]:
        positions = range(start, min(start + band, grid.width))
        return _parse(grid, rows, dict.fromkeys(positions, object), {})

    def as_cells(k: int) -> Column:
        return text_column(names[k], parse_band(k - k % band)[k], by_column[k], codes[k])

    columns: list[Column] = []
    for k, name in enumerate(names):
        values = parsed.pop(k)
        if k not in blanks:
            if head.heading[k] or any(tidy(cell) != "" for cell in pd.unique(values)):
                columns.append(text_column(name, values, by_column[k], codes[k]))
        elif needs_cells(values, bits[k], grid.mark, codes[k]):
            columns.append(as_cells(k))
        else:
            columns.append(ParsedColumn(name, values, grid, k, by_column[k], partial(as_cells, k)))
    return columns


def _parse(
    grid: Grid, rows: int, types: dict[int, Any], blanks: dict[int, set[str]]
) -> dict[int, Any]:
    """Numbers come as arrays, and text as series, which need no Python string for each cell."""
    parsed = {}
    if len(blanks) > _MANY_COLUMNS:  # for which pandas is slow to take options one by one
        spellings = set[str]().union(*blanks.values())
        numbers = _read_csv(grid, rows, list(blanks), _FLOAT, ["", *spellings])
        parsed = dict(zip(blanks, numbers.to_numpy().T, strict=True))
        types, blanks = {k: one for k, one in types.items() if k not in blanks}, {}
    if types:
        stated = {k: one for k, one in types.items() if one is not None}
        empty = {k: ["", *cells] for k, cells in blanks.items()}
        for k, column in _read_csv(grid, rows, list(types), stated, empty).items():
            parsed[k] = column.to_numpy() if k in blanks else column
    return parsed


def _read_csv(grid: Grid, rows: int, wanted: list[int], types: Any, empty: Any) -> pd.DataFrame:
    file = io.BytesIO(grid.content)
    file.seek(grid.start)
    spaced = grid.delimiter != "\t" and grid.content.find(b" ", grid.start) >= 0
    try:
        return pd.read_csv(
            file,
            engine="c",
            sep=grid.delimiter,
            decimal=grid.mark,
            header=None,
            names=range(grid.width),
            usecols=wanted if len(wanted) < grid.width else None,
            nrows=rows,
            dtype=types,
            keep_default_na=False,
            na_values=empty,
            skipinitialspace=spaced,  # which slows the parser
            skip_blank_lines=False,
            **_EXACT,
        )
    except (ValueError, OverflowError):  # such as "1-2" among numbers
        raise NotClean from None
