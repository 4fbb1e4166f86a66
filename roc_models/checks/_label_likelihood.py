"""One log likelihood for every labelled model, so that ArviZ can compare them."""

import numpy as np
import xarray as xr

from roc_models._compat import set_group
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models.posterior.reading import read_fit, read_subgroups
from roc_models.results.abilities import NO_LIKELIHOOD, Empirical, LabelChances, LogLikelihood
from roc_models.results.fitted import MOST_STORED, Fitted, join_levels
from roc_models.results.refusals import refit, require

_MOST_VALUES = 10 * MOST_STORED


def with_label_likelihood(idata: Result, *, name: str | None = None) -> Result:
    """Copy a result, with the log likelihood of each label given its score as its only one.

    The Bernstein model observes the scores and the rank and spline models the labels, so as they
    stand ``az.compare`` cannot set them side by side. These copies all ask one question: how well
    does the model predict a diagnosis that was left out, from the subject's score?

    With clusters, a point is all of one cluster's labels, or else its reference results, given the
    scores of its rows. So ``az.loo`` leaves out a whole cluster.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``. It is not changed.
    name : str, optional
        Which ROC model to read, if the result holds several. By default the levels of ``by=`` are
        laid end to end, so that separate fits can be compared with pooled ones.

    Returns
    -------
    InferenceData or DataTree
        Its ``log_likelihood`` group holds ``label``, over the subjects or clusters that have one.

    References
    ----------
    Vehtari, Gelman and Gabry (2017). Practical Bayesian model evaluation using leave-one-out
    cross-validation and WAIC. Statistics and Computing 27, 1413-1432.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit("ca125", "status", data=df, method="bernstein", progressbar=False)
    >>> rm.with_label_likelihood(idata).log_likelihood["label"].shape
    (4, 1000, 141)
    """
    if levels := read_subgroups(idata, name):
        fitted, values = (
            next(iter(levels.values())),
            join_levels(list(map(_pointwise, levels.values()))),
        )
    else:
        values = _pointwise(fitted := read_fit(idata, name))
    copy, name = idata.copy(), "reference" if fitted.sample.has_reference else "label"
    set_group(copy, "log_likelihood", xr.Dataset({name: values}))
    return copy


def _pointwise(fitted: Fitted) -> xr.DataArray:
    sample, rows = fitted.sample, np.flatnonzero(fitted.sample.status >= 0)
    if isinstance(fitted.model, Empirical):
        remedy = refit(fitted, LabelChances if sample.design.cluster is None else LogLikelihood)
        raise InputError(NO_LIKELIHOOD + f" Use {remedy}." * bool(remedy))._offering([remedy])
    if clustered := sample.design.cluster is not None:
        rows = np.flatnonzero(sample.observed >= 0)
    if not rows.size:
        raise InputError("No subject has a label, so there is none to predict. Verify some.")
    if sample.counts is not None:
        raise InputError(
            "This fit keeps a table's rows, and az.loo would leave out all of a row's subjects at "
            "once. Repeat the rows, and fit without counts=."
        )
    if rows.size * fitted.n_draws > _MOST_VALUES:
        raise InputError(
            f"{rows.size:,} labels in {fitted.n_draws:,} draws would take "
            f"{8e-9 * rows.size * fitted.n_draws:.1f} GB. Pass fewer draws, as in "
            "idata.isel(draw=slice(100)), or fit a random part of the subjects."
        )
    if not clustered:
        values = require(fitted, LabelChances).label_log_likelihood(fitted, rows)
    elif (by_cluster := require(fitted, LogLikelihood).log_likelihood(fitted)) is not None:
        values = by_cluster
    else:
        raise InputError(
            "The log likelihood of a cluster needs the latent values, which this result does not "
            "hold. Fit again with store_latent=True."
        )
    return values
