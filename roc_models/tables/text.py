"""From a text file's bytes to rows of cells."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from typing import Any

import charset_normalizer

from roc_models._messages import InputError, caution

#: The line on which a row starts, and its cells.
Row = tuple[int, list[Any]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# In order of preference: a comma may be a decimal mark, and a space anything.
_DELIMITERS = "\t;|, "


def decode(content: bytes, encoding: str | None) -> str:
    chosen = encoding or _detect(content)
    try:
        text = content.decode(chosen)
    except (UnicodeError, LookupError):
        raise InputError(
            f"The file is not text in {chosen!r}. Save it as 'CSV UTF-8', or name its encoding=."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(
            "The file is not a text table. Save it as CSV or xlsx, or name its encoding=."
        )
    return text


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(content[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Digits say nothing about a code page, so only the words are shown to the detector.
        words = b" ".join(
            dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[: 10**7]))
        )
        matches = charset_normalizer.from_bytes(
            words[:5000], cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]
        )
        best = matches.best()
        western = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words)
        guess = "cp1252" if western or best is None else best.encoding
        caution(
            f"The file is not UTF-8, so it was read as {guess}. If names look wrong, "
            "give encoding=."
        )
        return guess
    return "utf-8"


def split(text: str, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows, and the delimiter that was used."""
    if declared := re.match(r'"?sep=(.)"?[;,]*(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is None:
        delimiter = max(_DELIMITERS, key=lambda one: _regularity(text[:200_000], one))
    delimiter = "\t" if delimiter in ("\\t", "tab") else delimiter
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"delimiter must be one character, such as ';'; got {delimiter!r}.")

    reader, rows, line = _reader(text, delimiter), list[Row](), 1
    try:
        for cells in reader:
            # A stray quotation mark would swallow the following subjects without a trace.
            if reader.line_num > line and any(
                _holds_rows(cell, delimiter, len(rows[-1][1]) if rows else 2) for cell in cells
            ):
                raise csv.Error
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'Line {line} has a quotation mark (") that is not closed. Remove it.'
        ) from None
    return rows, delimiter


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    later = cell.splitlines()[1:]
    return any(one.count(delimiter) >= width - 1 and re.search(r"\d", one) for one in later)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t"
    )


def _regularity(text: str, delimiter: str) -> float:
    """How well the delimiter cuts the first rows into one number of columns."""
    try:
        rows = [
            cells
            for cells in itertools.islice(_reader(text, delimiter), 300)
            if "".join(cells).strip()
        ]
    except csv.Error:
        return 0.0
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
