"""The door: every function that takes scores and labels validates them here."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from roc_models._messages import InputError, Unsuited, caution, counted, hushed, require_choice
from roc_models._types import Array, Column, Direction, Missing
from roc_models._wording import either, function, option
from roc_models.data.columns import Values, fetch, require_aligned
from roc_models.data.counts import count_notes, unused_weight_notes, weight_notes
from roc_models.data.covariate_coding import code_covariates, fetch_covariates, require_distinct
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.design_columns import DesignColumns
from roc_models.data.grades import grade_notes
from roc_models.data.labels import Labels, read_labels, side_by_side, side_by_side_advice
from roc_models.data.markers import SharedScore, fetch_markers
from roc_models.data.missing_labels import NOT_FOLLOW_UP
from roc_models.data.sample import Sample
from roc_models.data.scores import Scores, read_scores
from roc_models.data.spread import spread_formula, with_spread, with_spread_variables
from roc_models.data.swapped import swap_notes

#: Which labels a method needs: all of them, some of each class, or none at all.
Need = Literal["all", "some", "none"]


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
    **design: Column,
) -> list[Sample]:
    """Validate markers measured on the same subjects. All keep the same rows.

    `design` holds those of `DESIGN_KEYWORDS` that the caller honours. Rows with counts are
    repeated, unless `expand` is false and there are no covariates.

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
    if labelled is not None:
        labels = read_labels(labelled, pos_label, markers[0])
    scores = [read_scores(marker) for marker in markers]

    present = sampling.present(n_rows)
    if (members := markers[0].members) is not None and not (present := present & members).any():
        raise InputError("Every row has a count or a weight of 0. Leave those rows out.")
    if gaps:
        described, dropped = _complete_rows(markers[:1], [], variables, missing, present)
        kept, lacking = _rows_with_a_score(markers, scores, missing, described)
        dropped += lacking
    else:
        kept, dropped = _complete_rows(markers, scores, variables, missing, present)
    if lost := sampling.subjects_in(present & ~kept):
        dropped = (f"{dropped[0]} That leaves out {counted(lost, 'subject')}.", *dropped[1:])
    counts, sampled = sampling.counts(kept), sampling.design(kept)
    if labelled is not None:
        _require_labels(labelled, labels, kept, need)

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
        described, _ = _complete_rows(markers[:1], [], variables, missing, present)
        kept, _ = _rows_with_a_score(markers, scores, missing, described)
    else:
        kept, _ = _complete_rows(markers, scores, variables, missing, present)
    _require_classes(labelled, labels, kept)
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


def _complete_rows(
    markers: Sequence[Values],
    scores: Sequence[Scores],
    variables: Sequence[Values],
    missing: Missing,
    present: Array,
) -> tuple[Array, tuple[str, ...]]:
    """Of the rows that stand for somebody, those with no gap, and a note on the others."""
    gaps = [(marker, np.isnan(read.numbers)) for marker, read in zip(markers, scores, strict=False)]
    gaps += [(variable, variable.series.isna().to_numpy()) for variable in variables]
    gaps_found = [(column, gap & present) for column, gap in gaps if gap[present].any()]
    kept = present & ~np.logical_or.reduce([gap for _, gap in gaps])
    if not gaps_found:
        return kept, ()
    where = "; ".join(
        f"{column.title} has {counted(int(gap.sum()), 'missing value')} ({column.rows(gap)})"
        for column, gap in gaps_found
    )
    if not kept.any():
        raise InputError(f"No rows are complete: {where}. Check that these are the right columns.")
    if missing == "raise":
        # Of several markers, another method may keep the subjects who lack one.
        raise (Unsuited if markers[1:] else InputError)(
            f"{where}. Fill them in, or pass {option('missing', 'drop')} to leave those rows out."
        )
    dropped, subgroup = int(np.sum(present & ~kept)), markers[0].subgroup
    among = f"{counted(subgroup.n_rows, 'row')} with {subgroup}" if subgroup else None
    return kept, (f"Dropped {dropped:,} of {among or counted(kept.size, 'row')}: {where}.",)


def _rows_with_a_score(
    markers: Sequence[Values], scores: Sequence[Scores], missing: Missing, present: Array
) -> tuple[Array, tuple[str, ...]]:
    """The rows that have any of the markers, and notes on what is missing."""
    gaps = np.isnan([read.numbers for read in scores])
    kept, notes = present & ~gaps.all(axis=0), []
    if (blank := present & ~kept).any():
        where = f"{counted(int(blank.sum()), 'row')} ({markers[0].rows(blank)})"
        if missing == "raise":
            raise InputError(
                f"Every marker is missing in {where}. Pass {option('missing', 'drop')} to go on."
            )
        notes.append(f"Dropped {where} in which every marker is missing.")
    for marker, gap in zip(markers, gaps & kept, strict=True):
        if np.array_equal(gap, kept):
            raise InputError(f"{marker.title} is missing in every row. Check the column.")
        if gap.any():
            notes.append(
                f"{marker.title} has {counted(int(gap.sum()), 'missing value')} "
                f"({marker.rows(gap)}). Those subjects are kept, and the values are taken to be "
                "missing at random."
            )
    return kept, tuple(notes)


def _require_labels(column: Values, labels: Labels, kept: Array, need: Need) -> None:
    unknown = kept & (labels.status < 0)
    if need == "none":
        return
    _require_classes(column, labels, kept)
    if need == "all" and unknown.any():
        raise Unsuited(
            f"{column.title} is missing for {counted(int(unknown.sum()), 'subject')} "
            f"({column.rows(unknown)}), and this method needs every label. {NOT_FOLLOW_UP} "
            "Leaving unverified subjects out biases the curve too."
        )
    count = int(unknown.sum())
    if column.series.index.name == "line" and 0 < count <= 10 and unknown[kept][-count:].all():
        caution(
            f"Only the file's last {counted(count, 'row')} ({column.rows(unknown)}) had "
            "no label, and "
            "counted as unverified subjects. Delete any that are totals or quality controls."
        )


def _require_classes(column: Values, labels: Labels, kept: Array) -> None:
    unknown = kept & (labels.status < 0)
    if np.array_equal(unknown, kept):
        raise InputError(
            f"{column.title} is missing in every row. Check that this is the right column; with "
            f"no gold standard at all, see {function('joint_binormal')}, "
            f"{function('latent_mixture')} and {function('bernstein')}."
        )
    for status, kind, other in ((1, "cases", labels.control), (0, "controls", labels.case)):
        if np.any(labels.status[kept] == status):
            continue
        if unknown.any():
            raise InputError(
                f"{column.title} has only one class ({other!r}), and is missing for "
                f"{counted(int(unknown.sum()), 'subject')} ({column.rows(unknown)}). A blank label "
                f"means that the diagnosis is unknown. If the blanks are the {kind}, write "
                f"{status} for them{either(f', as .fillna({status}) does')}."
            )
        raise InputError(
            f"{column.title} has only one class ({other!r}), so there are no {kind}. An ROC "
            "curve needs both cases and controls; check the column and any filter on the rows."
        )
