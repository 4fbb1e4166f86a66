"""Reads the covariate values of at=, and codes them as the fit coded its subjects."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, is_number, listed
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.data.covariate_coding import encode
from roc_models.data.covariate_support import find_gaps
from roc_models.data.fields import Covariates
from roc_models.data.formula import Formula
from roc_models.data.sample import Sample


def read_at(sample: Sample, at: Any) -> dict[str, float]:
    """Values of some of the variables, coded as the sample's are."""
    coded = code_at(sample.covariates, at)
    _caution_about_gaps(sample, coded)
    return coded


def code_at(covariates: Covariates, at: Any) -> dict[str, float]:
    if not covariates:
        raise InputError(f"{option('at')} gives covariate values, but this fit has no covariates.")
    variables = covariates.variables
    if not isinstance(at, Mapping | pd.Series) and len(variables) > 1:
        raise InputError(
            f"at must be {either('a dict of values', 'values')} for {listed(variables, 12)}; got "
            f"{at!r:.80}."
        )
    coded = {}
    for key, value in (
        dict(at) if isinstance(at, Mapping | pd.Series) else dict.fromkeys(variables, at)
    ).items():
        if (column := _position(key, list(variables))) is None:
            raise InputError(f"at: {key!r} is not one of the covariates, {listed(variables, 12)}.")
        name, levels = list(variables.items())[column]
        seen = covariates.values[:, column]
        value = float(value) if levels is None and isinstance(value, np.floating) else value
        if levels is not None and (level := _position(value, levels)) is not None:
            coded[name] = float(level)
        elif levels is None and (is_number(value) or isinstance(value, bool | np.bool_)):
            coded[name] = held = _as_held(float(value), seen)
            if is_category(covariates, name) and held not in seen:
                raise InputError(
                    f"at: {name} must be one of {listed(np.unique(seen), 12)}; got {value!r}."
                )
            if not seen.min() <= held <= seen.max():
                caution(
                    f"at: {name} = {value} is outside the data ({seen.min():g} to {seen.max():g})."
                )
        else:
            wanted = f"one of {listed(levels, 12)}" if levels else "one number"
            raise InputError(f"at: {name} must be {wanted}; got {value!r:.80}.")
    return coded


def _caution_about_gaps(sample: Sample, coded: Mapping[str, float]) -> None:
    """If these values lead where a class has no subjects, more than the subjects' own do."""
    for gap in find_gaps(sample) if coded else ():
        asked = gap.holds(standard_covariates_at(sample, coded))
        if not (asked.all() or (asked & ~gap.holds(sample.standard_covariates)).any()):
            continue
        levels = " and ".join(
            f"{name} is {value_text(sample.covariates, name, value)}"
            for name, value in coded.items()
            if is_category(sample.covariates, name)
        )
        who = f"subjects whose {levels}" if levels else "subjects with these values"
        caution(
            f"at: the data lack the {gap.kind} that would fix the curve for "
            f"{'some ' * (not asked.all())}{who}, so for them this result rests on assumptions "
            "alone."
        )


def value_text(covariates: Covariates, name: str, value: float) -> str:
    """A coded value, as a formula would write it."""
    levels = covariates.variables[name]
    return repr(levels[int(value)]) if levels else repr(float(value)).removesuffix(".0")


def is_category(covariates: Covariates, name: str) -> bool:
    """Whether the variable has levels, or holds numbers that the formula takes as levels."""
    formula = covariates.formula
    return bool(covariates.variables[name] or (formula and name in Formula(formula).categories))


def _position(wanted: Any, names: list[str]) -> int | None:
    """Of the name as it is written, or else of the only one that differs just in spelling."""
    found = [k for k, name in enumerate(names) if name == str(wanted)]
    if not found and isinstance(wanted, Real) and not isinstance(wanted, bool):
        found = np.flatnonzero(pd.to_numeric(names, errors="coerce") == wanted).tolist()
    found = found or [k for k, one in enumerate(names) if one.casefold() == str(wanted).casefold()]
    return found[0] if len(found) == 1 else None


def _as_held(value: float, seen: Array) -> float:
    """As the subjects hold it: a float32 of 6.1 as 6.0999999, or under a formula 6.1."""
    with np.errstate(over="ignore"):
        for kind in (np.float32, np.float16):
            held = float(kind(value))
            meant = float(str(kind(value))) == value and held in seen and not held.is_integer()
            if meant and np.array_equal(seen.astype(kind), seen):
                return held
            if held == value and held not in seen and (typed := float(str(kind(value)))) in seen:
                return typed
    return value


def standard_covariates_at(sample: Sample, coded: Mapping[str, float]) -> Array:
    """Each subject's standardised covariates with some variables set; one row if all are."""
    return standard_at(sample.covariates, coded) if coded else sample.standard_covariates


def standard_spread_at(sample: Sample, coded: Mapping[str, float]) -> Array:
    """The same, for the covariates of the spread."""
    spread = sample.covariates.spread
    return standard_at(spread, coded) if coded and spread else sample.standard_spread


def standard_at(covariates: Covariates, coded: Mapping[str, float]) -> Array:
    names, values = list(covariates.variables), covariates.values
    changed = values[: 1 if len(coded) == len(names) else None].copy()
    changed[:, [names.index(name) for name in coded]] = list(coded.values())
    covariates = covariates.whole or covariates
    (own, rows), (mean, sd) = encode(covariates, covariates.values, changed)[1], covariates.scaling
    # A saved result may have been coded by other versions of the libraries, or held in 32 bits.
    if own.shape != covariates.matrix.shape or not np.all(abs(own - covariates.matrix) < 1e-3 * sd):
        raise InputError(
            "at: the covariates no longer give the columns that this result was fitted with, so "
            f"new values cannot be coded. Fit again, or leave out {option('at')}."
        )
    if not np.isfinite(rows).all():
        raise InputError(
            f"at: {covariates.formula!r} is undefined there. Give values within the data."
        )
    return np.asarray((rows - mean) / sd)
