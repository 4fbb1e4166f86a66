"""What the plots share."""

import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.sample import Sample

GUIDE: dict[str, Any] = {"color": "0.6", "linewidth": 0.8, "linestyle": ":", "zorder": 0}
LEGEND_LETTERS = 44  # in a line, where a legend shares the axes with curves
_WIDTH, _CROWDED_WIDTH = 2, 1.4  # points
_SYMBOL_GAP = 0.22  # of the axes' diagonal
_DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
_SYMBOLS = "osv^DPX*<>p"  # no common factor with the dashes
_GREYS = ("0", "0.3", "0.15", "0.45", "0.05")  # no common factor with the dashes


def new_axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if not (ax is None or isinstance(ax, Axes)):
        raise InputError(
            f"ax must be one Matplotlib Axes; got {type(ax).__name__}. Give options by keyword, "
            "and several results as one dict."
        )
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def beneath_square(ax: Axes) -> dict[str, Any]:
    """The legend's place under square axes. Their figure grows to hold it."""
    lines = sum(1 + one.count("\n") for one in ax.get_legend_handles_labels()[1])
    ax.figure.set_figheight(5.9 + 0.2 * lines)  # type: ignore[union-attr]
    ax.set_anchor("N")  # centred, they would push the legend off the figure
    return {"loc": "upper center", "bbox_to_anchor": (0.5, -0.13), "frameon": False}


def plain(text: object, letters: int = 56) -> str:
    """A user's text, which Matplotlib must neither typeset as mathematics nor hide.

    Lines longer than `letters` are wrapped, since the layout would shrink the axes to fit them.
    """
    lines = str(text).split("\n")
    lines = [textwrap.fill(one, letters) if len(one) > letters else one for one in lines]
    escaped = "\n".join(lines).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def percent(prob: float) -> str:
    return f"{100 * prob:g}%"


def line_looks(ax: Axes, *, grey: bool = False, symbols: bool = False) -> Iterator[dict[str, Any]]:
    """Looks that can be told apart without colour. They go on from any curves already drawn.

    Dashes alone serve for a few curves. Many need `symbols` too.
    """
    for index in itertools.count(max(len(ax.collections), count_curves(ax))):
        look: dict[str, Any] = {"linestyle": _DASHES[index % len(_DASHES)]}
        if grey:
            look["color"] = _GREYS[index % len(_GREYS)]
        if symbols:
            # Staggered, so that curves which run together do not hide each other's symbols.
            places = (0.06 + _SYMBOL_GAP * (0.382 * index % 1), _SYMBOL_GAP)
            look |= {"marker": _SYMBOLS[index % len(_SYMBOLS)], "markevery": places}
            look |= {"markersize": 6, "markerfacecolor": "white" if index % 2 else None}
            look["linewidth"] = _CROWDED_WIDTH
        yield look


def count_curves(ax: Axes) -> int:
    """Those that `draw_line` drew: the thick lines that have a label."""
    thick = (line for line in ax.lines if line.get_linewidth() in (_WIDTH, _CROWDED_WIDTH))
    return sum(not str(line.get_label()).startswith("_") for line in thick)


def draw_line(ax: Axes, x: Any, y: Any, label: str, **line: Any) -> Any:
    """Returns its colour."""
    (drawn,) = ax.plot(x, y, label=label, **{"linewidth": _WIDTH, **line})
    return drawn.get_color()


def draw_band(ax: Axes, x: Any, mean: Any, lower: Any, upper: Any, label: str, **line: Any) -> Any:
    """A line inside a band of its own colour, which is returned."""
    colour = draw_line(ax, x, mean, label, **line)
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0)
    return colour


def plotted_scores(sample: Sample) -> Array:
    """Up to 300 of the distinct scores, in increasing order."""
    scores = np.sort(sample.group_scores[np.isfinite(sample.group_scores)])
    return scores[np.linspace(0, scores.size - 1, min(scores.size, 300)).round().astype(int)]


def score_places(sample: Sample, scores: Array) -> Array:
    """Where scores go on the axis. A limit's block is at the limit, if that has no tick."""
    notation = sample.notation
    places, distinct = notation.shown(scores), notation.shown(plotted_scores(sample))
    for block in notation.blocks:
        place = block.limit
        if _tick_for_each(sample) and np.isclose(distinct, place, rtol=1e-9, atol=0).sum() > 1:
            step = np.ptp(distinct) / 8 or 1.0
            place = place * 2.0**block.side if _logarithmic(sample) else place + block.side * step
        places[scores == block.score] = place
    return places


def score_axis(ax: Axes, sample: Sample) -> None:
    """Suit the horizontal axis to the marker: its levels, or a log scale if it is skewed."""
    notation = sample.notation
    if sample.levels:
        ax.set_xticks(range(len(sample.levels)), [plain(level) for level in sample.levels])
        return
    if _logarithmic(sample):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    if _tick_for_each(sample):
        scores = plotted_scores(sample)
        ax.set_xticks(score_places(sample, scores), list(map(notation.name, scores)))
        ax.set_xticks([], minor=True)
        ax.tick_params("x", labelrotation=45 * (notation.titres and scores.size > 8))
    elif notation.blocks or notation.titres:
        _mark_limits(ax, sample)


def _logarithmic(sample: Sample) -> bool:
    scores = sample.score[np.isfinite(sample.score)]
    skewed = scores.size and scores.min() > 0 and scores.max() > 10 * np.median(scores)
    return bool(skewed or (sample.notation.titres and scores.min() > 0))


def _tick_for_each(sample: Sample) -> bool:
    few = 0 < plotted_scores(sample).size <= 15
    return few and (sample.notation.titres or not _logarithmic(sample))


def _mark_limits(ax: Axes, sample: Sample) -> None:
    """Give each limit a tick, and drop the ticks that lie beyond it or would crowd it."""
    notation, (low, high) = sample.notation, ax.get_xlim()
    ticks = np.array([tick for tick in ax.get_xticks() if low <= tick <= high])
    along = np.log if _logarithmic(sample) else np.asarray
    room = (along(high) - along(low)) / 12
    for block in notation.blocks:
        ticks = ticks[block.side * (along(block.limit) - along(ticks)) > room]
    labels = {tick: notation.text(tick, "g") for tick in ticks}
    labels.update({block.limit: notation.name(block.score) for block in notation.blocks})
    ax.set_xticks(list(labels), list(labels.values()))
    ax.set_xticks([], minor=True)
