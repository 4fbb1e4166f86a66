"""Reads ``folds=``. The folds become a categorical covariate, within whose levels scores meet."""

from typing import Any

import pandas as pd

from roc_models._messages import InputError, counted
from roc_models._types import Column
from roc_models._wording import option
from roc_models.data.columns import Values, fetch
from roc_models.data.covariate_coding import MOST_LEVELS, fetch_covariates
from roc_models.data.identifiers import number_identifiers
from roc_models.data.subgroups import level_text


def with_folds(covariates: Any, folds: Column, data: Any) -> tuple[dict[str, Values], str]:
    """The covariates by name, with the folds last; and the folds' name."""
    column = fetch("folds", folds, data)
    codes, labels = number_identifiers(column)
    if not 1 < len(labels) <= MOST_LEVELS:
        raise InputError(
            f"{column.title} has {counted(len(labels), 'fold')}, and there must be from 2 to "
            f"{MOST_LEVELS}. Give each row the number of its fold. If each subject was left out "
            f"alone, leave out {option('folds')}."
        )
    variables, formula = ([], None) if covariates is None else fetch_covariates(covariates, data)
    if formula is not None or column.name in (one.name for one in variables):
        raise InputError(
            f"Beside {option('folds')}, give {option('covariates')} as a list of other columns, "
            "with no formula."
        )
    levels = pd.Categorical.from_codes(codes, list(map(level_text, labels)))
    column = column._replace(series=pd.Series(levels, column.series.index), readings=None)
    return {one.name: one for one in (*variables, column)}, column.name
