"""What the plots share."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.sample import Sample

GUIDE: dict[str, Any] = {"color": "0.6", "linewidth": 0.8, "linestyle": ":", "zorder": 0}


def new_axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if not (ax is None or isinstance(ax, Axes)):
        raise InputError(
            f"ax must be one Matplotlib Axes; got {type(ax).__name__}. Give options by keyword, "
            "and several results as one dict."
        )
    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def plain(text: object) -> str:
    """A user's text, which Matplotlib must neither typeset as mathematics nor hide."""
    escaped = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def percent(prob: float) -> str:
    return f"{100 * prob:g}%"


def draw_band(ax: Axes, x: Any, mean: Any, lower: Any, upper: Any, label: str, **line: Any) -> Any:
    """A line inside a band of its own colour, which is returned."""
    (drawn,) = ax.plot(x, mean, label=label, **{"linewidth": 2, **line})
    ax.fill_between(x, lower, upper, color=drawn.get_color(), alpha=0.18, linewidth=0)
    return drawn.get_color()


def plotted_scores(sample: Sample) -> Array:
    """Up to 300 of the distinct scores, in increasing order."""
    scores = np.sort(sample.group_scores[np.isfinite(sample.group_scores)])
    return scores[np.linspace(0, scores.size - 1, min(scores.size, 300)).round().astype(int)]


def score_axis(ax: Axes, sample: Sample) -> None:
    """Suit the horizontal axis to the marker: its levels, or a log scale if it is skewed."""
    scores = sample.score[np.isfinite(sample.score)]
    if sample.levels:
        ax.set_xticks(range(len(sample.levels)), [plain(level) for level in sample.levels])
    elif scores.size and scores.min() > 0 and scores.max() > 10 * np.median(scores):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    elif 0 < np.unique(scores).size <= 15:
        ax.set_xticks(np.unique(scores))
