"""One log likelihood for every labelled model, so that ArviZ can compare them."""

import numpy as np
import xarray as xr

from roc_models._compat import set_group
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import NO_LIKELIHOOD, Empirical, LabelChances
from roc_models.results.fitted import MOST_STORED
from roc_models.results.refusals import refit, require

_MOST_VALUES = 10 * MOST_STORED


def with_label_likelihood(idata: Result, *, name: str | None = None) -> Result:
    """Copy a result, with the log likelihood of each label given its score as its only one.

    The Bernstein model observes the scores and the rank and spline models the labels, so as they
    stand ``az.compare`` cannot set them side by side. These copies all ask one question: how well
    does the model predict a diagnosis that was left out, from the subject's score?

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``. It is not changed.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    InferenceData or DataTree
        Its ``log_likelihood`` group holds ``label``, over the subjects who have one.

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
    fitted = read_fit(idata, name)
    sample, rows = fitted.sample, np.flatnonzero(fitted.sample.status >= 0)
    if isinstance(fitted.model, Empirical):
        remedy = refit(fitted, LabelChances)
        raise InputError(NO_LIKELIHOOD + f" Use {remedy}." * bool(remedy))._offering([remedy])
    if not rows.size:
        raise InputError("No subject has a label, so there is none to predict. Verify some.")
    if sample.design.cluster is not None:
        raise InputError(
            "A cluster's other labels would give away one that was left out, so a clustered fit "
            "has no likelihood for each label. Compare models on one subject from each cluster."
        )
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
    values = require(fitted, LabelChances).label_log_likelihood(fitted, rows)
    copy = idata.copy()
    set_group(copy, "log_likelihood", xr.Dataset({"label": values}))
    return copy
