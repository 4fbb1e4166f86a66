"""Codes covariates as numbers, in a way that a saved result can repeat for new values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.data import precision
from roc_models.data.columns import Values, column_names, fetch
from roc_models.data.fields import Covariates
from roc_models.data.formula import Formula
from roc_models.data.markers import split_markers
from roc_models.data.sample import Sample

MOST_LEVELS = 30


def fetch_covariates(given: Any, data: Any) -> tuple[list[Values], str | None]:
    """The variables, and the formula over them if there is one."""
    named = not isinstance(given, str) or data is None or given in column_names(data)
    if not named and any(sign in given for sign in "~+*:(`"):
        return [fetch("covariate", name, data, name) for name in Formula(given).variables], given
    columns = [
        fetch("covariate", column, data, name)
        for name, column in split_markers(given, data, "covariates") or [(None, given)]
    ]
    if len({column.name for column in columns}) < len(columns):
        columns = [one._replace(name=f"{one.name}{i}") for i, one in enumerate(columns)]
    return columns, None


def code_covariates(
    columns: Sequence[Values], formula: str | None, kept: Array, counts: Array | None = None
) -> Covariates:
    """With a row for each subject, because a formula's centres and knots depend on them all."""
    read = [_read_variable(column, kept) for column in columns]
    if formula is not None:  # which may compare a value with a constant
        read = [
            (_as_typed(numbers, one), levels)
            for one, (numbers, levels) in zip(columns, read, strict=True)
        ]
    levels = {column.name: levels for column, (_, levels) in zip(columns, read, strict=True)}
    values = np.column_stack([numbers for numbers, _ in read])
    uncoded = Covariates(levels, formula, values if counts is None else values.repeat(counts, 0))
    names, (matrix,) = encode(uncoded, uncoded.values)
    if not np.isfinite(matrix).all():
        raise InputError("covariates has infinite or undefined values, such as the log of zero.")
    if extreme := [name for name, one in zip(names, _out_of_range(matrix), strict=True) if one]:
        raise InputError(
            f"covariates: {listed(extreme)} is too large or too small to compute with. Rescale it."
        )
    if constant := [name for name, sd in zip(names, np.ptp(matrix, axis=0), strict=True) if not sd]:
        raise InputError(f"covariates: {listed(constant)} is the same for everyone. Leave it out.")
    if not independent(matrix):
        spline = " Write cr(x, df=4, constraints='center')." if "cr(" in (formula or "") else ""
        raise InputError(
            f"covariates must vary, each in its own way, but got {listed(names, 12)}. "
            f"Leave out any that the others determine.{spline}"
        )
    return replace(uncoded, columns=tuple(names), matrix=matrix)


def independent(matrix: Array) -> bool:
    """Whether there are columns, and each varies in a way that the others do not determine."""
    if _out_of_range(matrix).any() or not (matrix.shape[1] and np.ptp(matrix, axis=0).all()):
        return False
    standard = (matrix - matrix.mean(axis=0)) / matrix.std(axis=0)
    return bool(np.linalg.matrix_rank(standard) == matrix.shape[1])


def _out_of_range(matrix: Array) -> Array:
    """The columns whose variance would overflow or vanish."""
    size = np.abs(matrix).max(axis=0)
    return np.asarray((size > 1e130) | ((size > 0) & (size < 1e-130)))


def require_distinct(sample: Sample) -> None:
    """Refuse to adjust for the score or for the label, which leaves nothing to estimate."""
    if sample.follow_up and "horizon" in sample.covariates.variables:
        raise InputError("covariates: 'horizon' is the name of the time of interest. Rename it.")
    for name, values in zip(sample.covariates.variables, sample.covariates.values.T, strict=True):
        steps = np.diff(values[sample.order])
        same_ties = np.array_equal(np.flatnonzero(steps) + 1, sample.group_edges[1:-1])
        if same_ties and (steps.min() >= 0 or steps.max() <= 0):
            raise InputError(
                f"covariates: {name!r} orders the subjects just as the score does. Leave it out."
            )
        if not (sample.n_unknown or any(np.ptp(values[sample.status == k]) for k in (0, 1))):
            raise InputError(
                f"covariates: {name!r} has one value for cases and one for controls, so its effect "
                "cannot be told from the disease's. Leave it out."
            )


def _as_typed(numbers: Array, column: Values) -> Array:
    """A float32 of 6.1 must be 6.1, and not 6.0999999."""
    dtype = column.series.dtype
    if dtype.kind != "f":
        return numbers
    kind = precision.declared_type(dtype)
    # Values may show that they were widened, but exact 64ths would pass for float16.
    if kind is None and (kind := precision.narrow_type(numbers)) is not np.float32:
        return numbers
    distinct, places = np.unique(numbers, return_inverse=True)
    return precision.as_typed(distinct, kind)[places]


def _read_variable(column: Values, kept: Array) -> tuple[Array, list[str] | None]:
    series = column.series[kept]
    if series.dtype.kind in "biuf":
        return series.to_numpy(dtype=float), None
    category = (
        series.array
        if isinstance(series.dtype, pd.CategoricalDtype)
        else pd.Categorical(series.astype(str))
    )
    category = category.remove_unused_categories()
    levels = [str(level) for level in category.categories]
    numeric = pd.to_numeric(pd.Series(levels), errors="coerce").notna().to_numpy()
    if not isinstance(series.dtype, pd.CategoricalDtype) and numeric.all():
        try:
            return series.to_numpy(dtype=float), None
        except OverflowError:
            raise InputError(
                f"{column.title} holds a number too large to compute with. Correct or rescale it."
            ) from None
    mostly_numbers = numeric.mean() > 0.5 and not isinstance(series.dtype, pd.CategoricalDtype)
    if mostly_numbers:
        worded = kept & column.series.astype(str).isin(np.array(levels)[~numeric]).to_numpy()
        raise InputError(
            f"{column.title} holds text that is not a number: {listed(np.array(levels)[~numeric])} "
            f"in {column.rows(worded)}. Correct or empty those cells."
        )
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"{column.title} has {len(levels):,} categories, and the most is {MOST_LEVELS}. Group "
            "them, or check the column."
        )
    return category.codes.astype(float), levels


def encode(covariates: Covariates, *tables: Array) -> tuple[list[str], list[Array]]:
    """The columns' names, and each table's rows. The first table holds the fit's subjects."""
    if covariates.formula is not None:
        return Formula(covariates.formula).encode(*(_frame(covariates, table) for table in tables))
    coded = [_indicators(covariates, table) for table in tables]
    return list(coded[0]), [np.column_stack(list(one.values())).astype(float) for one in coded]


def _indicators(covariates: Covariates, values: Array) -> dict[str, Array]:
    columns = {}
    for (name, levels), column in zip(covariates.variables.items(), values.T, strict=True):
        dummies = {f"{name}={level}": column == k for k, level in enumerate(levels or []) if k}
        columns.update(dummies or {name: column})
    return columns


def _frame(covariates: Covariates, values: Array) -> pd.DataFrame:
    pairs = zip(covariates.variables.items(), values.T, strict=True)
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(column.astype(int), levels) if levels else column
            for (name, levels), column in pairs
        }
    )
