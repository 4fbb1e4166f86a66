"""The reader of tables."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from roc_models._messages import InputError, log, require_choice
from roc_models._wording import option
from roc_models.data.columns import WEIGHTED_BY
from roc_models.tables import text
from roc_models.tables.cells import tidy
from roc_models.tables.clean import read_clean
from roc_models.tables.cleaner import clean_table
from roc_models.tables.encodings import as_utf8
from roc_models.tables.formats import format_of
from roc_models.tables.layout import find_table
from roc_models.tables.number_formats import on_one_scale
from roc_models.tables.plain import Column, PlainColumn
from roc_models.tables.typed import read_typed


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    na_values: str | float | Iterable[Any] | Mapping[str, Any] = (),
    merge_limits: bool = False,
    identifiers: str | Iterable[str] | None = None,
    max_bytes: int = 500_000_000,
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx, Stata, SPSS or Parquet file as people really save them.

    It works out the encoding, the delimiter, the decimal mark and where the header is. Where a file
    is ambiguous, an error names the keyword that settles it: here, or when the column is first
    used. Detection limits such as ``<0.5`` stay as text, which every function here ranks as a tied
    block.

    Stata, SPSS and Parquet need the ``formats`` extra. Declared missing values are missing, and a
    column whose values all have labels holds those labels, in the order of their codes.

    Parameters
    ----------
    path : path
        A local file.
    sheet : str, optional
        Needed if several sheets of a workbook hold tables.
    header : int, optional
        The line of the column names, counting from 1.
    encoding, delimiter : str, optional
        Of a text file. An old Stata or SPSS file may need `encoding` too.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as ``1,234`` that could have either.
    na_values : list or dict, optional
        Further spellings of a missing value, such as ``-999``, or value labels that mean one. Those
        in a list apply to every column. For one column alone, write ``{"status": [9]}``, or
        ``"status=9"``, which can stand in a list beside the others.
    merge_limits : bool
        Where measured values lie beyond a detection limit, put them in its tied block.
    identifiers : str or list of str, optional
        Columns that name clusters, strata or subgroups. Such a column stays text if reading it as
        numbers would merge different cells, such as ``1.1`` and ``1.10``, or ``01`` and ``1``.
    max_bytes : int
        A larger file, or a workbook or Parquet file that unpacks to more, is refused before it is
        parsed.

    Returns
    -------
    pandas.DataFrame
        Indexed by the file's line numbers, or its row numbers from 1 if it has no lines, so that
        messages can point to them. This package finds its columns in any letter case.

    References
    ----------
    Broman and Woo (2018). Data organization in spreadsheets. The American Statistician 72, 2-10.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lab.csv")
    ...     _ = path.write_text("Export\\n\\nCRP;Sepsis\\n1.204,5;yes\\n<0,5;No\\nn/a;no\\n")
    ...     rm.read_table(path)["CRP"].to_dict()
    {4: 1204.5, 5: '<0.5', 6: nan}
    """
    if decimal is not None:
        require_choice("decimal", decimal, [".", ","])
    content = _read_bytes(Path(path), max_bytes)
    kind = format_of(Path(path), content)
    if sheet is not None and kind != "xlsx":
        raise InputError(f"{option('sheet')} is for workbooks, and {path} is not one.")
    if not isinstance(na_values, str | Mapping) and isinstance(na_values, Iterable):
        na_values = list(na_values)  # it is gone through twice
    if isinstance(identifiers, str) or not isinstance(identifiers, Iterable):
        identifiers = [] if identifiers is None else [identifiers]

    columns: Sequence[PlainColumn | Column]
    weight = None
    if kind == "text":
        content = as_utf8(content, encoding)
        if clean := read_clean(content, header, delimiter, decimal, na_values):
            index, columns, delimiter = clean
        else:
            rows, delimiter = text.split(content.decode(errors="surrogatepass"), delimiter)
            index, columns = _columns_of(rows, header)
    elif kind == "xlsx":
        from roc_models.tables.workbook import read_workbook

        index, plain = _columns_of(read_workbook(content, sheet, max_bytes), header)
        columns, delimiter = [on_one_scale(column, index) for column in plain], None
    elif header is not None or delimiter is not None:
        raise InputError(
            f"{path} is in {kind} format, which needs no "
            f"{option('header')} or {option('delimiter')}."
        )
    else:
        stored = read_typed(kind, content, encoding, max_bytes)
        index = pd.RangeIndex(1, len(stored.table) + 1, name="row")
        columns, weight = stored.columns(), stored.weight
    if index.empty:
        raise InputError(f"{path} has no rows under its header.")

    table = clean_table(
        index,
        columns,
        delimiter=delimiter or "",
        decimal=decimal,
        na_values=na_values,
        merge_limits=merge_limits,
        identifiers=[str(name) for name in identifiers if name is not None],
    )
    if weight:
        log.info(f"SPSS weights the rows of this file by the column {weight!r}.")
        table.attrs[WEIGHTED_BY] = weight
    return table


def _columns_of(rows: list[text.Row], header: int | None) -> tuple[pd.Index, list[PlainColumn]]:
    """The subjects' lines, and the columns."""
    names, body = find_table(
        [(line, [tidy(cell) for cell in cells]) for line, cells in rows], header
    )
    by_column = enumerate(
        zip(names, zip(*(cells for _, cells in body), strict=True), strict=False), 1
    )
    columns = [
        PlainColumn(str(name) or f"column {number}", cells)
        for number, (name, cells) in by_column
        if name or any(cell != "" for cell in cells)
    ]
    return pd.Index([line for line, _ in body], name="line"), columns


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    if path.is_dir() or not path.exists():
        raise InputError(f"There is no file {str(path)!r}. Check its name and folder.")
    pieces, size = [], path.stat().st_size
    with path.open("rb") as file:
        # A pipe declares no size, so the count goes on as it is read. A file comes in one piece.
        step = max(size, 2**24)
        while size <= max_bytes and (piece := file.read(step)):
            pieces.append(piece)
            size = max(size, sum(map(len, pieces)))
    if size > max_bytes:
        raise InputError(
            f"{path} is over the limit of {max_bytes:,} bytes. Keep only the columns that you "
            f"need, or raise {option('max_bytes')}."
        )
    return b"".join(pieces)
