"""Figures that need no display."""

import base64
import io
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure


def draw(plot: Callable[..., Any], *, square: bool = False) -> Figure:
    figure = Figure(figsize=(5.6, 5.6) if square else (5.6, 4.2), dpi=150, layout="constrained")
    plot(ax=figure.subplots())
    return figure


def embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
