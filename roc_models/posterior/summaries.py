"""The summary table."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from roc_models._compat import arviz
from roc_models._types import Array, Result
from roc_models.posterior.bands import interval
from roc_models.posterior.fitted import Fitted

_QUANTITIES = ("auc", "a", "b", "mu", "sigma", "prevalence", "sensitivity", "specificity")


def summary(idata: Result, prob: float = 0.95, *, name: str | None = None) -> pd.DataFrame:
    """Summarise the posterior.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    prob : float
        The probability of the equal-tailed interval.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    pandas.DataFrame
        A row for each quantity, with ``mean``, ``median``, ``sd``, ``lower``, ``upper``, and
        ArviZ's ``ess_bulk`` and ``r_hat``. Those two are NaN for a fixed quantity, and ``r_hat``
        for a single chain.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and
    localization: an improved R-hat. Bayesian Analysis 16, 667-718.

    Examples
    --------
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> list(rm.summary(idata).index)
    ['auc', 'a', 'b', 'mu', 'sigma']
    """
    rows = {label: summarise(draws, prob) for label, draws in quantities(Fitted.read(idata, name))}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")


def quantities(fitted: Fitted) -> Iterator[tuple[str, Array]]:
    """The name of each reported number, and its draws over chain and draw."""
    for name in _QUANTITIES:
        if name in fitted:
            variable = fitted[name]
            if variable.ndim == 2:
                yield name, variable.values
                continue
            for index, label in enumerate(variable[variable.dims[2]].values):
                yield f"{name}[{label}]", variable.values[:, :, index]


def summarise(draws: Array, prob: float) -> dict[str, float]:
    lower, upper = interval(draws.ravel(), prob)
    ess, r_hat = mixing(draws)
    return {
        "mean": float(draws.mean()),
        "median": float(np.median(draws)),
        "sd": float(draws.std(ddof=1)) if draws.size > 1 and np.ptp(draws) else 0.0,
        "lower": float(lower),
        "upper": float(upper),
        "ess_bulk": ess,
        "r_hat": r_hat,
    }


def mixing(draws: Array) -> tuple[float, float]:
    """Bulk effective sample size and R-hat of draws over chain and draw."""
    if draws.shape[1] < 4 or np.ptp(draws) == 0:
        return np.nan, np.nan
    az, dataset = arviz(), xr.Dataset({"x": (("chain", "draw"), draws)})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a stuck chain has no variance
        ess = float(az.ess(dataset, method="bulk")["x"])
        return ess, float(az.rhat(dataset)["x"]) if len(draws) > 1 else np.nan
