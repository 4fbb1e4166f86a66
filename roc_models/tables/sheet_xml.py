"""What calamine does not report of a sheet: its number formats, errors, formulas and extent."""

import posixpath
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from openpyxl.utils import column_index_from_string, get_column_letter

_BUILT_IN = {"0": "", "9": "0%", "10": "0.00%"}  # no other shows a percentage


class Formula(NamedTuple):
    cell: str  # such as "B7"
    column: int
    kind: str  # "n" for a number
    result: str


class Survey(NamedTuple):
    """Cells are placed by row and column, from 0."""

    formatted: dict[tuple[int, int], tuple[str, float]]  # the number format, and what is stored
    errors: dict[tuple[int, int], str]
    formulas: list[Formula]
    height: int
    width: int


def survey(archive: zipfile.ZipFile, title: str) -> Survey:
    """Names are matched in any namespace, since the Strict format has its own."""
    (book,) = (part for kind, part in _related(archive, "").values() if kind == "officeDocument")
    parts = _related(archive, book)
    sheet = next(
        one for one in _xml(archive, book).iterfind(".//{*}sheet") if one.get("name") == title
    )
    _, part = next(parts[value] for key, value in sheet.items() if key.endswith("}id"))
    styles = [
        _number_formats(_xml(archive, one)) for kind, one in parts.values() if kind == "styles"
    ]
    formats = styles[0] if styles else {}

    formatted, errors, formulas, row, height, width = {}, {}, [], -1, 0, 0
    with archive.open(_member(archive, part)) as source:
        for _, element in ElementTree.iterparse(source):
            if element.tag.rpartition("}")[2] != "row":
                continue
            space, row, column = element.tag[:-3], int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                name, kind = cell.get("r"), cell.get("t", "n")
                row, column = _place(name) if name else (row, column + 1)
                if not len(cell):
                    continue
                height, width = max(height, row + 1), max(width, column + 1)
                value = (cell.findtext(f"{space}v") or "").strip()
                if cell.find(f"{space}f") is not None:
                    formulas.append(Formula(name or cell_name(row, column), column, kind, value))
                if kind == "e":
                    errors[row, column] = value
                elif kind == "n" and value and (style := cell.get("s", "0")) in formats:
                    formatted[row, column] = formats[style], float(value)
            element.clear()
    return Survey(formatted, errors, formulas, height, width)


def cell_name(row: int, column: int) -> str:
    return f"{get_column_letter(column + 1)}{row + 1}"


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, column_index_from_string(letters) - 1


def _number_formats(styles: ElementTree.Element) -> dict[str, str]:
    """The code of each style that has a number format. It is empty if it is of no account."""
    codes = _BUILT_IN | {
        one.get("numFmtId", ""): one.get("formatCode", "")
        for one in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (one.get("numFmtId", "0") for one in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(k): codes.get(one, "") for k, one in enumerate(used) if one != "0" or codes["0"]}


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to."""
    folder, name = posixpath.split(part)
    return {
        one.get("Id", ""): (
            posixpath.basename(one.get("Type", "")),
            posixpath.normpath(posixpath.join(folder, one.get("Target", ""))).lstrip("/"),
        )
        for one in _xml(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    }


def _xml(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(_member(archive, part)))


def _member(archive: zipfile.ZipFile, part: str) -> str:
    """Some programs write the names in other letters, or with backslashes."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return names.get(part.lower(), part)
