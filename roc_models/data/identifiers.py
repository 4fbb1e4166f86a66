"""Reads a column that names clusters, strata or subgroups."""

from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution
from roc_models._types import Array
from roc_models._wording import either
from roc_models.data.columns import FROM_FILE, IDENTIFIERS, MERGED, Values


def number_identifiers(column: Values) -> tuple[Array, Any]:
    """Each row's code, or -1, and the labels. Codes follow the labels' order, not the rows'."""
    try:
        codes, labels = pd.factorize(column.series, sort=True)
    except TypeError:  # labels of kinds that cannot be compared
        codes, labels = pd.factorize(column.series)
    if labels.dtype.kind == "f":
        _check_rounding(column, labels.to_numpy())
    if column.name in column.series.attrs.get(MERGED, ()):
        caution(
            f"{column.title} was read as numbers, and names in the file that differ only in their "
            f"leading zeros, as 01 and 1 do, now count as one. {_remedy(column)} keeps them apart."
        )
    return codes, labels


def _remedy(column: Values) -> str:
    return either(f"rm.read_table(..., identifiers={column.name!r})", "Saving the column as text")


def _check_rounding(column: Values, labels: Array) -> None:
    """Names that were read as numbers may have been merged, which nothing later can show."""
    attrs, remedy = column.series.attrs, _remedy(column)
    checked = column.name in attrs.get(IDENTIFIERS, ())
    if np.any(np.abs(labels[np.isfinite(labels)]) >= 2.0 ** (np.finfo(labels.dtype).nmant + 1)):
        stored = "Export the column as text from where the data began."
        raise InputError(
            f"{column.title} holds numbers too long for floating point, so different ones may have "
            f"been rounded to one. {stored if checked else f'Read it as text, as {remedy} does.'}"
        )
    if attrs.get(FROM_FILE) and not checked and np.any(labels != np.trunc(labels)):
        caution(
            f"{column.title} was read as decimal numbers, so names such as 1.1 and 1.10 count as "
            f"one. {remedy} keeps them apart."
        )
