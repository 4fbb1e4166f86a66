"""The precision-recall curve."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._messages import InputError, listed
from roc_models._types import Array, Result
from roc_models._wording import option
from roc_models.data.memory import require_grid
from roc_models.data.rates import read_rates
from roc_models.findings.certainty import caution_if_certain_precision
from roc_models.findings.places import caution_about_risk
from roc_models.findings.thin_data import caution_if_thin_for_precision
from roc_models.posterior.closed_form import is_yes_or_no
from roc_models.posterior.prevalence import Prevalence, prevalence_attrs, required_prevalence
from roc_models.posterior.reading import read_fit
from roc_models.posterior.thresholds import measures_at
from roc_models.results.abilities import Empirical
from roc_models.results.curves import Curves
from roc_models.results.fitted import Fitted

#: Precision turns on false positive rates as small as the prevalence, so these crowd towards zero.
TRACING_RATES = np.concatenate(
    [[0], special.ndtr(np.arange(-7.5, -5, 0.1)), special.ndtr(np.linspace(-5, 4, 601)), [1]]
)


def precision_recall(
    idata: Result,
    *,
    prevalence: Prevalence = None,
    recall: Any = None,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """Each posterior draw's precision-recall curve, and its average precision.

    Precision is the positive predictive value, and recall the sensitivity. The average precision
    is the area under the curve. Across a block of tied scores the curve follows the ROC curve, so
    on heavily tied scores it differs from scikit-learn's, which gives the whole block its lowest
    precision.

    A yes-or-no test has one point and no curve. Its precision is its positive predictive value up
    to its sensitivity, and beyond that the prevalence, as in scikit-learn.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    prevalence : float, (mean, sd) or "sample"
        In the population to be tested. It is required unless the model estimated one.
        ``"sample"`` says that the data are a cohort or a test set, whose share of cases will do.
    recall : array-like, optional
        Where to read the curve, above 0 and up to 1. By default 0.01, 0.02, ... 1. The average
        precision does not depend on it.
    marker : str, optional
        One marker of several. By default all are returned.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws of ``precision`` over ``recall``, and of ``average_precision``, with a ``marker``
        dimension if there are several. The attribute ``prevalence`` says which one was used.

    References
    ----------
    Davis and Goadrich (2006). The relationship between precision-recall and ROC curves.
    Proceedings of the 23rd International Conference on Machine Learning, 233-240.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> curve = rm.precision_recall(idata, prevalence=0.1)
    >>> round(float(curve["average_precision"].mean()), 1)
    0.7
    """
    fitted = read_fit(idata, name).at(at)
    share = required_prevalence(fitted, prevalence, "Precision")
    rates = np.arange(1, 101) / 100 if recall is None else read_rates("recall", recall)
    if not rates.all():
        raise InputError("Precision is undefined at a recall of 0. Start from 0.01 or the like.")
    chosen = markers_asked(fitted, marker)
    require_grid("recall", rates.size, fitted.n_draws * len(chosen), 24)
    found = [_precision(fitted, index, share, rates) for index in chosen]
    precision, average = zip(*found, strict=True)
    for index, curves in zip(chosen, precision, strict=True):
        caution_about_risk(fitted, index)
        if fitted.record.samples and not is_yes_or_no(fitted.record.samples[index]):
            caution_if_thin_for_precision(fitted, index, float(share.mean()))
        if isinstance(fitted.model, Empirical):
            caution_if_certain_precision(fitted.record.samples[index], rates, curves, share.mean())
    draws = {
        "precision": labelled_markers(fitted, precision, "precision", recall=rates),
        "average_precision": labelled_markers(fitted, average, "average_precision"),
    }
    attrs = {**prevalence_attrs(prevalence, share), **fitted.attrs}
    return xr.Dataset(draws, attrs=attrs)


def _precision(fitted: Fitted, marker: int, share: Array, recall: Array) -> tuple[Array, Array]:
    samples, curves = fitted.record.samples, fitted.curves[marker]
    if not (samples and is_yes_or_no(sample := samples[marker])):
        return precision_of(curves, share, recall)
    if fitted.adjusted_for:
        raise InputError(
            f"{sample.score_name} is a yes-or-no test, whose precision depends on "
            f"{listed(fitted.adjusted_for)}. Give a value for each covariate in {option('at')}."
        )
    fpr, tpr = curves.at_thresholds(sample.group_scores[-1:])
    share = np.reshape(share, (-1, 1))
    ppv = measures_at(fpr, tpr, share)["ppv"]
    return np.where(recall <= tpr, ppv, share), (tpr * ppv + (1 - tpr) * share)[:, 0]


def precision_of(curves: Curves, share: Array, recall: Array) -> tuple[Array, Array]:
    """Draws of the precision at each recall, and of its average."""
    odds = np.reshape((1 - share) / share, (-1, 1))
    tpr = np.maximum.accumulate(curves.tpr(TRACING_RATES), axis=1)
    tpr[:, -1] = 1
    after = np.array([np.searchsorted(row, recall) for row in tpr])
    low, high = (np.take_along_axis(tpr, after - k, axis=1) for k in (1, 0))
    fpr = TRACING_RATES[after] - (high - recall) / (high - low) * np.diff(TRACING_RATES)[after - 1]
    return recall / (recall + odds * fpr), _average_precision(tpr, odds)


def _average_precision(tpr: Array, odds: Array) -> Array:
    """Exact along each straight piece of the ROC curve. Precision is constant along the first."""
    rise = np.diff(tpr)
    more = rise + odds * np.diff(TRACING_RATES)
    own, positives = rise / more, (tpr + odds * TRACING_RATES)[:, 1:-1]
    inherited = (tpr[:, 1:-1] - own[:, 1:] * positives) * np.log1p(more[:, 1:] / positives)
    return np.asarray(np.sum(own * rise, axis=1) + np.sum(own[:, 1:] * inherited, axis=1))


def markers_asked(fitted: Fitted, marker: str | None) -> list[int]:
    every = list(range(len(fitted.record.markers)))
    return every if marker is None else [fitted.marker_index(marker)]


def labelled_markers(fitted: Fitted, draws: Any, name: str, **coords: Any) -> xr.DataArray:
    """As `Fitted.labelled`, but with no marker dimension for one marker picked from several."""
    count = len(fitted.record.markers)
    if len(draws) == count:
        return fitted.labelled(draws, name, **coords)
    return fitted.labelled([*draws] * count, name, **coords).isel(marker=0, drop=True)
