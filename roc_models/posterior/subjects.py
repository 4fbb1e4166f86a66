"""What a fit says about each subject."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from roc_models._messages import InputError, listed
from roc_models._types import Array, Result
from roc_models.data.columns import column_names, fetch, find_column, require_aligned
from roc_models.data.memory import require_grid
from roc_models.data.rates import read_new_scores
from roc_models.data.sample import Sample
from roc_models.findings.places import caution_about_risk
from roc_models.findings.thin_data import caution_if_thin_at_scores
from roc_models.posterior.prevalence import Prevalence, prevalence_attrs, required_prevalence
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import DiseaseChances, LikelihoodRatios
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import require

_AT_ONCE = 2_000_000  # draws times subjects
_FEWEST_DRAWS = 250  # with many subjects, these are all that memory allows


def disease_probability(
    idata: Result,
    *,
    new: Any = None,
    prevalence: Prevalence = None,
    at: Any = None,
    name: str | None = None,
) -> xr.DataArray:
    """Each subject's posterior probability of disease, or the risk of new subjects.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    new : score, array-like or table, optional
        The scores of new subjects. For several markers, a table or dict with a column for each.
    prevalence : float, (mean, sd) or "sample", optional
        Among such new subjects, before their scores are seen. It is required unless the model
        estimated one. ``"sample"`` says that the fitted data are a cohort like theirs.
    at : dict, optional
        The new subjects' covariates. A fit with covariates needs all of them.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.DataArray
        Without `new`, one value for each row of the input, in its order. It is 0 or 1 where the
        diagnosis is known, and NaN for a row that was dropped or has a count of zero. With `new`,
        draws over ``chain``, ``draw`` and ``subject``, which `summary` turns into credible
        intervals; they are thinned beyond 5,000 subjects, and NaN where there is no score.
        ``subject`` counts from 0, whatever the table's index, so assign it to a column as it is,
        with no ``to_series``.

    References
    ----------
    Gu, Ghosal and Kleiner (2014). Bayesian ROC curve estimation under verification bias.
    Statistics in Medicine 33, 5081-5096.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit(df["ca199"], df["status"].where(df.index % 2 == 0), progressbar=False)
    >>> df["risk"] = rm.disease_probability(idata)
    >>> risk = rm.disease_probability(idata, new=[10, 500], prevalence=0.1)
    >>> (rm.summary(risk)["mean"] > 0.1).tolist()
    [False, True]
    """
    fitted = read_fit(idata, name)
    sample = fitted.sample
    if new is not None:
        return _risk(fitted.at(at, quiet=True), new, prevalence)
    if prevalence is not None or at is not None:
        raise InputError("prevalence= and at= describe new subjects. Give their scores as new=.")
    chance = (sample.status == 1).astype(float)
    unknown = np.flatnonzero((sample.status < 0) & ~sample.healthy)
    if unknown.size:
        # With this many subjects the draws differ so little that a few hundred are enough.
        fitted = fitted.thinned(max(_FEWEST_DRAWS, 10 * _AT_ONCE // unknown.size))
        for rows in np.array_split(unknown, 1 + unknown.size * fitted.n_draws // _AT_ONCE):
            chance[rows] = require(fitted, DiseaseChances).disease_chance(fitted, rows)
    out, given = np.full(sample.n_rows, np.nan), sample.row < sample.n_rows
    rows, place, repeats = np.unique(sample.row[given], return_inverse=True, return_counts=True)
    out[rows] = np.bincount(place, chance[given]) / repeats  # a row may stand for several subjects
    return xr.DataArray(out, {"subject": np.arange(out.size)}, ["subject"], "disease_probability")


def _risk(fitted: Fitted, new: Any, prevalence: Prevalence) -> xr.DataArray:
    if fitted.adjusted_for:
        raise InputError(f"A risk depends on {listed(fitted.adjusted_for)}. Give them in at=.")
    scores = _new_scores(fitted.record.samples, new)
    caution_about_risk(fitted)
    caution_if_thin_at_scores(fitted, scores)
    fitted = fitted.thinned(max(_FEWEST_DRAWS, 10 * _AT_ONCE // len(scores)))
    require_grid("new", len(scores), fitted.n_draws, 8)
    share = required_prevalence(fitted, prevalence, "The risk of a new subject")
    risk, rows = (
        np.full((fitted.n_draws, len(scores)), np.nan),
        np.flatnonzero(~np.isnan(scores).all(axis=1)),
    )
    for part in np.array_split(rows, 1 + risk.size // _AT_ONCE):
        if part.size:
            ratio = require(fitted, LikelihoodRatios).log_likelihood_ratio(fitted, scores[part])
            risk[:, part] = special.expit(special.logit(share).reshape(-1, 1) + ratio)
    axes = {dim: fitted.posterior[dim].values for dim in ("chain", "draw")}
    axes["subject"] = np.arange(len(scores))
    return xr.DataArray(
        risk.reshape([len(axis) for axis in axes.values()]),
        axes,
        list(axes),
        "disease_probability",
        prevalence_attrs(prevalence, share),
    )


def _new_scores(samples: Sequence[Sample], new: Any) -> Array:
    """A row for each subject and a column for each marker."""
    names = [sample.score_name for sample in samples]
    if isinstance(new, Mapping) or hasattr(new, "columns") or (names[1:] and hasattr(new, "keys")):
        numbered = {str(one): one for one in column_names(new) if not isinstance(one, str)}
        given = [
            new[numbered[one] if one in numbered else find_column("new", one, new)] for one in names
        ]
    elif not names[1:]:
        given = [new]
    elif (rows := np.asarray(new, dtype=object)).ndim in (1, 2) and rows.shape[-1] == len(names):
        given = list(np.atleast_2d(rows).T)
    else:
        raise InputError(f"new must be a table with a column for each of {listed(names, 12)}.")
    columns = [
        fetch(
            "new", [one] if pd.api.types.is_scalar(one) else one, None, name if names[1:] else None
        )
        for name, one in zip(names, given, strict=True)
    ]
    require_aligned(columns)
    return np.column_stack(list(map(read_new_scores, samples, columns)))
