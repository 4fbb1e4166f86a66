"""The summary table."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from roc_models._messages import InputError, narrate
from roc_models._types import Array, Result
from roc_models.mcmc.convergence import mixing
from roc_models.numerics.intervals import interval
from roc_models.posterior.pooled import hierarchy_of
from roc_models.posterior.reading import prior_alone, read_fit, read_together
from roc_models.results.fitted import Fitted


def summary(
    idata: Result, prob: float = 0.95, *, at: Any = None, name: str | None = None
) -> pd.DataFrame:
    """Summarise the posterior.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``; or the draws that `auc`, `roc_curve` or
        `operating_point` returns. Given what ``pm.sample_prior_predictive`` returns, it summarises
        the prior, and heads the table's columns ``prior``.
    prob : float
        The probability of the equal-tailed credible interval.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several. Named models, and the levels of a fit
        with ``by=``, are shown together unless one is picked. Pooled levels are followed by
        ``(typical)`` and ``(new)``.

    Returns
    -------
    pandas.DataFrame
        A row for each quantity, with ``mean``, ``median``, ``sd``, ``lower``, ``upper``, and
        ArviZ's ``ess_bulk`` and ``r_hat``. Those two are NaN for a fixed quantity, and ``r_hat``
        for a single chain. With several levels or models, the index is that and the quantity.
        With clusters, ``attrs["area_of"]`` is ``"samples"``: the AUC is not that of patients.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and
    localization: an improved R-hat for assessing convergence of MCMC (with discussion). Bayesian
    Analysis 16, 667-718.

    Examples
    --------
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> list(rm.summary(idata).index)
    ['auc', 'a', 'b', 'mu', 'sigma']
    """
    if isinstance(idata, xr.DataArray | xr.Dataset):
        if not {"chain", "draw"} <= set(idata.dims):
            raise InputError("summary takes a result, or draws with dimensions chain and draw.")
        variables = idata if isinstance(idata, xr.Dataset) else {idata.name or "x": idata}
        return _table(rows_of_draws(variables), prob)
    if (prior := prior_alone(idata)) is not None:
        table = summary(prior, prob, at=at, name=name).rename_axis(columns="prior")
        table.attrs["draws_from"] = "prior"
        return table
    if fits := read_together(idata, name):
        shown = fits | hierarchy_of(fits)
        tables = {key: _table(quantities(one.at(at)), prob) for key, one in shown.items()}
        subgroup = next(iter(fits.values())).record.subgroup
        table = pd.concat(tables, names=[subgroup.variable if subgroup else "model"])
        return _with_unit(table, fits.values())
    fitted = read_fit(idata, name).at(at)
    return _with_unit(_table(quantities(fitted), prob), [fitted])


def _with_unit(table: pd.DataFrame, fits: Iterable[Fitted]) -> pd.DataFrame:
    if any(one.record.design.n_clusters for one in fits):
        narrate(
            "The AUC is that of single samples (rows), not of whole patients or other clusters."
        )
        table.attrs["area_of"] = "samples"
    return table


def _table(found: Iterator[tuple[str, Array]], prob: float) -> pd.DataFrame:
    rows = {label: _summarise(draws, prob) for label, draws in found}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")


def quantities(fitted: Fitted) -> Iterator[tuple[str, Array]]:
    """The name of each reported number, and its draws over chain and draw."""
    return rows_of_draws(fitted.model.summary_draws(fitted))


def rows_of_draws(variables: Mapping[Any, xr.DataArray]) -> Iterator[tuple[str, Array]]:
    for name, variable in variables.items():
        ordered = variable.transpose(..., "chain", "draw")
        for index in np.ndindex(ordered.shape[:-2]):
            labels = [
                str(ordered[dim].values[i]) for dim, i in zip(ordered.dims, index, strict=False)
            ]
            yield f"{name}[{', '.join(labels)}]" if labels else str(name), ordered.values[index]


def _summarise(draws: Array, prob: float) -> dict[str, float]:
    # A likelihood ratio is infinite in some draws, and undefined in others.
    defined = draws[~np.isnan(draws)] if not np.isnan(draws).all() else draws.ravel()
    lower, upper = interval(defined, prob)
    ess, r_hat = mixing(draws)
    with np.errstate(invalid="ignore"):
        return {
            "mean": float(defined.mean()),
            "median": float(np.median(defined)),
            "sd": float(defined.std(ddof=1)) if np.ptp(defined) else 0.0,
            "lower": float(lower),
            "upper": float(upper),
            "ess_bulk": ess,
            "r_hat": r_hat,
        }
