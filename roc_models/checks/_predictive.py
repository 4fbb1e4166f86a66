"""The posterior predictive plot of the empirical curve."""

from typing import TYPE_CHECKING

import numpy as np

from roc_models._messages import InputError, require_count
from roc_models._types import Array, Result, Seed
from roc_models.data.memory import require_repeats
from roc_models.data.sample import curve_corners
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import LabelChances

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_predictive(
    idata: Result,
    ax: "Axes | None" = None,
    *,
    replicas: int = 100,
    random_seed: Seed = 0,
    marker: str | None = None,
    name: str | None = None,
) -> "Axes":
    """Draw the empirical curve among those that the fitted model predicts.

    Each replica keeps the scores, their ties and who was verified, and redraws the labels (or the
    reference test's results). A curve that runs outside the replicas shows where the model fails.

    Parameters
    ----------
    idata : InferenceData or DataTree
        Any binormal fit that has labels or a reference test.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    replicas : int
        About how many curves to predict.
    random_seed : int or numpy.random.Generator
        For the replicas.
    marker : str, optional
        Which marker of a joint fit to draw. By default it is the first.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Gelman, Meng and Stern (1996). Posterior predictive assessment of model fitness via realized
    discrepancies (with discussion). Statistica Sinica 6, 733-807.

    Examples
    --------
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> ax = rm.checks.plot_predictive(idata)
    """
    from roc_models.plots.roc_axes import frame_roc
    from roc_models.plots.style import LEGEND_LETTERS, new_axes, plain

    fitted = read_fit(idata, name).thinned(require_count("replicas", replicas))
    fitted = fitted.margins[0 if marker is None else fitted.marker_index(marker)]
    sample, rng = fitted.sample, np.random.default_rng(random_seed)
    model, results = fitted.model, sample.observed
    if sample.design.cluster is not None:
        raise InputError(
            "A predictive curve redraws each label on its own, but the labels of a cluster go "
            "together. Compare the curve with the data's in rm.plot_roc."
        )
    if not (isinstance(model, LabelChances) and sample.both_observed):
        raise InputError(
            "A predictive curve needs a binormal or spline fit with both kinds of label or result. "
            "For an unlabelled Bernstein fit, see rm.plot_densities."
        )
    rows = np.flatnonzero(results >= 0)
    require_repeats("replicas", fitted.n_draws, 16 * rows.size)
    parts = np.array_split(rows, 1 + rows.size // 20_000)
    chances = (model.positive_chance(fitted, part) for part in parts)
    counts = sample.row_counts[rows]
    drawn = np.hstack(
        [
            rng.binomial(sample.row_counts[part], one)
            for part, one in zip(parts, chances, strict=True)
        ]
    )

    def corners(positive: Array) -> tuple[Array, Array]:
        fpr, tpr = curve_corners(
            *(np.bincount(sample.group[rows], w) for w in (counts - positive, positive))
        )
        kept = np.linspace(0, fpr.size - 1, min(fpr.size, 2000)).round().astype(int)
        return fpr[kept], tpr[kept]

    ax = new_axes(ax, (5.6, 5.6))
    for index, positive in enumerate(one for one in drawn if 0 < one.sum() < counts.sum()):
        label = None if index else "Predicted by the model"
        ax.plot(*corners(positive), color="0.6", linewidth=0.5, alpha=0.5, label=label)
    ax.plot(*corners(counts * results[rows]), linewidth=2, label="The data")
    frame_roc(ax)
    ax.legend(loc="lower right", title=plain(sample.score_name, LEGEND_LETTERS))
    return ax
