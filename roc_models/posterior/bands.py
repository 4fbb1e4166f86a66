"""The curve and its credible bands."""

from typing import Any

import numpy as np
import xarray as xr

from roc_models._types import Array, Result
from roc_models.data.memory import require_grid
from roc_models.data.rates import read_grid
from roc_models.findings.certainty import caution_if_certain_rate
from roc_models.findings.places import caution_at_rates
from roc_models.numerics.intervals import Kind, band_of
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Empirical
from roc_models.results.fitted import Fitted


def roc_curve(
    idata: Result, fpr: Any = None, *, at: Any = None, name: str | None = None
) -> xr.DataArray:
    """Each posterior draw's ROC curve.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    fpr : array-like or (low, high), optional
        False positive rates, or a tuple for 101 of them over a range. By default 0, 0.01, ... 1.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.DataArray
        True positive rates over ``chain``, ``draw`` and ``fpr``, and ``marker`` if there are
        several.

    References
    ----------
    Pepe (2003). The Statistical Evaluation of Medical Tests for Classification and Prediction.
    Oxford University Press, chapter 4.

    Examples
    --------
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> rm.roc_curve(idata, fpr=[0.05, 0.1, 0.2]).shape
    (4, 1000, 3)
    """
    fitted = read_fit(idata, name).at(at)
    rates = _rates_asked(fitted, fpr)
    require_grid("fpr", rates.size, fitted.n_draws * len(fitted.record.markers))
    heights = [curves.tpr(rates) for curves in fitted.curves]
    inner = np.flatnonzero((rates > 0) & (rates < 1))
    if isinstance(fitted.model, Empirical) and fpr is not None and inner.size:
        for sample, tpr in zip(fitted.record.samples, heights, strict=True):
            surest = inner[np.isin(tpr[:, inner], (0, 1)).mean(axis=0).argmax()]
            where = f"at a false positive rate of {rates[surest]:g}"
            caution_if_certain_rate(sample, "sensitivity", tpr[:, surest], where)
    return fitted.labelled(heights, "tpr", fpr=rates)


def roc_band(
    idata: Result,
    prob: float = 0.95,
    kind: Kind = "pointwise",
    fpr: Any = None,
    *,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """The posterior mean curve and a credible band.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    prob : float
        The band's probability.
    kind : {"pointwise", "simultaneous", "uniform"}
        A pointwise band is a credible interval at each rate. A simultaneous band holds that
        share of the curves whole, over the rates in `fpr`; it is built on the logit scale. So
        does a uniform band, which is Gu, Ghosal and Roy's: it has one width on that scale, which
        the curve's uncertain ends set, so it is wider in the middle.
    fpr : array-like or (low, high), optional
        False positive rates, or a tuple for 101 of them over a range. By default 0, 0.01, ... 1.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        ``mean``, ``lower`` and ``upper`` over ``fpr``, and ``marker`` if there are several.

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> band = rm.roc_band(idata, kind="simultaneous", fpr=(0, 0.2))
    >>> list(band)
    ['mean', 'lower', 'upper']
    """
    fitted = read_fit(idata, name).at(at)
    rates = _rates_asked(fitted, fpr)
    bands = [band_of(one.tpr(rates), prob, kind, one.resolution) for one in fitted.curves]
    coords: dict[str, Any] = {"marker": fitted.record.markers}
    stacked = np.stack(bands, axis=1)
    parts = zip(("mean", "lower", "upper"), stacked, strict=True)
    band = xr.Dataset(
        {part: (("marker", "fpr"), values) for part, values in parts},
        coords={**coords, "fpr": rates},
        attrs={"prob": prob, "kind": kind, **fitted.attrs},
    )
    return band if fitted.record.paired else band.isel(marker=0, drop=True)


def _rates_asked(fitted: Fitted, fpr: Any) -> Array:
    rates = read_grid(fpr)
    require_grid("fpr", rates.size, fitted.n_draws)
    if fpr is not None:  # the fit's own findings speak for the whole curve
        caution_at_rates(fitted, rates)
    return rates
