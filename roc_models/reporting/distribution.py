"""The scores of each class, as a table and as a picture."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from roc_models._types import Array
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample
from roc_models.plots.style import plain, score_axis, score_places
from roc_models.reporting.blocks import Table
from roc_models.reporting.flow import classes_of
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import percentage, rule_text

_FEW_VALUES = 12  # each of which gets its own row and its own bar
_BINS = 30
_HATCHES = ("", "////", "..")


def _by_class(sample: Sample, amounts: Array) -> dict[str, Array]:
    """Each class's total at each distinct score, from the lowest."""
    size, totals = sample.group_scores.size, {}
    for name, mask in classes_of(sample).items():
        if (rows := mask & (sample.group >= 0)).any():
            totals[name] = np.bincount(sample.group[rows], amounts[rows], size)[:: sample.sign]
    return totals


def distribution_table(curve: Curve) -> Table:
    sample, scores = curve.sample, np.sort(curve.sample.group_scores)
    counts, weights = _by_class(sample, sample.row_counts), _by_class(sample, sample.row_weights)
    weighted, few = sample.design.weights is not None, scores.size <= _FEW_VALUES
    if few:
        columns = [
            [
                f"{n:,.0f} ({percentage(share)})"
                for n, share in zip(counts[key], one / one.sum(), strict=True)
            ]
            for key, one in weights.items()
        ]
        rows = list(zip(map(sample.notation.name, scores), *columns, strict=True))
    else:
        names = ("Lowest", "Lower quartile", "Median", "Upper quartile", "Highest")
        columns = [_quartiles(sample, scores, one, weighted) for one in weights.values()]
        rows = list(zip(names, *columns, strict=True))
    total = ("Number", *(f"{one.sum():,.0f}" for one in counts.values()))
    note = f"{'Percentages' if few else 'Quartiles'} are weighted, and numbers are not." * weighted
    return Table(f"The values of {curve.label}", ["", *counts], [total, *rows], note)


def _quartiles(sample: Sample, scores: Array, amounts: Array, weighted: bool) -> list[str]:
    """As R and Excel give them. With weights, grades or limits, an observed value."""
    notation, held = sample.notation, amounts > 0
    scores, reach, texts = scores[held], np.cumsum(amounts[held]), []
    for share in (0, 0.25, 0.5, 0.75, 1):
        place = share * (reach[-1] - 1)
        ranks = np.searchsorted(reach, [np.floor(place), np.ceil(place)], side="right")
        pair = scores[ranks.clip(0, scores.size - 1)]
        limited = np.isin(pair, [block.score for block in notation.blocks]).any()
        if weighted or notation.stepped or limited or not np.isfinite(pair).all():
            value = scores[np.searchsorted(reach, share * reach[-1] * (1 - 1e-12))]
            if (
                notation.stepped
                or limited
                or notation.block_at(float(notation.shown(value[None])[0]))
            ):
                texts.append(notation.name(value))
                continue
        else:
            value = pair[0] + (place % 1) * (pair[1] - pair[0])
        texts.append(
            f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.{_digits(scores)}g}"
        )
    return texts


def _digits(scores: Array) -> int:
    """Four, or enough to tell apart values that lie close together, far from zero."""
    finite = scores[np.isfinite(scores)]
    if finite.size < 2:
        return 4
    return int(np.clip(3 + np.log10(np.abs(finite).max() / np.ptp(finite)), 4, 15))


def plot_distribution(curve: Curve, ax: Axes) -> None:
    sample = curve.sample
    scores = np.sort(sample.group_scores)
    shares = {
        key: 100 * one / one.sum() for key, one in _by_class(sample, sample.row_weights).items()
    }
    if scores.size <= _FEW_VALUES:
        _draw_bars(ax, sample, scores, shares)
    else:
        _draw_histograms(ax, sample, scores, shares)
        if curve.cutoff is not None:
            threshold = curve.cutoff["threshold"]
            place = score_places(sample, np.array([read_threshold(sample, threshold)]))[0]
            label = plain(f"Cut-off: {rule_text(sample, threshold)}")
            ax.axvline(place, color="0.2", linewidth=1, linestyle="--", label=label)
    weighted = ", weighted" * (sample.design.weights is not None)
    ax.set(xlabel=plain(curve.label), ylabel=f"Percentage of the class{weighted}")
    ax.margins(y=0.25)  # room for the legend
    ax.set_ylim(bottom=0)
    ax.legend(fontsize="small")


def _draw_bars(ax: Axes, sample: Sample, scores: Array, shares: dict[str, Array]) -> None:
    width, names = 0.8 / len(shares), [plain(sample.notation.name(one)) for one in scores]
    for index, (name, share) in enumerate(shares.items()):
        places = np.arange(scores.size) + (index + 0.5) * width - 0.4
        ax.bar(places, share, width, label=name, hatch=_HATCHES[index], edgecolor="white")
    crowded = max(map(len, names)) * len(names) > 45
    slant: dict[str, Any] = {"rotation": 40, "horizontalalignment": "right"} if crowded else {}
    ax.set_xticks(range(scores.size), names, **slant)


def _draw_histograms(ax: Axes, sample: Sample, scores: Array, shares: dict[str, Array]) -> None:
    """An infinite score joins the bar at its end."""
    places = score_places(sample, scores)
    low, high = places[np.isfinite(places)][[0, -1]]
    places = places.clip(low, high)
    ax.update_datalim([(low, 0), (high, 0)])
    ax.autoscale_view()
    score_axis(ax, sample)
    bins = int(np.clip(np.sqrt(2 * sample.n_subjects), 8, _BINS))
    if ax.get_xscale() == "log":
        edges = np.geomspace(low, high, bins + 1)
    elif (places % 1 == 0).all():  # each bar must hold as many whole numbers
        step = np.ceil((high - low + 1) / bins)
        edges = np.arange(low, high + step + 0.5, step) - 0.5
    else:
        edges = np.linspace(low, high, bins + 1)
    for index, (name, share) in enumerate(shares.items()):
        heights, colour = np.histogram(places, edges, weights=share)[0], f"C{index}"
        ax.stairs(heights, edges, fill=True, color=colour, alpha=0.18, linewidth=0)
        ax.stairs(
            heights,
            edges,
            color=colour,
            linestyle=("-", "--", ":")[index],
            linewidth=1.5,
            label=name,
        )
