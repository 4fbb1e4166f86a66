"""What an ROC plot adds for a curve that pools sites, readers or published tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from roc_models._types import Array
from roc_models.plots import style
from roc_models.plots.roc_sources import Source
from roc_models.posterior.pooled import is_prediction
from roc_models.results.fitted import Fitted
from roc_models.results.pooling import Pools, SummaryPoint


def _pooling(source: Source) -> Pools | None:
    fitted = source.fit
    return fitted.model if isinstance(fitted, Fitted) and isinstance(fitted.model, Pools) else None


def is_of_tables(source: Source) -> bool:
    return isinstance(_pooling(source), SummaryPoint)


def _members(source: Source) -> list[tuple[Array, Array]]:
    if not (model := _pooling(source)) or not isinstance(source.fit, Fitted):
        return []
    return [] if is_prediction(source.fit) else model.member_curves(source.fit, source.marker)


def draw_members(ax: Axes, source: Source, colour: Any) -> None:
    for fpr, tpr in _members(source):
        ax.plot(fpr, tpr, color=colour, linewidth=0.6, alpha=0.5, zorder=1.5)


def draw_tables(
    ax: Axes, source: Source, prob: float, look: dict[str, Any], *, regions: bool, studies: bool
) -> Any:
    """The median curve over the specificities seen, and the summary point. Returns their colour."""
    fitted, model = source.fit, _pooling(source)
    assert isinstance(fitted, Fitted) and isinstance(model, SummaryPoint)
    seen, sensitivities, sizes = model.observed_points(fitted)
    rates = special.ndtr(
        np.linspace(*special.ndtri(np.nanquantile(seen, [0, 1]).clip(1e-3, 0.999)), 101)
    )
    fpr, tpr = model.summary_point(fitted)
    x, y = np.median(fpr), np.median(tpr)
    label = style.plain(source.label, style.LEGEND_LETTERS)
    label += f":\nsensitivity {y:.2f}, specificity {1 - x:.2f}"
    colour = style.draw_line(
        ax, rates, np.median(fitted.curves[0].tpr(rates), axis=0), label, **look
    )
    ax.plot(x, y, "D", color=colour, markeredgecolor="white", markersize=8, zorder=4)
    if studies:
        area = 15 + 130 * np.sqrt(sizes / sizes.max())
        ax.scatter(
            seen, sensitivities, area, "none", edgecolors=colour, linewidths=0.8, clip_on=False
        )
    if regions and not is_prediction(fitted):
        ax.fill(*region(fpr, tpr, prob), color=colour, alpha=0.22, linewidth=0)
        fpr, tpr = model.summary_point(model.predicted(fitted))
    if regions:
        ax.plot(*region(fpr, tpr, prob), color=colour, linewidth=1, linestyle=(0, (4, 2)))
    return colour


def region(fpr: Array, tpr: Array, prob: float) -> Array:
    """The outline of the ellipse on the logit scale that holds this share of the draws."""
    logits = special.logit(np.array([fpr, tpr]).clip(1e-15, 1 - 1e-15))
    centre = logits.mean(axis=1, keepdims=True)
    root = np.linalg.cholesky(np.cov(logits, bias=True) + 1e-12 * np.eye(2))
    radius = np.quantile(np.hypot(*np.linalg.solve(root, logits - centre)), prob)
    angles = np.linspace(0, 2 * np.pi, 361)
    return np.asarray(special.expit(centre + radius * root @ [np.cos(angles), np.sin(angles)]))


def legend_keys(
    sources: Sequence[Source], prob: float, *, regions: bool, members: bool
) -> list[str]:
    keys = []
    for source in sources:
        if is_of_tables(source):
            level = style.percent(prob)
            keys += [f"Shaded: {level} credible region"] * regions
            keys += [f"Dashed: {level} prediction region"] * regions + [
                "Circles: studies"
            ] * members
        elif members and (model := _pooling(source)) and _members(source):
            keys.append(f"Thin lines: {model.member}s")
    return list(dict.fromkeys(keys))
