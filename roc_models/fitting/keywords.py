"""Sees that each keyword of ``pm.sample`` is honoured, set aside with a notice, or refused.

The functions that take `options` remove from it what they set aside.
"""

import inspect
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pymc as pm
from pymc.step_methods.hmc.base_hmc import BaseHMC
from pymc.util import get_untransformed_name, is_transformed_name

from roc_models._compat import ignored_by_external_nuts, ignored_by_own_nuts
from roc_models._messages import InputError, caution, listed, narrate, require_fraction
from roc_models._threads import count_cores
from roc_models.graph.block import family_of, find_blocks
from roc_models.graph.step import KernelStep

_DENSITIES = ("log_likelihood", "log_prior")
_NUTS_START = ("init", "n_init", "jitter_max_retries")
_PYMC = inspect.signature(pm.sample).parameters


def read_keywords(model: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that ask for something, with the values refused that no sampler could use."""
    options = {name: value for name, value in given.items() if value is not None}
    for keywords in (options, options.get("nuts"), options.get("nuts_sampler_kwargs")):
        if isinstance(keywords, Mapping) and "target_accept" in keywords:
            require_fraction("target_accept", keywords["target_accept"])
    if "cores" in options:
        options["cores"] = count_cores(options["cores"])
    if "var_names" in options:
        _require_variables("var_names", options["var_names"], model.unobserved_RVs)
    if "initvals" in options:
        _check_starts(model, _started(options["initvals"]))
    if conversion := _read_conversion(options.pop("idata_kwargs", {})):
        options["idata_kwargs"] = conversion
    return options


def left_to_us(density: str, given: Mapping[str, Any]) -> bool:
    """Whether ``idata_kwargs`` says nothing of the ``log_likelihood``, or of the ``log_prior``."""
    return (given.get("idata_kwargs") or {}).get(density) is None


def set_aside_for_direct_draws(options: dict[str, Any]) -> None:
    """Direct draws heed only ``cores`` and ``quiet``."""
    idle = {"cores", "quiet"} | {name for name in options if _asks_nothing(name, options[name])}
    if not options.get("compute_convergence_checks"):
        idle.add("compute_convergence_checks")
    known = {*_PYMC, "store_latent", "nuts"}
    known |= {name for step in (pm.NUTS, BaseHMC) for name in _parameters(step.__init__)}
    asked = [name for name in options if name not in idle]
    if unknown := [name for name in asked if name not in known]:
        caution(
            f"rm.sample does not know {listed(unknown)}, and leaves it out. Check its spelling."
        )
    reason = "the bootstrap is drawn directly, with no chain and no likelihood"
    _set_aside(options, [name for name in asked if name in known], reason)


def set_aside_for_chains(model: Any, options: dict[str, Any]) -> None:
    """PyMC ignores, or refuses, the options of a sampler that it does not run."""
    families = {family_of(variable) for variable in model.free_RVs}
    own_step = bool(find_blocks(model)) and not options.get("step")
    if options.get("nuts_sampler") == "pymc" and own_step:
        del options["nuts_sampler"]
    if own_step and "nuts_sampler" in options:
        reason = "the ROC model needs its own step, which runs only in PyMC"
        _set_aside(options, ("nuts_sampler", "nuts_sampler_kwargs"), reason)
    if own_step and None not in families:
        tuning = ("target_accept", "nuts", "nuts_sampler_kwargs")
        _set_aside(options, tuning, "the ROC model's own step tunes itself")

    if (sampler := options.get("nuts_sampler", "pymc")) != "pymc":
        _set_aside(options, ignored_by_external_nuts(), f"PyMC does not pass it to {sampler}")
        return
    _set_aside(options, ignored_by_own_nuts(), "it is for an external nuts_sampler")
    discrete = bool(model.discrete_value_vars)
    if own_step or discrete or options.get("step"):
        _set_aside(options, _NUTS_START, "it applies only where PyMC gives every variable to NUTS")
    init = str(options.get("init", "auto")).lower()
    if "advi" not in init:
        _set_aside(options, ["n_init"], f"init={init!r} does not run ADVI")
    if init != "auto" and "jitter" not in init:
        _set_aside(options, ["jitter_max_retries"], f"init={init!r} adds no jitter")


def set_aside_for_one_process(options: dict[str, Any]) -> None:
    reason = "the chains run in one process. For more, pass cores= and several chains"
    _set_aside(options, ["mp_ctx"], reason)


def tell_of_scattered_starts(model: Any, options: Mapping[str, Any]) -> None:
    """For a run with tuning, before which our steps move each chain so that R-hat can judge."""
    if "initvals" not in options:
        return
    steps = options.get("step") or []
    steps = steps if isinstance(steps, list | tuple) else [steps]
    taken = {value for step in steps if not isinstance(step, KernelStep) for value in step.vars}
    started = _started(options["initvals"])
    ours = [
        one.name
        for one in model.free_RVs
        if one.name in started and family_of(one) and model.rvs_to_values[one] not in taken
    ]
    if ours:
        narrate(
            f"The initvals for {listed(ours)} are at most a guide, because the ROC model's own "
            "step scatters its chains before tuning. With tune=0 they start exactly there."
        )


def settle_latent(model: Any, store_latent: bool | None, options: Mapping[str, Any]) -> bool | None:
    """`store_latent`, as far as the model and the other keywords decide it."""
    latent = [block.latent for block in find_blocks(model) if block.latent]
    if not latent:
        if store_latent:
            narrate("store_latent= is not used, because this model has no latent values.")
        return store_latent
    if "var_names" in options:
        stored = all(name in options["var_names"] for name in latent)
        if store_latent not in (None, stored):
            narrate("store_latent= is not used, because var_names= says what to store.")
        store_latent = stored
    if not options.get("idata_kwargs", {}).get("log_likelihood"):
        return store_latent
    if store_latent is False:
        raise InputError(
            "The log likelihood that idata_kwargs asks for needs the latent values. Leave out "
            "store_latent= and var_names=, or else idata_kwargs=."
        )
    return True


def _set_aside(options: dict[str, Any], names: Iterable[str], reason: str) -> None:
    for name in names:
        if name in options and not _asks_nothing(name, options.pop(name)):
            narrate(f"{name}= is not used, because {reason}.")


def _asks_nothing(name: str, value: Any) -> bool:
    """Whether it is the default of ``pm.sample``. Our own tuning and checks differ from that."""
    if name not in _PYMC or name in ("tune", "compute_convergence_checks"):
        return False
    return isinstance(value, type(_PYMC[name].default)) and value == _PYMC[name].default


def _parameters(function: Any) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [one.name for one in parameters if one.kind is not one.VAR_KEYWORD]


def _read_conversion(given: Any) -> dict[str, Any]:
    """Without what only declines a density. PyMC would find a wrong key after sampling."""
    if not isinstance(given, Mapping):
        raise InputError(f"idata_kwargs must be a dict; got {given!r:.60}.")
    known = _parameters(pm.to_inference_data)
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"idata_kwargs cannot take {listed(unknown)}. Use {listed(known, 20)}.")
    return {key: value for key, value in given.items() if key not in _DENSITIES or value}


def _require_variables(keyword: str, names: Any, variables: Collection[Any]) -> None:
    known = [one.name for one in variables]
    if isinstance(names, str):
        raise InputError(f"{keyword} must be a list of names, such as [{names!r}].")
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"{keyword} names {listed(unknown)}, which this model does not sample. Use "
            f"{listed(known, 20)}."
        )


def _started(initvals: Any) -> list[str]:
    """The names of the variables that any chain is given a start for."""
    starts = [initvals] if isinstance(initvals, Mapping) else initvals
    if not isinstance(starts, Iterable) or not all(
        isinstance(one, Mapping | None) for one in starts
    ):
        raise InputError("initvals must be a dict by variable, or a list with one for each chain.")
    keys = (str(getattr(key, "name", key)) for start in starts for key in start or ())
    names = (get_untransformed_name(key) if is_transformed_name(key) else key for key in keys)
    return list(dict.fromkeys(names))


def _check_starts(model: Any, names: list[str]) -> None:
    _require_variables("initvals", [n for n in names if n not in model.named_vars], model.free_RVs)
    free = [one.name for one in model.free_RVs]
    if idle := [name for name in names if name not in free]:
        narrate(
            f"The initvals for {listed(idle)} are not used, because a chain starts only from its "
            f"free variables, which are {listed(free, 20)}."
        )
