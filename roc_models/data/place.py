"""Splits at= into covariate values, a horizon, and the wish for the pooled curve."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.data.follow_up_columns import read_horizon
from roc_models.data.sample import Sample


class Place(NamedTuple):
    #: As the user gave them, or None.
    covariates: Any = None
    horizon: float | None = None
    #: Whether the curve ignores the covariates.
    pooled: bool = False


def read_place(sample: Sample, at: Any) -> Place:
    """A covariate, or a level, that has one of these names keeps it."""
    variables = sample.covariates.variables
    levels = [level for own in variables.values() for level in own or ()]
    if isinstance(at, str) and at == "pooled" and at not in levels:
        at = {"pooled": True}
    if not isinstance(at, Mapping | pd.Series):
        alone = at is not None and sample.follow_up and not variables
        return Place(horizon=read_horizon(at)) if alone else Place(at)
    own = {key: at[key] for key in ("horizon", "pooled") if key in at and key not in variables}
    if not own:
        return Place(at)
    values = {key: value for key, value in at.items() if key not in own}
    if "horizon" in own and not sample.follow_up:
        raise InputError(f"at: a horizon needs a fit with {option('time')}, and this has none.")
    if own.get("pooled") and not variables:
        raise InputError("at: this fit has no covariates, so its one curve is the pooled one.")
    if own.get("pooled") and values:
        raise InputError("at: the pooled curve ignores the covariates, so give them no values.")
    horizon = read_horizon(own["horizon"]) if "horizon" in own else None
    return Place(values or None, horizon, bool(own.get("pooled")))


def values_by_name(sample: Sample, place: Place) -> dict[Any, Any]:
    """The covariates' values by name, as the user gave them."""
    if (given := place.covariates) is None:
        return {}
    return (
        dict(given) if hasattr(given, "keys") else {next(iter(sample.covariates.variables)): given}
    )
