"""The flow of subjects from the table to the analysis, and what became of missing results."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.blocks import Box, Flow
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import rule_text

OF_OBSERVATIONS = "single observations, not of whole patients or other clusters"
# How intake's note starts, in every release.
_DROPPED = re.compile(r"Dropped (\d[\d,]*) ")
_LEFT_OUT = re.compile(r"That leaves out (\d[\d,]*) subjects?\.$")


def unit_of(sample: Sample) -> str:
    """A cluster may be one patient, whose rows are then not subjects."""
    return "subject" if sample.design.cluster is None else "observation"


def dropped_rows(sample: Sample) -> tuple[int, str]:
    """How many rows lacked a value, and the note that names them."""
    for note in sample.notes:
        if found := _DROPPED.match(note):
            return int(found[1].replace(",", "")), note
    return 0, ""


def _excluded(samples: Sequence[Sample]) -> str:
    """Those who lacked a value: as subjects, if every row that was dropped has its count."""
    dropped = [found for found in map(dropped_rows, samples) if found[0]]
    stated = [found for _, note in dropped if (found := _LEFT_OUT.search(note))]
    if len(stated) < len(dropped):
        return counted(sum(rows for rows, _ in dropped), "row")
    return counted(sum(int(one[1].replace(",", "")) for one in stated), unit_of(samples[0]))


def empty_rows(sample: Sample) -> int:
    """Those left out for a count or a weight of zero."""
    kept = np.unique(sample.row[sample.row < sample.n_rows]).size
    return _own_rows(sample) - kept - dropped_rows(sample)[0]


def rows_without_level(analysis: Analysis) -> int:
    levels = [group.fitted.sample.subgroup for group in analysis.groups]
    if len(levels) < 2 or not all(levels):
        return 0
    return analysis.fitted.sample.n_rows - sum(level.n_rows for level in levels if level)


def _own_rows(sample: Sample) -> int:
    return sample.subgroup.n_rows if sample.subgroup else sample.n_rows


def flows(analysis: Analysis) -> Iterator[Flow]:
    sample = analysis.fitted.sample
    if len(analysis.groups) > 1 and sample.subgroup:
        variable, lost = sample.subgroup.variable, rows_without_level(analysis)
        lacking = " or ".join(sample.subgroup.columns)
        yield Flow(
            Box(f"{counted(sample.n_rows, 'row')} in the data"),
            [Box(f"{lost:,} excluded", [f"No value of {lacking}"])] * bool(lost),
            Box(f"{counted(sample.n_rows - lost, 'row')}, split by {variable}"),
            [
                Box(group.label, [counted(_own_rows(group.fitted.sample), "row")])
                for group in analysis.groups
            ],
        )
    yield from map(_flow, analysis.groups)


def _flow(group: Group) -> Flow:
    sample, samples = group.fitted.sample, group.fitted.record.samples
    (dropped, note), empty = dropped_rows(sample), empty_rows(sample)
    excluded = [Box(f"{counted(dropped, 'row')} excluded", [note])] * bool(dropped)
    zero = " or ".join(key[:-1] for key in ("counts", "weights") if key in sample.design.names)
    excluded += [Box(f"{counted(empty, 'row')} excluded", [f"A {zero} of 0"])] * bool(empty)

    lines = [sample.design.describe()] * bool(sample.design)
    if "counts" in sample.design.names:
        lines.insert(0, f"Each row stands for the number in {sample.design.names['counts']}")
    if added := int(np.sum(sample.row >= sample.n_rows)):
        lines.append(f"Including a separate sample of {added:,} who are known to be healthy")
    lines += [f"{one.n_gaps:,} with no {one.score_name}, and kept" for one in samples if one.n_gaps]
    return Flow(
        Box(f"{counted(_own_rows(sample), 'row')}{group.among or ' in the data'}"),
        excluded or [Box("None excluded")],
        Box(f"{counted(sample.n_subjects, unit_of(sample))} analysed", lines),
        _by_test_result(group.curves) or [Box(words) for words in _class_words(sample)],
    )


def class_names(sample: Sample) -> tuple[str, str, str]:
    """Of those with a positive diagnosis, a negative one, and none."""
    if sample.has_reference:
        return "Reference positive", "Reference negative", "No reference result"
    return "Cases", "Known healthy" if sample.healthy.any() else "Controls", "No diagnosis"


def classes_of(sample: Sample) -> dict[str, Array]:
    """A mask of the rows of each class that has any."""
    known = np.where((sample.observed < 0) & sample.healthy, 0, sample.observed)
    masks = zip(class_names(sample), (known == 1, known == 0, known < 0), strict=True)
    return {name: mask for name, mask in masks if mask.any()}


def _class_words(sample: Sample) -> list[str]:
    return [
        f"{name}: {sample.count(mask):,}{in_clusters(sample, mask)}"
        for name, mask in classes_of(sample).items()
    ]


def in_clusters(sample: Sample, rows: Array) -> str:
    if (cluster := sample.design.cluster) is None:
        return ""
    return f" (in {counted(np.unique(cluster[rows]).size, 'cluster')})"


def _by_test_result(curves: Sequence[Curve]) -> list[Box]:
    if len(curves) > 1 or (row := curves[0].cutoff) is None:
        return []
    sample, boxes = curves[0].sample, []
    held = classes_of(sample)
    for title, keys in (
        (f"positive ({rule_text(sample, row['threshold'])})", ("tp", "fp", "unlabelled_positive")),
        ("negative", ("fn", "tn", "unlabelled_negative")),
    ):
        cells = {name: row.get(key, 0) for name, key in zip(class_names(sample), keys, strict=True)}
        lines = [f"{name}: {count:,}" for name, count in cells.items() if name in held]
        boxes.append(Box(f"{sum(cells.values()):,} tested {title}", lines))
    return boxes


def missing_sentences(analysis: Analysis) -> list[str]:
    """For the methods. The model adds what it assumes of those that it keeps."""
    samples = [group.fitted.sample for group in analysis.groups]
    sample, unit, sentences = samples[0], unit_of(samples[0]), []
    if (lost := rows_without_level(analysis)) and sample.subgroup:
        rows = counted(lost, "row") + " of the table" * ("counts" in sample.design.names)
        sentences.append(f"We excluded {rows} with no {' or '.join(sample.subgroup.columns)}.")
    if any(dropped_rows(one)[0] for one in samples):
        lacking = "test result or covariate" if sample.covariates else "test result"
        sentences.append(f"We excluded {_excluded(samples)} for a missing {lacking}.")
    if gaps := sum(curve.sample.n_gaps for curve in analysis.curves):
        sentences.append(
            f"Among those analysed, {counted(gaps, 'test result')} {_was(gaps)} missing."
        )
    unknown = sum(one.count((one.observed < 0) & ~one.healthy) for one in samples)
    if unknown and any((one.observed >= 0).any() for one in samples):
        what = "result on the reference test" if sample.has_reference else "verified diagnosis"
        sentences.append(f"We kept the {counted(unknown, unit)} with no {what} in the analysis.")
    if not sentences:
        label = "reference result" if sample.has_reference else "diagnosis"
        what = "test result" if unknown else f"test result or {label}"
        sentences.append(f"No {what} was missing from the data analysed.")
    if any(curve.sample.notation.blocks for curve in analysis.curves):
        sentences.append("Results beyond a detection limit were ranked as tied, beyond all others.")
    return sentences


def _was(count: int) -> str:
    return "was" if count == 1 else "were"
