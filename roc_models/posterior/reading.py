"""Finds the ROC models in a result."""

from dataclasses import replace

import numpy as np
import xarray as xr

from roc_models._compat import group, make_result
from roc_models._messages import InputError, listed, narrate
from roc_models._types import Result
from roc_models.models import describe, every_model
from roc_models.results.abilities import Empirical, InnerVariables, variant_for
from roc_models.results.fitted import Fitted
from roc_models.results.interventions import refuse_intervention
from roc_models.results.record import SLICED, Record, find_prefixes, find_subgroups


def read_fit(result: Result, name: str | None) -> Fitted:
    if isinstance(result, dict | list | tuple):
        raise InputError(
            "This takes one result, and not several, so call it once for each. Plots can share "
            "their axes through ax=."
        )
    record = Record.from_dataset(group(result, "constant_data"), name)
    posterior = group(result, "posterior")
    if posterior is None:
        raise InputError(
            "This result has no posterior. Sample the model with rm.sample first."
            + " Draws from the prior go into rm.summary and rm.plot_roc."
            * (group(result, "prior") is not None)
        )
    if record.method not in every_model():
        raise InputError(f"This result's method, {record.method!r}, needs a later roc_models.")
    for held in (posterior, group(result, "constant_data") or xr.Dataset()):
        for dim, labels in record.coords().items():
            if dim in held.coords and not np.array_equal(held[dim], labels):
                raise InputError(SLICED)
    fitted = fit_of(result, record)
    _require_no_intervention(result, fitted)
    return fitted


def fit_of(result: Result, record: Record) -> Fitted:
    """Given the record that was sampled, whose scores need no sorting again."""
    groups = (group(result, name) or xr.Dataset() for name in ("posterior", "sample_stats"))
    posterior, statistics = map(_with_chain_and_draw, groups)
    model = describe(record.method)
    model = variant_for(model, record.sample) if record.samples else model
    return Fitted(model, record, posterior, statistics)


def read_subgroups(result: Result, name: str | None) -> dict[str, Fitted]:
    """Each level's model, if the result was fitted with ``by=`` and no `name` picks one."""
    found = find_subgroups(group(result, "constant_data")) if name is None else {}
    return {subgroup.level: read_fit(result, own) for own, subgroup in found.items()}


def read_every_fit(result: Result) -> dict[str, Fitted]:
    """By level, or else by name."""
    names = _names(result) or [""]
    return read_subgroups(result, None) or {name: read_fit(result, name) for name in names}


def read_together(result: Result, name: str | None) -> dict[str, Fitted]:
    """As `read_every_fit`, but empty unless there are levels or named models to show together."""
    if levels := read_subgroups(result, name):
        return levels
    names = _names(result)
    if name is not None or len(names) < 2:
        return {}
    if "" in names:
        others = listed(filter(None, names), 12)
        narrate(f"This is the ROC model that has no name. For {others}, pass name=.")
        return {}
    return read_every_fit(result)


def read_other_fits(result: Result, fitted: Fitted) -> list[Fitted]:
    """The result's other ROC models."""
    own = fitted.record.prefix.removesuffix("::")
    return [read_fit(result, name) for name in _names(result) if name != own]


def prior_alone(result: Result) -> Result | None:
    """What ``pm.sample_prior_predictive`` returned, with its draws in the posterior's place."""
    prior, constants = group(result, "prior"), group(result, "constant_data")
    if prior is None or constants is None or group(result, "posterior") is not None:
        return None
    readable = make_result({"posterior": prior, "constant_data": constants})
    if any(isinstance(one.model, Empirical) for one in read_every_fit(readable).values()):
        raise InputError("The bootstrap has no prior to draw from. Sample it with rm.sample.")
    return readable


def read_prior(result: Result, fitted: Fitted) -> Fitted | None:
    """The same model with the draws of this result's ``prior`` group, if it has one."""
    prior = group(result, "prior")
    return None if prior is None else replace(fitted, posterior=prior, statistics=xr.Dataset())


def _names(result: Result) -> list[str]:
    prefixes = find_prefixes(group(result, "constant_data") or xr.Dataset())
    return [prefix.removesuffix("::") for prefix in prefixes]


def _require_no_intervention(result: Result, fitted: Fitted) -> None:
    """PyMC files what ``pm.do`` or ``pm.observe`` fixed as data, whichever sampler ran."""
    data = [group(result, name) or xr.Dataset() for name in ("constant_data", "observed_data")]
    derived = fitted.model.derived(fitted) if isinstance(fitted.model, InnerVariables) else []
    for quantity in ("auc", *derived):
        name = fitted.record.prefix + quantity
        if any(name in held for held in data) or f"do_{name}" in fitted.posterior:
            refuse_intervention(fitted.model, fitted.record, quantity)


def _with_chain_and_draw(draws: xr.Dataset) -> xr.Dataset:
    """Selecting one chain or one draw takes its dimension away."""
    lost = [dim for dim in ("chain", "draw") if dim in draws.coords and dim not in draws.dims]
    return draws.expand_dims(lost).transpose("chain", "draw", ...) if lost else draws
