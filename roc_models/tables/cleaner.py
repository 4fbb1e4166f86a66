"""From plain columns to the table. Every format is cleaned here, and nowhere else."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import caution, listed
from roc_models.data.columns import IDENTIFIERS, MERGED, find_column
from roc_models.data.limits import merge_overlaps
from roc_models.tables.columns import CellColumn, LevelColumn, NumberColumn
from roc_models.tables.missing_codes import NaValues, heading_of
from roc_models.tables.plain import Column, Notation, PlainColumn
from roc_models.tables.value_labels import LabelledColumn


def clean_table(
    index: pd.Index,
    plain: Sequence[PlainColumn | Column],
    *,
    delimiter: str,
    decimal: str | None,
    na_values: Any,
    merge_limits: bool,
    identifiers: Sequence[str],
) -> pd.DataFrame:
    columns = [one if isinstance(one, Column) else _column(one) for one in plain]
    names = [column.name for column in columns]
    heading, missing = heading_of(names), NaValues(na_values, names)
    naming = [find_column("identifiers", name, heading) for name in identifiers]
    for column in columns:
        if blanked := column.blank(missing.of(column.name)):
            missing.review(column.name, blanked, column.numbers())
    missing.give_cautions()

    marks = set[str]().union(*(column.marks() for column in columns))
    notation = Notation(decimal, marks if len(marks) == 1 else set(), delimiter)
    values = {}
    for k, column in enumerate(columns):
        read = column.identifiers(notation) if column.name in naming else column.values(notation)
        textual = isinstance(column, CellColumn | LabelledColumn)
        mergeable = merge_limits and textual and not isinstance(read, pd.Categorical)
        values[k] = merge_overlaps(column.name, np.asarray(read)) if mergeable else read
    if renumbered := [c.name for c in columns if isinstance(c, LabelledColumn) and c.renumbered]:
        caution(
            f"The value labels of {listed(renumbered)} are read in place of their codes. Give a "
            "threshold on one of these by its label: a number would count the grades from 0."
        )

    table = pd.DataFrame(values, index)
    table.columns = heading.columns
    merged = [one.name for one in columns if one.name not in naming and one.merges_by_padding()]
    noted = {IDENTIFIERS: naming, MERGED: merged}
    table.attrs = heading.attrs | {key: found for key, found in noted.items() if found}
    return table


def _column(plain: PlainColumn) -> Column:
    name, cells, rows, labels, levelled = plain
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        column: Column = NumberColumn(name, cells)
    else:
        column = (LevelColumn if levelled else CellColumn)(name, cells, rows)
    return LabelledColumn(column, plain) if labels else column
