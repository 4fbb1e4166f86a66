"""Published 2 x 2 tables, with a row for each study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, counted, listed
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.columns import Values, column_names, fetch, require_aligned
from roc_models.data.covariate_coding import code_covariates, fetch_covariates
from roc_models.data.fields import Covariates
from roc_models.data.subgroups import level_text

CELLS = {
    "tp": "true positives",
    "fp": "false positives",
    "fn": "false negatives",
    "tn": "true negatives",
}
_MOST_IN_A_CELL = 1_000_000_000


@dataclass(frozen=True, eq=False)
class StudyTables:
    """The arrays have a column for the cases and one for the controls."""

    names: tuple[str, ...]
    right: Array  # the true positives, and the true negatives
    sizes: Array
    covariates: Covariates = field(default_factory=Covariates)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def design(self) -> Array:
        return self.covariates.standard if self.covariates else np.empty((len(self), 0))

    @property
    def rates(self) -> Array:
        """The counted sensitivity and specificity, or NaN for a class that a study lacks."""
        return np.asarray(self.right / np.where(self.sizes > 0, self.sizes, np.nan))

    def describe(self) -> str:
        cases, controls = self.sizes.sum(axis=0).tolist()
        return (
            f"{len(self):,} studies of {counted(cases, 'case')} and {counted(controls, 'control')}."
        )


def prepare_tables(
    data: Any, cells: Mapping[str, Column], study: Column = None, covariates: Any = None
) -> StudyTables:
    """`cells` has the four counts' columns. One that is None is sought under its own name."""
    columns = [fetch(key, _column(key, cells[key], data), data) for key in CELLS]
    study = _named(data, "study") if study is None else study
    named = [] if study is None else [fetch("study", study, data)]
    variables, formula = ([], None) if covariates is None else fetch_covariates(covariates, data)
    require_aligned([*columns, *named, *variables])
    if len(set(used := [one.name for one in columns])) < len(used):
        raise InputError(f"The four counts need four different columns, but are {listed(used)}.")
    tp, fp, fn, tn = map(_read_counts, columns)
    right, sizes = np.column_stack([tp, tn]), np.column_stack([tp + fn, tn + fp])
    _refuse(columns[0], sizes.sum(axis=1) == 0, "all four counts are 0", "Remove those rows.")
    if (held := np.count_nonzero(sizes, axis=0)).min() < 2:
        kind = ("cases", "controls")[held.argmin()]
        raise InputError(
            f"A meta-analysis needs two studies with {kind}, and there "
            f"{'is one' if held.min() else 'are none'}. One study's table is fitted with "
            f"{option('counts')}."
        )
    names = _read_names(named[0]) if named else [str(k + 1) for k in range(tp.size)]
    for one in variables:
        remedy = "Fill it in, or remove those studies."
        _refuse(one, one.series.isna().to_numpy(), f"{one.title} is missing", remedy)
    if not variables:
        return StudyTables(tuple(names), right, sizes)
    coded = code_covariates(variables, formula, np.full(tp.size, True))
    if len(coded.columns) > tp.size - 2:
        raise InputError(
            f"The covariates take {counted(len(coded.columns), 'column')}, which leaves nothing of "
            f"{tp.size} studies to show their spread. Use fewer."
        )
    return StudyTables(tuple(names), right, sizes, coded)


def _named(data: Any, key: str) -> Any:
    """The table's one column of this name, in any letter case."""
    names = [] if data is None else column_names(data)
    found = [name for name in names if str(name).strip().casefold() == key]
    return found[0] if len(found) == 1 else None


def _column(key: str, given: Column, data: Any) -> Column:
    if (found := _named(data, key) if given is None else given) is None:
        held = "" if data is None else f" Columns: {listed(column_names(data), 12)}."
        raise InputError(f"Name the column of {CELLS[key]} by {option(key)}.{held}")
    return found


def _read_counts(column: Values) -> Array:
    series = pd.to_numeric(column.series.astype(object), errors="coerce")
    numbers = series.to_numpy(dtype=float, na_value=np.nan)
    remedy = f"Give each study's number of {CELLS[column.argument]}."
    _refuse(column, column.series.isna().to_numpy(), f"{column.title} is missing", remedy)
    counts = (numbers >= 0) & (numbers <= _MOST_IN_A_CELL)
    _refuse(column, ~counts, f"{column.title} is not a count", remedy)
    remedy += " The model takes zeros as they are, so undo any continuity correction."
    _refuse(column, numbers % 1 != 0, f"{column.title} is not a whole number", remedy)
    return numbers.astype(np.int64)


def _read_names(column: Values) -> list[str]:
    names = pd.Series(["" if pd.isna(one) else level_text(one) for one in column.series])
    _refuse(column, (names == "").to_numpy(), f"{column.title} is missing", "Name every study.")
    _refuse(
        column,
        (repeated := names.duplicated(keep=False)).to_numpy(),
        f"{column.title} repeats {listed(names[repeated].unique())}",
        "Two tables of the same subjects, as at two thresholds, would count them twice: keep one. "
        "Give tables of different subjects different names.",
    )
    return list(names)


def _refuse(column: Values, wrong: Array, fault: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(f"In {column.rows(wrong)}, {fault}. {remedy}")
