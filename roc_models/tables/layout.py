"""Finds the table among a file's rows."""

import re
from collections import Counter
from itertools import zip_longest

from roc_models._messages import InputError, caution, listed, log
from roc_models._wording import option
from roc_models.tables.cells import MISSING_NUMBER, as_text, read_number
from roc_models.tables.text import Row

SAMPLE_ROWS, SAMPLE_COLUMNS = 300, 200  # in which the header is sought
_DASHES = {"-", "–", "—"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%#]|\S*[^\W\d]\S*/\S+|0/1|[kmµμn]?(?:g|l|m|s|u|iu|mol)|years?|days?|units?"
)
_TOTALS = {
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "median",
    "count",
    "n",
    "sd",
    "stdev",
    "std",
    "sem",
    "cv",
    "cv%",
    "%cv",
    "min",
    "max",
}


def find_table(rows: list[Row], header: int | None) -> tuple[list[str], list[Row]]:
    """The column names, and the rows of subjects. Cells are already tidy."""
    rows = [row for row in rows if any(cell != "" for cell in row[1])]
    start = header_row(rows, header)
    if start:
        note_title(rows[start][0])
    heading, body = rows[start][1], rows[start + 1 :]

    left_out = [line for line, cells in body if cells == heading]
    body = [row for row in body if row[1] != heading]
    if len(body) > 1 and _is_units(body[0][1], heading):
        left_out.append(body.pop(0)[0])
    firsts = Counter(_first_word(cells) for _, cells in body)
    while len(body) > 1 and _is_footer(body[-1][1], len(heading), firsts):
        left_out.append(body.pop()[0])
    if left_out:
        caution(
            "Left out as units, a repeated header, a total or a footnote: "
            f"line{'s' * (len(left_out) > 1)} {listed(sorted(left_out), 10)}."
        )
    _fit_to_width(body, heading)
    return list(map(as_text, heading)), body


def header_row(rows: list[Row], header: int | None) -> int:
    """Which of the rows, none of them empty, holds the column names."""
    lines = [line for line, _ in rows]
    if not rows or (header is not None and header not in lines):
        raise InputError(
            f"{option('header', header)} is an empty line." if rows else "The file has no rows."
        )
    if header is not None:
        return lines.index(header)
    return _find_header([cells[:SAMPLE_COLUMNS] for _, cells in rows[:SAMPLE_ROWS]], lines)


def note_title(header: int) -> None:
    log.info(f"The header is on line {header}. The text above it is not read.")


def has_units_or_footer(body: list[list[str | float]], heading: list[str | float]) -> bool:
    """If not so of some rows that include the first and the last, it is not so of them all."""
    firsts = Counter(map(_first_word, body))
    return _is_units(body[0], heading) or _is_footer(body[-1], len(heading), firsts)


def _is_number(cell: str | float) -> bool:
    return read_number(cell) is not None


def _find_header(rows: list[list[str | float]], lines: list[int]) -> int:
    """The fullest row of words above the first row of data."""
    lower, width = rows[len(rows) // 2 :][:60], max(map(len, rows))
    columns = [[row[k] for row in lower if k < len(row) and row[k] != ""] for k in range(width)]
    numeric = [k for k, cells in enumerate(columns) if 2 * sum(map(_is_number, cells)) > len(cells)]
    used = [k for k, cells in enumerate(columns) if cells]

    def numbers_in(row: list[str | float]) -> int:
        return sum(_is_number(row[k]) for k in numeric if k < len(row))

    def is_data(row: list[str | float]) -> bool:
        words = [
            k for k in numeric if k < len(row) and str(row[k]).casefold() not in MISSING_NUMBER
        ]
        return (
            numbers_in(row) > 0
            and 2 * numbers_in(row) > len(words)
            and 2 * fullness(row) > len(used)
        )

    def fullness(row: list[str | float]) -> int:
        return sum(row[k] != "" for k in used if k < len(row))

    def named(row: list[str | float]) -> int:
        return sum(str(row[k]).casefold() not in MISSING_NUMBER for k in used if k < len(row))

    def shares_a_value(row: list[str | float]) -> bool:
        """As the label does of a subject whose score is text, such as 'ND'."""
        return any(
            any(one == two != "" for one, two in zip(row, other, strict=False)) and is_data(other)
            for other in lower
            if other != row
        )

    def is_title(index: int) -> bool:
        """A few words at the left, too few to name the columns below."""
        places = [k for k, cell in enumerate(rows[index]) if cell != ""]
        filled = [k for k in used if k < len(rows[index]) and 2 * len(columns[k]) > len(lower)]
        apart = index + 1 < len(rows) and lines[index + 1] > lines[index] + 1
        few = 0 < 2 * len(places) <= len(filled) and places[0] <= filled[0]
        return few and (len(places) == 1 or apart)

    if not numeric:
        return max(range(len(rows)), key=lambda index: fullness(rows[index]))
    # Settings above the header, such as "Plate, 12", are narrower than it.
    widest = max(range(len(rows)), key=lambda index: fullness(rows[index]))
    words = rows[widest]
    named_all = not numbers_in(words) and named(words) == len(used) and not shares_a_value(words)
    top = widest if named_all else 0
    first = next((index for index in range(top, len(rows)) if is_data(rows[index])), len(rows))
    if first == 0:
        raise _no_header("The first row holds numbers")

    def suitability(index: int) -> tuple[int, bool, int]:
        row = rows[index]
        under_names = index > 0 and (_is_units(row, rows[index - 1]) or shares_a_value(row))
        return named(row) - numbers_in(row), not under_names, index

    best = max(range(first), key=suitability)
    if is_title(best):
        raise _no_header(f"Line {lines[best]} looks like a title above numbers")
    return best


def _no_header(sign: str) -> InputError:
    return InputError(
        f"{sign}, so the file seems to have no header. Add a row of column names, or give the "
        f"header's line as {option('header')}."
    )


def _is_units(cells: list[str | float], above: list[str | float]) -> bool:
    """A name that is merged over both rows stands for no unit."""
    pairs = zip_longest(cells, above, fillvalue="")
    texts = [str(cell).casefold() for cell, name in pairs if cell not in ("", name)]
    return bool(texts) and all(
        text in _DASHES
        or (text not in MISSING_NUMBER and len(text) < 200 and _UNIT.fullmatch(text))
        for text in texts
    )


def _first_word(cells: list[str | float]) -> str:
    return next((str(cell) for cell in cells if cell != ""), "").casefold().rstrip(":")


def _is_footer(cells: list[str | float], width: int, firsts: Counter[str]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    if (word := _first_word(cells)) in _TOTALS:
        return firsts[word] == 1 or (len(word) > 3 and len(filled) < width)  # "N" may be a label
    alone = width > 1 and len(filled) == 1 and filled[0] == cells[0]
    return (
        alone
        and not _is_number(filled[0])
        and (" " in str(filled[0]) or str(filled[0])[0] in "#*`")
    )


def _fit_to_width(body: list[Row], heading: list[str | float]) -> None:
    width, short = len(heading), []
    for line, cells in body:
        if any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"Line {line} has {len(cells)} cells but the header has {width}. Put quotes around "
                "values that hold the delimiter, such as decimal commas; or give "
                f"{option('delimiter')} or {option('header')}."
                + " If that is a title, the file has no header: add one."
                * (width == 1)
            )
        short += [line] * any(name != "" for name in heading[len(cells) :])
        cells[:] = (cells + [""] * width)[:width]
    if short:
        caution(
            f"Cells are absent from the end of some lines ({listed(short)}), and count as missing."
        )
