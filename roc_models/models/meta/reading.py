"""A meta-analysis's tables and draws, as its result holds them."""

from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.data.covariate_values import standard_at
from roc_models.data.fields import Covariates
from roc_models.data.study_tables import StudyTables
from roc_models.models.meta.formulas import study_means
from roc_models.models.meta.likelihood import StudyFit, study_fit
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record


def stored_form(tables: StudyTables) -> tuple[dict[str, Any], dict[str, Array]]:
    """The settings and the arrays from which `tables_of` rebuilds them."""
    settings: dict[str, Any] = {"markers": ["test"], "studies": list(tables.names)}
    held = {"right": tables.right.astype(float), "sizes": tables.sizes.astype(float)}
    if coded := tables.covariates:
        settings["coding"] = [coded.variables, coded.formula, list(coded.columns)]
        held |= {"variables": coded.values, "columns": coded.matrix}
    return settings, held


def tables_of(record: Record) -> StudyTables:
    held, coded = record.held, Covariates()
    if "coding" in record.settings:
        variables, formula, columns = record.settings["coding"]
        coded = Covariates(variables, formula, held["variables"], tuple(columns), held["columns"])
    right, sizes = (held[key].astype(np.int64) for key in ("right", "sizes"))
    return StudyTables(tuple(record.settings["studies"]), right, sizes, coded)


def _means(fitted: Fitted, design: Array) -> Array:
    effect = fitted.draws("effect") if design.size else np.empty((fitted.n_draws, 2, 0))
    return np.asarray(study_means(fitted.draws("mean"), effect, design))


def typical_logits(fitted: Fitted) -> Array:
    """At the given covariates, with any others at the studies' mean."""
    if not fitted.given:
        return fitted.draws("mean")
    rows = standard_at(tables_of(fitted.record).covariates, fitted.given)
    return _means(fitted, rows.mean(axis=0, keepdims=True))[:, 0]


def study_fits(fitted: Fitted) -> list[StudyFit]:
    tables, spread = tables_of(fitted.record), (fitted.draws("tau"), fitted.draws("correlation"))
    means = _means(fitted, tables.design).swapaxes(0, 1)
    return [study_fit(*own, *spread) for own in zip(tables.right, tables.sizes, means, strict=True)]
