"""What a reader study's data cannot support."""

from collections.abc import Iterator

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import argument, option
from roc_models.data.readings import Readings
from roc_models.findings.data_checks import HANDFUL
from roc_models.findings.members import FEW_MEMBERS, few_members, stray_areas
from roc_models.models.readers.stored import readings_of
from roc_models.numerics.intervals import under_half
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted


def _own_areas(fitted: Fitted, readings: Readings) -> Array:
    """Draws for each row of ratings."""
    of_readers = fitted.draws("reader_auc").reshape(fitted.n_draws, -1)
    return np.column_stack([of_readers, *fitted.adjusted().areas[len(readings.modalities) :]])


def check_few_readers(fitted: Fitted) -> Iterator[Finding]:
    count = len(fitted.record.settings["readers"])
    if fitted.record.settings["random"] and count <= FEW_MEMBERS:
        remedy = f"For these readers alone, use {option('readers', 'fixed')}."
        yield few_members(counted(count, "reader"), "reader", remedy)


def check_few_cases(fitted: Fitted) -> Iterator[Finding]:
    status = fitted.record.held["status"]
    for count, kind in ((int(status.sum()), "case"), (int(np.sum(status == 0)), "control")):
        if count <= HANDFUL:
            yield Finding(
                f"With only {counted(count, kind)}, the intervals are too narrow however many "
                "readers there are, since the bootstrap knows only those who were seen.",
                "few_subjects",
            )


def check_direction(fitted: Fitted) -> Iterator[Finding]:
    readings = readings_of(fitted.record)
    rows = np.flatnonzero(list(map(under_half, _own_areas(fitted, readings).T)))
    if rows.size:
        who = "every reader" if rows.size == len(readings.ratings) else ""
        yield Finding(
            f"The AUC is clearly under 0.5 for {who or ', '.join(map(readings.title, rows[:6]))}. "
            f"Check which way the ratings run, {argument('direction')} and "
            f"{argument('pos_label')}.",
            "direction",
        )


def check_separation(fitted: Fitted) -> Iterator[Finding]:
    for name, areas in zip(fitted.record.markers, fitted.adjusted().areas, strict=True):
        if areas.size > 1 and np.ptp(areas) < 1e-9 and abs(areas[0] - 0.5) > 0.49:
            yield Finding(
                f"{name} separates the classes perfectly, so every draw has the same area and the "
                "interval is degenerate. That is not certainty: harder cases are needed.",
                "separation",
            )


def check_strays(fitted: Fitted) -> Iterator[Finding]:
    if fitted.record.settings["random"]:
        names = fitted.record.settings["readers"]
        yield from stray_areas(names, fitted.draws("reader_auc").mean(axis=1), "reader")


def note_design(fitted: Fitted) -> Iterator[str]:
    readings = readings_of(fitted.record)
    yield from readings.notes
    if not readings.fully_crossed:
        counts = readings.read.sum(axis=1)
        yield (
            f"Of the {readings.status.size:,} subjects, a reader rated from {counts.min():,} to "
            f"{counts.max():,} in a modality. Who rated which is taken to be unrelated to how hard "
            "they were, as it is in a split-plot design."
        )
    if not fitted.record.settings["random"]:
        yield "The readers are fixed, so the intervals hold for new cases, and not for new readers."
