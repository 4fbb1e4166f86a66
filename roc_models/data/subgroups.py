"""Reads ``by=``, which splits the rows into subgroups."""

import re
import unicodedata
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, counted, listed
from roc_models._types import Column
from roc_models._wording import option
from roc_models.data.columns import Values, fetch, require_aligned
from roc_models.data.fields import Subgroup
from roc_models.data.identifiers import number_identifiers
from roc_models.data.markers import InSubgroup, fetch_markers, split_markers

_MOST_LEVELS = 100
_MOST_NAME_BYTES = 200  # NetCDF allows 256, with the variable's own name


def split_by(score: Column, by: Column, data: Any, missing: str) -> list[InSubgroup]:
    """The score in each level, in the levels' own order."""
    column, crossed = fetch_by(by, data, fetch_markers(score, data))
    codes, values = number_identifiers(column)
    levels = {code: text for code, text in enumerate(map(level_text, values)) if text}
    if (absent := ~np.isin(codes, list(levels))).any():
        where = f"{column.title} has {counted(int(absent.sum()), 'missing value')}"
        where += f" ({column.rows(absent)})"
        if missing != "drop":
            raise InputError(
                f"{where}. Give those rows a level of their own, or pass "
                f"{option('missing', 'drop')} to leave them out."
            )
        caution(f"Dropped {absent.sum():,} of {counted(absent.size, 'row')}: {where}.")
    if not 1 < len(levels) <= _MOST_LEVELS:
        raise InputError(
            f"{column.title} has {counted(len(levels), 'level')}, and subgroups need from 2 to "
            f"{_MOST_LEVELS}. A measured value such as age can be cut into bands, or go in "
            f"{option('covariates')}; patients with several rows go in {option('cluster')}."
        )
    names = [model_name(level) for level in levels.values()]
    if alike := [values[code] for code in levels if names.count(model_name(levels[code])) > 1]:
        raise _too_alike(column.title, alike)
    members = {level: codes == code for code, level in levels.items()}
    return [
        InSubgroup(
            score, Subgroup(column.name, level, int(rows.sum()), crossed.get(level, {})), rows
        )
        for level, rows in members.items()
    ]


def fetch_by(
    by: Column, data: Any, markers: Sequence[Values]
) -> tuple[Values, dict[str, dict[str, str]]]:
    """Each row's level; and, where several columns are crossed, what each level is made of."""
    # A word for each row is a column, and not a list of columns' names.
    by_row = (
        isinstance(by, list | tuple)
        and len(by) == len(markers[0].series)
        and isinstance(next(iter(by), None), str)
    )
    parts = (not by_row and split_markers(by, data, "by")) or [(None, by)]
    columns = [fetch("by", given, data, name) for name, given in parts]
    require_aligned([*markers, *columns])
    return _crossed(columns) if columns[1:] else (columns[0], {})


def _crossed(columns: Sequence[Values]) -> tuple[Values, dict[str, dict[str, str]]]:
    """The combinations that occur, as one column. A row that lacks any part has no level."""
    names = [f"by{k}" if one.name == "by" else one.name for k, one in enumerate(columns)]
    if len(set(names)) < len(names):
        raise InputError(f"The subgroups' columns must differ, but are {listed(names)}.")
    numbered = [number_identifiers(one) for one in columns]
    texts = [[*map(level_text, values), ""] for _, values in numbered]  # the last is for -1
    mixes, mix_of_row = np.unique([codes for codes, _ in numbered], axis=1, return_inverse=True)
    levels, crossed = [], dict[str, dict[str, str]]()
    for mix in mixes.T:
        parts = {name: own[code] for name, own, code in zip(names, texts, mix, strict=True)}
        level = ", ".join(parts.values()) if all(parts.values()) else None
        if level in crossed:
            raise _too_alike(" and ".join(names), [level])
        if level:
            crossed[level] = parts
        levels.append(level)
    values = pd.Categorical(levels, list(crossed))[mix_of_row.ravel()]
    series = pd.Series(values, columns[0].series.index)
    return columns[0]._replace(name=" and ".join(names), series=series), crossed


def _too_alike(title: str, levels: Sequence[Any]) -> InputError:
    return InputError(
        f"{title} has levels that are too alike: {listed(levels)}. Spell each level in one way, "
        "and make different ones differ in a letter or a digit."
    )


def level_text(level: Any) -> str:
    """A blank cell turns a column of whole numbers into floats, and must not rename its levels."""
    whole = isinstance(level, float | np.floating) and level.is_integer()
    return str(int(level)) if whole else str(level).strip()


def model_name(level: Any) -> str:
    """What a level's ROC model is called: the level, as far as PyMC and NetCDF allow it."""
    name = unicodedata.normalize("NFC", level_text(level))
    name = re.sub(r"[/:\x00-\x1f\x7f\ud800-\udfff]", "_", name)
    name = re.sub(r"^(?=[^\w\x80-\U0010ffff])", "_", name)  # "<65" becomes "_<65"
    if len(spelt := name.encode()) > _MOST_NAME_BYTES:
        start = spelt[: _MOST_NAME_BYTES - 9].decode(errors="ignore")
        name = f"{start}_{zlib.crc32(spelt):08x}"
    return name
