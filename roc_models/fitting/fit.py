"""From scores and labels to a result, in one call."""

import inspect
from collections.abc import Callable
from typing import Any

import pymc as pm

from roc_models._compat import set_group
from roc_models._messages import InputError, listed, log, require_choice
from roc_models._types import Column, Result
from roc_models.data.markers import split_markers
from roc_models.fitting.sampling import sample
from roc_models.models.bootstrap import bayesian_bootstrap
from roc_models.models.rank import rank_binormal
from roc_models.models.scope import find_records
from roc_models.posterior.fitted import Fitted
from roc_models.posterior.subjects import log_likelihood

BUILDERS: dict[str, Callable[..., pm.Model]] = {
    "rank": rank_binormal,
    "bootstrap": bayesian_bootstrap,
}


def fit(
    score: Column,
    label: Column = None,
    *,
    data: Any = None,
    method: str | None = None,
    **kwargs: Any,
) -> Result:
    """Build an ROC model and draw from its posterior.

    It says which class is the case and which way the marker points, and warns with the findings
    of `diagnose`. The pointwise log likelihood is stored whenever the latent values are.

    Parameters
    ----------
    score, label : column name or array-like
        Each subject's marker value and diagnosis.
    data : table, optional
        Holds the named columns.
    method : {"rank", "bootstrap"}, optional
        The model: `rank_binormal` or `bayesian_bootstrap`. By default it is ``"rank"``, or
        ``"bootstrap"`` for several markers, and it says so.
    **kwargs
        The builder's keywords, such as ``pos_label``, ``direction``, ``missing`` and ``priors``,
        and those of `sample`, such as ``draws`` and ``random_seed``.

    Returns
    -------
    InferenceData or DataTree
        Whichever the installed PyMC returns.

    References
    ----------
    Gu and Ghosal (2009). Bayesian ROC curve estimation under binormality using a rank likelihood.
    Journal of Statistical Planning and Inference 139, 2076-2083.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> round(float(rm.summary(idata).loc["auc", "mean"]), 2)
    0.86
    """
    method = _choose_method(score, data) if method is None else method
    require_choice("method", method, BUILDERS)
    building, sampling = _split_keywords(method, kwargs)
    with pm.Model(model=None) as model:
        BUILDERS[method](score, label, data=data, **building)
    for one in find_records(model)[0].samples:
        log.info(one.describe())
    result = sample(model, **sampling)
    fitted = Fitted.read(result, None)
    if "latent" in fitted and sampling.get("var_names") is None:
        set_group(result, "log_likelihood", log_likelihood(fitted).to_dataset())
    return result


def _choose_method(score: Column, data: Any) -> str:
    if split_markers(score, data) is not None:
        log.info("Several markers were given, so the method is the paired Bayesian bootstrap.")
        return "bootstrap"
    return "rank"


def _split_keywords(method: str, keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The builder's keywords and the sampler's. PyMC would accept a misspelt one in silence."""
    own = list(inspect.signature(BUILDERS[method]).parameters)[1:]
    known = {*inspect.signature(sample).parameters, *inspect.signature(pm.sample).parameters}
    known = (known | {"target_accept", "nuts"}) - {"model", "kwargs"}
    if unknown := [key for key in keywords if key not in own and key not in known]:
        raise InputError(
            f"method={method!r} does not take {listed(unknown)}. It takes {listed(own, 20)}, and "
            "the keywords of rm.sample."
        )
    building = {key: value for key, value in keywords.items() if key in own}
    return building, {key: value for key, value in keywords.items() if key not in own}
