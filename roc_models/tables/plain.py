"""The form in which every format hands over its columns, and what the cleaner asks of a column."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.tables.missing_codes import Codes


class PlainColumn(NamedTuple):
    """A column as the file stores it. Only what the file itself declares missing is empty."""

    name: str
    #: An array of numbers, NaN or masked where empty; or tidy cells, with "" where empty.
    cells: Array | Sequence[str | float]
    #: Which cell each subject has, if not one each.
    rows: Array | None = None
    #: The label of each code.
    labels: Mapping[Any, str] | None = None
    #: Whether the cells, in their order, are a category's levels. With labels, they are grades.
    levelled: bool = False


class Notation(NamedTuple):
    """What is known of a file's decimal mark."""

    given: str | None
    proved: set[str]  # by the cells of all columns, if they agree
    delimiter: str


class Column:
    """A column that is being cleaned. As it stands, it keeps values such as dates unchanged."""

    def __init__(self, name: str, values: Any) -> None:
        self.name, self._values = name, values

    def blank(self, codes: Codes) -> Collection[str | float]:
        """Empty the cells that hold one of the codes, and say which codes were found."""
        return ()

    def numbers(self) -> Array:
        """The numbers that are left, in any order."""
        return np.empty(0)

    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        return set()

    def values(self, notation: Notation) -> Any:
        return self._values

    def identifiers(self, notation: Notation) -> Any:
        """As `values`, unless numbers would merge cells such as 1.1 and 1.10: then as text."""
        return self.values(notation)

    def merges_by_padding(self) -> bool:
        """Whether `values` makes one number of cells such as 01 and 1."""
        return False
