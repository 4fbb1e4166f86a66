"""Sensitivity and specificity against the score."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from roc_models._types import Result
from roc_models.findings.certainty import exact_bound
from roc_models.numerics.intervals import interval
from roc_models.plots.style import (
    draw_band,
    new_axes,
    percent,
    plain,
    plotted_scores,
    score_axis,
    score_places,
)
from roc_models.posterior.counting import shape_free_rates
from roc_models.posterior.reading import read_fit


def plot_thresholds(
    idata: Result,
    ax: Axes | None = None,
    *,
    marker: str | None = None,
    prob: float = 0.95,
    at: Any = None,
    name: str | None = None,
) -> Axes:
    """Draw sensitivity and specificity against the threshold, with pointwise bands.

    Where a bootstrap rate is exactly 0 or 1, the band is the exact binomial interval.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The scale is logarithmic for a positive marker with a long tail.
    marker : str, optional
        Which marker to draw, if the fit has several.
    prob : float
        The bands' probability.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Greiner, Sohr and Göbel (1995). A modified ROC analysis for the selection of cut-off values and
    the definition of intermediate results of serodiagnostic tests. Journal of Immunological
    Methods 185, 123-132.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> ax = rm.plot_thresholds(idata)
    """
    fitted = read_fit(idata, name).at(at).across_folds()
    index = fitted.marker_index(marker)
    sample = fitted.record.sample_of(index)
    scores = plotted_scores(sample)
    fpr, tpr = fitted.curves[index].at_thresholds(scores)
    ax = new_axes(ax)
    dots = "o" if scores.size <= 15 else None
    places = score_places(sample, scores)
    counted = shape_free_rates(fitted, sample, scores)
    for label, status, rates, seen in (
        ("Sensitivity", 1, tpr, counted[1]),
        ("Specificity", 0, 1 - fpr, 1 - counted[0]),
    ):
        lower, upper = interval(rates, prob)
        if np.isin(seen, (0, 1)).any():
            bound = exact_bound(sample.effective_count(status), prob)
            np.minimum(lower, bound, out=lower, where=seen == 1)
            np.maximum(upper, 1 - bound, out=upper, where=seen == 0)
        draw_band(ax, places, rates.mean(axis=0), lower, upper, label, marker=dots)
    score_axis(ax, sample)
    sign = "≥" if sample.direction == "higher" else "≤"
    ax.set_xlabel(plain(f"Threshold (positive when {sample.score_name} {sign} threshold)"))
    ax.set(ylim=(-0.01, 1.01), ylabel="Rate")
    ax.legend(title=f"Shaded: {percent(prob)} credible intervals", title_fontsize="small")
    return ax
