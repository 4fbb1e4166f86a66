"""Notices counts that were left out, or that were given as sampling weights."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.columns import WEIGHTED_BY, Values, column_names, fetch
from roc_models.data.sample import Sample

_COUNT_NAMES = {"count", "counts", "freq", "frequency", "n", "num", "number", "len", "size"}
_COUNT_NAMES |= {"patients", "subjects", "total", "weight", "weights"}
_MOST_COLUMNS = 8
#: How the note starts. A saved sample is known to have it by this.
LOOKS_LIKE_COUNTS = "The data look like a table of counts"
UNUSED_WEIGHT = "SPSS weights these rows"


def weight_notes(sample: Sample, whole_weights: Array | None) -> tuple[str, ...]:
    """A note on whole-number weights, unless they are all large, as a survey's rounded ones are."""
    if whole_weights is None or not (whole_weights.min() <= 10 or _one_row_to_a_cell(sample)):
        return ()
    return (
        "The weights are whole numbers, and were taken as sampling weights: they say how much "
        f"each of {len(sample):,} subjects matters, and add no information. If each row stands "
        f"for that many subjects ({whole_weights.sum():,.0f} in all), pass {option('counts')} "
        "instead, which gives narrower intervals.",
    )


def count_notes(sample: Sample, data: Any, used: Collection[str]) -> tuple[str, ...]:
    """A note if the rows look like a table's cells. `used` names the columns in the model."""
    if {"counts", "weights"} & set(sample.design.names):
        return ()
    column = _count_column(data, {*used, *sample.design.names.values()}, sample.n_rows)
    if not (_one_row_to_a_cell(sample) or (column and _crosses_the_rest(data, column, sample))):
        return ()
    return (
        f"{LOOKS_LIKE_COUNTS}, with one row for each combination of values, but "
        f"each row was taken as one subject ({len(sample):,} in all). If a row stands for several, "
        + (
            f"pass {option('counts', column)}."
            if column
            else f"pass their numbers as {option('counts')}."
        ),
    )


def unused_weight_notes(sample: Sample, columns: Collection[Values]) -> tuple[str, ...]:
    """A note if the columns come from an SPSS file whose WEIGHT BY is not in the model."""
    name = next(filter(None, (one.series.attrs.get(WEIGHTED_BY) for one in columns)), None)
    if name is None or {"counts", "weights"} & set(sample.design.names):
        return ()
    return (
        f"{UNUSED_WEIGHT} by {name!r}, but each was taken as one subject. Pass "
        f"{option('counts', name)} if a row stands for that many subjects, or "
        f"{option('weights', name)} if these are sampling weights.",
    )


def _one_row_to_a_cell(sample: Sample) -> bool:
    """Whether no score repeats within a class, though most occur in every class."""
    classes = sum(map(bool, (sample.n_controls, sample.n_cases, sample.n_unknown)))
    scores = sample.group_scores.size
    if (
        sample.n_gaps
        or min(classes, scores) < 2
        or not 0.75 <= len(sample) / (classes * scores) <= 1
    ):
        return False
    return bool(np.bincount(3 * sample.group + sample.status + 1).max() == 1)


def _count_column(data: Any, used: Collection[str], n_rows: int) -> str | None:
    """A column outside the model that has the name and the values of a count."""
    try:
        for name in () if data is None else column_names(data):
            if isinstance(name, str) and name.casefold() in _COUNT_NAMES and name not in used:
                series = fetch("count", name, data).series.dropna()
                whole = series.dtype.kind in "iuf" and ((series >= 0) & (series % 1 == 0)).all()
                if whole and 0 < len(series) <= n_rows and series.max() > 1:
                    return name
    except InputError:  # the rest of the table need not be fit for use
        pass
    return None


def _crosses_the_rest(data: Any, count: str, sample: Sample) -> bool:
    """Whether the other columns give most combinations of their values, and each only once."""
    names = [name for name in column_names(data) if name != count]
    if not 2 <= len(names) <= _MOST_COLUMNS:
        return False
    try:
        table = pd.DataFrame({name: np.asarray(data[name])[sample.row] for name in names})
        sizes = table.nunique(dropna=False).to_numpy(dtype=float)
    except (IndexError, RuntimeError, TypeError, ValueError):
        return False
    filled = np.sum(sizes > 1) >= 2 and len(table) >= 0.6 * sizes.prod()
    return bool(filled and not table.duplicated().any())
