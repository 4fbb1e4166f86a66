"""Validates the rates and thresholds at which a curve is read."""

from typing import Any

import numpy as np

from roc_models._messages import InputError, caution, is_number, listed
from roc_models._types import Array
from roc_models.data.sample import Sample


def read_rates(argument: str, given: Any) -> Array:
    """The rates as a vector; by default 0, 0.01, ... 1."""
    if given is None:
        return np.arange(101) / 100
    try:
        rates = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        rates = np.empty(0)
    if rates.ndim != 1 or not rates.size or not np.all((rates >= 0) & (rates <= 1)):
        raise InputError(f"{argument} must hold rates from 0 to 1, such as 0.1; got {given!r:.80}.")
    return rates


def read_range(argument: str, given: Any) -> tuple[float, float]:
    rates = read_rates(argument, given)
    if rates.size != 2 or rates[0] >= rates[1]:
        raise InputError(
            f"{argument} must be a range (low, high), such as (0, 0.2); got {given!r:.80}."
        )
    return float(rates[0]), float(rates[1])


def read_grid(fpr: Any) -> Array:
    """As `read_rates`, except that a tuple of two rates is a range to be filled in."""
    if isinstance(fpr, tuple) and len(fpr) == 2:
        return np.linspace(*read_range("fpr", fpr), 101)
    return read_rates("fpr", fpr)


def read_threshold(sample: Sample, given: Any) -> float:
    given = given.item() if getattr(given, "shape", None) == () else given
    if isinstance(given, str) and given in sample.levels:
        return float(sample.levels.index(given))
    if not is_number(given):
        levels = f", or one of {listed(sample.levels)}" if sample.levels else ""
        raise InputError(f"threshold must be a number{levels}; got {given!r}.")
    low, high = sample.score.min(), sample.score.max()
    if not low <= given <= high:
        caution(
            f"threshold={given} lies outside the values of {sample.score_name} ({low:g} to "
            f"{high:g}), or beyond a detection limit, so every subject is put on one side of it. "
            "Check its units."
        )
    return float(given)
