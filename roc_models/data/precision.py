"""Numbers in which 6.1 is not quite 6.1: those held as float32 or float16, and computed ones.

A sample keeps its scores widened to float64, so their type is read from the values themselves.
"""

from typing import Any

import numpy as np

from roc_models._types import Array

#: How a note on the type starts, for the few columns whose values do not show it.
NOTE = "Precision:"
_NARROW = (np.float16, np.float32)
# How far arithmetic can move a number, as a share of the largest value: over a thousand steps of
# np.arange in float64, or a few in float32. Then the most that it may be as a share of the gap
# between two values, or of the value itself.
_SLACK = {np.float64: (2.3e-13, 1e-6), np.float32: (1e-6, 1e-3)}


def narrow_type(values: Array, notes: tuple[str, ...] = ()) -> Any:
    """The type that these values were rounded to, or None.

    Whole numbers, quarters and powers of two fit a narrow type too. Only rounding leaves a value
    that fills most of the type's bits and takes many more digits to write than the type keeps.
    """
    values = values[np.isfinite(values)]
    for kind in _NARROW:
        if any(note.startswith(NOTE) and note.endswith(f"{kind.__name__}.") for note in notes):
            return kind
        if all(np.array_equal(rounded(part, kind), part) for part in (values[:100], values)):
            about = np.finfo(kind)
            long = _few(values[_longer_than(values, 3 * (about.nmant + 1) // 4)])
            if any(float(f"{value:.{about.precision + 3}g}") != value for value in long):
                return kind
    return None


def declared_type(dtype: Any) -> Any:
    """The narrow type of a column with this dtype, or None."""
    kind = np.dtype(getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))).type
    return kind if kind in _NARROW else None


def notes_on_type(name: str, values: Array, dtype: Any) -> tuple[str, ...]:
    """A note if the column's type may have rounded its values, and they do not show it."""
    if (kind := declared_type(dtype)) is None or narrow_type(values):
        return ()
    values, about = values[np.isfinite(values)], np.finfo(kind)
    few = _few(values)
    if np.array_equal(as_typed(few, kind), few) and not _longer_than(values, about.nmant).any():
        return ()
    return (
        f"{NOTE} {name} is stored with only about {about.precision} digits, so a threshold is "
        f"compared with it as {kind.__name__}.",
    )


def possible_rounding(number: float, values: Array) -> float | None:
    """The value that a 16-bit type would make of the number, if the values may have had one.

    Such values cannot be told from exact ones, such as 256ths, so this supports only a caution.
    """
    values, (fraction, exponent) = values[np.isfinite(values)], np.frexp(number)
    for bits in (8, 11):  # of bfloat16 and float16
        if not _longer_than(values, bits).any() and np.any(values % 0.5):
            nearest = float(np.ldexp(np.round(np.ldexp(fraction, bits)), exponent - bits))
            filled = _longer_than(values, bits - 2).any()
            return nearest if filled and nearest in values else None
    return None


def snapped(numbers: Any, values: Array, kind: Any = None, narrow: Any = None) -> Array:
    """Each number, or the one of these sorted, finite values that it misses only by rounding.

    np.arange makes 0.30000000000000004 of 0.3. A number between two close values is left there, so
    no two are merged. `kind` is the numbers' narrow type, and `narrow` the values'.
    """
    numbers = np.asarray(numbers, dtype=float)
    if not values.size:
        return numbers
    place = np.searchsorted(values, numbers)
    below, above = values[(place - 1).clip(0)], values[place.clip(max=values.size - 1)]
    with np.errstate(over="ignore"):
        nearest = np.where(numbers - below <= above - numbers, below, above)
        gap = np.where(below < above, above - below, values[-1] - values[0])
        miss = np.abs(numbers - nearest)
    room = np.where(nearest == 0, gap, np.minimum(gap, np.abs(nearest)))

    of_largest, of_room = _SLACK[np.float32 if kind is np.float32 else np.float64]
    reach = np.minimum(of_largest * np.abs(values[[0, -1]]).max(), of_room * room)
    if narrow is np.float32:  # the values may be computed ones too, as 9 times 0.1 is
        two_bits = 2 * float(np.finfo(np.float32).eps) * np.abs(nearest)
        reach = np.maximum(reach, np.minimum(two_bits, _SLACK[narrow][1] * room))
    close = np.asarray(miss <= reach)
    # A number such as 1e-15 was typed, and is meant to lie beside zero.
    beside_zero = close & (nearest == 0)
    close[beside_zero] = [float(f"{one:.3g}") != one for one in numbers[beside_zero]]
    return np.where(close, nearest, numbers)


def rounded(values: Any, kind: Any) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(values, dtype=float).astype(kind).astype(float)


def as_typed(values: Any, kind: Any) -> Array:
    """The shortest decimals that round to these values: 6.1 for 6.099999904632568."""
    values = np.array(values, dtype=float)
    return values if kind is None else values.astype(kind).astype(str).astype(float)


def _longer_than(values: Array, bits: int) -> Array:
    return np.asarray(np.ldexp(np.frexp(values)[0], bits) % 1 != 0)


def _few(values: Array) -> Array:
    return values[:: 1 + values.size // 1000]
