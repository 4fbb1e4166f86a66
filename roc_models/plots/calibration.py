"""The calibration curve, over a histogram of the risks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from roc_models._messages import require_fraction
from roc_models._types import Array, Result
from roc_models.data.sample import Sample
from roc_models.numerics.intervals import interval
from roc_models.plots.style import GUIDE, draw_band, line_looks, new_axes, percent, plain
from roc_models.posterior.calibration import calibration, require_risks
from roc_models.posterior.precision_recall import markers_asked
from roc_models.posterior.prevalence import Prevalence
from roc_models.posterior.reading import read_fit, read_together

_POINTS, _BARS = 120, 50
_STRIP = 0.16  # the histogram's height beneath the curves, as a share of theirs


def plot_calibration(
    idata: Result,
    ax: Axes | None = None,
    *,
    prevalence: Prevalence = None,
    prob: float = 0.95,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> Axes:
    """Draw the observed against the predicted risk, with a band, over a histogram of the risks.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit of one model's risks, or of several.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prevalence, marker, at
        As in `calibration`.
    prob : float
        The probability of the pointwise band.
    name : str, optional
        Which ROC model to read. By default the levels of ``by=``, or the classes, are drawn
        together.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Van Calster and others (2016). A calibration hierarchy for risk models was defined: from utopia
    to empirical data. Journal of Clinical Epidemiology 74, 167-176.

    Examples
    --------
    >>> table = {"risk": [0.1, 0.1, 0.6, 0.6], "died": [0, 1, 0, 1], "n": [900, 100, 400, 600]}
    >>> idata = rm.fit("risk", "died", counts="n", data=table, method="bootstrap", draws=100)
    >>> ax = rm.plot_calibration(idata, prevalence="sample")
    """
    require_fraction("prob", prob)
    fits: dict[Any, Any] = read_together(idata, name) or {name: read_fit(idata, name)}
    lines = []
    for key, fitted in fits.items():
        for index in markers_asked(fitted, marker):
            require_risks(sample := fitted.record.sample_of(index))
            # Closer together towards the ends, where the log odds change fastest.
            steps = (1 - np.cos(np.linspace(0, np.pi, _POINTS))) / 2
            risks = np.interp(steps, (0, 1), sample.group_scores[[0, -1]])
            asked = {"marker": sample.score_name, "at": at, "name": key}
            found = calibration(idata, prevalence=prevalence, risk=risks, **asked)
            words = [str(sample.subgroup or key)] * (len(fits) > 1)
            words += [sample.score_name] * (fitted.record.paired or not words)
            draws = found["observed"].values.reshape(-1, _POINTS)
            limits = draws.mean(axis=0), *interval(draws, prob)
            lines.append((plain(", ".join(words)), sample, risks, limits))

    top = min(1.0, 1.05 * max(max(risks[-1], limits[0].max()) for *_, risks, limits in lines))
    ax, edges = new_axes(ax, (5.6, 6.0)), np.linspace(0, top, _BARS + 1)
    for (label, sample, risks, limits), look in zip(lines, line_looks(ax), strict=False):
        mean, lower, upper = limits
        colour = draw_band(ax, risks, mean, lower, upper, label, **look)
        floor, bars = -_STRIP * top, 0.9 * _STRIP * top * _heights(sample, edges)
        ax.stairs(floor + bars, edges, baseline=floor, color=colour, fill=True, alpha=0.4)
    ax.plot([0, top], [0, top], **GUIDE, label="Perfect calibration")
    ax.axhline(0, color="black", linewidth=0.6)
    when = f" by the horizon {found.attrs['horizon']:.12g}" if "horizon" in found.attrs else ""
    ax.set(xlim=(0, top), ylim=(-_STRIP * top, top), aspect="equal")
    ax.set(xlabel="Predicted risk", ylabel=f"Observed risk{when}")
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= top * (1 + 1e-9)])
    title = f"Shaded: {percent(prob)} band\nBeneath: subjects, on a square-root scale"
    above_strip = (0, _STRIP / (1 + _STRIP), 1, 1 / (1 + _STRIP))
    lettering: dict[str, Any] = {"fontsize": "small", "title": title, "title_fontsize": "x-small"}
    ax.legend(loc="best", bbox_to_anchor=above_strip, **lettering)
    return ax


def _heights(sample: Sample, edges: Array) -> Array:
    """Most risks are usually small, and would leave the other bars invisible."""
    counts = np.histogram(sample.score, edges, weights=sample.row_weights)[0]
    return np.asarray(np.sqrt(counts / counts.max()))
