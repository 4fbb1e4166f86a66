"""Adds to a sample what else is known about its subjects' classes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, counted, is_number
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data import limits, precision, titres
from roc_models.data.columns import Values, fetch, require_aligned
from roc_models.data.fields import Evidence
from roc_models.data.labels import read_labels
from roc_models.data.sample import Sample
from roc_models.data.scores import read_scores

#: A chance of 0 or 1 is moved this far in, so that its logarithm is finite.
NEARLY = 1e-12


def verification_chances(sample: Sample, given: Any, score: Values, data: Any) -> Array:
    """Each subject's chance of being verified as a control (first row) and as a case."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(
            "verification must be a pair (g0, g1): the chance that a control is verified and the "
            "chance that a case is. Each is a number, an array, a column or a function of "
            "the score."
        )
    chances = np.stack([_chance(f"g{k}", given[k], sample, score, data) for k in (0, 1)])
    own = chances[sample.status.clip(0), np.arange(len(sample))]
    impossible = np.where(sample.status < 0, chances.min(axis=0) == 1, own == 0)
    if impossible.any():
        rows = np.isin(np.arange(sample.n_rows), sample.row[impossible])
        raise InputError(
            f"verification gives no chance to what happened in {score.rows(rows)}: a subject was "
            "verified with chance 0, or left unverified with chance 1. The order is "
            "(controls, cases)."
        )
    return np.asarray(chances.clip(NEARLY, 1 - NEARLY))


def with_verification(sample: Sample, chances: Array) -> Sample:
    control, case = np.log(np.where(sample.status < 0, 1 - chances, chances))
    return replace(sample, evidence=replace(sample.evidence, verification_log_odds=case - control))


def _chance(name: str, given: Any, sample: Sample, score: Values, data: Any) -> Array:
    if callable(given):
        values = _apply(name, given, sample)
    elif is_number(given):
        values = np.array(float(given))
    else:
        column = fetch(f"verification's {name}", given, data)
        require_aligned([score, column])
        read = read_scores(column)
        if limits.has_limits(read.notes):
            raise InputError(f"{column.title} must hold chances, not limits such as '<0.1'.")
        values = read.numbers[sample.row]
    if values.shape not in ((), (len(sample),)) or not np.all((values >= 0) & (values <= 1)):
        raise InputError(f"verification's {name} must give each subject one chance from 0 to 1.")
    return np.broadcast_to(values, len(sample))


def _apply(name: str, function: Callable[[Any], Any], sample: Sample) -> Array:
    """The function may want an array, a series, or one score at a time."""
    if sample.levels:  # a function of names could run on their codes, and be wrong in silence
        raise InputError(
            f"verification's {name} cannot be a function of grades in words. Pass each subject's "
            "chance, as in grades.map(chances)."
        )
    score = sample.notation.shown(sample.score)
    for block in sample.notation.blocks:  # so that both `> limit` and `>= limit` hold for '>limit'
        score[sample.score == block.score] = np.nextafter(block.limit, block.side * np.inf)
    for attempt in (
        lambda: function(score.copy()),
        lambda: function(pd.Series(score, copy=True)),
        lambda: list(map(function, score)),
    ):
        try:
            return np.asarray(attempt(), dtype=float)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            failure = error
    raise InputError(
        f"verification's {name} failed on the scores ({failure!r:.120}). Pass an array of chances."
    ) from failure


def with_reference(sample: Sample, reference: Values, score: Values, pos_label: Any) -> Sample:
    require_aligned([score, reference])
    labels = read_labels(reference, pos_label, score)
    results = labels.status[sample.row]
    if np.all(results < 0):
        raise InputError(f"{reference.title} is missing in every row. Check the column.")
    evidence = replace(sample.evidence, reference=results)
    names = {"label_name": reference.name, "control_name": labels.control, "case_name": labels.case}
    return replace(sample, evidence=evidence, **names)  # type: ignore[arg-type]


def with_healthy(sample: Sample, given: Column, score: Values, data: Any) -> Sample:
    """Mark the rows that are known to be healthy, or append a sample of their scores."""
    column = fetch("healthy", given, data)
    if column.series.dtype.kind not in "biuf":
        words = column.series.astype(str).str.casefold()
        if words.isin(["true", "false"]).all():
            column = column._replace(series=words == "true")
    read, series = read_scores(column), column.series
    if count := int(np.isnan(read.numbers).sum()):
        raise InputError(
            f"{column.title} has {counted(count, 'missing value')} "
            f"({column.rows(np.isnan(read.numbers))}). Fill them in or remove them."
        )
    binary = np.isin(read.numbers, (0, 1)).all() and not read.levels
    is_mask = pd.api.types.is_bool_dtype(series) or (binary and len(series) == sample.n_rows)
    if is_mask:
        require_aligned([score, column])
        marked = read.numbers[sample.row] == 1
        if marked.all() or not marked.any():
            raise InputError(f"{column.title} must mark some rows as healthy, and not all of them.")
        return replace(sample, evidence=replace(sample.evidence, healthy=marked))
    if len(series) == sample.n_rows and series.nunique() == 2 < sample.group_scores.size:
        raise InputError(
            f"{column.title} has two values, so it looks like a mask and not like scores. Code it "
            "as True or 1 for the healthy rows, and False or 0 for the others."
        )
    if limits.has_limits((*read.notes, *sample.notes)) or sample.covariates or sample.design:
        raise InputError(
            "With detection limits, covariates or clusters, put both samples in one table, and "
            f"pass a mask of the healthy rows as {option('healthy')}."
        )
    in_titres = any(note.startswith(titres.NOTE) for note in read.notes)
    if read.levels != sample.levels or in_titres != sample.notation.titres or not len(series):
        raise InputError(f"{column.title} must hold scores of the same kind as {score.title}.")

    sample, unknown = sample.expanded(), np.full(len(series), -1, dtype=np.int8)
    rows = np.append(sample.row, sample.n_rows + np.arange(len(series)))
    evidence = Evidence(
        reference=np.append(sample.reference, unknown) if sample.has_reference else None,
        healthy=np.arange(rows.size) >= len(sample),
    )
    own, added = sample.score, read.numbers
    kinds = sample.notation.narrow, precision.narrow_type(added, read.notes)
    if kinds[0] != kinds[1]:  # a float32 6.1 must tie with a float64 6.1
        own, added = precision.as_typed(own, kinds[0]), precision.as_typed(added, kinds[1])
    score_values, status = np.append(own, added), np.append(sample.status, unknown)
    return replace(sample, score=score_values, status=status, kept_rows=rows, evidence=evidence)
