"""The estimates in a legend, which a report can restate with its own rounding."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes

from roc_models.plots.style import percent


class _Entry(NamedTuple):
    start: str
    level: float
    values: Sequence[str]

    def __str__(self) -> str:
        estimate, low, high = self.values
        return f"{self.start} {estimate} ({percent(self.level)}: {low} to {high})"


_entries = WeakKeyDictionary[Axes, list[_Entry]]()


def estimate_label(ax: Axes, start: str, level: float, *values: float) -> str:
    """For a curve on these axes. `values` are the estimate and its interval's ends."""
    entry = _Entry(start, level, [f"{value:.3f}" for value in values])
    _entries.setdefault(ax, []).append(entry)
    return str(entry)


def restate_estimates(ax: Axes, values: Sequence[Sequence[str]]) -> None:
    """In the order in which the curves were drawn."""
    texts = iter(legend.get_texts() if (legend := ax.get_legend()) else ())
    for entry, own in zip(_entries.get(ax, ()), values, strict=False):
        if text := next((one for one in texts if one.get_text() == str(entry)), None):
            text.set_text(str(entry._replace(values=own)))
