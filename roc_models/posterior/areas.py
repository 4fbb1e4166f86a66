"""Whole and partial areas."""

from typing import Any

import xarray as xr

from roc_models._messages import InputError
from roc_models._types import Array, Result
from roc_models.data.rates import read_range
from roc_models.findings.places import caution_about_area, caution_over_range
from roc_models.posterior.reading import read_fit
from roc_models.results.fitted import Fitted

Range = tuple[float, float] | None


def auc(
    idata: Result,
    *,
    fpr: Range = None,
    tpr: Range = None,
    standardize: bool = False,
    at: Any = None,
    name: str | None = None,
) -> xr.DataArray:
    """Draws of the area under the curve, whole or in part.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    fpr : (low, high), optional
        Keep the area under the curve between these false positive rates.
    tpr : (low, high), optional
        Keep the area to the right of the curve between these true positive rates.
    standardize : bool
        Rescale a partial area so that 0.5 is chance and 1 is perfect (McClish, 1989).
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases. In a bootstrap, ``"pooled"`` asks
        for the curve that ignores the covariates, and ``{"horizon": t}`` for that at any time of
        follow-up. The keys go together, as in ``{"horizon": 5, "pooled": True}``.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.DataArray
        Areas over ``chain`` and ``draw``, and ``marker`` if there are several.

    References
    ----------
    McClish (1989). Analyzing a portion of the ROC curve. Medical Decision Making 9, 190-195.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> round(float(rm.auc(idata, fpr=(0, 0.2)).mean()), 2)
    0.14
    """
    fitted = read_fit(idata, name).at(at)
    return fitted.labelled(areas_of(fitted, fpr, tpr, standardize), "auc")


def areas_of(
    fitted: Fitted, fpr: Range = None, tpr: Range = None, standardize: bool = False
) -> list[Array]:
    """Each marker's draws of the area."""
    if fpr is not None and tpr is not None:
        raise InputError("Give a range of fpr or a range of tpr, not both.")
    if tpr is not None:
        low, high = read_range("tpr", tpr)
        areas = [curves.area_beside(low, high) for curves in fitted.curves]
        caution_over_range(fitted, "tpr", low, high)
        low, high = 1 - high, 1 - low
    elif fpr is not None:
        low, high = read_range("fpr", fpr)
        areas = [curves.area(low, high) for curves in fitted.curves]
        caution_over_range(fitted, "fpr", low, high)
    else:
        caution_about_area(fitted)
        return fitted.areas
    if not standardize:
        return areas
    chance = (high**2 - low**2) / 2
    return [(1 + (area - chance) / (high - low - chance)) / 2 for area in areas]
