"""Which rows of the input are kept, and the refusals if too little is left."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from roc_models._messages import InputError, Unsuited, caution, counted
from roc_models._types import Array, Missing
from roc_models._wording import either, function, option
from roc_models.data.columns import Values
from roc_models.data.labels import Labels
from roc_models.data.missing_labels import not_follow_up
from roc_models.data.scores import Scores

#: Which labels a method needs: all of them, some of each class, or none at all.
Need = Literal["all", "some", "none"]


def complete_rows(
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


def rows_with_a_score(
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


def require_labels(column: Values, labels: Labels, kept: Array, need: Need) -> None:
    unknown = kept & (labels.status < 0)
    if need == "none":
        return
    require_classes(column, labels, kept)
    if need == "all" and unknown.any():
        raise Unsuited(
            f"{column.title} is missing for {counted(int(unknown.sum()), 'subject')} "
            f"({column.rows(unknown)}), and this method needs every label. {not_follow_up()} "
            "Leaving unverified subjects out biases the curve too."
        )
    count = int(unknown.sum())
    if column.series.index.name == "line" and 0 < count <= 10 and unknown[kept][-count:].all():
        caution(
            f"Only the file's last {counted(count, 'row')} ({column.rows(unknown)}) had "
            "no label, and "
            "counted as unverified subjects. Delete any that are totals or quality controls."
        )


def require_classes(column: Values, labels: Labels, kept: Array) -> None:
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
