"""Writes a figure so that it looks the same in every format."""

import copy
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from roc_models._files import replacing
from roc_models._messages import InputError, listed, require_count
from roc_models._threads import drawing_alone
from roc_models._types import Array

_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")
_MOST_PIXELS = 200_000_000
_MOST_BANDS = 7  # whose overlaps are drawn one by one; there may be two to that power


def save_figure(figure: Figure | Axes, path: str | Path, *, dpi: int = 300) -> None:
    """Write a figure as a journal wants it, so that it looks the same in every format.

    A TIFF is RGB with lossless compression, and PDF and EPS embed their font. EPS has no
    transparency, so each band, and each overlap of bands, gets the solid colour that it has on the
    screen. Matplotlib's own ``savefig`` would hide the curves behind them.

    Parameters
    ----------
    figure : matplotlib.figure.Figure or Axes
        What a plotting function returned. It is not changed.
    path : str or path
        Its ending picks the format: PNG, PDF, SVG, JPEG, TIFF or EPS.
    dpi : int
        The resolution, in dots per inch.

    References
    ----------
    Hunter (2007). Matplotlib: a 2D graphics environment. Computing in Science and Engineering 9,
    90-95.

    Examples
    --------
    >>> import tempfile
    >>> estimate = rm.classical.empirical("ca125", "status", data=rm.datasets.pancreas())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rm.save_figure(rm.plot_roc(estimate), f"{folder}/figure1.eps")
    """
    whole, suffix = (
        getattr(getattr(figure, "figure", None), "figure", None),
        Path(path).suffix.lower(),
    )
    if not isinstance(whole, Figure):
        raise InputError(f"Give what a plotting function returned; got {type(figure).__name__}.")
    if suffix not in _FORMATS:
        raise InputError(f"{path} must end in one of {listed(_FORMATS, 8)}.")
    pixels = whole.get_size_inches().prod() * require_count("dpi", dpi) ** 2
    if suffix not in (".pdf", ".svg") and pixels > _MOST_PIXELS:
        raise InputError(f"{path} would have over {_MOST_PIXELS:,} pixels. Lower its dpi or width.")
    # Journals refuse Type 3 fonts, and the alpha channel of Matplotlib's own TIFF.
    fonts: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
    with replacing(path) as draft, drawing_alone(), plt.rc_context(fonts):
        if suffix in (".tif", ".tiff"):
            whole.savefig(drawn := io.BytesIO(), format="png", dpi=dpi)
            Image.open(drawn).convert("RGB").save(draft, compression="tiff_lzw", dpi=(dpi, dpi))
        elif suffix == ".eps":
            plt.close(opaque := copy.deepcopy(whole))
            make_opaque(opaque)
            opaque.savefig(draft, dpi=dpi)
        else:
            whole.savefig(draft, dpi=dpi)


def make_opaque(figure: Figure) -> None:
    """PostScript has no transparency, so give everything the colour that it would have shown."""
    for ax in figure.findobj(Axes):
        _flatten_bands(ax)
    for legend in figure.findobj(Legend):
        legend.get_frame().set_alpha(1)
    artist: Any
    for artist in figure.findobj(lambda one: isinstance(one, Line2D | Patch)):
        if (alpha := artist.get_alpha()) is not None and alpha < 1:
            line = isinstance(artist, Line2D)
            colour = _over(
                np.ones(3), artist.get_color() if line else artist.get_facecolor(), alpha
            )
            artist.set(alpha=None, **{"color" if line else "facecolor": colour})


class _Area(NamedTuple):
    lower: Array
    upper: Array
    colour: Array


def _over(beneath: Array, colour: Any, alpha: float) -> Array:
    return np.asarray((1 - alpha) * beneath + alpha * np.array(colors.to_rgb(colour)))


def _flatten_bands(ax: Axes) -> None:
    bands = [
        one
        for one in ax.collections
        if isinstance(one, PolyCollection) and (one.get_alpha() or 1) < 1 and one.get_paths()  # type: ignore[operator]
    ]
    if len(bands) > _MOST_BANDS:
        ax.set_rasterization_zorder(max(band.get_zorder() for band in bands) + 0.01)
    elif bands:
        corners = [np.vstack([path.vertices for path in band.get_paths()]) for band in bands]
        x = np.unique(np.concatenate([one[:, 0] for one in corners]))
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        for lower, upper, colour in _overlaps(bands, corners, x):
            look: dict[str, Any] = {"color": colour, "linewidth": 0, "zorder": -1}  # under guides
            ax.fill_between(x, lower, upper, upper > lower, interpolate=True, **look)
        for band in bands:
            band.set(visible=False, alpha=None)  # a copy of a figure cannot remove its artists


def _overlaps(bands: list[Any], corners: list[Array], x: Array) -> Iterator[_Area]:
    """The area that each set of bands shares, after those of all its subsets."""
    areas = [_Area(np.full(x.size, -np.inf), np.full(x.size, np.inf), np.ones(3))]
    for band, points in zip(bands, corners, strict=True):
        points = points[np.lexsort(points.T[::-1])]
        own, first, count = np.unique(points[:, 0], return_index=True, return_counts=True)
        lower, upper = (np.interp(x, own, points[end, 1]) for end in (first, first + count - 1))
        for area in list(areas):
            colour = _over(area.colour, band.get_facecolor()[0], band.get_alpha())
            shared = _Area(np.maximum(area.lower, lower), np.minimum(area.upper, upper), colour)
            if (shared.upper > shared.lower).any():
                areas.append(shared)
                yield shared
