"""Finds an argument's values, whatever container they came in."""

import difflib
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from roc_models import _wording
from roc_models._messages import InputError, caution, counted, listed
from roc_models._types import Array, Column
from roc_models.data.fields import Subgroup
from roc_models.data.tensors import without_tensors

#: Marks a table that was read from a file, whose headers may be in any letter case.
FROM_FILE = "roc_models_file"
#: Lists its columns in which cells that differ in the file have stayed different.
IDENTIFIERS = "roc_models_identifiers"
#: Lists those in which cells such as 01 and 1 have become one number.
MERGED = "roc_models_merged"
#: Names the column by which SPSS weights its rows.
WEIGHTED_BY = "roc_models_weighted_by"

_Reading = TypeVar("_Reading")


class Values(NamedTuple):
    """One argument's values."""

    argument: str
    name: str
    series: pd.Series
    indexed: bool  # whether the index is the user's own
    subgroup: Subgroup | None = None
    members: Array | None = None  # a mask of that subgroup's rows
    readings: dict[Hashable, Any] | None = None  # of the series, if it is `shared`

    def shared(self) -> "Values":
        """To stand for the argument in several calls, which then read it only once between them."""
        return self if self.readings is not None else self._replace(readings={})

    def read(self, way: Hashable, reader: Callable[["Values"], _Reading]) -> _Reading:
        """What the reader makes of these values. No caller may change it."""
        readings = {} if self.readings is None else self.readings
        if way not in readings:
            readings[way] = reader(self)
        return readings[way]  # type: ignore[no-any-return]

    @property
    def title(self) -> str:
        return self.argument if self.name == self.argument else f"{self.argument} {self.name!r}"

    def rows(self, chosen: Array) -> str:
        """Names the chosen rows as the user sees them."""
        unit = "line" if self.series.index.name == "line" else "row"
        found = self.series.index[chosen]
        shown = listed(found[:5]) + (f" and {len(found) - 5:,} more" if len(found) > 5 else "")
        return f"{unit}{'s' * (len(found) > 1)} {shown}"


def column_names(data: Any) -> list[Any]:
    if type(data).__name__ == "LazyFrame":
        raise InputError("data is a lazy table. Pass data.collect().")
    if hasattr(data, "columns"):
        return list(data.columns)
    if hasattr(data, "variables"):
        return list(data.variables)
    if hasattr(data, "keys"):
        return list(data.keys())
    if getattr(getattr(data, "dtype", None), "names", None):
        return list(data.dtype.names)
    raise InputError(
        f"data must be a table with named columns, such as a DataFrame; got {type(data).__name__}. "
        "rm.read_table reads a file."
    )


def find_column(argument: str, name: str, data: Any) -> Any:
    """The column's exact name in the table."""
    if data is None:
        raise _no_table(argument, name)
    if isinstance(data, pd.DataFrame) and data.columns.is_unique and name in data.columns:
        return name  # spares a screen of many markers a search of all of them for each
    names = column_names(data)
    if names.count(name) > 1:
        raise InputError(f"data has several columns named {name!r}. Give each its own name.")
    if name in names:
        return name
    folded = {_folded(other): other for other in names}
    wanted = _folded(name)
    if getattr(data, "attrs", {}).get(FROM_FILE) and wanted in folded:
        if sum(_folded(other) == wanted for other in names) > 1:
            raise InputError(
                f"Several columns are named {name!r}, apart from case. Type it exactly."
            )
        return folded[wanted]
    nearest = difflib.get_close_matches(wanted, folded, n=1)
    hint = f"Did you mean {folded[nearest[0]]!r}? " if nearest else ""
    raise InputError(
        f"{_wording.argument(argument)}: there is no column {name!r}. {hint}Columns: "
        f"{listed(names, 12)}."
    )


def _no_table(argument: str, name: str) -> InputError:
    return InputError(f"{argument}={name!r} is a column name, so pass the table as data=.")


def _folded(name: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).split()).casefold()


def fetch(argument: str, given: Column, data: Any, called: str | None = None) -> Values:
    """The values of an argument that is a column name or an array-like."""
    if isinstance(given, Values):
        return given
    name = getattr(given, "name", None)
    if isinstance(given, str):
        name = find_column(argument, given, data)
        given = data[name]
    name = called or (argument if name is None or name == "" else str(name))
    given = without_tensors(argument, given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        name, given = str(given.columns[0]), given.iloc[:, 0]
    if hasattr(given, "xindexes") and given.ndim == 1 and given.xindexes:
        given = given.to_series()
    if isinstance(given, pd.Series):
        return Values(argument, name, given, True)
    return Values(argument, name, _as_series(argument, given), False)


def _as_series(argument: str, given: Any) -> pd.Series:
    if isinstance(given, pd.api.extensions.ExtensionArray | pd.Index):
        return pd.Series(given)
    if type(getattr(given, "dtype", None)).__name__ == "Enum":  # Polars' ordered categories
        levels = given.dtype.categories.to_list()
        return pd.Series(pd.Categorical(given.to_list(), levels, ordered=True))
    if isinstance(given, np.ma.MaskedArray):
        given = np.where(np.ma.getmaskarray(given), np.array(None), given.data.astype(object))
    try:
        array = np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)
    except (TypeError, ValueError):
        array = np.empty((0, 0))
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(
            f"{argument} must be a column name or one value for each subject; got "
            + (f"shape {array.shape}. Pick one column." if array.ndim else f"{given!r:.60}.")
        )
    if array.dtype == object and not all(map(pd.api.types.is_scalar, array)):
        raise InputError(f"{argument} must hold single values, not lists or other containers.")
    return pd.Series(array.astype(array.dtype.newbyteorder("="), copy=False)).infer_objects()


def require_aligned(columns: Sequence[Values]) -> None:
    """Refuse columns that cannot be paired row by row."""
    first = columns[0]
    for other in columns[1:]:
        if len(other.series) != len(first.series):
            raise InputError(
                f"{first.title} has {counted(len(first.series), 'value')} but {other.title} has "
                f"{len(other.series):,}. Give one of each for every subject."
            )
    if not len(first.series):
        raise InputError("There are no rows. Check the file, or the filter that made the data.")
    indexed = [column for column in columns if column.indexed]
    for other in indexed[1:]:
        one, two = indexed[0].series.index, other.series.index
        shared = 0 if one.equals(two) or one.nlevels != two.nlevels else one.isin(two).mean()
        if shared == 1:
            raise InputError(
                f"{indexed[0].title} and {other.title} have the same index in different orders, "
                "so their rows do not match. Put them in one DataFrame and pass it as data=."
            )
        # Predictions beside a test set's labels share a few entries by chance, and do match.
        if shared > 0.5:
            caution(
                f"{indexed[0].title} and {other.title} have indexes that differ, as after dropping "
                "different rows from each, and are paired by position. If that is wrong, put them "
                "in one DataFrame and pass it as data=."
            )
