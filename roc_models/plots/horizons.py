"""The AUC over the time of follow-up."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from roc_models._messages import InputError, hushed, require_fraction
from roc_models._types import Result
from roc_models._wording import option
from roc_models.data.follow_up_columns import read_horizons
from roc_models.findings.data_checks import HANDFUL
from roc_models.numerics.intervals import interval
from roc_models.plots.style import GUIDE, draw_band, line_looks, new_axes, percent, plain
from roc_models.posterior.concordance import require_follow_up
from roc_models.posterior.precision_recall import markers_asked
from roc_models.posterior.reading import read_fit, read_together
from roc_models.results.fitted import Fitted

_TIMES, _DRAWS = 12, 1000  # where the fit's own horizons will not do


def plot_horizons(
    idata: Result,
    ax: Axes | None = None,
    *,
    horizons: Any = None,
    marker: str | None = None,
    at: Any = None,
    prob: float = 0.95,
    name: str | None = None,
) -> Axes:
    """Draw each marker's AUC against the horizon, with pointwise credible intervals.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``time=``.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    horizons : list of float, optional
        By default they are the fit's. If it has just one, they are twelve times that run up to it
        from when more than a dozen subjects have had the event.
    marker : str, optional
        Which to draw. By default, all.
    at : dict or "pooled", optional
        Covariate values, as in `auc`. A horizon here is the last of the twelve times.
    prob : float
        The intervals' probability.
    name : str, optional
        Which ROC model to read. By default the levels of ``by=`` are drawn together.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Heagerty, Lumley and Pepe (2000). Time-dependent ROC curves for censored survival data and a
    diagnostic marker. Biometrics 56, 337-344.

    Examples
    --------
    >>> score, years, died = [5, 3, 4, 1, 2] * 20, [1, 2, 3, 4, 5] * 20, [1, 1, 0, 1, 0] * 20
    >>> ax = rm.plot_horizons(rm.fit(score, died, time=years, horizon=[2, 3, 4], draws=200))
    """
    require_fraction("prob", prob)
    fits = read_together(idata, name) or {"": read_fit(idata, name)}
    lines = []
    for key, whole in fits.items():
        follow_up, fitted = require_follow_up(whole), whole.at(at, quiet=True)
        if fitted.horizon is not None and horizons is not None:
            raise InputError(f"The horizons are listed, so give {option('at')} none.")
        each = list(_at_each_horizon(fitted, horizons))
        for index in markers_asked(fitted, marker):
            words = [str(fitted.record.subgroup or key)] * bool(key)
            words += [fitted.record.markers[index]] * (fitted.record.paired or not key)
            areas = [one[index] for _, one in each]
            limits = np.transpose([[one.mean(), *interval(one, prob)] for one in areas])
            lines.append((plain(", ".join(words)), [time for time, _ in each], limits))

    ax = new_axes(ax)
    for (label, times, (mean, lower, upper)), look in zip(lines, line_looks(ax), strict=False):
        draw_band(ax, times, mean, lower, upper, label, **{**look, "marker": "o", "markersize": 4})
    ax.axhline(0.5, **GUIDE)
    adjusted = "Covariate-adjusted " * bool(fitted.adjusted_for)
    ax.set(xlabel=plain(f"Horizon ({follow_up.name})"), ylabel=f"{adjusted}AUC", xlim=(0, None))
    ax.set_ylim(top=1)
    ax.legend(title=f"Shaded: {percent(prob)} credible intervals", title_fontsize="small")
    return ax


def _at_each_horizon(fitted: Fitted, asked: Any) -> Iterator[tuple[float, Any]]:
    """Each time, and the markers' draws of the area there."""
    follow_up, sample, few = require_follow_up(fitted), fitted.sample, fitted.thinned(_DRAWS)

    @hushed()
    def areas(time: float) -> tuple[float, Any]:
        stored = time in follow_up.horizons and not fitted.given
        return time, (fitted if stored else few).at_horizon(time).areas

    if asked is not None or fitted.every_horizon:
        yield from map(areas, follow_up.horizons if asked is None else read_horizons(asked))
        return
    times = follow_up.time[follow_up.cases]
    running = np.cumsum(sample.row_counts[follow_up.cases][np.argsort(times)])
    first = np.sort(times)[np.searchsorted(running, min(HANDFUL + 1, running[-1] / 2))]
    for time in np.unique(np.linspace(first, follow_up.horizon, _TIMES)):
        with contextlib.suppress(InputError):  # an early time may lack the cases that a curve needs
            yield areas(float(time))
