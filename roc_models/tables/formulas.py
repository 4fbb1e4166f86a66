"""Checks that a workbook's formulas were computed, since only their stored results are read."""

import re
import zipfile
from collections import defaultdict

from roc_models._messages import InputError, caution, listed
from roc_models.tables.sheet_xml import Formula

_REMEDY = (
    "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice) "
    "and save it again."
)


def require_computed(formulas: list[Formula], archive: zipfile.ZipFile) -> None:
    zeros, computed = defaultdict(list), set()
    for formula in formulas:
        # A formula that gives empty text has the type of text; one never computed has none.
        if formula.kind == "n" and not formula.result:
            raise InputError(f"Cell {formula.cell} has a formula with no stored result. {_REMEDY}")
        if formula.kind == "n" and float(formula.result) == 0:
            zeros[formula.column].append(formula.cell)
        else:
            computed.add(formula.column)
    if not zeros:
        return
    awaited = _awaits_calculation(archive)
    if awaited and (blind := [cells for column, cells in zeros.items() if column not in computed]):
        raise InputError(
            f"Cell {blind[0][0]} has a formula that was never computed: the program that wrote "
            f"it stored 0 in place of the result. {_REMEDY}"
        )
    # LibreOffice can keep the placeholders and drop the request. Only Excel lists what it computed.
    if awaited or not (computed or "xl/calcChain.xml" in archive.namelist()):
        doubted = [cell for cells in zeros.values() for cell in cells]
        caution(
            f"The formulas in {listed(doubted)} were read as 0, which may stand in for results "
            f"that were never computed. {_REMEDY}"
        )


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the writer left its formulas to be computed when the workbook is next opened."""
    request = rb"""\bfullCalcOnLoad\s*=\s*["'](?:1|true)|\bcalcOnSave\s*=\s*["'](?:0|false)"""
    books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    settings = b"".join(map(archive.read, books))
    return bool(re.search(request, settings)) and "xl/calcChain.xml" not in archive.namelist()
