"""A prevalence given as a mean and a standard deviation."""

from typing import Any

from roc_models._messages import InputError, is_number, require_fraction
from roc_models._wording import option


def beta_shapes(argument: str, pair: Any) -> tuple[float, float]:
    """The Beta distribution with this mean and standard deviation."""
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise InputError(f"{argument} must be a (mean, sd) pair; got {pair!r:.80}.")
    mean = require_fraction(
        f"{option(argument, pair)} is read as (mean, sd), and the mean", pair[0]
    )
    widest = (mean * (1 - mean)) ** 0.5
    if not (is_number(pair[1]) and 0 < pair[1] < widest):
        raise InputError(
            f"{option(argument, pair)} is read as (mean, sd), and the sd of a proportion with "
            f"that mean must be above 0 and under {widest:.3g}. Give one number if it is known "
            "exactly."
        )
    total = (widest / pair[1]) ** 2 - 1
    return mean * total, (1 - mean) * total
