"""From Stata, SPSS and Parquet files, whose columns have types of their own, to plain columns."""

import importlib
import io
import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.tables.cells import as_text, tidy
from roc_models.tables.plain import Column, PlainColumn

_FRACTIONAL = ("floating", "mixed-integer-float", "decimal", "empty")


class Stored(NamedTuple):
    """A file's table, with its declared missing values empty, and what the file says about it."""

    table: pd.DataFrame
    labels: dict[str, dict[Any, str]]
    weight: str | None = None  # the column of SPSS's WEIGHT BY

    def columns(self) -> list[PlainColumn | Column]:
        return [_plain(str(key), one, self.labels.get(key)) for key, one in self.table.items()]


def read_typed(kind: str, content: bytes, encoding: str | None, max_bytes: int) -> Stored:
    try:
        if kind == "Parquet":
            return Stored(_read_parquet(content, max_bytes), {})
        return _read_labelled(kind, content, encoding)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        remedy = f" If its text is the cause, name its {option('encoding')}." * (kind != "Parquet")
        raise InputError(
            f"The file is not a readable {kind} file ({error}). Save it again, or as CSV.{remedy}"
        ) from None


def _library(module: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"The file is in {kind} format, which needs the package {package}. Install it with "
            f"`pip install {package}` or the extra roc-models[formats], or save the table as CSV."
        ) from None


def _read_labelled(kind: str, content: bytes, encoding: str | None) -> Stored:
    library = _library("pyreadstat", kind)
    read = library.read_dta if kind == "Stata" else library.read_sav
    table, about = read(io.BytesIO(content), encoding=encoding)
    # Widened, a stored 6.1 would be 6.0999999, and fall short of a threshold of 6.1.
    narrow = [name for name, stored in about.readstat_variable_types.items() if stored == "float"]
    table = table.astype(dict.fromkeys(narrow, "float32"))
    weight = _weight_column(content, about) if kind == "SPSS" else None
    return Stored(table, about.variable_value_labels, weight)


def _weight_column(content: bytes, about: Any) -> str | None:
    """pyreadstat does not report it. The header gives its place in a row, in units of 8 bytes."""
    wanted, place = int.from_bytes(content[76:80], "little" if content[64] else "big"), 1
    for name in about.column_names if wanted else ():
        if place == wanted:
            return str(name)
        text = re.fullmatch(r"A(\d+)", about.original_variable_types[name] or "")
        width = int(text[1]) if text else about.variable_storage_width[name]
        # Text of over 255 bytes is cut into pieces of 252, each of which takes 256.
        pieces = (width - 1) // 252 if width > 255 else 0
        place += 32 * pieces + math.ceil((width - 252 * pieces) / 8)
    return None


def _read_parquet(content: bytes, max_bytes: int) -> pd.DataFrame:
    file = _library("pyarrow.parquet", "Parquet").ParquetFile(io.BytesIO(content))
    about = file.metadata
    unpacked = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    if max(unpacked, about.num_rows * about.num_columns) > max_bytes:
        raise InputError(
            f"The file unpacks to over {max_bytes:,} bytes. Keep only the columns that you need, "
            f"or raise {option('max_bytes')}."
        )
    stored = file.read(use_threads=False)
    table = stored.to_pandas(use_threads=False, integer_object_nulls=True)
    # A dictionary is only a way to store text, unless it is ordered or was a pandas category.
    described = (stored.schema.pandas_metadata or {}).get("columns", ())
    declared = {one["name"] for one in described if one["pandas_type"] == "categorical"}
    for name, kind in table.dtypes.items():
        if isinstance(kind, pd.CategoricalDtype) and not (kind.ordered or name in declared):
            table[name] = table[name].astype(object)
    named = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(named) if named else table


def _plain(name: str, stored: pd.Series, labels: dict[Any, str] | None) -> PlainColumn | Column:
    """Numbers and text are plain whatever holds them. Dates and the like are left as they are."""
    if isinstance(stored.dtype, pd.CategoricalDtype):
        if pd.api.types.infer_dtype(stored.cat.categories) == "string":
            cells = [*map(tidy, stored.cat.categories), ""]
            grades = {cell: as_text(cell) for cell in cells} if stored.cat.ordered else None
            return PlainColumn(name, cells, stored.cat.codes.to_numpy(), grades, levelled=True)
        stored = stored.astype(object)
    held = pd.api.types.infer_dtype(stored)
    if held == "string":
        rows, distinct = pd.factorize(stored)
        labels = labels and {tidy(code): label for code, label in labels.items()}
        return PlainColumn(name, [*map(tidy, distinct), ""], rows, labels)
    if held == "integer":
        absent = stored.isna().to_numpy()
        whole = np.array(stored[~absent].tolist()) if stored.dtype == object else stored.dropna()
        numbers = np.zeros(len(stored), dtype=np.asarray(whole).dtype)
        numbers[~absent] = whole
        return PlainColumn(name, np.ma.masked_array(numbers, absent), labels=labels)
    if held in _FRACTIONAL:
        kind = getattr(stored.dtype, "numpy_dtype", stored.dtype) if held == "floating" else float
        fractions = stored.to_numpy(float if kind == np.dtype(object) else kind, na_value=np.nan)
        return PlainColumn(name, fractions, labels=labels)
    flags = held == "boolean" and stored.dtype == object
    return Column(name, stored.astype("boolean").array if flags else stored.array)
