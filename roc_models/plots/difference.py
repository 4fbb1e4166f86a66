"""The difference of two paired curves."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from roc_models._messages import InputError, require_choice
from roc_models._types import Result
from roc_models.numerics.intervals import FINE_RATES, Kind, interval, simultaneous_limits
from roc_models.plots.roc_axes import FPR_LABEL
from roc_models.plots.style import GUIDE, draw_band, new_axes, percent, plain
from roc_models.posterior.comparison import read_paired


def plot_difference(
    idata: Result,
    ax: Axes | None = None,
    *,
    markers: Sequence[str] | None = None,
    prob: float = 0.95,
    kind: Kind = "pointwise",
    name: str | None = None,
) -> Axes:
    """Draw how much more sensitive one marker is than another, at each false positive rate.

    Parameters
    ----------
    idata : InferenceData or DataTree
        One fit of several markers, by the bootstrap or the joint model.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    markers : (first, second), optional
        The pair to draw. By default, the first marker less each of the others.
    prob : float
        The band's probability.
    kind : {"pointwise", "simultaneous"}
        The kind of band.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Wieand, Gail, James and James (1989). A family of nonparametric statistics for comparing
    diagnostic markers with paired or unpaired data. Biometrika 76, 585-592.

    Examples
    --------
    >>> idata = rm.fit(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> ax = rm.plot_difference(idata)
    """
    require_choice("kind", kind, ["pointwise", "simultaneous"])
    fitted = read_paired(idata, name)
    if markers is not None and (isinstance(markers, str) or len(markers) != 2):
        raise InputError(f"markers must name two markers; got {markers!r}.")
    chosen = list(markers or fitted.record.markers)
    curves = fitted.curves
    first, *others = (curves[fitted.marker_index(one)].tpr(FINE_RATES) for one in chosen)
    ax = new_axes(ax)
    for other_name, other in zip(chosen[1:], others, strict=True):
        gap = first - other
        lower, upper = (interval if kind == "pointwise" else simultaneous_limits)(gap, prob)
        label = plain(f"{chosen[0]} − {other_name}")
        draw_band(ax, FINE_RATES, gap.mean(axis=0), lower.clip(-1), upper.clip(max=1), label)
    ax.axhline(0, **GUIDE)
    ax.set(xlim=(0, 1), xlabel=FPR_LABEL, ylabel="Difference in sensitivity")
    ax.legend(title=f"Shaded: {percent(prob)} {kind} band", title_fontsize="small")
    return ax
