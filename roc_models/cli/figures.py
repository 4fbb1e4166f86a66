"""The command's figures, at the size that a journal asks for."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

import roc_models as rm
from roc_models._messages import InputError, hushed
from roc_models._types import Result
from roc_models.cli.files import PLOTS
from roc_models.plots.forest import lay_out
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.pictures import SQUARE, WIDE, diagnostics, draw
from roc_models.reporting.request import Request

_ROC = ("kind", "bands", "xaxis", "percent", "zoom", "grey", "empirical")
_LEAST_TYPE, _USUAL_TYPE = 7.5, 10  # points
_DIAGNOSTICS_WIDTH = 11  # inches


@hushed()  # the analysis has gathered these cautions
def write_figures(
    result: Result,
    request: Request,
    options: argparse.Namespace,
    markers: list[str] | None = None,
    cutoffs: Any = None,
) -> None:
    shared: dict[str, Any] = {"prob": request.prob, "at": request.at, "name": request.name}
    if options.plot:
        own = {name: getattr(options, name) for name in _ROC}
        own |= {"scale": options.axis_scale, "prior": options.prior_curves, "marker": markers}
        own["cutoffs"] = cutoffs
        beneath = options.axis_scale == "log" or options.zoom is not None
        plot = partial(rm.plot_roc, result, **shared, **own)
        _write(options.plot, plot, SQUARE, options, legend_beneath=beneath)
    if options.plot_forest:
        plot = partial(rm.plot_forest, result, prob=request.prob, at=request.at)
        _write(options.plot_forest, plot, lay_out(result, request.at).size, options)

    if markers and markers[1:] and any(getattr(options, flag) for flag in PLOTS[1:]):
        raise InputError("Only --plot takes more than one --marker. Give one, or none.")
    shared["marker"] = markers and markers[0]
    if options.plot_horizons:
        plot = partial(rm.plot_horizons, result, **shared)
        _write(options.plot_horizons, plot, WIDE, options)
    shared["prevalence"] = request.prevalence
    if options.plot_calibration:
        plot = partial(rm.plot_calibration, result, **shared)
        _write(options.plot_calibration, plot, SQUARE, options)
    if options.plot_precision_recall:
        own = {"empirical": options.empirical}
        plot = partial(rm.plot_precision_recall, result, **shared, **own)
        _write(options.plot_precision_recall, plot, SQUARE, options, legend_beneath=True)
    if options.plot_net_benefit:
        plot = partial(rm.plot_net_benefit, result, **shared, **request.decision_curve)
        _write(options.plot_net_benefit, plot, WIDE, options)
    if options.plot_diagnostics:
        own = {"kind": options.chain_plot, "marker": shared["marker"], "name": request.name}
        _write_diagnostics(partial(diagnostics, result, **own), options)


def _write_diagnostics(plot: Callable[[], Figure], options: argparse.Namespace) -> None:
    style = _style((options.width or _DIAGNOSTICS_WIDTH) / _DIAGNOSTICS_WIDTH)
    with mpl.rc_context(style):
        figure = plot()
        usual = figure.get_size_inches()
        width = options.width or usual[0]
        figure.set_size_inches(width, options.height or usual[1] * max(width / usual[0], 0.75))
        rm.save_figure(figure, options.plot_diagnostics, dpi=options.dpi)


def marked(analysis: Analysis, markers: list[str] | None) -> dict[str, Any]:
    """By marker, or by level where each level has chosen its own."""
    given = analysis.request.threshold
    names = [curve.sample.score_name for curve in analysis.groups[0].curves]
    if given is not None:
        each = dict(zip(names, np.atleast_1d(given).tolist(), strict=True))
        return {name: each[name] for name in markers or names}
    return {
        group.key if analysis.groups[1:] else curve.sample.score_name: curve.cutoff
        for group in analysis.groups
        for curve in group.curves
        if curve.sample.score_name in (markers or names)
    }


def _write(
    target: str,
    plot: Callable[..., Any],
    usual: tuple[float, float],
    options: argparse.Namespace,
    **layout: bool,
) -> None:
    width = options.width or (options.height or usual[1]) * usual[0] / usual[1]
    size = width, options.height or width * usual[1] / usual[0]
    with mpl.rc_context(_style(min(np.divide(size, usual)))):
        figure: Figure = draw(plot, size, grow=options.height is None, **layout)
        rm.save_figure(figure, target, dpi=options.dpi)


def _style(scale: float) -> Any:
    """Type shrinks with the figure, but stays legible."""
    size = np.clip(_USUAL_TYPE * scale, _LEAST_TYPE, _USUAL_TYPE)
    return {"font.size": size, "savefig.bbox": "standard"}
