"""Type names shared across the package."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A column name of ``data=``, or the values themselves.
Column: TypeAlias = Any
#: ``InferenceData`` on PyMC 5, ``DataTree`` on PyMC 6.
Result: TypeAlias = Any
Direction: TypeAlias = Literal["higher", "lower"]
Missing: TypeAlias = Literal["raise", "drop"]
Seed: TypeAlias = int | np.random.Generator | None
LabelBy = Literal["cluster", "row"] | None
