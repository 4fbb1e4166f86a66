"""Detection limits, such as '<0.5' and '>1000'."""

import math
import re

import numpy as np

from roc_models._messages import InputError, caution, counted
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data import titres
from roc_models.data.columns import Values

LIMIT = re.compile(r"\s*(<=|>=|[<>≤≥])\s*(.+)")
#: How a note on limits starts. A saved sample is known to have them by this.
NOTE = "Detection limit:"
_SIDES = ((-1, "<", "below"), (1, ">", "above"))
_NOTED = re.compile(r" is (below|above) (?:1:)?(\S+) in [\d,]+ rows?, ranked as [a-z ]+\.$")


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


def rank_limits(
    column: Values, numbers: Array, sides: Array, prefix: str = ""
) -> tuple[Array, tuple[str, ...]]:
    """Put each side's limits in one tied block, a thousandth beyond the innermost of them."""
    ranked, notes = numbers.copy(), []
    for side, sign, word in _SIDES:
        if np.any(sides == side):
            limit, overlap = _overlap(numbers, sides, side)
            if overlap.any():
                raise InputError(
                    f"{column.title} has the limit '{sign}{prefix}{limit:g}' "
                    f"({column.rows((sides == side) & (numbers == limit))}) but also "
                    f"{counted(int(overlap.sum()), 'value')} {word} it ({column.rows(overlap)}), "
                    "so their order is unknown. To tie them all, write those as "
                    f"'{sign}{prefix}{limit:g}' too, or read the file with "
                    f"{option('merge_limits', True)}."
                )
            ranked[sides == side] = _beyond(limit, side)
            rows = counted(int(np.sum(sides == side)), "row")
            notes.append(
                f"{NOTE} {column.name} is {word} {prefix}{limit:g} in {rows}, ranked as one tied "
                f"block {word} the measured values."
            )
    return ranked, tuple(notes)


def has_limits(notes: tuple[str, ...]) -> bool:
    return any(note.startswith(NOTE) for note in notes)


def find_blocks(scores: Array, notes: tuple[str, ...]) -> list[tuple[int, float, float]]:
    """The side, limit and score of each block that `rank_limits` made and that still has rows."""
    blocks = []
    for note in notes:
        if note.startswith(NOTE) and (found := _NOTED.search(note)):
            side, noted = 1 if found[1] == "above" else -1, float(found[2])
            score = float(side * np.max(side * scores))
            if math.isclose(score, _beyond(noted, side), rel_tol=1e-4):
                # The note has six digits of the limit, and the score has the rest.
                near = score / (1 + side * np.sign(noted) / 1000)
                tried = (noted, *(float(f"{near:.{digits}g}") for digits in range(7, 18)))
                limit = next((one for one in tried if _beyond(one, side) == score), float(near))
                blocks.append((side, limit, score))
    return blocks


def merge_overlaps(name: str, values: Array) -> Array:
    if values.dtype != object:
        return values
    dilutions = titres.dilutions(values)
    prefix = titres.PREFIX * any(dilutions)
    (numbers, sides), merged = parse(dilutions if prefix else values), values.copy()
    for side, sign, word in _SIDES:
        if np.any(sides == side):
            limit, overlap = _overlap(numbers, sides, side)
            merged[overlap & (sides == 0)] = (
                f"{sign}{prefix}{limit:.12g}" if prefix else f"{sign}{limit!r}"
            )
            if count := int(np.sum(overlap & (sides == 0))):
                caution(
                    f"{name}: {counted(count, 'measured value')} {word} {prefix}{limit:g} joined "
                    "that limit's block."
                )
    return merged


def _beyond(limit: float, side: int) -> float:
    """Saved results hold this number, so it must not change."""
    return limit + side * max(abs(limit) / 1000, 1e-300)


def _overlap(numbers: Array, sides: Array, side: int) -> tuple[float, Array]:
    limit = float(side * np.min(side * numbers[sides == side]))
    return limit, (sides != side) & (side * numbers > side * limit)
