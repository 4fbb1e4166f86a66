"""Distances between the two classes."""

from typing import Any

import xarray as xr

from roc_models._messages import InputError
from roc_models._types import Result
from roc_models.findings.places import caution_about_risk
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Empirical
from roc_models.results.distances import Distances
from roc_models.results.refusals import refit


def class_distances(idata: Result, *, at: Any = None, name: str | None = None) -> xr.Dataset:
    """Draws of the distances between the cases' and the controls' distributions.

    They depend on the curve alone, so no transformation of the scores changes them. Unlike the
    area, they also see classes that differ in spread and not in place. The two divergences rest on
    the model's tails, where there are few data, so they depend most on its assumed shape.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of any model with a smooth curve, which is any but the bootstrap and `held_out`.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Over ``chain`` and ``draw``, and ``marker`` if there are several: ``l1``, the area between
        the two densities, from 0 to 2; ``hellinger``, from 0 to 1; and the Kullback-Leibler
        divergences ``kl_cases`` and ``kl_controls``, in nats, with that class as the truth.

    References
    ----------
    Gu (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD thesis, North
    Carolina State University, chapter 6.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> list(rm.summary(rm.class_distances(idata)).index)
    ['l1', 'hellinger', 'kl_cases', 'kl_controls']
    """
    fitted = read_fit(idata, name).at(at)
    if isinstance(fitted.model, Empirical):
        lack = "This curve is a staircase, which has no slope to give the distances."
        remedy = refit(fitted, lacking=Empirical)
        raise InputError(lack + f" Use {remedy}." * bool(remedy))._offering([remedy])
    each = zip(*(curves.distances() for curves in fitted.curves), strict=True)
    draws = {
        key: fitted.labelled(one, key) for key, one in zip(Distances._fields, each, strict=True)
    }
    caution_about_risk(fitted)
    return xr.Dataset(draws, attrs=fitted.attrs)
