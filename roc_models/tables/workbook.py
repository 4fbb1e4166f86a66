"""From an xlsx workbook to rows of cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from roc_models._messages import InputError, ROCWarning, listed, log
from roc_models._wording import option
from roc_models.tables.cells import Formatted
from roc_models.tables.formats import require_xlsx
from roc_models.tables.formulas import require_computed
from roc_models.tables.number_formats import as_percentage, shows_percentage
from roc_models.tables.sheet_xml import Formula, cell_name, survey
from roc_models.tables.text import Row

_CELL_BYTES = 32  # calamine keeps so many for each cell up to the farthest, even if it is empty


def read_workbook(content: bytes, sheet: str | int | None, max_bytes: int) -> list[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > max_bytes:
                raise InputError(
                    f"The workbook unpacks to over {max_bytes:,} bytes. Save it as CSV, or "
                    f"raise {option('max_bytes')}."
                )
            require_xlsx(archive.namelist())
            with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
                read = cache(partial(_read_sheet, book, archive, max_bytes))
                rows, formulas = read(_choose_sheet(book, sheet, lambda title: read(title)[0]))
            require_computed(formulas, archive)
        return rows
    except (InputError, ROCWarning):  # a caution is raised if the user asks for that
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip or XML layers
        raise InputError(
            f"The file is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None


def _read_sheet(
    book: CalamineWorkbook, archive: zipfile.ZipFile, max_bytes: int, title: str
) -> tuple[list[Row], list[Formula]]:
    found = survey(archive, title)
    if found.height * found.width * _CELL_BYTES > max_bytes:
        raise InputError(
            f"The sheet {title!r} reaches to cell {cell_name(found.height - 1, found.width - 1)}, "
            f"and would take over {max_bytes:,} bytes. Delete any stray cells far from the table, "
            f"save it as CSV, or raise {option('max_bytes')}."
        )
    try:
        sheet = book.get_sheet_by_name(title, load_merged_cells=True)
    except TypeError:  # an older calamine, which always loads them
        sheet = book.get_sheet_by_name(title)
    cells: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (row, column), error in found.errors.items():  # calamine leaves these empty
        cells[row][column] = error
    for (row, column), (number_format, stored) in found.formatted.items():
        cells[row][column] = _shown(cells[row][column], number_format, stored)
    filled = {row: one for row, one in enumerate(cells) if one.count("") < len(one)}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top in filled and left < len(filled[top]):
            for row in filter(filled.__contains__, range(top + 1, min(bottom + 1, len(cells)))):
                filled[row][left] = filled[top][left]
    return [(row + 1, one) for row, one in filled.items()], found.formulas


def _shown(value: Any, number_format: str, stored: float) -> Any:
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.datetime | datetime.time | datetime.timedelta):
        return Formatted.of(str(value), stored)
    return as_percentage(stored) if shows_percentage(number_format, stored) else value


def _choose_sheet(
    book: CalamineWorkbook, wanted: str | int | None, rows_of: Callable[[str], list[Row]]
) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if wanted is not None:
        matching = [title for title in titles if title.strip().casefold() == str(wanted).casefold()]
        if not matching:
            raise InputError(f"There is no sheet {wanted!r}. The sheets are {listed(titles, 12)}.")
        return matching[0]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    filled = [title for title in visible if _count_rows(rows_of(title), 1, r"\S")]
    number = r"^[-<>≤≥+ ]*\d[\d.,eE+ -]*%?$"
    tables = [title for title in filled if _count_rows(rows_of(title), 2, number) > 3]
    candidates = tables or filled or titles[:1]
    if len(candidates) > 1:
        raise InputError(
            f"The workbook has tables in {listed(candidates, 12)}. Pick one by {option('sheet')}."
        )
    if len(filled) > 1:
        log.info(f"Reading the sheet {candidates[0]!r}, the only one that holds a table.")
    return candidates[0]


def _count_rows(rows: list[Row], width: int, pattern: str) -> int:
    """Among the first rows, those with this many cells, of which one matches the pattern."""
    texts = ([str(cell) for cell in cells if cell != ""] for _, cells in rows[:200])
    return sum(len(row) >= width and any(re.search(pattern, text) for text in row) for row in texts)
