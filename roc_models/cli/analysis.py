"""Runs a fit and gathers everything that the command reports."""

import argparse
import logging
import secrets
import sys
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

import roc_models as rm
from roc_models._messages import log, require_count
from roc_models._types import Result
from roc_models.cli.arguments import number_or_text
from roc_models.data.record import Record
from roc_models.posterior.diagnosis import Diagnosis
from roc_models.posterior.findings import Finding
from roc_models.posterior.fitted import Fitted

_MODEL = (
    "priors",
    "equal_variance",
    "verification",
    "reference",
    "healthy",
    "degree",
    "scale",
    "draws",
    "tune",
)
_POINT = ("threshold", "sensitivity", "specificity", "cost_ratio", "prevalence")


@dataclass(frozen=True)
class Analysis:
    result: Result
    record: Record
    seed: int
    at: dict[str, Any] | None
    summary: pd.DataFrame
    diagnosis: Diagnosis
    comparison: pd.DataFrame | None
    point: pd.DataFrame | None  # its attrs hold the rule and the target


def analyse(options: argparse.Namespace, table: pd.DataFrame) -> Analysis:
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    require_count("--seed", seed, 0)
    log.addFilter(_not_repeated)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", rm.ROCWarning)
            result = rm.fit(
                _one_or_all(options.score),
                options.label,
                data=table,
                method=options.method,
                pos_label=options.pos_label,
                direction=_one_or_all(options.direction or ["higher"]),
                missing=options.missing,
                **_model_keywords(options),
                random_seed=seed,
                progressbar=sys.stdout.isatty() and not options.json,
            )
            record = Fitted.read(result, None).record
            at = _covariate_values(options.at, record)
            summary, point = rm.summary(result, at=at), _operating_point(result, at, options)
    finally:
        log.removeFilter(_not_repeated)

    diagnosis = rm.diagnose(result)
    cautions = (str(one.message) for one in caught if one.category is rm.ROCWarning)
    told = (*diagnosis.findings, *diagnosis.notes)
    further = [Finding(one, "caution") for one in cautions if one not in told]
    diagnosis = Diagnosis((*diagnosis.findings, *further), diagnosis.notes)
    comparison = rm.compare_markers(result) if record.paired else None
    return Analysis(result, record, seed, at, summary, diagnosis, comparison, point)


def _model_keywords(options: argparse.Namespace) -> dict[str, Any]:
    keywords = {name: getattr(options, name) for name in _MODEL}
    keywords["covariates"] = _one_or_all(options.covariates)
    keywords["sensitivity"] = options.reference_sensitivity
    keywords["specificity"] = options.reference_specificity
    keywords["prevalence"] = options.cohort_prevalence
    if options.method == "latent" and options.cohort_prevalence is None:
        keywords["prevalence"] = options.prevalence  # that model cannot do without one
    return {name: value for name, value in keywords.items() if value is not None}


def _covariate_values(pairs: list[str] | None, record: Record) -> dict[str, Any] | None:
    if pairs is None:
        return None
    levels = record.sample.design.get("variables", {})
    given = dict(pair.partition("=")[::2] for pair in pairs)
    return {
        name: text if levels.get(name) else number_or_text(text) for name, text in given.items()
    }


def _operating_point(result: Result, at: Any, options: argparse.Namespace) -> pd.DataFrame | None:
    asked = {key: _one_or_all(getattr(options, key)) for key in _POINT}
    if not options.youden and all(value is None for value in asked.values()):
        return None
    draws = rm.operating_point(result, at=at, **asked)
    table = rm.summary(draws)[["mean", "median", "lower", "upper"]]
    table.attrs.update(draws.attrs)
    return table


def _one_or_all(given: Any) -> Any:
    return given[0] if isinstance(given, list) and len(given) == 1 else given


def _not_repeated(record: logging.LogRecord) -> bool:
    """The output says for itself what `fit` would."""
    return record.module not in ("fit", "sampling", "polynomial", "fitted")
