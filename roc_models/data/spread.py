"""Reads ``spread=``, the covariates of the latent standard deviation."""

from dataclasses import replace
from typing import Any

import numpy as np

from roc_models._messages import InputError, listed, narrate
from roc_models._wording import option
from roc_models.data.columns import column_names
from roc_models.data.covariate_coding import encode, fetch_covariates, independent
from roc_models.data.fields import Covariates
from roc_models.data.formula import Formula, quoted


def spread_formula(given: Any, data: Any) -> str:
    """From a formula, a name or a list of names."""
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise InputError(
            "spread must be a formula, or the names of columns or of covariates, such as "
            f"{option('spread', 'sex')}; got {given!r:.80}."
        )
    columns = [] if data is None else column_names(data)
    written = given not in columns and isinstance(given, str) and set(given) & set("~+*:(`")
    return given.lstrip("~ ") if written else " + ".join(map(quoted, names))


def with_spread_variables(covariates: Any, formula: str, data: Any) -> Any:
    """A variable that widens a marker nearly always shifts it too, so it joins the covariates."""
    columns, own = ([], None) if covariates is None else fetch_covariates(covariates, data)
    names = [column.name for column in columns]
    if not (lacking := [name for name in Formula(formula).variables if name not in names]):
        return covariates
    if data is None or not {*names, *lacking} <= set(map(str, column_names(data))):
        raise InputError(
            f"{option('spread')} names {listed(lacking)}, which is not among the covariates. Name "
            f"columns of the table, or variables that {option('covariates')} holds."
        )
    narrate(f"{option('spread')} names {listed(lacking)}, so that is a covariate too.")
    if covariates is None:
        return formula if len(lacking) > 1 or formula != quoted(lacking[0]) else lacking
    return " + ".join([own, *map(quoted, lacking)]) if own else [*names, *lacking]


def with_spread(covariates: Covariates, formula: str) -> Covariates:
    names, (matrix,) = encode(replace(covariates, formula=formula), covariates.values)
    if not (np.isfinite(matrix).all() and independent(matrix)):
        raise InputError(
            f"spread must give finite columns that vary, each in its own way, but got "
            f"{listed(names, 12)}. Leave out any that the others determine."
        )
    spread = replace(covariates, formula=formula, columns=tuple(names), matrix=matrix)
    return replace(covariates, spread=spread)
