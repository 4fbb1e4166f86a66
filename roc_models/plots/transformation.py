"""A fit's transformation, and a Bernstein fit's densities."""

import numpy as np
from matplotlib.axes import Axes

from roc_models._types import Result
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
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Densities, Transforms
from roc_models.results.refusals import require


def plot_transformation(
    idata: Result,
    ax: Axes | None = None,
    *,
    prob: float = 0.95,
    marker: str | None = None,
    name: str | None = None,
) -> Axes:
    """Draw the transformation that makes the controls standard normal, with a pointwise band.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A Bernstein, rank or joint fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prob : float
        The band's probability.
    marker : str, optional
        Which marker of a joint fit to draw. By default it is the first.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Gu (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD thesis, North
    Carolina State University, chapter 5.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit("ca199", "status", data=df, method="bernstein", progressbar=False)
    >>> ax = rm.plot_transformation(idata)
    """
    fitted = read_fit(idata, name)
    fitted = fitted.margins[0 if marker is None else fitted.marker_index(marker)]
    scores = plotted_scores(fitted.sample)
    transformation = require(fitted, Transforms).transformation(fitted)
    latent = transformation.forward(scores)
    finite = np.isfinite(latent).all(axis=0)
    scores, latent = scores[finite], latent[:, finite]
    ax, label = new_axes(ax), transformation.label
    lower, upper = interval(latent, prob)
    draw_band(ax, score_places(fitted.sample, scores), latent.mean(axis=0), lower, upper, label)
    score_axis(ax, fitted.sample)
    ax.set(
        xlabel=plain(fitted.sample.score_name),
        ylabel="Latent value (controls' standard deviations)",
    )
    ax.legend(title=f"Shaded: {percent(prob)} credible intervals", title_fontsize="small")
    return ax


def plot_densities(
    idata: Result, ax: Axes | None = None, *, prob: float = 0.95, name: str | None = None
) -> Axes:
    """Draw a Bernstein fit's densities over a histogram of the scores, on the model's scale.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A Bernstein fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prob : float
        The probability of each class's pointwise band.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Gu (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD thesis, North
    Carolina State University, chapter 5.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit("ca199", "status", data=df, method="bernstein", progressbar=False)
    >>> ax = rm.plot_densities(idata)
    """
    fitted = read_fit(idata, name)
    model = require(fitted, Densities).score_density(fitted)
    sample, ax = fitted.sample, new_axes(ax)
    scale, bins = model.scale, int(np.clip(2 * len(sample) ** 0.45, 8, 60))
    edges = np.sort(scale.backward(np.linspace(0, 1, bins + 1)))
    counts = np.histogram(sample.score.clip(edges[0], edges[-1]), edges)[0]
    ax.stairs(counts, edges, fill=True, color="0.87", label="All subjects", zorder=0)

    scores = scale.backward(np.linspace(0, 1, 201))
    per_bin = len(sample) / bins / np.exp(scale.log_slope(scores))
    total = np.zeros(scores.size)
    for status, label in enumerate(("Controls", "Cases")):
        expected = per_bin * np.exp(model.log_density(scores, np.array(status)))
        lower, upper = interval(expected, prob)
        draw_band(ax, scores, expected.mean(axis=0), lower, upper, label)
        total += expected.mean(axis=0)
    ax.plot(scores, total, color="black", linewidth=1, linestyle="--", label="Both, as fitted")
    if scale.kind == "asinh":
        ax.set_xscale("function", functions=(scale.forward, scale.backward))
        ticks = [float(f"{tick:.2g}") for tick in scale.backward(np.linspace(0.02, 0.98, 7))]
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    else:
        ax.set_xscale(scale.kind)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=edges[[0, -1]], xlabel=plain(sample.score_name), ylabel="Subjects in a bin")
    ax.legend(title=f"Shaded: {percent(prob)} credible intervals", title_fontsize="small")
    return ax
