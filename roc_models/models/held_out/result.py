"""From a classifier's posterior to a result for unseen subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from roc_models._compat import group, make_result
from roc_models._messages import InputError, caution, listed
from roc_models._types import Array, Result, Seed
from roc_models.data.sample import Sample
from roc_models.models.held_out.description import (
    HELD_OUT,
    HIGH_K,
    fit_of_scores,
    require_same_subjects,
)
from roc_models.models.held_out.pairs import held_out_scores

_FEWEST_DRAWS = 100


def held_out(
    idata: Result | Mapping[str, Result], risk: str, label: str, *, random_seed: Seed = None
) -> Result:
    """The ROC curve of your own Bayesian classifier on subjects that it has not seen.

    The area of a model's risks on the subjects that it was fitted to is too high. This compares
    each case with each control as if both had been left out, by reweighting the draws at hand, so
    it needs no refit. It warns with the findings of `diagnose`.

    Parameters
    ----------
    idata : InferenceData or DataTree, or a dict of them
        From any PyMC or Bambi model in which each label is a Bernoulli draw at its risk. A dict
        names several classifiers of the same subjects, in the same order; they become paired
        markers. `compare_markers` also takes separate results of this function.
    risk : str
        The posterior's variable that holds each subject's chance of the label 1. In PyMC, make it a
        ``pm.Deterministic``. Bambi's ``model.predict(idata)`` adds it as ``"p"``.
    label : str
        The observed variable, of zeros and ones.
    random_seed : int or numpy.random.Generator, optional
        For the bootstrap weights.

    Returns
    -------
    InferenceData or DataTree
        A result for the summary functions, the plots, `save` and `report`. Its thresholds are
        risks. With group effects, an unseen subject belongs to one of the fitted groups.

    References
    ----------
    Airola, Pahikkala, Waegeman, De Baets and Salakoski (2011). An experimental comparison of
    cross-validation techniques for estimating the area under the ROC curve. Computational
    Statistics and Data Analysis 55, 1828-1844.

    Examples
    --------
    >>> import numpy as np, pymc as pm
    >>> df = rm.datasets.pancreas()
    >>> markers = np.log(df[["ca199", "ca125"]]).to_numpy() - 3
    >>> with pm.Model():
    ...     slopes = pm.Normal("slopes", 0, 1, shape=2)
    ...     p = pm.Deterministic("p", pm.math.invlogit(pm.Normal("level") + markers @ slopes))
    ...     status = pm.Bernoulli("status", p, observed=df["status"])
    ...     idata = pm.sample(chains=2, cores=1, progressbar=False)
    >>> round(float(rm.auc(rm.held_out(idata, "p", "status")).mean()), 1)
    0.9
    """
    for argument, name in (("risk", risk), ("label", label)):
        if not isinstance(name, str):
            raise InputError(f"{argument} must be the name of a variable; got {name!r:.60}.")
    results = idata if isinstance(idata, dict) else {risk: idata}
    if not results:
        raise InputError("The dict is empty. Give each classifier's result under its name.")
    scored = [_score(str(name), result, risk, label) for name, result in results.items()]
    samples, classifiers = zip(*scored, strict=True)
    require_same_subjects(samples)
    fitted = fit_of_scores(samples, classifiers, np.random.default_rng(random_seed))
    for check in HELD_OUT.checks.values():
        for finding in check(fitted):
            caution(finding)
    posterior = fitted.posterior.assign_attrs(inference_library="roc_models")
    return make_result({"posterior": posterior, "constant_data": fitted.record.to_dataset()})


def _score(name: str, result: Result, risk: str, label: str) -> tuple[Sample, dict[str, Any]]:
    """The held-out scores, and what else a result keeps of the classifier."""
    status = _read_label(result, label)
    risks = _read_risk(result, risk, label, status)
    _require_bernoulli(result, risk, label, risks, status.ravel())
    score, pareto_k = held_out_scores(risks, status.ravel())
    sample = Sample(score, status.ravel(), score_name=name, label_name=label, n_rows=score.size)
    apparent = Sample(risks.mean(axis=1), sample.status).empirical_area
    return sample, {"apparent": apparent, "high_k": int(np.sum(~(pareto_k <= HIGH_K)))}


def _read_label(result: Result, label: str) -> Array:
    if group(result, "posterior") is None:
        raise InputError(
            "held_out takes what pm.sample or Bambi's fit returns, with its posterior; got "
            f"{type(result).__name__}."
        )
    groups = (group(result, name) or xr.Dataset() for name in ("constant_data", "observed_data"))
    held = {str(name): values for one in groups for name, values in one.data_vars.items()}
    if label not in held:
        raise InputError(f"The result's data hold no {label!r}. They are {listed(held, 12)}.")
    values = np.unique(held[label].values)
    if not np.array_equal(values, [0, 1]):
        raise InputError(
            f"{label!r} must hold zeros and ones, and some of each, but it holds {listed(values)}. "
            "Fit a Bernoulli model with a row for each subject."
        )
    return np.asarray(held[label].values, dtype=np.int8)


def _read_risk(result: Result, risk: str, label: str, status: Array) -> Array:
    """A row of draws for each subject."""
    posterior = group(result, "posterior")
    assert posterior is not None
    if risk not in posterior.data_vars:
        raise InputError(
            f"The posterior holds no {risk!r}, but {listed(posterior.data_vars, 12)}. In PyMC, "
            "wrap the risk in pm.Deterministic. In Bambi, call model.predict(idata) and pass 'p'."
        )
    draws = posterior[risk].transpose(..., "chain", "draw")
    if draws.shape[:-2] != status.shape:
        raise InputError(
            f"{risk!r} has the shape {draws.shape[:-2]} in each draw, and {label!r} has "
            f"{status.shape}. Give the risk of each subject that the model was fitted to."
        )
    risks = np.ascontiguousarray(draws.values.reshape(status.size, -1), dtype=float)
    if not 0 <= risks.min() <= risks.max() <= 1:
        raise InputError(
            f"{risk!r} runs from {risks.min():.3g} to {risks.max():.3g}, so it is no probability. "
            "Give the risk itself, and not its log odds."
        )
    if risks.shape[1] < _FEWEST_DRAWS:
        raise InputError(
            f"Reweighting needs at least {_FEWEST_DRAWS} draws, and the result has "
            f"{risks.shape[1]}. Sample some thousands."
        )
    return risks


def _require_bernoulli(result: Result, risk: str, label: str, risks: Array, status: Array) -> None:
    """The weights take the risk for the likelihood, which a stored one can confirm."""
    stored = group(result, "log_likelihood")
    if stored is None or label not in stored or stored[label].size != risks.size:
        return
    first = np.exp(stored[label].isel(chain=0, draw=0).values.ravel())
    if not np.allclose(first, np.where(status, risks[:, 0], 1 - risks[:, 0]), atol=1e-4):
        raise InputError(
            f"The stored log likelihood of {label!r} is not that of Bernoulli draws at {risk!r}. "
            f"Give the variable that holds each fitted subject's chance that {label!r} is 1."
        )
