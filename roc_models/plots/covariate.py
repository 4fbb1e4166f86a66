"""The AUC against a covariate."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from roc_models._messages import InputError, listed
from roc_models._types import Result
from roc_models.data.covariate_values import is_category
from roc_models.numerics.intervals import interval
from roc_models.plots.style import GUIDE, draw_band, new_axes, percent, plain
from roc_models.posterior.areas import areas_of
from roc_models.posterior.reading import read_fit


def plot_covariate(
    idata: Result,
    covariate: str | None = None,
    ax: Axes | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    prob: float = 0.95,
    name: str | None = None,
) -> Axes:
    """Draw each marker's AUC against one covariate, with pointwise credible intervals.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with covariates.
    covariate : str, optional
        Which to vary, if there are several.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    at : dict, optional
        Values of the other covariates. Any left out are averaged over the cases.
    prob : float
        The intervals' probability.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Cai and Moskowitz (2004). Semi-parametric estimation of the binormal ROC curve for a continuous
    diagnostic test. Biostatistics 5, 573-586.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit("ca199", "status", data=df, covariates="log(ca125)", progressbar=False)
    >>> ax = rm.plot_covariate(idata)
    """
    fitted = read_fit(idata, name).thinned(2000)
    variables = fitted.sample.covariates.variables
    if not variables:
        raise InputError("This fit has no covariates. Fit again with covariates=.")
    covariate = next(iter(variables)) if covariate is None and len(variables) == 1 else covariate
    if covariate is None or covariate not in variables:
        raise InputError(f"covariate must be one of {listed(variables, 12)}; got {covariate!r}.")
    seen = np.unique(fitted.sample.covariates.values[:, list(variables).index(covariate)])
    category = is_category(fitted.sample.covariates, str(covariate))
    places = (
        seen
        if category or seen.size <= 25
        else np.union1d(np.linspace(seen[0], seen[-1], 13), np.quantile(seen, np.arange(13) / 12))
    )
    values = variables[covariate] or places
    others = dict(at or {})
    each = [areas_of(fitted.at({**others, covariate: value}, quiet=True)) for value in values]
    ax, samples, apart = new_axes(ax), fitted.record.samples, category or seen.size == 2
    title = f"Mean and {percent(prob)} credible interval"
    for index, sample in enumerate(samples):
        areas = np.column_stack([one[index] for one in each])
        mean, (lower, upper) = areas.mean(axis=0), interval(areas, prob)
        label = plain(sample.score_name) if samples[1:] else title
        if apart:
            beside = places + np.diff(places).min() * 0.3 * ((index + 0.5) / len(samples) - 0.5)
            (points,) = ax.plot(beside, mean, "o", label=label)
            ax.vlines(beside, lower, upper, color=points.get_color())
        else:
            draw_band(ax, places, mean, lower, upper, label)
    if apart:
        ax.set_xticks(places, [plain(f"{v:g}" if isinstance(v, float) else v) for v in values])
        ax.margins(x=0.3)
    ax.axhline(0.5, **GUIDE)
    ax.set(xlabel=plain(covariate), ylabel="AUC")
    ax.legend(title=title if samples[1:] else None)
    return ax
