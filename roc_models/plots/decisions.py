"""Precision-recall curves and decision curves."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from roc_models._messages import require_fraction
from roc_models._types import Array, Result
from roc_models.data.sample import Sample
from roc_models.numerics.intervals import interval
from roc_models.plots.estimates import estimate_label
from roc_models.plots.style import (
    GUIDE,
    beneath_square,
    draw_band,
    line_looks,
    new_axes,
    percent,
    plain,
)
from roc_models.posterior import counting
from roc_models.posterior.net_benefit import Risk, net_benefit
from roc_models.posterior.precision_recall import markers_asked, precision_recall
from roc_models.posterior.prevalence import Prevalence, central_prevalence, required_prevalence
from roc_models.posterior.reading import read_fit

_RISKS = {"model": "Risk from the fitted model", "score": "Score taken as a risk"}


def plot_precision_recall(
    idata: Result,
    ax: Axes | None = None,
    *,
    prevalence: Prevalence = None,
    prob: float = 0.95,
    empirical: bool = True,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> Axes:
    """Draw precision against recall, with a band, and the average precision in the legend.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prevalence : float, (mean, sd) or "sample"
        As in `precision_recall`. A dotted line marks it, since a useless test has that precision.
    prob : float
        The probability of the pointwise band, and of the interval.
    empirical : bool
        Also draw the counted curve as a thin line, if every label is known and there are no
        covariates.
    marker : str, optional
        One marker of several. By default all are drawn.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Davis and Goadrich (2006). The relationship between precision-recall and ROC curves.
    Proceedings of the 23rd International Conference on Machine Learning, 233-240.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> ax = rm.plot_precision_recall(idata, prevalence=0.1)
    """
    require_fraction("prob", prob)
    recall = np.arange(1, 401) / 400
    place = {"marker": marker, "at": at, "name": name}
    found = precision_recall(idata, prevalence=prevalence, recall=recall, **place)
    fitted = read_fit(idata, name).at(at, quiet=True)
    share = required_prevalence(fitted, prevalence, "Precision")
    markers, own_figure = markers_asked(fitted, marker), ax is None
    ax, title = new_axes(ax, (5.6, 5.6)), f"Shaded: {percent(prob)} band"
    for index, look in zip(markers, line_looks(ax), strict=False):
        called, samples = fitted.record.markers[index], fitted.record.samples
        average, precision = (_draws(found[k], called) for k in ("average_precision", "precision"))
        label = plain(called) + ", covariate-adjusted" * bool(fitted.adjusted_for)
        mean, (lower, upper) = precision.mean(axis=0), interval(precision, prob)
        text = estimate_label(ax, f"{label}\nAP", prob, average.mean(), *interval(average, prob))
        colour = draw_band(ax, recall, mean, lower, upper, text, **look)
        if empirical and samples and counting.countable(fitted, sample := samples[index]):
            centre = central_prevalence(sample, prevalence, share)
            ax.plot(*_counted_precision(sample, centre), color=colour, linewidth=0.8, alpha=0.8)
            title = f"Shaded: {percent(prob)} band. Thin line: counted"
    ax.axhline(share.mean(), **GUIDE, label=f"Prevalence {found.attrs['prevalence']}")
    ax.set(xlim=(-0.01, 1.01), ylim=(-0.01, 1.01), aspect="equal")
    ax.set(xlabel="Recall (sensitivity)", ylabel="Precision (positive predictive value)")
    # Several of these curves leave no corner free.
    where = beneath_square(ax) if own_figure and len(markers) > 1 else {"loc": "best"}
    ax.legend(fontsize="small", title=title, title_fontsize="x-small", **where)
    return ax


def plot_net_benefit(
    idata: Result,
    ax: Axes | None = None,
    *,
    prevalence: Prevalence = None,
    risk: Risk = "model",
    threshold_probability: Any = None,
    prob: float = 0.95,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> Axes:
    """Draw a decision curve with its band, beside treating all and treating none.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prevalence, risk
        As in `net_benefit`. The legend states both.
    threshold_probability : array-like or (low, high), optional
        The risks at which someone might treat, or a tuple for a range of them.
    prob : float
        The probability of the pointwise band.
    marker : str, optional
        One marker of several. By default all are drawn.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. A fit with covariates needs all of them.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Vickers and Elkin (2006). Decision curve analysis: a novel method for evaluating prediction
    models. Medical Decision Making 26, 565-574.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> ax = rm.plot_net_benefit(idata, prevalence=0.1, threshold_probability=(0, 0.5))
    """
    require_fraction("prob", prob)
    asked = {"threshold_probability": threshold_probability, "marker": marker, "at": at}
    found = net_benefit(idata, prevalence=prevalence, risk=risk, name=name, **asked)
    found, fitted = found.sortby("threshold_probability"), read_fit(idata, name)
    levels, ax = found["threshold_probability"].values, new_axes(ax)
    top, bottom = float(found["treat_all"].max()), 0.0
    for index, look in zip(markers_asked(fitted, marker), line_looks(ax), strict=False):
        called = fitted.record.markers[index]
        draws = _draws(found["net_benefit"], called)
        mean, (lower, upper) = draws.mean(axis=0), interval(draws, prob)
        draw_band(ax, levels, mean, lower, upper, plain(called), **look)
        top, bottom = max(top, upper.max()), min(bottom, mean.min())
    everyone = found["treat_all"].mean(("chain", "draw"))
    ax.plot(levels, everyone, color="0.45", linewidth=1, linestyle=(0, (4, 2)), label="Treat all")
    ax.plot(levels, 0 * levels, color="black", linewidth=1, label="Treat none")
    if top > 0:  # treating all plunges, and would flatten everything else
        ax.set_ylim(np.clip(1.1 * bottom, -top, -0.15 * top), 1.08 * top)
    ax.set(xlabel="Threshold probability", ylabel="Net benefit (true positives per subject)")
    ax.margins(x=0)
    title = f"{_RISKS[risk]}\nPrevalence {found.attrs['prevalence']}\nShaded: {percent(prob)} band"
    ax.legend(loc="best", fontsize="small", title=title, title_fontsize="x-small")
    return ax


def _draws(variable: xr.DataArray, marker: str) -> Array:
    """One marker's, with the chains laid end to end."""
    values = variable.sel(marker=marker) if "marker" in variable.dims else variable
    return np.asarray(values.values.reshape(-1, *values.shape[2:]))


def _counted_precision(sample: Sample, share: float) -> tuple[Array, Array]:
    fpr, tpr = np.array(counting.counted_rates(sample.group_weights))[
        :, counting.tracing_corners(sample)
    ]
    return tpr, share * tpr / (share * tpr + (1 - share) * fpr)
