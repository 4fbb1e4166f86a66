"""An analysis as text or as JSON."""

import json
import math
from typing import Any

import pandas as pd

from roc_models.cli.analysis import Analysis

METHODS = {
    "rank": "Rank-likelihood binormal model",
    "bootstrap": "Bayesian bootstrap",
    "verification": "Rank-likelihood binormal model, corrected for partial verification",
    "latent": "Latent mixture with no gold standard",
    "bernstein": "Bernstein-polynomial binormal model",
}
TARGETS = {
    "youden": "Youden's point",
    "cost_ratio": "The cheapest point",
    "threshold": "At the given threshold",
    "sensitivity": "At the given sensitivity",
    "specificity": "At the given specificity",
}


def as_json(analysis: Analysis) -> str:
    sample, findings = analysis.record.sample, analysis.diagnosis.findings
    whole = {
        "method": analysis.record.method,
        "n_controls": sample.n_controls,
        "n_cases": sample.n_cases,
        "n_unverified": sample.n_unknown,
        "case_label": sample.case_name,
        "direction": {one.score_name: one.direction for one in analysis.record.samples},
        "seed": analysis.seed,
        "summary": _rows(analysis.summary),
        "findings": [{"code": one.code, "message": str(one)} for one in findings],
        "notes": list(analysis.diagnosis.notes),
    }
    if analysis.comparison is not None:
        whole["comparison"] = _rows(analysis.comparison)
    if analysis.point is not None:
        whole["operating_point"] = {**analysis.point.attrs, **_rows(analysis.point)}
    return json.dumps(whole, indent=2)


def as_text(analysis: Analysis) -> str:
    described = [sample.describe() for sample in analysis.record.samples]
    described += [f"At {name} = {value}." for name, value in (analysis.at or {}).items()]
    parts = ["\n".join([METHODS[analysis.record.method], *described]), table_text(analysis.summary)]
    if analysis.comparison is not None:
        parts.append(f"Paired differences in AUC\n{table_text(analysis.comparison)}")
    if (point := analysis.point) is not None:
        grades = f" ({point.attrs['levels']})" if "levels" in point.attrs else ""
        heading = f"{TARGETS[point.attrs['target']]}: {point.attrs['rule']}{grades}"
        if "prevalence" in point.attrs:
            heading += f"\nppv and npv are for a prevalence of {point.attrs['prevalence']}."
        parts.append(f"{heading}\n{table_text(point_text(point))}")
    parts.append(f"Intervals are 95% and equal-tailed. Seed {analysis.seed}.")
    return "\n\n".join([*parts, str(analysis.diagnosis)])


def number(value: float, digits: int = 3) -> str:
    """Fixed decimals, or three significant digits where those would hide a small threshold."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "-infinity" if value < 0 else "infinity"
    return (
        f"{value:.3g}"
        if 0 < abs(value) < 0.01
        else f"{value:.{digits if abs(value) < 1000 else 0}f}"
    )


def point_text(point: pd.DataFrame) -> pd.DataFrame:
    """A threshold keeps the digits that tell it from its neighbours, since it is a rule."""
    texts = point.map(number)
    for name, row in point.filter(regex="^threshold", axis=0).iterrows():
        width = row["upper"] - row["lower"]
        if width == 0:
            texts.loc[name] = row.map("{:.10g}".format)
        elif width < 0.1:
            digits = 2 - math.floor(math.log10(width))
            texts.loc[name] = [f"{value:.{digits}f}" for value in row]
    return texts


def table_text(table: pd.DataFrame) -> str:
    formats = {"ess_bulk": lambda value: number(value, 0)}
    with pd.option_context("display.max_colwidth", None):
        return str(
            table.rename_axis(None).to_string(float_format=number, formatters=formats, na_rep="-")
        )


def _rows(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """JSON has no infinity or NaN."""
    return {
        str(name): {
            key: float(value) if math.isfinite(value) else None for key, value in row.items()
        }
        for name, row in table.iterrows()
    }
