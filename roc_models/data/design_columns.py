"""Reads and validates ``counts=``, ``cluster=``, ``weights=`` and ``strata=``."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, counted, listed
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.columns import Values, fetch
from roc_models.data.design import DESIGN_KEYWORDS, SamplingDesign
from roc_models.data.identifiers import number_identifiers

_MOST_SUBJECTS = 1e15  # whole numbers are exact in floating point up to 9e15
_REMEDY = {
    "counts": "Give each row the whole number of subjects that it stands for, or 0 for none.",
    "weights": "Give each row a positive sampling weight, or 0 to leave it out.",
    "cluster": "Give every row its cluster. A subject who is alone gets a cluster of their own.",
    "strata": "Give every row the stratum in which it was sampled.",
}


@dataclass(frozen=True)
class DesignColumns:
    """The columns that were given, by keyword, with a value for every row of the input."""

    columns: Mapping[str, Values]

    @classmethod
    def fetch(cls, given: Mapping[str, Column], data: Any) -> "DesignColumns":
        if unknown := set(given) - set(DESIGN_KEYWORDS):
            raise TypeError(f"Unexpected keywords: {listed(sorted(unknown))}.")
        wanted = [keyword for keyword in DESIGN_KEYWORDS if given.get(keyword) is not None]
        return cls({keyword: fetch(keyword, given[keyword], data) for keyword in wanted})

    def present(self, n_rows: int) -> Array:
        """The rows that stand for somebody: those with no count or weight of zero."""
        present = np.full(n_rows, True)
        for keyword, numbers in self._numbers.items():
            present &= numbers != 0
            if not present.any():
                raise InputError(
                    f"{self.columns[keyword].title} is 0 in every row that is left. "
                    + _REMEDY[keyword]
                )
        return present

    def counts(self, kept: Array) -> Array | None:
        if "counts" not in self.columns:
            return None
        numbers = self._complete("counts", kept)
        if numbers.sum() > _MOST_SUBJECTS:
            raise InputError(
                f"{self.columns['counts'].title} adds up to {numbers.sum():.3g} subjects. Check "
                "that this is the right column."
            )
        return numbers.astype(np.int64)

    def subjects_in(self, rows: Array) -> int | None:
        """How many these rows stand for, if they have counts."""
        total = self._numbers["counts"][rows].sum() if "counts" in self.columns else np.nan
        return None if np.isnan(total) else int(total)

    def design(self, kept: Array) -> SamplingDesign:
        names = {keyword: column.name for keyword, column in self.columns.items()}
        weights = self._complete("weights", kept) if "weights" in names else None
        cluster, strata = self._codes("cluster", kept), self._codes("strata", kept)
        sizes: tuple[int, ...] = ()
        if strata is not None:
            if cluster is not None:  # numbers may restart in each stratum
                known = (cluster >= 0) & (strata >= 0)
                pairs = (strata * (cluster.max() + 1) + cluster)[known]
                cluster = np.full(cluster.size, -1)
                cluster[known] = np.unique(pairs, return_inverse=True)[1]
            sizes = self._stratum_sizes(strata, cluster, kept)
        if cluster is not None and not np.ptp(cluster[kept]):
            raise InputError(
                f"{self.columns['cluster'].title} puts every row in one cluster, so nothing shows "
                "how clusters vary. Check that this is the right column."
            )
        return SamplingDesign(
            names,
            None if cluster is None else cluster[kept],
            None if weights is None else weights / weights.max(),
            None if strata is None else strata[kept],
            sizes,
        )

    def whole_weights(self, kept: Array) -> Array | None:
        """The weights, if they could be counts: whole numbers that differ, and no counts given."""
        if list(self._numbers) != ["weights"]:
            return None
        weights = self._numbers["weights"][kept]
        return weights if np.ptp(weights) and not (weights % 1).any() else None

    @cached_property
    def _numbers(self) -> dict[str, Array]:
        """The counts and the weights, NaN where missing."""
        wanted = [keyword for keyword in ("counts", "weights") if keyword in self.columns]
        return {keyword: self.columns[keyword].read("numbers", _read_numbers) for keyword in wanted}

    def _complete(self, keyword: str, kept: Array) -> Array:
        _refuse(self.columns[keyword], kept & np.isnan(self._numbers[keyword]), "missing")
        return np.asarray(self._numbers[keyword][kept])

    def _codes(self, keyword: str, kept: Array) -> Array | None:
        if keyword not in self.columns:
            return None
        codes, labels = self.columns[keyword].read("identifiers", number_identifiers)
        if labels.dtype.kind not in "biuf":
            blank = [isinstance(label, str) and not label.strip() for label in labels]
            codes = np.where(np.isin(codes, np.flatnonzero(blank)), -1, codes)
        _refuse(self.columns[keyword], kept & (codes < 0), "missing")
        return np.asarray(codes, dtype=np.int64)

    def _stratum_sizes(self, strata: Array, cluster: Array | None, kept: Array) -> tuple[int, ...]:
        subjects = np.nan_to_num(self._numbers.get("counts", np.ones(strata.size)))
        sampled = np.flatnonzero((subjects > 0) & ((strata if cluster is None else cluster) >= 0))
        if cluster is None:
            sizes = np.bincount(strata[sampled], subjects[sampled]).astype(np.int64)
        else:
            sizes = np.bincount(strata[sampled[np.unique(cluster[sampled], return_index=True)[1]]])
        lone = kept & np.isin(strata, np.flatnonzero(sizes == 1))
        if lone.any():
            column, unit = self.columns["strata"], "subject" if cluster is None else "cluster"
            raise InputError(
                f"{column.title} has only one {unit} in stratum "
                f"{listed(column.series[lone].unique())} ({column.rows(lone)}), and it takes two "
                "to show how they vary. Merge each such stratum with a similar one. For a "
                "subgroup, keep all rows and give the others a weight of 0."
            )
        return tuple(map(int, sizes))


def _read_numbers(column: Values) -> Array:
    series = column.series
    if series.dtype.kind in "mMc":
        raise InputError(f"{column.title} holds {series.dtype} values. {_REMEDY[column.argument]}")
    if series.dtype.kind not in "biuf":
        series = pd.to_numeric(series.astype(object), errors="coerce")
    numbers = series.to_numpy(dtype=float, na_value=np.nan)
    _refuse(column, np.isnan(numbers) & column.series.notna().to_numpy(), "non-numeric")
    _refuse(column, np.isinf(numbers), "infinite")
    _refuse(column, numbers < 0, "negative")
    if column.argument == "counts":
        whole = numbers.round()  # as a share times a total may miss by a rounding error
        fractional = np.abs(numbers - whole) > 1e-12 * whole
        _refuse(column, fractional, "fractional", f" Sampling weights go in {option('weights')}.")
        return np.asarray(whole)
    return np.asarray(numbers)


def _refuse(column: Values, wrong: Array, kind: str, also: str = "") -> None:
    if wrong.any():
        raise InputError(
            f"{column.title} has {counted(int(wrong.sum()), f'{kind} value')} "
            f"({column.rows(wrong)}). {_REMEDY[column.argument]}{also}"
        )
