"""Detection limits, such as '<0.5' and '>1000'."""

import re

import numpy as np

from roc_models._messages import InputError, caution, counted
from roc_models._types import Array
from roc_models.data.columns import Values

LIMIT = re.compile(r"\s*(<=|>=|[<>≤≥])\s*(.+)")
#: How a note on limits starts. A saved sample is known to have them by this.
NOTE = "Detection limit:"
_SIDES = ((-1, "<", "below"), (1, ">", "above"))


def parse(values: Array) -> tuple[Array, Array]:
    """Each cell's number, or NaN; and -1 if it is a lower limit, 1 if an upper one, or else 0."""
    numbers, sides = np.full(values.size, np.nan), np.zeros(values.size, dtype=np.int8)
    for index, value in enumerate(values):
        if isinstance(value, str) and (found := LIMIT.fullmatch(value)):
            value, sides[index] = found[2], -1 if found[1][0] in "<≤" else 1
        try:
            numbers[index] = np.nan if isinstance(value, str) and "_" in value else float(value)
        except (TypeError, ValueError, OverflowError):
            sides[index] = 0
    return numbers, sides * np.isfinite(numbers)


def rank_limits(column: Values, numbers: Array, sides: Array) -> tuple[Array, tuple[str, ...]]:
    """Put each side's limits in one tied block, a thousandth beyond the innermost of them."""
    ranked, notes = numbers.copy(), []
    for side, sign, word in _SIDES:
        if np.any(sides == side):
            limit, overlap = _overlap(numbers, sides, side)
            if overlap.any():
                raise InputError(
                    f"{column.title} has the limit '{sign}{limit:g}' "
                    f"({column.rows((sides == side) & (numbers == limit))}) but also "
                    f"{counted(int(overlap.sum()), 'value')} {word} it "
                    f"({column.rows(overlap)}), so "
                    f"their order is unknown. To tie them all, write those as '{sign}{limit:g}' "
                    "too, or read the file with merge_limits=True."
                )
            ranked[sides == side] = limit + side * max(abs(limit) / 1000, 1e-300)
            rows = counted(int(np.sum(sides == side)), "row")
            notes.append(
                f"{NOTE} {column.name} is {word} {limit:g} in {rows}, ranked as one tied block "
                f"{word} the measured values."
            )
    return ranked, tuple(notes)


def merge_overlaps(name: str, values: Array) -> Array:
    if values.dtype != object:
        return values
    (numbers, sides), merged = parse(values), values.copy()
    for side, sign, word in _SIDES:
        if np.any(sides == side):
            limit, overlap = _overlap(numbers, sides, side)
            merged[overlap & (sides == 0)] = f"{sign}{limit!r}"
            if count := int(np.sum(overlap & (sides == 0))):
                caution(
                    f"{name}: {counted(count, 'measured value')} {word} {limit:g} joined that "
                    "limit's block."
                )
    return merged


def _overlap(numbers: Array, sides: Array, side: int) -> tuple[float, Array]:
    limit = float(side * np.min(side * numbers[sides == side]))
    return limit, (sides != side) & (side * numbers > side * limit)
