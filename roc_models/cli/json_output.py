"""An analysis as JSON."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from roc_models.cli.analysis import Run, one_or_all
from roc_models.reporting.analysis import Group
from roc_models.reporting.comparisons import Comparison
from roc_models.reporting.estimates_text import threshold_texts
from roc_models.reporting.report import paragraphs_of
from roc_models.reporting.rounding import Rounding


def as_json(run: Run, *, paragraphs: bool) -> str:
    analysis, found = run.analysis, run.with_reading(run.analysis.diagnosis)
    sample = analysis.fitted.sample
    whole = {
        "method": analysis.fitted.record.method,
        "case_label": sample.case_name,
        "direction": {one.score_name: one.direction for one in analysis.fitted.record.samples},
        "design": dict(sample.design.names),
        "seed": run.seed,
        "prob": analysis.request.prob,
    }
    if sample.subgroup:
        whole["by"] = one_or_all(sample.subgroup.columns)
    if analysis.in_groups:
        whole["groups"] = {group.key: _group(group, analysis.rounding) for group in analysis.groups}
        whole |= _comparisons(analysis.comparisons)
    else:
        whole |= _group(analysis.groups[0], analysis.rounding)
    whole |= {part.key: _described(part.table) for part in analysis.parts}
    whole["findings"] = [{"code": one.code, "message": str(one)} for one in found.findings]
    whole["notes"] = [*found.notes, *(one.remark for one in analysis.comparisons if one.remark)]
    if paragraphs:
        text = paragraphs_of(analysis)
        whole |= {"results": text.results, "methods": text.methods, "references": text.references}
    return json.dumps(whole, indent=2)


def _group(group: Group, rounding: Rounding) -> dict[str, Any]:
    sample, samples = group.fitted.sample, group.fitted.record.samples
    whole = {
        "n_controls": sample.n_controls,
        "n_cases": sample.n_cases,
        "n_unverified": sample.n_unverified,
        "n_clusters": sample.design.n_clusters or None,
        "summary": rows_of(group.summary),
        **_comparisons(group.comparisons),
    }
    if group.course is not None and (follow_up := sample.follow_up):
        settings = {key: getattr(follow_up, key) for key in ("horizon", "competing", "censoring")}
        whole["follow_up"] = {"time": follow_up.name, **settings, **_listed(group.course.counts)}
        whole["concordance"] = rows_of(group.course.concordance)
    whole |= {part.key: _described(part.table) for part in group.parts}
    if group.combination is not None:
        whole["combination"] = _described(group.combination)
    if group.point is not None:
        whole["operating_point"] = _described(group.point)
        if any(one.notation.stepped or one.notation.blocks for one in samples):
            rows = group.point.filter(regex="^threshold", axis=0).iterrows()
            whole["threshold_text"] = {
                name: threshold_texts(one.notation, row, rounding).drop("mean").to_dict()
                for (name, row), one in zip(rows, samples, strict=False)
            }
    for key, write in _BY_MARKER.items():
        parts = {one.sample.score_name: getattr(one, key) for one in group.curves}
        if written := {name: write(part) for name, part in parts.items() if part is not None}:
            whole[key] = written
    return whole


def _comparisons(comparisons: Iterable[Comparison]) -> dict[str, Any]:
    return {one.key: rows_of(one.table) for one in comparisons}


def _plain(value: Any) -> Any:
    """JSON has no infinity or NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cells(row: Any) -> dict[str, Any]:
    return {key: _plain(value) for key, value in row.items()}


def rows_of(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return {str(name): _cells(row) for name, row in table.iterrows()}


def _described(table: pd.DataFrame) -> dict[str, Any]:
    return {**table.attrs, **rows_of(table)}


def _listed(table: pd.DataFrame) -> dict[str, Any]:
    return {**table.attrs, "rows": list(map(_cells, table.reset_index().to_dict("records")))}


#: How to write each part of a `Curve`.
_BY_MARKER: dict[str, Callable[[Any], Any]] = {
    "adjusted_area": _cells,
    "pooled_area": _cells,
    "partial_area": _cells,
    "cutoff": lambda row: {**row.attrs, **_cells(row)},
    "cutoffs": _listed,
    "average_precision": lambda table: {**table.attrs, **_cells(table.iloc[0])},
    "net_benefit": _listed,
}
