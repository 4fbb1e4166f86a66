"""The user's own spellings of a missing value, for every column or for some."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, listed
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.columns import FROM_FILE, find_column
from roc_models.tables.cells import Number, as_text, read_number, tidy


class Codes(NamedTuple):
    """What stands for a missing value in one column."""

    spellings: frozenset[str] = frozenset()  # tidy, and in lower case
    numbers: frozenset[float] = frozenset()

    @classmethod
    def of(cls, spellings: Iterable[str]) -> "Codes":
        folded = frozenset(one.casefold() for one in spellings)
        numbers = (code_of(read_number(one)) for one in folded)
        return cls(folded, frozenset(one for one in numbers if one is not None))


def code_of(number: Number | None) -> float | None:
    """The number by which a cell is compared with the codes, however it is written."""
    if number is None or number.limit:
        return None
    return number.comma if number.point is None else number.point


class NaValues:
    """The argument ``na_values=``, applied to a file's columns."""

    def __init__(self, given: Any, names: Sequence[str]) -> None:
        self._heading = heading_of(names)
        shared, own = list[str](), defaultdict[str, list[str]](list)
        self._unplaced: dict[str, str] = {}
        for entry in _entries(given):
            if isinstance(entry, Mapping):
                for name, values in entry.items():
                    own[self._find(name)] += map(_spelling, _entries(values))
                continue
            # 'a=b' may name a column, or be what some cell says, so it serves as both.
            shared.append(spelling := _spelling(entry))
            name, sign, value = spelling.rpartition("=")
            if sign and any(map(str.isalnum, name)):
                try:
                    own[self._find(name)].append(value.strip())
                except InputError as error:
                    self._unplaced[spelling.casefold()] = f"{spelling!r} changed nothing. {error}"
        self._shared = Codes.of(shared)
        self._own = {name: Codes.of(spellings) for name, spellings in own.items()}
        self._joined = {name: Codes.of([*shared, *spellings]) for name, spellings in own.items()}
        self._doubted: dict[float, list[str]] = defaultdict(list)

    def _find(self, name: Any) -> str:
        return str(find_column("na_values", str(name), self._heading))

    def of(self, name: str) -> Codes:
        return self._joined.get(name, self._shared)

    def review(self, name: str, blanked: Collection[str | float], numbers: Array) -> None:
        """Take note of the codes that emptied cells of a column, beside its other numbers."""
        own = self._own[name].numbers if name in self._own else ()
        for code in blanked:
            if isinstance(code, str):
                self._unplaced.pop(code, None)
            elif code not in own and _could_be_measured(code, numbers):
                self._doubted[code].append(name)

    def give_cautions(self) -> None:
        for message in self._unplaced.values():
            caution(message)
        for code, names in self._doubted.items():
            example = f"COLUMN={as_text(code)}"
            caution(
                f"The missing code {as_text(code)} emptied cells of {listed(names)}, where it "
                "could be a real value. Name the columns in which it means missing, as in "
                f"{option('na_values', example)}."
            )


def heading_of(names: Sequence[str]) -> pd.DataFrame:
    """A table with no rows, in which a file's columns can be looked up."""
    heading = pd.DataFrame(np.empty((0, len(names))), columns=names)
    heading.attrs[FROM_FILE] = True
    return heading


def _entries(given: Any) -> Iterator[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        given = [given]
    return (entry for entry in given if entry is not None)


def _spelling(value: Any) -> str:
    if not pd.api.types.is_scalar(value):
        raise InputError(
            "na_values must hold numbers or text, as in [-999, 'ND'] or {'status': [9]}; got "
            f"{value!r:.60}."
        )
    return str(tidy(str(value)))


def _could_be_measured(code: float, numbers: Array) -> bool:
    """Whether it lies among a column's values or just beyond them. Two values make a label."""
    finite = numbers[np.isfinite(numbers)].astype(float)
    steps = len(pd.unique(finite)) - 1
    if steps < 2 or code < 0 <= finite.min():
        return False
    margin = np.ptp(finite) / min(steps, 5)
    return bool(finite.min() - margin <= code <= finite.max() + margin)
