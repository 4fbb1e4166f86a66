"""Each draw's log prior density, which ArviZ's prior sensitivity analysis reads.

``pm.stats.compute_log_prior`` would count the latent values as parameters with a prior, though
their density is part of the likelihood.
"""

from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.logprob.utils import local_remove_check_parameter
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.rewriting.basic import in2out
from pytensor.graph.traversal import ancestors, graph_inputs
from scipy import stats

from roc_models._compat import group, set_group
from roc_models._messages import narrate
from roc_models._threads import pytensor_alone
from roc_models._types import Array, Result
from roc_models.graph.block import find_blocks
from roc_models.graph.deterministics import uncompiled
from roc_models.mcmc.priors import Family, Prior


@pytensor_alone()
def add_log_prior(result: Result, model: Any) -> None:
    """Add a variable for each prior whose parameters the posterior holds."""
    posterior = group(result, "posterior")
    if posterior is None or group(result, "log_prior") is not None or not find_blocks(model):
        return
    try:
        densities = _by_formula(model, posterior)
        densities |= _by_graph(model, posterior, set(densities))
    except Exception as error:  # a user's model can hold any graph, and the draws are worth more
        narrate(
            f"The log prior is not stored ({error!r:.120}). For prior sensitivity, call "
            "pm.stats.compute_log_prior with var_names= that leave out the latent values."
        )
        return
    if densities:
        coords = {dim: posterior[dim] for dim in ("chain", "draw")}
        variables = {name: (("chain", "draw"), values) for name, values in densities.items()}
        set_group(result, "log_prior", xr.Dataset(variables, coords))


def _by_formula(model: Any, posterior: xr.Dataset) -> dict[str, Array]:
    """The usual priors, which spares most fits the time that a graph takes."""
    found = {}
    for block in find_blocks(model):
        drawn = {
            key: posterior[name].transpose("chain", "draw", ...).values
            for key, name in block.variables.items()
            if name in posterior
        }
        own = block.log_densities(drawn) if block.log_densities else {}
        for name, _, _, scaled_by, _ in block.parameters:
            prior, full_name = block.priors.get(name), block.variables.get(name, "")
            if prior is None or model.named_vars.get(full_name) not in model.free_RVs:
                continue
            each = own.get(name, _log_density(prior, drawn[name], drawn.get(scaled_by or "")))
            if each is not None:
                found[full_name] = each.reshape(*each.shape[:2], -1).sum(axis=-1)
    return found


def _log_density(prior: Prior, values: Array, scale: Array | None) -> Array | None:
    first, second = prior.first, prior.second
    match prior.family if np.isinf([prior.lower, prior.upper]).all() else None:
        case Family.NORMAL:
            return np.asarray(stats.norm.logpdf(values, first, second))
        case Family.SCALED_NORMAL if scale is not None and scale.shape == values.shape:
            return np.asarray(stats.norm.logpdf(values, 0, second * np.hypot(1, scale)))
        case Family.LOGNORMAL:
            return np.asarray(stats.lognorm.logpdf(values, second, scale=np.exp(first)))
        case Family.BETA:
            return np.asarray(stats.beta.logpdf(values, first, second))
    return None


def _prior_terms(model: Any, done: set[str]) -> dict[str, Any]:
    """Their log densities, as graphs of the model's own random variables."""
    of_the_data = {name for block in find_blocks(model) for name in block.terms}
    terms = {
        one.name: pm.logp(one, one, warn_rvs=False)
        for one in model.free_RVs
        if one.name not in {*done, *(block.imputed for block in find_blocks(model))}
        and not any(hasattr(one.owner.op, mark) for mark in ("roc_block", "roc_record"))
    }
    for one in model.potentials:
        if one.name not in of_the_data or one.name.endswith("_prior"):
            terms[one.name] = one
    return terms


def _by_graph(model: Any, posterior: xr.Dataset, done: set[str]) -> dict[str, Array]:
    random, draws, terms = set(model.basic_RVs), dict[Any, Any](), {}
    for name, term in _prior_terms(model, done).items():
        needed = random.intersection(ancestors([term], blockers=random))
        if needed and all(one.name in posterior for one in needed):
            terms[name] = term.sum()
            draws |= {one: posterior[one.name].transpose("chain", "draw", ...) for one in needed}
    if not terms:
        return {}
    # The lengths of the model's dimensions are shared variables, which are inputs too.
    inputs = [
        one
        for one in graph_inputs(terms.values(), blockers=draws)
        if isinstance(one, SharedVariable)
    ]
    graph = FunctionGraph([*draws, *inputs], list(terms.values()), clone=True, copy_inputs=True)
    in2out(local_remove_check_parameter).rewrite(graph)
    stacks = [one.type.clone(shape=(None, *one.type.shape))() for one in draws]
    outputs = vectorize_graph(graph.outputs, dict(zip(graph.inputs, stacks, strict=False)))
    evaluate = uncompiled(stacks, outputs)
    found = evaluate(*(one.values.reshape(-1, *one.shape[2:]) for one in draws.values()))
    shape = posterior.sizes["chain"], posterior.sizes["draw"]
    return {name: values.reshape(shape) for name, values in zip(terms, found, strict=True)}
