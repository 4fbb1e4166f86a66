"""Reads a score argument that may hold several markers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, listed
from roc_models._types import Array, Direction
from roc_models.data.columns import Values, column_names, fetch
from roc_models.data.fields import Subgroup
from roc_models.data.tensors import without_tensors


@dataclass(frozen=True, eq=False)
class SharedScore:
    """A score argument that has been fetched, so that several calls read it once between them."""

    markers: Sequence[Values]
    listed: bool  # whether they came as several, as a list of one name does

    @classmethod
    def of(cls, score: Any, data: Any) -> "SharedScore":
        if isinstance(score, cls):
            return score
        markers = [one.shared() for one in fetch_markers(score, data)]
        return cls(markers, bool(markers[1:]) or split_markers(score, data) is not None)


@dataclass(frozen=True, eq=False)
class InSubgroup:
    """A score argument of which only some rows count.

    Every column is still read whole, so that all subgroups have the same positive class and the
    same grades, and a survey's subgroup keeps the clusters of its strata.
    """

    score: Any
    subgroup: Subgroup
    members: Array


def split_markers(
    score: Any, data: Any, argument: str = "score"
) -> Sequence[tuple[str | None, Any]] | None:
    """Each marker's name, if it is given one, and its column. None if there is just one marker."""
    score = score.score if isinstance(score, InSubgroup) else score
    if isinstance(score, SharedScore):
        return [(one.name, one) for one in score.markers] if score.listed else None
    score = without_tensors(argument, score)
    if isinstance(score, pd.Index | np.ndarray) and data is not None and _are_names(score, data):
        score = list(score)
    if isinstance(score, list | tuple):
        named = data is not None and all(isinstance(one, str) for one in score)
        arrays = all(np.ndim(one) == 1 and len(one) > 1 for one in score[:2])
        return [(None, one) for one in score] if score and (named or arrays) else None
    if isinstance(score, Mapping):
        return [(str(name), score[name]) for name in score] or None
    if len(getattr(score, "shape", ())) != 2 or score.shape[1] < 2:
        return None
    if hasattr(score, "columns"):
        _require_distinct(list(map(str, column_names(score))))
        return [(str(name), score[name]) for name in column_names(score)]
    labelled = hasattr(score, "coords") and score.dims[1] in score.coords
    names = map(str, score[score.dims[1]].values) if labelled else [None] * score.shape[1]
    return list(zip(names, np.asarray(score).T, strict=True))


def _are_names(values: Any, data: Any) -> bool:
    if values.ndim != 1 or not len(values) or not isinstance(values[0], str):
        return False
    return values[0] in column_names(data)


def fetch_markers(score: Any, data: Any) -> list[Values]:
    if isinstance(score, SharedScore):
        return list(score.markers)
    if isinstance(score, InSubgroup):
        whole = fetch_markers(score.score, data)
        return [one._replace(subgroup=score.subgroup, members=score.members) for one in whole]
    parts = split_markers(score, data)
    if parts is None:
        return [fetch("score", score, data)]
    markers = []
    for index, (name, column) in enumerate(parts):
        marker = fetch("score", column, data, name)
        unnamed = marker.name == "score" and not name and not isinstance(column, str)
        markers.append(marker._replace(name=f"score{index}") if unnamed else marker)
    _require_distinct([marker.name for marker in markers])
    whole_table = hasattr(score, "shape") and not isinstance(parts[0][1], str)
    if whole_table and len(markers) == 2 and _are_complements(*markers):
        raise InputError(
            "score has two columns of probabilities that add up to 1, as predict_proba gives them. "
            "Pass only the column for disease, usually score[:, 1]."
        )
    return markers


def _are_complements(one: Values, other: Values) -> bool:
    """Whether they are the probabilities of two classes, or the logarithms of those."""
    if not one.series.dtype.kind == other.series.dtype.kind == "f":
        return False
    pair = np.stack([column.series.to_numpy(float, na_value=np.nan) for column in (one, other)])
    pair = pair[:, ~np.isnan(pair).any(axis=0)]
    pair = np.exp(pair) if np.all(pair <= 0) else pair
    # The tolerance allows for 16 bits, or for two decimals in a file.
    return bool(pair.size and pair.min() >= 0 and np.allclose(pair.sum(axis=0), 1, atol=0.011))


def _require_distinct(names: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"Several markers are named {listed(repeated)}, and they need different names. Rename "
            "them, or pass a dict from name to values."
        )


def for_each_marker(argument: str, given: Any, names: Sequence[str]) -> list[Any]:
    """One value for all markers, a list in their order, or a dict by name."""
    if getattr(given, "dims", None) == ("marker",):
        given = given.to_series()
    if isinstance(given, Mapping | pd.Series):
        given = {str(name): value for name, value in given.items()}
        if set(given) == set(names):
            return [given[name] for name in names]
    elif not isinstance(given, list | tuple | np.ndarray):
        return [given] * len(names)
    elif len(given) == len(names):
        return list(given)
    raise InputError(
        f"{argument} must be one value, or one for each of {listed(names)}; got {given!r:.200}."
    )


def directions_of(direction: Any, markers: Sequence[Values]) -> list[Direction]:
    return for_each_marker("direction", direction, [marker.name for marker in markers])
