"""Paired comparison of markers at their cut-offs."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution
from roc_models._types import Result
from roc_models.numerics.intervals import interval
from roc_models.posterior.comparison import read_paired
from roc_models.posterior.differences import difference_table
from roc_models.posterior.prevalence import Prevalence
from roc_models.posterior.thresholds import operating_point

_MEASURES = ("sensitivity", "specificity", "ppv", "npv")


def compare_cutoffs(
    idata: Result,
    thresholds: Any = None,
    *,
    prevalence: Prevalence = None,
    margin: float | None = None,
    prob: float = 0.95,
    at: Any = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Differences in sensitivity and specificity between markers or modalities, at cut-offs.

    Parameters
    ----------
    idata : InferenceData or DataTree
        One fit of several markers, or of a reader study.
    thresholds : threshold, dict or list
        One for all, as for a rating, or one for each marker.
    prevalence : float, (mean, sd) or "sample", optional
        Adds the predictive values.
    margin : float, optional
        The smallest difference that matters, in each measure.
    prob : float
        The probability of the equal-tailed credible intervals.
    at, name
        As in `operating_point`.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``pair`` and ``measure``, with the columns of `compare_markers`, and the median
        ``ratio`` of the two with ``ratio_lower`` and ``ratio_upper``.

    References
    ----------
    Pepe (2003). The Statistical Evaluation of Medical Tests for Classification and Prediction.
    Oxford University Press, chapter 3.

    Examples
    --------
    >>> idata = rm.fit(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> table = rm.compare_cutoffs(idata, {"ca199": 37, "ca125": 35}, margin=0.05)
    >>> list(table.index)
    [('ca199 - ca125', 'sensitivity'), ('ca199 - ca125', 'specificity')]
    """
    markers = read_paired(idata, name).record.markers
    if thresholds is None:
        raise InputError("Give the thresholds to compare at: one for all, or one for each marker.")
    point = operating_point(idata, threshold=thresholds, prevalence=prevalence, at=at, name=name)
    rows = {}
    for one, other in itertools.combinations(markers, 2):
        for measure in (key for key in _MEASURES if key in point):
            first, second = (point[measure].sel(marker=key).values.ravel() for key in (one, other))
            pair, gap = f"{one} - {other}", first - second
            if np.ptp(gap) < 1e-12:
                caution(
                    f"{pair}: the difference in {measure} is the same in every draw, because no "
                    "subject tells the two apart. That is not certainty, so report the counts."
                )
            row = difference_table({pair: gap}, prob, margin).iloc[0].to_dict()
            with np.errstate(divide="ignore", invalid="ignore"):
                row["ratio"] = np.median(ratio := first / second)
            row["ratio_lower"], row["ratio_upper"] = interval(ratio, prob)
            rows[pair, measure] = row
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["pair", "measure"])
    table.attrs = dict(point.attrs)
    return table
