"""From scores and labels to a result, in one call."""

import contextlib
import inspect
from typing import Any

import pymc as pm
import xarray as xr

from roc_models._compat import set_group
from roc_models._messages import InputError, Unsuited, listed, narrate
from roc_models._types import Column, Result
from roc_models._wording import either, option
from roc_models.data.intake import share_reading
from roc_models.data.subgroups import model_name, split_by
from roc_models.fitting.choice import REASON, choose_method
from roc_models.fitting.keywords import left_to_us
from roc_models.fitting.pooling import fit_readers, fit_sites
from roc_models.fitting.sampling import sample
from roc_models.graph.scope import find_records
from roc_models.models import MODELS, describe
from roc_models.models.designs import require_honoured
from roc_models.models.refits import Call, offering_refits
from roc_models.posterior.prevalence import CHOSEN
from roc_models.posterior.reading import fit_of
from roc_models.results.abilities import LogLikelihood
from roc_models.results.description import Description
from roc_models.results.drawing import DirectDraws
from roc_models.results.refusals import require


def fit(
    score: Column,
    label: Column = None,
    *,
    data: Any = None,
    method: str | None = None,
    by: Column = None,
    pool: bool = False,
    reader: Column = None,
    modality: Column = None,
    **kwargs: Any,
) -> Result:
    """Build an ROC model and draw from its posterior.

    It says which class is the case and which way the marker points, and warns with the findings
    of `diagnose`. The pointwise log likelihood is stored up to ten million numbers, unless
    ``idata_kwargs={"log_likelihood": False}`` declines it. With clusters, ``True`` asks for it.

    Parameters
    ----------
    score, label : column name or array-like
        Each subject's marker value and diagnosis.
    data : table, optional
        Holds the named columns.
    method : {"rank", "spline", "bootstrap", "verification", "latent", "joint", "bernstein"}
        The builder: `rank_binormal`, `rank_spline`, `bayesian_bootstrap`, `partial_verification`,
        `latent_mixture`, `joint_binormal` or `bernstein`. By default it is ``"rank"``, or
        ``"verification"`` when labels are missing, or ``"latent"`` when a reference test or a
        healthy sample takes their place, or ``"bootstrap"`` for sampling weights, strata and
        follow-up. For several markers it is otherwise ``"bootstrap"``, or ``"joint"`` with
        covariates or unsure labels. It says which it chose. Rows that ``missing="drop"`` leaves out
        have no part in that choice.
    by : column name or array-like, or a list of them, optional
        Each subject's subgroup. The result then holds an independent model for each level, all by
        the same method. `summary`, `diagnose` and `plot_roc` show them together, `compare_groups`
        compares them, and ``name=`` picks one in any summary function. Several columns give a
        level for each combination that occurs, named as in ``"A, F"``.
    pool : bool
        Let the levels of `by`, such as sites, share a normal hierarchy on their binormal curves.
        Each keeps its own transformation, and may have few cases or one class only. `pooled` gives
        the typical level and the prediction for a new one. It takes one marker with every label,
        ``counts``, ``equal_variance``, and ``priors`` for ``probit_auc`` and ``log_sigma``, which
        are the typical level's, and for their spreads ``tau_auc`` and ``tau_sigma``.
    reader, modality : column name or array-like, optional
        For a reader study, with a row for each reading and its case in ``cluster``. Each modality
        is then a marker, whose curve is the mean over readers; ``at={"reader": name}`` gives one
        reader's. ``readers="fixed"`` confines the result to these readers, and ``algorithm`` names
        those among them that are algorithms, to be compared with the rest.
    **kwargs
        The builder's keywords, such as ``pos_label``, ``direction``, ``missing`` and ``priors``;
        the design's, which are ``counts``, ``cluster``, ``weights`` and ``strata``; those of
        follow-up, such as ``time`` and ``horizon``; and those of `sample`, such as ``draws`` and
        ``random_seed``.

    Returns
    -------
    InferenceData or DataTree
        Whichever the installed PyMC returns.

    Notes
    -----
    ``az.loo`` often warns of a high Pareto k for the subjects with the most extreme scores. That
    concerns its own shortcut, and not the fit. Where their pointwise values are near zero it can be
    ignored; the manual's page on PyMC shows how to get the others exactly.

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
    study = {"reader": reader, "modality": modality}
    study |= {key: kwargs.pop(key, None) for key in ("readers", "algorithm")}
    if any(given is not None for given in study.values()):
        others = {"by": by, "pool": pool or None, "data": data, **study, **kwargs}
        return fit_readers(score, label, method, others)
    if pool:
        return fit_sites(score, label, method, by, {"data": data, **kwargs})
    call = Call(score, label, {"data": data, **kwargs, "by": by})
    score, label, keywords = share_reading(score, label, {"data": data, **kwargs})
    chosen, reason = method is None, ""
    if method is None:
        method, reason = choose_method(score, label, data, keywords)
    if reason:
        narrate(reason)
    description = describe(method)
    if not (kwargs.get("return_inferencedata", True) or isinstance(description, DirectDraws)):
        raise InputError(
            "rm.fit always returns an ArviZ result, so leave out return_inferencedata=. For a "
            "MultiTrace, pass a builder's model to rm.sample."
        )
    with offering_refits(call, method):
        model, sampling = build(description, score, label, keywords, announce=True, by=by)
        result = sample(model, **sampling)
    if chosen:
        result.posterior.attrs.update({CHOSEN: method} | ({REASON: reason} if reason else {}))
    with contextlib.suppress(KeyboardInterrupt):  # the draws are worth more than this
        wanted = left_to_us("log_likelihood", kwargs) or kwargs["idata_kwargs"]["log_likelihood"]
        if wanted and kwargs.get("var_names") is None and isinstance(description, LogLikelihood):
            fits = [fit_of(result, record) for record in find_records(model)]
            models = [require(one, LogLikelihood) for one in fits]
            if left_to_us("log_likelihood", kwargs) and models[0].likelihood_on_request:
                return result
            each = [own.log_likelihood(one) for own, one in zip(models, fits, strict=True)]
            if pointwise := {one.name: one for one in each if one is not None}:
                set_group(result, "log_likelihood", xr.Dataset(pointwise))
    return result


def build(
    description: Description,
    score: Column,
    label: Column,
    keywords: dict[str, Any],
    *,
    announce: bool,
    by: Column = None,
) -> tuple[pm.Model, dict[str, Any]]:
    """The PyMC model, and the keywords that are left for `sample`."""
    building, sampling = _split_keywords(description, keywords)
    with pm.Model(model=None) as model:
        if by is None:
            description.build(score, label, **building)
        else:
            _build_each_level(description, score, label, by, building)
    for record in find_records(model) if announce else ():
        for one in record.samples:
            narrate(one.describe())
    return model, sampling


def _build_each_level(
    description: Description, score: Column, label: Column, by: Column, keywords: dict[str, Any]
) -> None:
    if keywords.pop("name", None) is not None:
        raise InputError("With by=, each level names its own model, so leave out name=.")
    for part in split_by(score, by, keywords.get("data"), keywords.get("missing", "raise")):
        try:
            description.build(part, label, name=model_name(part.subgroup.level), **keywords)
        except InputError as error:
            raise type(error)(f"Where {part.subgroup}: {error}") from error


def _split_keywords(
    description: Description, keywords: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The builder's keywords and the sampler's. PyMC would accept a misspelt one in silence."""
    method, own = description.method, [*description.keywords, "name"]
    keywords = require_honoured(option("method", method), description.designs, keywords)
    known = {*inspect.signature(sample).parameters, *inspect.signature(pm.sample).parameters}
    known = (known | {"target_accept", "nuts"}) - {"model", "kwargs"}
    if unknown := [key for key in keywords if key not in own and key not in known]:
        if any(unknown[0] in describe(other).keywords for other in MODELS):
            refused = option(f"fit.{unknown[0]}")
            raise Unsuited(f"{option('method', method)} does not take {refused}.")
        raise InputError(
            f"{option('method', method)} does not take {listed(unknown)}. It takes "
            f"{listed(own, 20)}"
            + either(", and those of rm.sample, such as draws and random_seed.", ".")
        )
    building = {key: value for key, value in keywords.items() if key in own}
    return building, {key: value for key, value in keywords.items() if key not in own}
