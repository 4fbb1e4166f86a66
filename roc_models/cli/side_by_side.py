"""Reads a table that has a column of cases' scores beside a column of controls'."""

import argparse

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.columns import find_column
from roc_models.data.limits import merge_overlaps


def require_one_layout(options: argparse.Namespace) -> None:
    if not (options.cases or options.controls):
        if not options.score:
            raise InputError("Name the marker's column by --score, or give --cases and --controls.")
    elif not (options.cases and options.controls):
        raise InputError("--cases and --controls go together. Give both.")
    elif options.score or options.label or options.pos_label or options.neg_label:
        raise InputError(
            "--cases and --controls give the scores and say who is a case, so leave out --score, "
            "--label, --pos-label and --neg-label."
        )


def stack(table: pd.DataFrame, options: argparse.Namespace) -> pd.DataFrame:
    """With a row for each subject. It points `options` at the new score and label."""
    names = [
        find_column(kind, name, table)
        for kind in ("cases", "controls")
        for name in getattr(options, kind)
    ]
    if len(set(names)) < len(names):
        raise InputError("--cases and --controls must name each column once.")
    filled = table[names].notna().to_numpy()
    if not (used := filled.any(axis=0)).all():
        raise InputError(f"The column {names[used.argmin()]!r} is empty.")
    score, label = (_unused(name, table) for name in ("score", "column"))
    others = table.drop(columns=names)
    stacked = pd.concat(
        others.assign(**{score: table[name], label: str(name)})[rows]
        for name, rows in zip(names, _subjects(filled).T, strict=True)
    )
    stacked.attrs = table.attrs
    if options.merge_limits:  # one column's limit may lie among the other's values
        stacked[score] = merge_overlaps(score, np.asarray(stacked[score]))
    options.score, options.label = [score], label
    options.pos_label = list(map(str, names[: len(options.cases)]))
    options.neg_label = list(map(str, names[len(options.cases) :]))
    return stacked


def _subjects(filled: Array) -> Array:
    """A blank above a column's last score is a missing score, unless each row is one subject."""
    if filled.sum(axis=1).max() == 1:
        return filled
    return np.logical_or.accumulate(filled[::-1])[::-1]


def _unused(name: str, table: pd.DataFrame) -> str:
    return _unused(f"{name}_", table) if name in table.columns else name
