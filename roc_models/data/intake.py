"""The door: every function that takes scores and labels validates them here."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from roc_models._messages import InputError, Unsuited, caution, counted, hushed, require_choice
from roc_models._types import Array, Column, Direction, Missing
from roc_models._wording import either
from roc_models.data.columns import Values, fetch, require_aligned
from roc_models.data.counts import count_notes, unused_weight_notes, weight_notes
from roc_models.data.covariate_coding import code_covariates, fetch_covariates, require_distinct
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.design_columns import DesignColumns
from roc_models.data.follow_up_columns import read_follow_up
from roc_models.data.grades import grade_notes
from roc_models.data.kept_rows import (
    Need,
    complete_rows,
    require_classes,
    require_labels,
    rows_with_a_score,
)
from roc_models.data.labels import Labels, read_labels, side_by_side, side_by_side_advice
from roc_models.data.markers import SharedScore, fetch_markers
from roc_models.data.sample import Sample
from roc_models.data.scores import Scores, read_scores
from roc_models.data.spread import spread_formula, with_spread, with_spread_variables
from roc_models.data.swapped import swap_notes


def prepare(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    need: Need = "all",
    covariates: Any = None,
    adjusting: bool = True,
    expand: bool = True,
    spread: Any = None,
    follow_up: Mapping[str, Any] | None = None,
    **design: Column,
) -> Sample:
    """Validate one marker, as `prepare_markers` does several.

    `adjusting` is false where the covariates leave the curve pooled.
    """
    markers = fetch_markers(score, data)
    if len(markers) > 1:
        raise Unsuited(
            f"score holds {len(markers):,} markers, and this method takes one."
            + either(
                " If they are a classifier's columns, pass only the one for disease, such as "
                "score[:, 1]."
            )
        )
    (sample,) = prepare_markers(
        markers,
        [direction],
        label,
        data,
        pos_label,
        missing,
        need,
        covariates,
        expand=expand,
        spread=spread,
        follow_up=follow_up,
        **design,
    )
    if sample.covariates and adjusting:
        require_distinct(sample)
    return sample


def prepare_markers(
    markers: Sequence[Values],
    directions: Sequence[Direction],
    label: Column,
    data: Any,
    pos_label: Any,
    missing: Missing,
    need: Need,
    covariates: Any = None,
    *,
    gaps: bool = False,
    expand: bool = True,
    spread: Any = None,
    follow_up: Mapping[str, Any] | None = None,
    **design: Column,
) -> list[Sample]:
    """Validate markers measured on the same subjects. All keep the same rows.

    `design` holds those of `DESIGN_KEYWORDS` that the caller honours, and `follow_up` those of
    `FOLLOW_UP_KEYWORDS`. Rows with counts are repeated, unless `expand` is false and there are no
    covariates.

    With `gaps`, a subject who lacks some markers stays, with NaN for them.
    """
    require_choice("missing", missing, ["raise", "drop"])
    for direction in directions:
        require_choice("direction", direction, ["higher", "lower"])
    if label is None and need != "none":
        raise (Unsuited if markers[1:] else InputError)(
            "label is missing. Give each subject's diagnosis as "
            f"{either('the second argument', '--label')}."
            + " If score is a column of cases beside one of controls, "
            f"{side_by_side_advice(*markers)}"
            * (len(markers) == 2)
            + " Is there no gold standard?" * (len(markers) > 1)
        )
    if spread is not None:
        spread = spread_formula(spread, data)
        covariates = with_spread_variables(covariates, spread, data)
    sampling = DesignColumns.fetch(design, data)
    labelled, variables, formula = _fetch_aligned(markers, label, covariates, data, sampling)
    n_rows = len(markers[0].series)
    labels = Labels(np.full(n_rows, -1, dtype=np.int8), "", "")
    if followed := read_follow_up(follow_up or {}, labelled, pos_label, data):
        labels = followed.labels
    elif labelled is not None:
        labels = read_labels(labelled, pos_label, markers[0])
    scores = [read_scores(marker) for marker in markers]

    present = sampling.present(n_rows)
    if (members := markers[0].members) is not None and not (present := present & members).any():
        raise InputError("Every row has a count or a weight of 0. Leave those rows out.")
    if gaps:
        described, dropped = complete_rows(markers[:1], [], variables, missing, present)
        kept, lacking = rows_with_a_score(markers, scores, missing, described)
        dropped += lacking
    else:
        needed = [*variables, *(followed.needed if followed else ())]
        kept, dropped = complete_rows(markers, scores, needed, missing, present)
    if lost := sampling.subjects_in(present & ~kept):
        dropped = (f"{dropped[0]} That leaves out {counted(lost, 'subject')}.", *dropped[1:])
    counts, sampled = sampling.counts(kept), sampling.design(kept)
    outcomes = followed.of_rows(kept) if followed else None
    if labelled is not None and not followed:
        require_labels(labelled, labels, kept, need)

    samples, constant = [], _constant_notes(markers, scores, kept)
    for marker, read, direction in zip(markers, scores, directions, strict=True):
        numbers, swapped = read.numbers[kept], swap_notes(marker, labelled)
        samples.append(
            Sample(
                numbers,
                labels.status[kept],
                direction,
                marker.name,
                "" if labelled is None else labelled.name,
                labels.control,
                labels.case,
                read.levels,
                n_rows,
                (*dropped, *read.notes, *constant.get(marker.name, ()), *swapped),
                kept_rows=None if kept.all() else np.flatnonzero(kept),
                counts=counts,
                design=sampled,
                subgroup=marker.subgroup,
                follow_up=outcomes,
            )
        )
    graded = zip(samples, map(grade_notes, samples), strict=True)
    samples = [replace(one, notes=(*one.notes, *notes)) if notes else one for one, notes in graded]
    columns = (*markers, *variables, *filter(None, [labelled]))
    used = {column.name for column in columns}
    cells = next(filter(None, (count_notes(one, data, used) for one in samples)), ())
    cells = cells or unused_weight_notes(samples[0], columns)
    if notes := (*cells, *weight_notes(samples[0], sampling.whole_weights(kept))):
        samples = [replace(one, notes=(*one.notes, *notes)) for one in samples]
    if expand or variables:
        samples = [one.expanded() for one in samples]
    if variables:
        coded = code_covariates(variables, formula, kept, counts)
        coded = coded if spread is None else with_spread(coded, spread)
        samples = [replace(one, covariates=coded) for one in samples]
    for note in dict.fromkeys(note for sample in samples for note in sample.notes):
        caution(note)
    return samples


def share_reading(
    score: Column, label: Column, keywords: Mapping[str, Any]
) -> tuple[Any, Any, dict[str, Any]]:
    """The same arguments, in a form that is read only once however many calls are given them.

    `fit` needs that, as it looks at the labels to choose a method and then builds every level.
    """
    data = keywords.get("data")
    markers = SharedScore.of(score, data)
    labelled = None if label is None else fetch("label", label, data).shared()
    given = [keyword for keyword in DESIGN_KEYWORDS if keywords.get(keyword) is not None]
    design = {keyword: fetch(keyword, keywords[keyword], data).shared() for keyword in given}
    return markers, labelled, {**keywords, **design}


def count_unverified(
    markers: Sequence[Values],
    label: Column,
    data: Any,
    pos_label: Any,
    missing: Missing,
    covariates: Any,
    design: Mapping[str, Column],
) -> int:
    """How many subjects have no label. A row that is dropped is no subject."""
    sampling = DesignColumns.fetch(design, data)
    with hushed():  # the builder gives any caution about the rows' order
        labelled, variables, _ = _fetch_aligned(markers, label, covariates, data, sampling)
    assert labelled is not None
    labels = read_labels(labelled, pos_label, markers[0])
    if labels.status.min() >= 0:
        return 0
    present = sampling.present(labels.status.size)
    scores = [read_scores(marker) for marker in markers]
    if markers[1:] and missing == "raise":
        described, _ = complete_rows(markers[:1], [], variables, missing, present)
        kept, _ = rows_with_a_score(markers, scores, missing, described)
    else:
        kept, _ = complete_rows(markers, scores, variables, missing, present)
    require_classes(labelled, labels, kept)
    unknown, counts = labels.status[kept] < 0, sampling.counts(kept)
    return int(np.sum(unknown if counts is None else counts[unknown]))


def _fetch_aligned(
    markers: Sequence[Values], label: Column, covariates: Any, data: Any, design: DesignColumns
) -> tuple[Values | None, list[Values], str | None]:
    """The label, the covariates and their formula, each with a row for every score."""
    labelled = None if label is None else fetch("label", label, data)
    variables, formula = ([], None) if covariates is None else fetch_covariates(covariates, data)
    uneven = labelled is not None and len(labelled.series) != len(markers[0].series)
    if labelled is not None and uneven and (error := side_by_side(markers[0], labelled)):
        raise error
    require_aligned([*markers, *variables, *filter(None, [labelled]), *design.columns.values()])
    return labelled, variables, formula


def _constant_notes(
    markers: Sequence[Values], scores: Sequence[Scores], kept: Array
) -> dict[str, tuple[str]]:
    """A constant can be the baseline of a comparison, but it is no marker alone."""
    constant = [
        marker
        for marker, read in zip(markers, scores, strict=True)
        if np.nanmin(numbers := read.numbers[kept]) == np.nanmax(numbers)
    ]
    if len(constant) == len(markers):
        raise InputError(
            f"{constant[0].title} is constant, so it cannot rank the "
            "subjects. Check that this is the right column."
        )
    return {one.name: (f"{one.title} is constant, so its area is 0.5.",) for one in constant}
