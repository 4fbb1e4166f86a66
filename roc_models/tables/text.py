"""From text to rows of cells."""

import csv
import io
import itertools
import re
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from roc_models._messages import InputError, caution, listed, log
from roc_models.tables.cells import MISSING_NUMBER, read_number

#: The line on which a row starts, and its cells.
Row = tuple[int, list[Any]]

# In order of preference: a comma may be a decimal mark, and a space anything.
_DELIMITERS = "\t;|, "
DECLARED = re.compile(r'"?sep=(.)"?[;,]*(?=[\r\n])', re.IGNORECASE)
SAMPLE_LENGTH = 200_000  # the characters that choose the delimiter
_LIMIT_LOCK = threading.RLock()


def split(text: str, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows, and the delimiter that was used."""
    if declared := DECLARED.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = choose_delimiter(text, delimiter)
    with _cells_up_to(len(text)):
        lines = io.StringIO(text, newline="").readlines()
        reader, rows, line, spans = _reader(lines, delimiter), list[Row](), 1, {}
        for cells in reader:
            if reader.line_num > line:
                spans[line] = lines[line - 1 : reader.line_num]
            if "".join(cells).strip():
                rows.append((line, cells))
            line = reader.line_num + 1
        if spans and rows:
            _require_closed_quotes(spans, rows, delimiter)
    _head_row_names(rows, lines, delimiter)
    return rows, delimiter


def choose_delimiter(text: str, given: str | None) -> str:
    if given is None:
        with _cells_up_to(SAMPLE_LENGTH):
            return max(_DELIMITERS, key=lambda one: _regularity(text[:SAMPLE_LENGTH], one))
    delimiter = "\t" if given in ("\\t", "tab") else given
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"delimiter must be one character, such as ';'; got {delimiter!r}.")
    return delimiter


def split_line(line: str, delimiter: str) -> list[str] | None:
    """The cells of one line, or None if it is not plainly one row."""
    if "\r" in line.removesuffix("\r\n"):
        return None
    try:
        return next(_reader([line], delimiter, strict=True))
    except csv.Error:
        return None


@contextmanager
def _cells_up_to(length: int) -> Iterator[None]:
    """The csv module has one limit on a cell's length for the whole process."""
    with _LIMIT_LOCK:
        before = csv.field_size_limit()
        csv.field_size_limit(min(max(before, length), 2**31 - 1))
        try:
            yield
        finally:
            csv.field_size_limit(before)


def _require_closed_quotes(spans: dict[int, list[str]], rows: list[Row], delimiter: str) -> None:
    """A cell may run over several lines, but a stray quotation mark would swallow subjects."""
    sample = [cells for _, cells in rows[1:300] or rows]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    columns = ([cells[k] for cells in sample if k < len(cells)] for k in range(width))
    numeric = [k for k, cells in enumerate(columns) if _share_of_numbers(cells) > 0.5]

    def likeness(line: str) -> float:
        """How far a line, taken alone, looks like a subject's row."""
        cells: list[str] = next(_reader([line.replace('"', "")], delimiter), [])
        if len(cells) < width:
            return 0.0
        return _share_of_numbers([cells[k] for k in numeric]) if numeric else len(cells) == width

    doubted = []
    for line, span in spans.items():
        # One line of any row may look whole. A second one is a subject of its own.
        second = sorted(map(likeness, span))[-2]
        lost = any(one.strip() for one in span[1:]) and not _well_quoted(span, delimiter)
        if lost or (second > 0.5 and numeric):
            raise InputError(
                f'Line {line} has a quotation mark (") that is not closed, or that joins the rows '
                f"down to line {line + len(span) - 1} into one cell. Remove it; or, if that is "
                "one cell, remove its line breaks or save the file as xlsx."
            )
        doubted += [line] * (second > 0)
    if doubted:
        caution(
            f"Quoted cells that start on some lines ({listed(doubted)}) run over further lines, "
            'which look like rows. If they are, remove the quotation marks (").'
        )


def _well_quoted(span: list[str], delimiter: str) -> bool:
    """Whether each quoted cell is closed at its end. R writes an inner mark as \\"."""
    for inner in ('\\"', '""'):
        lines = [one.replace('\\"', inner) for one in span]
        unpadded = [re.sub(r'" +', '"', one) for one in lines] if delimiter != " " else lines
        try:
            return bool(list(_reader(unpadded, delimiter, strict=True)))
        except csv.Error:
            continue
    return False


def _share_of_numbers(cells: list[str]) -> float:
    filled = [cell.strip() for cell in cells if cell.strip().casefold() not in MISSING_NUMBER]
    return sum(read_number(cell) is not None for cell in filled) / max(len(filled), 1)


def _under_comments(rows: list[Row]) -> list[Row]:
    return list(itertools.dropwhile(lambda row: row[1][0].startswith("#"), rows))


def may_have_row_names(rows: list[Row]) -> bool:
    """Whether each later row has one cell more than the first."""
    table = _under_comments(rows)
    return all(len(cells) == len(table[0][1]) + 1 for _, cells in table[1:])


def _head_row_names(rows: list[Row], lines: list[str], delimiter: str) -> None:
    """R's write.table starts each row with its name, and gives that column no heading."""
    table = _under_comments(rows)
    if len(table) < 3 or not may_have_row_names(table):
        return
    heading, (first, *later) = table[0][1], (cells for _, cells in table[1:])
    names = [cells[0] for cells in (first, *later)]
    # Under a title, the first row would be the header: words that no later row repeats.
    is_data = _share_of_numbers(first) or any(
        one == two for cells in later[:300] for one, two in zip(first, cells, strict=True)
    )
    ends = [bool(cells[-1].strip()) for cells in (first, *later)]
    if not is_data or not any(ends) or len(set(names) - {""}) < len(names):
        return
    if all(lines[line - 1].startswith('"') for line, _ in table):
        log.info("The first cell of each row is read as its name, as R writes it.")
    else:
        # The extra cell could also come from a decimal comma, or be a note with no heading.
        counts_rows = len(names) > 4 and names == [str(k + 1) for k in range(len(names))]
        if not all(ends) or (delimiter == "," and _share_of_numbers(names) and not counts_rows):
            return
        caution(
            "Each row has one cell more than the header, so the first is read as the row's name, "
            "as R writes it. If it is not, give every column a heading, and put quotes around "
            "values that hold the delimiter."
        )
    heading.insert(0, "")


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _regularity(text: str, delimiter: str) -> float:
    """How well the delimiter cuts the first rows into one number of columns."""
    first = itertools.islice(_reader(io.StringIO(text, newline=""), delimiter), 300)
    rows = [cells for cells in first if "".join(cells).strip()]
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0.01 * (delimiter == "\t")  # one column, which no delimiter should cut
    width, count = widths.most_common(1)[0]
    worded = any(
        len(cells) >= width - 1 and re.search(r"[^\W\d]", cells[1])
        for cells in rows[:50]
        if cells[1:]
    )
    # Rows that lack their last cells still count for something.
    return (
        (count + widths.total()) / len(rows) / (1 if worded else 4) / (3 if delimiter == " " else 1)
    )
