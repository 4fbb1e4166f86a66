"""One figure of whether the chains mixed, and whether the model fits."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import stats

from roc_models._messages import InputError, listed, require_choice
from roc_models._types import Array, Result
from roc_models.checks._predictive import plot_predictive
from roc_models.mcmc.convergence import mixing
from roc_models.posterior.reading import read_fit
from roc_models.posterior.summaries import rows_of_draws
from roc_models.results.abilities import Densities, LabelChances
from roc_models.results.fitted import Fitted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS, _DEFAULT_ROWS, _BINS = 20, 6, 20
_FOLLOWING = ("mu", "sigma")  # from a and b


def plot_diagnostics(
    idata: Result,
    *,
    kind: Literal["trace", "rank"] = "trace",
    var_names: Any = None,
    marker: str | None = None,
    name: str | None = None,
) -> "Figure":
    """Draw the chains of the main quantities, beside the fitted curve against the data.

    Chains that have mixed overlap, with no drift, and their ranks are flat. Each panel states its
    R-hat, which should be at most 1.01, and its bulk ESS, which should be at least 400. The fit is
    shown as in `checks.plot_predictive`; for a model that predicts no labels, as in `plot_roc` or
    `plot_densities`.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    kind : {"trace", "rank"}
        Each chain's draws in order, or a histogram of their ranks among all chains' draws.
    var_names : str or list of str, optional
        Variables of the posterior, which may be your own. By default it is the AUC, and up to five
        more of the quantities in `summary`: those with the lowest ESS, if there are more.
    marker : str, optional
        Whose fit to draw, if there are several markers. By default it is the first.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.figure.Figure

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and
    localization: an improved R-hat for assessing convergence of MCMC (with discussion). Bayesian
    Analysis 16, 667-718.

    Examples
    --------
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> figure = rm.plot_diagnostics(idata, kind="rank")
    """
    import matplotlib.pyplot as plt

    return draw_diagnostics(plt.figure, idata, kind, var_names, marker, name)


def draw_diagnostics(
    new_figure: Callable[..., "Figure"],
    idata: Result,
    kind: str = "trace",
    var_names: Any = None,
    marker: str | None = None,
    name: str | None = None,
) -> "Figure":
    """Given ``Figure`` itself, pyplot never learns of it, so no window or notebook shows it."""
    from roc_models.plots.style import LEGEND_LETTERS, plain

    require_choice("kind", kind, ["trace", "rank"])
    fitted = read_fit(idata, name)
    index = 0 if marker is None else fitted.marker_index(marker)
    rows = _default_rows(fitted) if var_names is None else _named_rows(fitted, var_names)
    figure = new_figure(figsize=(11, max(5.2, 1.3 * len(rows))), layout="constrained")
    chains, fit = np.asarray(figure.subfigures(1, 2, width_ratios=(6, 5)))
    axes = chains.subplots(len(rows), 1, sharex=True, squeeze=False)[:, 0]
    for ax, (label, draws) in zip(axes, rows.items(), strict=True):
        (_draw_traces if kind == "trace" else _draw_ranks)(ax, draws)
        ess, r_hat = mixing(draws)
        figures = [f"R-hat {r_hat:.3f}"] * bool(np.isfinite(r_hat))
        figures += [f"ESS {ess:,.0f}"] * bool(np.isfinite(ess))
        ax.set_title(plain(label, LEGEND_LETTERS), loc="left", fontsize="medium")
        ax.set_title(", ".join(figures), loc="right", fontsize="small")
    axes[-1].set_xlabel("Draw" if kind == "trace" else "Rank among all chains' draws")
    chains.suptitle("The chains, one in each colour")
    fit.suptitle(_draw_fit(idata, fitted, index, name, fit.subplots()))
    return figure


def _default_rows(fitted: Fitted) -> dict[str, Array]:
    variables = fitted.model.summary_draws(fitted)
    shown = {key: one for key, one in variables.items() if key not in _FOLLOWING}
    (first, area), *others = rows_of_draws(shown)
    rest = {label: draws for label, draws in others if np.ptp(draws) > 0}
    slowest = sorted(rest, key=lambda label: mixing(rest[label])[0])[: _DEFAULT_ROWS - 1]
    return {first: area, **{label: draws for label, draws in rest.items() if label in slowest}}


def _named_rows(fitted: Fitted, given: Any) -> dict[str, Array]:
    names = list(given) if isinstance(given, list | tuple) else [given]
    held = list(fitted.posterior.data_vars)
    if not names or any(not isinstance(n, str) or not (n in fitted or n in held) for n in names):
        raise InputError(f"var_names must be among {listed(held, 20)}; got {given!r:.80}.")
    variables = {key: fitted[key] if key in fitted else fitted.posterior[key] for key in names}
    count = sum(one.size for one in variables.values()) // fitted.n_draws
    if count > _MOST_ROWS:
        raise InputError(
            f"var_names holds {count:,} quantities, and the figure has room for {_MOST_ROWS}. Name "
            "fewer, or use ArviZ's plot_trace with coords=."
        )
    return dict(rows_of_draws(variables))


def _draw_traces(ax: "Axes", draws: Array) -> None:
    ax.plot(draws.T, linewidth=0.5, alpha=0.7)
    ax.margins(x=0)


def _draw_ranks(ax: "Axes", draws: Array) -> None:
    ranks = stats.rankdata(draws).reshape(draws.shape)
    edges = np.linspace(0.5, draws.size + 0.5, _BINS + 1)
    for chain in ranks:
        ax.stairs(np.histogram(chain, edges)[0], edges, baseline=None)
    ax.axhline(draws.shape[1] / _BINS, color="0.4", linewidth=0.8, linestyle=":")
    ax.set(ylim=(0, 1.15 * ax.get_ylim()[1]), xlim=edges[[0, -1]], ylabel="Draws")


def _draw_fit(idata: Result, fitted: Fitted, index: int, name: str | None, ax: "Axes") -> str:
    """Returns the panel's title."""
    from roc_models.plots.roc import plot_roc
    from roc_models.plots.transformation import plot_densities

    margin, marker = fitted.margins[index], fitted.record.markers[index]
    if isinstance(margin.model, LabelChances) and margin.sample.both_observed:
        plot_predictive(idata, ax, marker=marker, name=name)
    elif isinstance(fitted.model, Densities):
        plot_densities(idata, ax, name=name)
    else:
        plot_roc(idata, ax, marker=marker, name=name)
        if not (margin.record.samples and margin.sample.both_observed):
            return "The fit, with no labels to check it against"
        if margin.sample.covariates:
            return "The fit, with no empirical curve, which would ignore the covariates"
    return "The fit against the data"
