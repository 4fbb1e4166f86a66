"""What to do about a finding on the covariates. Each is a sentence, if it would work."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.covariate_coding import encode, independent
from roc_models.data.covariate_values import is_category
from roc_models.data.formula import quoted
from roc_models.data.sample import FEW, Sample
from roc_models.models.rank.covariate_scores import Term


def add_powers(sample: Sample, name: str, highest: int) -> str:
    name = quoted(name)
    terms = [name, *(f"I({name}**{power})" for power in range(2, highest + 1))]
    formula = _widened(sample, terms)
    return f" Add a curved term, as in {option('covariates', formula)}." if formula else ""


def add_interaction(sample: Sample, *pair: Term) -> str:
    """The whole interaction; or, where an empty cell rules that out, the product that was seen."""
    whole = ":".join(_factor(sample, one.name) for one in pair)
    product = " * ".join(
        f"({quoted(one.name)} == {one.level})" if one.level else quoted(one.name) for one in pair
    )
    formula = _widened(sample, [whole]) or _widened(sample, [f"I({product})"])
    return f" Add their interaction, as in {option('covariates', formula)}." if formula else ""


def add_spread(sample: Sample, term: Term) -> str:
    spread = sample.covariates.spread
    formula = " + ".join(
        filter(None, [spread.formula if spread else "", _factor(sample, term.name)])
    )
    wider = _width(sample, formula) > (len(spread.columns) if spread else 0)
    return f" If it is so in both classes, allow for it with {option('spread', formula)}." * wider


def drop_interaction(sample: Sample, names: Sequence[str]) -> str:
    formula = " + ".join(_factor(sample, name) for name in sample.covariates.variables)
    if not 0 < _width(sample, formula) < len(sample.covariates.columns):
        return ""
    return (
        f" Leave out the interaction of {' and '.join(names)}, as in "
        f"{option('covariates', formula)}."
    )


def fit_apart(sample: Sample, term: Term) -> str:
    name, covariates = term.name, sample.covariates
    values = covariates.values[:, list(covariates.variables).index(name)]
    if term.level:
        parts = [values == level for level in np.unique(values)]
    else:
        parts = [values <= np.median(values), values > np.median(values)]
    usable = [part for part in parts if _has_both(sample, part)]
    fixed = _fixed_within(sample, usable)
    without = f", and leave {' and '.join(fixed)} out of {option('covariates')}" if fixed else ""
    if len(usable) == len(parts) and sample.subgroup is None:
        if term.level:
            return f" Fit each level on its own with {option('by', name)}{without}."
        return (
            f" Cut {name} into two bands at its median, fit each on its own with "
            f"{option('by')}{without}."
        )
    if usable and term.level:
        return f" Fit each level that has {FEW} or more of each class on its own rows{without}."
    return ""


def leave_out(sample: Sample, lacking: Array) -> str:
    if not _has_both(sample, ~lacking):
        return ""
    fixed = _fixed_within(sample, [~lacking])
    without = f", and {' and '.join(fixed)} out of {option('covariates')}" if fixed else ""
    return f" Leave the subjects of such groups out of the data{without}."


def _has_both(sample: Sample, rows: Array) -> bool:
    return min(sample.count(rows & (sample.status == status)) for status in (0, 1)) >= FEW


def _fixed_within(sample: Sample, parts: Sequence[Array]) -> list[str]:
    """The variables that some part could not take as covariates, having one value of them."""
    covariates = sample.covariates
    return [
        name
        for name, values in zip(covariates.variables, covariates.values.T, strict=True)
        if not all(np.ptp(values[part]) for part in parts)
    ]


def _widened(sample: Sample, terms: Sequence[str]) -> str | None:
    """The fit's formula with each of these terms that it can take and lacks, if there is one."""
    covariates = sample.covariates
    own = covariates.formula or " + ".join(map(quoted, covariates.variables))
    formula, width = own, len(covariates.columns)
    for term in terms:
        if (wider := _width(sample, f"{formula} + {term}")) > width:
            formula, width = f"{formula} + {term}", wider
    return None if formula == own else formula


def _width(sample: Sample, formula: str) -> int:
    """The columns that a formula gives these subjects, or none if a fit would refuse it."""
    try:
        _, (matrix,) = encode(replace(sample.covariates, formula=formula), sample.covariates.values)
    except InputError:
        return 0
    return matrix.shape[1] if np.isfinite(matrix).all() and independent(matrix) else 0


def _factor(sample: Sample, name: str) -> str:
    numbered = is_category(sample.covariates, name) and not sample.covariates.variables[name]
    return f"C({quoted(name)})" if numbered else quoted(name)
