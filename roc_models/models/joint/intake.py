"""What the joint model asks of its markers."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from roc_models._messages import InputError, Unsuited, counted
from roc_models._types import Array, Column
from roc_models._wording import argument, function, option
from roc_models.data.columns import Values, fetch
from roc_models.data.covariate_coding import require_distinct
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.evidence import with_healthy, with_reference
from roc_models.data.intake import prepare_markers
from roc_models.data.kept_rows import Need
from roc_models.data.markers import directions_of, fetch_markers
from roc_models.data.sample import Sample

MOST_MARKERS = 12
# Two different markers may rank fewer subjects than this alike by chance.
_BEYOND_CHANCE = 12


def joint_samples(
    score: Column, label: Column, reference: Column, healthy: Column, intake: Mapping[str, Any]
) -> list[Sample]:
    data, pos_label = intake.get("data"), intake.get("pos_label")
    markers = fetch_markers(score, data)
    if not 2 <= len(markers) <= MOST_MARKERS:
        raise Unsuited(
            f"The joint model takes from 2 to {MOST_MARKERS} markers, and score holds "
            f"{counted(len(markers), 'marker')}."
            + f" {function('screen')} helps to choose among them."
            * bool(markers[1:] and label is not None)
        )
    if label is not None and reference is not None:
        raise InputError(
            f"Give a label or a {option('reference')}, not both. With some verified labels, an "
            "imperfect test can be one more marker."
        )
    if label is None and reference is None and pos_label is not None:
        raise InputError(
            f"{argument('pos_label')} describes a label or a {option('reference')}. Give one."
        )
    directions = directions_of(intake.get("direction", "higher"), markers)
    missing = intake.get("missing", "raise")
    need: Need = "none" if label is None else "some"
    design: dict[str, Any] = {
        keyword: intake.get(keyword) for keyword in (*DESIGN_KEYWORDS, "covariates", "spread")
    }
    samples = prepare_markers(
        markers, directions, label, data, pos_label, missing, need, gaps=True, **design
    )
    _require_varying(samples)
    _require_different(samples)
    for sample in samples if samples[0].covariates else ():
        require_distinct(sample)
    if healthy is not None:
        samples = _with_healthy_rows(samples, healthy, label, markers[0], data)
    if reference is None:
        return samples
    results = fetch("reference", reference, data)
    return [with_reference(sample, results, markers[0], pos_label) for sample in samples]


def _with_healthy_rows(
    samples: Sequence[Sample], healthy: Column, label: Column, marker: Values, data: Any
) -> list[Sample]:
    if label is not None:
        raise InputError(
            f"Give a label or {option('healthy')}, not both. With labels, those rows are controls."
        )
    marked = with_healthy(samples[0], healthy, marker, data)
    if len(marked) > len(samples[0]):
        raise InputError(
            "With several markers, put both samples in one table, and pass a mask of the healthy "
            f"rows as {option('healthy')}."
        )
    return [replace(sample, evidence=marked.evidence) for sample in samples]


def _require_varying(samples: Sequence[Sample]) -> None:
    for sample in samples:
        if np.nanmin(sample.score) == np.nanmax(sample.score):
            raise Unsuited(
                f"{sample.score_name} is constant, so its area is 0.5 and the joint model has no "
                "curve to fit to it. Leave it out, and compare the others' areas with 0.5."
            )


def _require_different(samples: Sequence[Sample]) -> None:
    for one, other in itertools.combinations(samples, 2):
        both = np.flatnonzero(~np.isnan(one.score) & ~np.isnan(other.score))
        # The first few nearly always settle it, which spares a large sample the sorting.
        alike = all(_ranked_alike(one.score[rows], other.score[rows]) for rows in (both[:99], both))
        alike = alike and both.size >= _BEYOND_CHANCE and np.unique(one.score[both]).size > 1
        if alike or np.array_equal(one.score, other.score, equal_nan=True):
            raise InputError(
                f"{one.score_name} and {other.score_name} put the subjects in the same order, or "
                "its reverse, so they are one marker given twice. Leave one out."
            )


def _ranked_alike(one: Array, other: Array) -> bool:
    """In the same order, or its reverse."""
    first, second = (np.unique(scores, return_inverse=True)[1] for scores in (one, other))
    return bool(np.all(first == second) or not np.ptp(first + second))
