"""The ROC plot."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from roc_models._messages import InputError, require_choice
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.numerics.intervals import Kind, interval
from roc_models.plots import pooled, style
from roc_models.plots.estimates import estimate_label
from roc_models.plots.labels import Mark, label_marks
from roc_models.plots.roc_axes import Scale, XAxis, frame_roc, plotted_rates, rate_range
from roc_models.plots.roc_sources import Source, cutoffs_of, find_sources

_MOST_CORNERS = 4000  # of an empirical curve; more cannot be seen, and swell a vector file
_MOST_INSIDE = 4  # entries of a legend that leave the curves in view
_FEW_CURVES = 4  # beyond which bands hide each other, and dashes no longer tell curves apart
_LONG_LABEL = 26  # letters, beyond which the area no longer fits on the same line


def plot_roc(
    idata: Any,
    ax: Axes | None = None,
    *,
    prob: float = 0.95,
    kind: Kind = "pointwise",
    bands: bool | None = None,
    empirical: bool = True,
    scale: Scale = "linear",
    at: Any = None,
    name: str | Sequence[str] | None = None,
    marker: str | Sequence[str] | None = None,
    cutoffs: Any = None,
    xaxis: XAxis = "fpr",
    percent: bool = False,
    zoom: float | None = None,
    grey: bool = False,
    prior: Any = False,
) -> Axes:
    """Draw ROC curves with their bands, and each AUC with its interval in the legend.

    A pooled curve has its sites' or readers' curves behind it. A `meta_analysis` has its summary
    point with the credible and the prediction region, and its curve over the specificities seen.

    Parameters
    ----------
    idata : result, or dict or list of results
        Fits or `classical.Estimate` objects. A dict's keys label its curves. Each marker of a fit,
        each level of ``by=`` and each named model gets a curve of its own colour and line style.
        Over four curves get symbols too. What ``pm.sample_prior_predictive`` returns is drawn as
        the prior, and labelled so.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prob : float
        The probability of a fit's band and interval. An estimate keeps its own level.
    kind : {"pointwise", "simultaneous", "uniform"}
        The kind of a fit's band; see `roc_band`.
    bands : bool, optional
        Whether to draw the bands. By default they are left out from over four curves, which they
        would hide, unless you ask for another `kind`.
    empirical : bool
        Also draw the empirical curve, as a thin line, which is faint beside over four curves.
        Where labels are missing it is the verified subjects' curve, dashed, to show what the
        correction did.
    scale : {"linear", "probit", "log"}
        On normal-deviate (probit) axes a binormal curve is a straight line. A log axis spreads out
        the low false positive rates.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str or list of str, optional
        Which ROC models or levels to draw, if a result holds several. By default, all.
    marker : str or list of str, optional
        Which markers to draw. By default, all.
    cutoffs : threshold, list or dict, optional
        Thresholds to mark, each with the credible intervals of its two rates. A row from
        `best_cutoff` will do. A dict gives them by marker, by level or by a key of `idata`.
    xaxis : {"fpr", "specificity"}
        Specificity runs from 1 down to 0, so the curve looks the same.
    percent : bool
        Label both axes in percentages.
    zoom : float, optional
        Show the false positive rates up to this one only.
    grey : bool
        Draw in black and grey.
    prior : bool or result
        Also draw curves from the prior. With your own priors, pass what
        ``pm.sample_prior_predictive`` returns, unless the result has a ``prior`` group.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Swets (1986). Form of empirical ROCs in discrimination and diagnostic tasks: implications for
    theory and measurement of performance. Psychological Bulletin 99, 181-198.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> fits = {m: rm.fit(m, "status", data=df, progressbar=False) for m in ["ca199", "ca125"]}
    >>> ax = rm.plot_roc(fits, cutoffs={"ca199": 37}, xaxis="specificity", percent=True)
    """
    require_choice("xaxis", xaxis, ["fpr", "specificity"])
    sources = find_sources(idata, name, marker, at)
    many = len(sources) > _FEW_CURVES
    shaded = _wants_bands(bands, kind, many=many)
    samples = [one.sample for one in sources if one.sample is not None]
    shown = rate_range(scale, zoom, max((one.n_controls for one in samples), default=0))
    rates = plotted_rates(scale, *shown)
    # All that can fail comes before the figure, so that an error leaves no empty one.
    curves = [one.band(rates, prob, kind) for one in sources]
    wanted = zip(sources, cutoffs_of(sources, cutoffs), strict=True)
    points = [list(map(one.cutoff, thresholds)) for one, thresholds in wanted]
    priors = [] if prior is False or prior is None else [one.prior(rates, prior) for one in sources]

    own_figure, ax = ax is None, style.new_axes(ax, (5.6, 5.6))
    looks, marked = style.line_looks(ax, grey=grey, symbols=many), []
    for source, curve, marks, look in zip(sources, curves, points, looks, strict=False):
        mean, lower, upper = curve
        if pooled.is_of_tables(source):
            colour = pooled.draw_tables(ax, source, prob, look, regions=shaded, studies=empirical)
        elif shaded:
            colour = style.draw_band(
                ax, rates, mean, lower, upper, _legend_text(ax, source, prob), **look
            )
        else:
            colour = style.draw_line(ax, rates, mean, _legend_text(ax, source, prob), **look)
        if empirical:
            pooled.draw_members(ax, source, colour)
        if empirical and source.sample is not None:
            _draw_empirical(ax, source.sample, scale, colour, faint=many)
        for rule, fpr, tpr in marks:
            marked.append(Mark(rule, _mark_cutoff(ax, fpr, tpr, prob, colour), colour))
    if priors:
        lines = [np.column_stack([rates, tpr]) for tpr in itertools.chain(*priors)]
        label = "Curves drawn from the prior"
        ax.add_collection(LineCollection(lines, color="0.75", linewidth=0.5, zorder=0, label=label))
    frame_roc(ax, scale, shown, xaxis, percent)

    counted = any(not (one.n_unknown or one.covariates) for one in samples)
    keys = [f"Shaded: {kind} band"] * (shaded and not all(map(pooled.is_of_tables, sources)))
    keys += ["Thin line: empirical"] * (empirical and counted)
    keys += pooled.legend_keys(sources, prob, regions=shaded, members=empirical)
    crowded = len(ax.get_legend_handles_labels()[1]) > _MOST_INSIDE
    beneath = own_figure and (crowded or scale == "log" or zoom is not None)
    _add_legend(ax, (". " if len(keys) < 3 else "\n").join(keys), beneath=beneath)
    label_marks(ax, marked)
    return ax


def _wants_bands(bands: bool | None, kind: Kind, *, many: bool) -> bool:
    if bands is None:
        return not many or kind != "pointwise"
    if not isinstance(bands, bool | np.bool_):
        raise InputError(f"bands must be True or False; got {bands!r:.60}. kind= picks their kind.")
    if not bands and kind != "pointwise":
        raise InputError(f"bands=False draws no band, so leave out kind={kind!r}.")
    return bool(bands)


def _legend_text(ax: Axes, source: Source, prob: float) -> str:
    area, (low, high), level = source.area(prob)
    between = "\n" if len(str(source.label)) > _LONG_LABEL else " "
    start = f"{style.plain(source.label, style.LEGEND_LETTERS)}:{between}AUC"
    return estimate_label(ax, start, level, area, low, high)


def _draw_empirical(ax: Axes, sample: Sample, scale: Scale, colour: Any, *, faint: bool) -> None:
    # It pools over covariates, so it is not the curve that such a fit estimates.
    if sample.covariates or not (sample.n_cases and sample.n_controls):
        return
    if sample.follow_up and sample.n_unknown:  # to leave out the censored would bias it
        return
    fpr, tpr = sample.empirical_curve()
    if scale != "linear":
        inner = (np.minimum(fpr, tpr) > 0) & (np.maximum(fpr, tpr) < 1)
        fpr, tpr = (rate[inner if scale == "probit" else fpr > 0] for rate in (fpr, tpr))
    if fpr.size > _MOST_CORNERS:
        steps = np.floor(_MOST_CORNERS / 4 * (fpr + tpr + np.log(fpr + 1e-9) / 10))
        changes = np.flatnonzero(np.diff(steps))
        kept = np.unique(np.concatenate([[0], changes, changes + 1, [fpr.size - 1]]))
        fpr, tpr = fpr[kept], tpr[kept]
    (line,) = ax.plot(fpr, tpr, color=colour, linewidth=0.7)
    if faint:
        line.set(linewidth=0.5, alpha=0.35, zorder=1.5)
    if sample.n_unknown:
        label = f"Verified only, uncorrected: AUC {sample.empirical_area:.3f}"
        line.set(linestyle="--", label=label)


def _mark_cutoff(ax: Axes, fpr: Array, tpr: Array, prob: float, colour: Any) -> tuple[float, float]:
    x, y = float(fpr.mean()), float(tpr.mean())
    ax.plot(interval(fpr, prob), [y, y], [x, x], interval(tpr, prob), color=colour, linewidth=1)
    ax.plot(x, y, "o", color=colour, markerfacecolor="white", markeredgewidth=1.5, zorder=4)
    return x, y


def _add_legend(ax: Axes, title: str, *, beneath: bool) -> None:
    place: dict[str, Any] = {"loc": "upper left" if ax.get_xscale() == "log" else "lower right"}
    if beneath:
        place = style.beneath_square(ax)
    sizes: dict[str, Any] = {"fontsize": "small", "title_fontsize": "x-small", "handlelength": 3}
    if style.count_curves(ax) > _FEW_CURVES:
        sizes["handlelength"] = 4.5  # the dashes must show on both sides of a symbol
    ax.legend(title=title, framealpha=1, **sizes, **place)
