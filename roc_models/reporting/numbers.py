"""Numbers and thresholds as text."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from roc_models.data.sample import Sample

Form = Callable[..., str]  # of a value, and any number of decimals


def number(value: float, digits: int = 3) -> str:
    """Fixed decimals, or three significant digits where those would hide a small threshold."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "-infinity" if value < 0 else "infinity"
    return (
        f"{value:.3g}"
        if 0 < abs(value) < 0.01
        else f"{value:.{digits if abs(value) < 1000 else 0}f}"
    )


def number_at(value: float, digits: int) -> str:
    """Negative digits round to tens, hundreds and so on."""
    return f"{round(float(value), digits):z.{max(digits, 0)}f}"


def parameter(value: float, digits: int = 3) -> str:
    """For print: fixed decimals, and a true minus sign."""
    if math.isnan(value):
        return "undefined"
    text = number_at(value, digits) if math.isfinite(value) else number(value)
    return text.replace("-", "\N{MINUS SIGN}")


def decimal(value: float, digits: int = 3) -> str:
    """For an area or a rate, which rounding must not make look perfect."""
    return parameter(value, max(digits, _showing(1 - value)))


def ratio(value: float, digits: int = 2) -> str:
    return parameter(value, digits)


def percentage(rate: float, digits: int = 3) -> str:
    """Rounding never makes a rate look certain, unless it lies within one in a million of that."""
    if math.isnan(rate):
        return "undefined"
    digits = max(digits, _showing(min(rate, 1 - rate)))
    return f"{100 * rate:.{digits - 2}f}%"


def _showing(gap: float) -> int:
    """The decimals that keep this gap from being rounded away."""
    return -math.floor(math.log10(gap) + 0.2) if 1e-6 <= gap < 1 else 0


def threshold_text(sample: Sample, threshold: float | str) -> str:
    """Of a threshold in a table of cut-offs."""
    return threshold if isinstance(threshold, str) else sample.notation.text(threshold, ".6g")


def rule_text(sample: Sample, threshold: float | str, name: str | None = None) -> str:
    text, name = threshold_text(sample, threshold), sample.score_name if name is None else name
    if text.startswith(">" if sample.sign > 0 else "<") and not sample.levels:
        return f"{name} {text}".lstrip()
    return f"{name} {'≥' if sample.sign > 0 else '≤'} {text}".lstrip()


def spread_rows(table: pd.DataFrame, most: int = 40) -> pd.DataFrame:
    """All of a short table, or evenly spaced rows of a long one."""
    return table.iloc[np.linspace(0, len(table) - 1, min(len(table), most)).round().astype(int)]
