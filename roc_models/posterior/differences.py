"""The table of differences that comparisons of markers and of groups share."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, is_number, require_fraction
from roc_models._types import Array
from roc_models._wording import option
from roc_models.findings.certainty import caution_if_certain_rate
from roc_models.findings.places import caution_at_point
from roc_models.findings.thin_data import caution_if_thin_at_rates
from roc_models.numerics.intervals import interval
from roc_models.posterior.areas import Range, areas_of
from roc_models.posterior.threshold_cautions import caution_if_unreachable
from roc_models.results.abilities import Empirical
from roc_models.results.fitted import Fitted


def compared_draws(
    fitted: Fitted, fpr: Range, tpr: Range, standardize: bool, specificity: float | None
) -> list[Array]:
    """Each marker's draws of the area, or of its sensitivity at this specificity."""
    if specificity is None:
        return areas_of(fitted, fpr, tpr, standardize)
    if fpr is not None or tpr is not None or standardize:
        raise InputError(
            f"{option('specificity')} compares sensitivities, while fpr, tpr and standardize "
            "describe areas. Ask for one comparison at a time."
        )
    rate, found = 1 - require_fraction("specificity", specificity), []
    caution_if_thin_at_rates(fitted, 0, np.array([rate]), "specificity")
    for index, curves in enumerate(fitted.curves):
        thresholds, sensitivity = curves.at_fpr(rate)
        found.append(sensitivity)
        if not fitted.record.samples:
            continue
        sample = fitted.record.sample_of(index)
        caution_if_unreachable(sample, curves, thresholds, "specificity")
        if isinstance(fitted.model, Empirical):
            where = f"at a specificity of {specificity:g}"
            caution_if_certain_rate(sample, "sensitivity", sensitivity, where)
        caution_at_point(fitted, rate, sensitivity.mean(), index)
    return found


def pair_differences(draws: Mapping[Any, Array]) -> dict[str, Array]:
    """Each one less each later one, named as in "x - y"."""
    pairs = itertools.combinations(draws, 2)
    return {f"{one} - {other}": draws[one] - draws[other] for one, other in pairs}


def difference_table(
    differences: Mapping[str, Array], prob: float, margin: float | None
) -> pd.DataFrame:
    """A row for each pair, from draws of its difference."""
    rows, margin = {}, None if margin is None else read_margin(margin)
    for pair, gap in differences.items():
        lower, upper = interval(gap, prob)
        row = {"difference": gap.mean(), "sd": gap.std(), "lower": lower, "upper": upper}
        row["prob_positive"] = np.mean(gap > 0)
        if margin is not None:
            row["prob_noninferior"] = np.mean(gap > -margin)
            row["prob_equivalent"] = np.mean(np.abs(gap) < margin)
        rows[pair] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("pair")


def read_margin(margin: Any) -> float:
    if not (is_number(margin) and 0 < margin < 1):
        raise InputError(
            "margin is the smallest difference that matters, as a number above 0 and below 1, "
            f"such as 0.05; got {margin!r:.80}."
        )
    return float(margin)
