"""What a workbook's number formats mean for a cell, and for a column in which they differ."""

import operator
import re
from functools import lru_cache

import pandas as pd

from roc_models._messages import caution, listed
from roc_models.tables.cells import Formatted, as_text
from roc_models.tables.plain import PlainColumn

# Quoted and bracketed text, and the character after an escape, a padding or a fill sign.
_LITERAL = r'"[^"]*"?|\[[^\]]*\]|[\\_*!].'
_CONDITION = re.compile(r"\[(<=|>=|<>|[<>=])\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*\]")
_LEEWAY = 3  # how many times larger or smaller than the others a number may well be
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


def as_percentage(stored: float) -> Formatted:
    """An exponent avoids suggesting a decimal mark."""
    digits = f"{stored * 100:.15g}"
    return Formatted.of(f"{digits}%" if "e" in digits else f"{digits}e0%", stored)


def on_one_scale(column: PlainColumn, lines: pd.Index) -> PlainColumn:
    """Read the few numbers whose format differs from their column's as the others are read.

    The spreadsheet compares them by what is stored. But a number that is far from all the others,
    such as a plain 56 among percentages, was meant as it is shown.
    """
    cells = list(column.cells)
    kinds = [_kind(cell) for cell in cells]
    if kinds.count("plain") + kinds.count(None) == len(kinds):
        return column
    usual = max(("plain", "percentage", "date"), key=kinds.count)
    sizes = [abs(_stored(cell)) for cell, kind in zip(cells, kinds, strict=True) if kind == usual]
    low, high = min(sizes) / _LEEWAY, max(sizes) * _LEEWAY
    odd = [k for k, kind in enumerate(kinds) if kind not in (None, usual) and usual != "date"]
    read, dates = {}, []
    for k in odd:
        stored = _stored(cells[k])
        fits = not stored or low <= abs(stored) <= high
        if kinds[k] == "date" and not fits:
            dates.append(lines[k])
            continue
        shown = stored / 100 if usual == "percentage" else float(f"{stored * 100:.15g}")
        value = shown if not fits and low <= abs(shown) <= high else stored
        cells[k] = as_percentage(value) if usual == "percentage" else value
        if value:
            read[lines[k]] = f"{value * 100:.15g}%" if usual == "percentage" else as_text(value)
    if read:
        caution(
            f"Column {column.name!r} has cells whose number format differs from the rest, on "
            f"{_lines(list(read))}. They are read as {listed(read.values())}. If that is wrong, "
            "give the whole column one format."
        )
    if dates:
        caution(
            f"Column {column.name!r} has dates or times among its numbers, on {_lines(dates)}. A "
            "spreadsheet can turn an entry such as 1.5 into a date. Give those cells a number "
            "format, and type them again."
        )
    return column._replace(cells=[str(one) if isinstance(one, str) else one for one in cells])


def _kind(cell: str | float) -> str | None:
    if isinstance(cell, Formatted):
        return "percentage" if cell.endswith("%") else "date"
    return "plain" if isinstance(cell, float) else None


def _stored(cell: str | float) -> float:
    return cell.stored if isinstance(cell, Formatted) else float(cell)


def _lines(lines: list[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {listed(lines)}"


def shows_percentage(number_format: str, value: float) -> bool:
    if "%" not in number_format:
        return False
    sections = _sections(number_format)
    chosen = next(
        (codes for codes, sign, bound in sections if _TESTS[sign](value, bound)), sections[-1][0]
    )
    # A section that shows no digits, such as a dash for zero, leaves the scale to the others.
    with_digits = (
        codes
        for codes in (chosen, *(codes for codes, _, _ in sections))
        if re.search("[0#?%]|general", codes, re.IGNORECASE)
    )
    return "%" in next(with_digits, "")


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[tuple[str, str, float]]:
    """Each section's codes without its literal text, and the test of the values that it shows."""
    parts: list[list[str]] = [[]]
    for token in re.findall(f"{_LITERAL}|.", number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    parts = [part for part in parts[:3] if "@" not in part] or [[]]  # the rest is for text
    usual = [(">" if len(parts) == 3 else ">=", 0.0), ("<", 0.0), ("=", 0.0)]
    sections = []
    for part, (sign, bound) in zip(parts, usual, strict=False):
        if found := next(filter(None, map(_CONDITION.fullmatch, part)), None):
            sign, bound = found[1], float(found[2])
        sections.append(("".join(token for token in part if len(token) == 1), sign, bound))
    return sections
