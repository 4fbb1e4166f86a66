"""The forest plot."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from roc_models._messages import InputError, require_fraction
from roc_models._types import Array, Result
from roc_models._wording import function, option
from roc_models.numerics.intervals import interval
from roc_models.plots import style
from roc_models.posterior.pooled import population_model, read_pooled
from roc_models.posterior.reading import read_together
from roc_models.results.pooling import Forest, Series, SummaryPoint

_SYMBOLS = "so^vP"
_GAP = 0.6  # between one member's lines and the next one's, in lines


class _Line(NamedTuple):
    series: int
    draws: Array
    observed: float | None = None


class Layout(NamedTuple):
    """What a forest plot shows. Each row has its label, its kind, and a line for each series."""

    forest: Forest
    member: str
    rows: list[tuple[str, str, list[_Line]]]
    medians: bool = False

    @property
    def size(self) -> tuple[float, float]:
        """In inches."""
        return 7.0, 1.5 + 0.19 * sum(len(lines) + _GAP for _, _, lines in self.rows)


def plot_forest(
    idata: Result,
    ax: Axes | None = None,
    *,
    prob: float = 0.95,
    at: Any = None,
    name: str | None = None,
) -> Axes:
    """Draw each site, study or reader with its interval, above the pooled and the predicted value.

    Sites and readers are shown by their AUC, and studies by their sensitivity and specificity. A
    tick marks what a member's own data count, so its distance from the estimate is the shrinkage.
    The estimates are posterior means, or medians for studies.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``pool=True`` or with ``reader=``, or that of a `meta_analysis`. The levels of a
        fit with ``by=`` alone are drawn with no pooled value.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    prob : float
        The probability of the equal-tailed credible intervals.
    at : dict, optional
        Covariate values of the typical and the new study, or of the levels' curves.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Lewis and Clarke (2001). Forest plots: trying to see the wood and the trees. BMJ 322, 1479-1480.

    Examples
    --------
    >>> idata = rm.sample(rm.meta_analysis(rm.datasets.simulated_tables()), progressbar=False)
    >>> ax = rm.plot_forest(idata)
    """
    require_fraction("prob", prob)
    layout = lay_out(idata, at, name)
    ax, place, ticks, texts = style.new_axes(ax, layout.size), 0.0, [], {}
    for index, (_, kind, lines) in enumerate(layout.rows):
        if index and kind != "member" and layout.rows[index - 1][1] == "member":
            ax.axhline(place - (1 + _GAP) / 2, color="0.75", linewidth=0.6)
        ticks.append(place + (len(lines) - 1) / 2)
        for line in lines:
            centre = float(np.median(line.draws) if layout.medians else line.draws.mean())
            lower, upper = interval(line.draws, prob)
            _draw_line(ax, line, kind, place, (lower, centre, upper))
            form = ".2f" if upper < 0.995 else ".3f"
            texts[place] = f"{centre:{form}} ({lower:{form}} to {upper:{form}})"
            place += 1
        place += _GAP
    ax.set_yticks(ticks, [style.plain(label, 30) for label, _, _ in layout.rows])
    ax.set(ylim=(place - _GAP, -1), ylabel=style.plain(layout.member.capitalize()))
    ax.set_xlabel(f"{layout.forest.quantity}, with {style.percent(prob)} credible intervals")
    ax.tick_params("y", length=0)
    numbers = ax.secondary_yaxis("right")
    numbers.set_yticks(list(texts), list(texts.values()), fontsize="small")
    numbers.tick_params(length=0)
    place_of: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}
    if handles := list(_legend(layout.forest)):
        ax.legend(handles=handles, ncols=3, fontsize="small", **place_of)
    return ax


def lay_out(result: Result, at: Any = None, name: str | None = None) -> Layout:
    if (fitted := read_pooled(result, name)) is None:
        forest, member = _of_levels(result, at, name)
        return Layout(forest, member, list(_member_rows(forest)))
    model = population_model(fitted)
    forest = model.forest(fitted.at(at))
    rows = list(_member_rows(forest))
    for kind, label in (("pooled", model.centre), ("predicted", f"new {model.member}")):
        each = (getattr(series, kind) for series in forest.series)
        if lines := [_Line(k, draws) for k, draws in enumerate(each) if draws is not None]:
            rows.append((label.capitalize(), kind, lines))
    member = fitted.record.settings.get("variable", model.member)
    return Layout(forest, member, rows, isinstance(model, SummaryPoint))


def _of_levels(result: Result, at: Any, name: str | None) -> tuple[Forest, str]:
    if not (fits := read_together(result, name)):
        raise InputError(
            f"A forest plot needs several sites, studies or readers. Fit with {option('by')} or "
            f"{option('reader')}, or use {function('meta_analysis')}."
        )
    members: dict[str, dict[str, Array]] = {}
    for level, fitted in fits.items():
        for marker, areas in zip(fitted.record.markers, fitted.at(at).areas, strict=True):
            members.setdefault(marker, {})[level] = areas
    subgroup = next(iter(fits.values())).record.subgroup
    series = [Series(marker, own, {}) for marker, own in members.items()]
    return Forest("AUC", series), subgroup.variable if subgroup else "model"


def _member_rows(forest: Forest) -> Iterator[tuple[str, str, list[_Line]]]:
    for label in dict.fromkeys(label for series in forest.series for label in series.members):
        own = [(k, one) for k, one in enumerate(forest.series) if label in one.members]
        yield label, "member", [_Line(k, s.members[label], s.observed.get(label)) for k, s in own]


def _look(series: int) -> dict[str, Any]:
    return {"color": f"C{series}", "marker": _SYMBOLS[series % len(_SYMBOLS)], "markersize": 5}


def _draw_line(ax: Axes, line: _Line, kind: str, place: float, ends: tuple[float, ...]) -> None:
    look = _look(line.series)
    if kind == "pooled":
        corners = [*ends, ends[1]], place + np.array([0, 0.4, 0, -0.4])
        ax.fill(*corners, color=look["color"], linewidth=0)
        return
    dashes = (0, (3, 1.5)) if kind == "predicted" else "-"
    ax.plot(ends, [place] * 3, markevery=[1], linewidth=1.3, linestyle=dashes, **look)
    if line.observed is not None:
        ax.plot(line.observed, place, "|", color="0.1", markersize=8, zorder=3)


def _legend(forest: Forest) -> Iterator[Line2D]:
    for index, series in enumerate(forest.series if forest.series[1:] else ()):
        yield Line2D([], [], label=style.plain(series.name, 24), linewidth=1.3, **_look(index))
    if any(series.observed for series in forest.series):
        yield Line2D([], [], label="Counted", color="0.1", marker="|", markersize=8, linestyle="")
