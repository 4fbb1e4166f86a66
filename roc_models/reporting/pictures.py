"""Figures that need no display."""

import base64
import io
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from roc_models._threads import drawing_alone
from roc_models._types import Result
from roc_models.checks._diagnostics import draw_diagnostics
from roc_models.plots.estimates import restate_estimates
from roc_models.reporting.blocks import Picture

SQUARE, WIDE = (5.6, 5.6), (5.6, 4.2)  # inches
_DPI = 150
_MOST_INSIDE = 4  # entries of a legend that leave the curves in view


def with_estimates(plot: Callable[..., Any], texts: Sequence[Sequence[str]]) -> Callable[..., None]:
    """The plot, whose legend gives each curve's area and its ends as the report prints them."""

    def restated(ax: Axes) -> None:
        plot(ax=ax)
        restate_estimates(ax, texts)

    return restated


@drawing_alone()
def draw(
    plot: Callable[..., Any],
    size: tuple[float, float] = WIDE,
    *,
    legend_beneath: bool = False,
    grow: bool = True,
) -> Figure:
    """A legend that would hide the curves goes beneath them, and the figure may grow to hold it."""
    figure = Figure(figsize=size, dpi=_DPI, layout="constrained")
    plot(ax=(ax := figure.subplots()))
    _wrap(ax.xaxis.label, size[0] - 0.7)
    if (legend := ax.get_legend()) is None:
        return figure
    for text in (*legend.get_texts(), legend.get_title()):
        _wrap(text, size[0] - 0.6)
    wide = legend.get_window_extent().width > 0.82 * figure.bbox.width
    if legend_beneath or wide or len(legend.get_texts()) > _MOST_INSIDE:
        _move_legend(figure, ax, grow)
    return figure


def _wrap(text: Text, inches: float) -> None:
    """No break may part a user's dollar sign from its escape."""
    lines = text.get_text().replace(r"\$", "$").split("\n")
    letters = max(map(len, lines))
    while letters > 12 and (width := text.get_window_extent().width / _DPI) > inches:
        letters = max(12, min(letters - 1, int(letters * inches / width)))
        text.set_text("\n".join(textwrap.fill(one, letters) for one in lines).replace("$", r"\$"))


def _move_legend(figure: Figure, ax: Axes, grow: bool) -> None:
    old = ax.get_legend()
    assert old is not None
    new = figure.legend(
        [handle for handle in old.legend_handles if handle is not None],
        [text.get_text() for text in old.get_texts()],
        loc="outside lower center",
        title=old.get_title().get_text(),
        fontsize=old.get_texts()[0].get_fontsize(),
        title_fontsize=old.get_title().get_fontsize(),
        handlelength=old.handlelength,
        frameon=False,
    )
    old.remove()
    if grow:
        figure.set_figheight(figure.get_figheight() + new.get_window_extent().height / figure.dpi)


@drawing_alone()
def diagnostics(result: Result, **options: Any) -> Figure:
    return draw_diagnostics(Figure, result, **options)


def picture(
    caption: str,
    plot: Callable[..., Any],
    size: tuple[float, float] = WIDE,
    *,
    legend_beneath: bool = False,
) -> Picture:
    return embedded(caption, draw(plot, size, legend_beneath=legend_beneath))


@drawing_alone()
def embedded(caption: str, figure: Figure) -> Picture:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=_DPI, metadata={"Software": None})
    return Picture(caption, "data:image/png;base64," + base64.b64encode(data.getvalue()).decode())
