"""What one cell means."""

import re
import unicodedata
from typing import Any, NamedTuple

from roc_models.data.limits import LIMIT

#: Spellings of a missing value in any column.
MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#na",
    "#nv",
    "<na>",
    "nan",
    "null",
    "(null)",
    "\\n",
    "missing",
}
#: Spellings that could be a category, so that the rest of the column decides.
PERHAPS_MISSING = {"-", "--", "---", "–", "—", ".", "?"}
MISSING_NUMBER = MISSING | PERHAPS_MISSING | {"none", "nil", "unknown"}

# Invisible characters go, and the full-width forms of East Asian keyboards become plain ones.
_PLAINER = {
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff")),
    **{code + 0xFEE0: code for code in range(0x21, 0x7F)},
}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    mark, group = re.escape(decimal), re.escape(thousands)
    in_threes = rf"[1-9]\d{{0,2}}([{group} '’])\d{{3}}(?:\1\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    digits = rf"(?:\d+|{in_threes}|{in_lakhs})(?:{mark}\d*)?|{mark}\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


_POINT, _COMMA = _pattern(".", ","), _pattern(",", ".")


class Number(NamedTuple):
    """A cell's value under each decimal mark, or None where it cannot have that mark."""

    point: float | None
    comma: float | None
    limit: str = ""  # such as "<"
    percent: bool = False

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma


class Formatted(str):
    """A workbook's number that is shown as a percentage or a date, in that form."""

    stored: float

    @classmethod
    def of(cls, shown: str, stored: float) -> "Formatted":
        cell = cls(shown)
        cell.stored = stored
        return cell


def tidy(cell: Any) -> str | float:
    """A workbook's number as it is, and anything else as text with no stray spaces."""
    if type(cell) is Formatted:
        return cell
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAINER))
    text = " ".join(text.split())
    # Spreadsheets keep a number as text by writing ="12".
    return (
        text[2:-1]
        if text.startswith('="') and text.endswith('"') and text.count('"') == 2
        else text
    )


def as_text(cell: str | float) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def read_number(cell: str | float) -> Number | None:
    if isinstance(cell, float):
        return Number(cell, cell)
    text, limit = cell.replace("−", "-").removeprefix("'"), ""
    if found := LIMIT.fullmatch(text):
        limit, text = found.groups()
    percent, text = text.endswith("%"), text.removesuffix("%").rstrip()
    if text.lower().lstrip("+-") in ("inf", "infinity") and text.count("-") + text.count("+") < 2:
        return Number(float(text), float(text), limit)
    bare = re.sub("[ '’]", "", text)
    point = float(bare.replace(",", "")) if _POINT.fullmatch(text) else None
    comma = float(bare.replace(".", "").replace(",", ".")) if _COMMA.fullmatch(text) else None
    return None if point is None and comma is None else Number(point, comma, limit, percent)
