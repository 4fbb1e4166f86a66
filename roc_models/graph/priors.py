"""Turns the ``priors=`` argument into a block's variables."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.distributions.transforms import Interval
from pymc.logprob.abstract import MeasurableOp
from pytensor.tensor.random.op import RandomVariable

from roc_models._messages import InputError
from roc_models.graph.area_prior import mean_from_area
from roc_models.graph.block import Block, bounds_of, constant_number, mark, require_registered
from roc_models.graph.preliz import from_preliz
from roc_models.mcmc.prior_choice import AreaPrior
from roc_models.mcmc.priors import Family, Link, Prior

Dims = str | tuple[str, ...] | None
_NATIVE = {"normal": Family.NORMAL, "lognormal": Family.LOGNORMAL, "beta": Family.BETA}


def add_parameter(
    block: Block, parameter: str, given: Any, *, name: str | None = None, dim: Dims = None
) -> Any:
    """Add one of the kernel's parameters to the present model, with the given prior."""
    model, name = pm.modelcontext(None), name or parameter
    declared = next(one for one in block.parameters if one.name == parameter)
    dims = dim = (dim,) if isinstance(dim, str) else dim or None
    rows = (len(block.record.samples),) * (len(dims or ()) == 2)  # a matrix has one for each marker
    shape = (*rows, declared.size // math.prod(rows)) if dims else ()
    full_name = block.variables[parameter] = model.name_for(name)
    if full_name in model.root.named_vars:
        if given is not model.root[full_name]:
            raise InputError(
                f"This PyMC model already has a variable {full_name!r}. Pass it in priors= to use "
                "it, or give the ROC model its own name=."
            )
        return _require_shape(name, given, shape)

    given = from_preliz(name, given)
    if isinstance(given, Prior):
        variable = _from_preset(block, name, given, dim, declared.scaled_by)
        block.priors[parameter] = given
    elif isinstance(given, AreaPrior):
        assert declared.scaled_by is not None
        variable = mean_from_area(
            given.given, model.root[block.variables[declared.scaled_by]], shape
        )
        if isinstance(variable.owner.op, MeasurableOp):
            variable = model.register_rv(variable, name, dims=dims)
    elif hasattr(given, "create_variable"):
        variable = given.create_variable(name)
    elif isinstance(given, pt.TensorVariable):
        variable = given
    else:
        variable = pt.constant(np.asarray(given, dtype=float))
    _require_shape(name, variable, shape)

    is_distribution = isinstance(getattr(variable.owner, "op", None), MeasurableOp)
    if is_distribution and variable not in model.root.basic_RVs:
        if variable.name is not None:
            raise InputError(
                f"The prior for {name} is the variable {variable.name!r} of another PyMC model. "
                "Call the builder inside that model's `with` block."
            )
        for parameter_value in (
            variable.owner.op.dist_params(variable.owner)
            if isinstance(variable.owner.op, RandomVariable)
            else ()
        ):
            require_registered(model.root, name, parameter_value)
        # Resizing makes a copy, so one distribution can serve several models.
        variable = model.register_rv(change_dist_size(variable, shape), name, dims=dims)
    require_registered(model.root, name, variable)
    if full_name not in model.named_vars:
        return pm.Deterministic(name, variable + np.zeros(shape), dims=dim)
    if variable in model.free_RVs and variable.ndim == len(shape):
        _offer_to_step(block, parameter, variable, declared.link, model)
    return variable


def _require_shape(name: str, variable: Any, shape: tuple[int, ...]) -> Any:
    lengths = zip(variable.type.shape[::-1], shape[::-1], strict=False)
    if variable.ndim > len(shape) or any(own not in (None, length) for own, length in lengths):
        wanted = f"one value or {' by '.join(map(str, shape))}" if shape else "one value"
        raise InputError(f"The prior for {name} must give {wanted}. Index it, or drop its shape.")
    return variable


def _offer_to_step(block: Block, parameter: str, variable: Any, link: Link, model: Any) -> None:
    if bounds_of(variable, model.rvs_to_transforms) is None:
        return
    mark(variable, roc_family=block.family)
    op = variable.owner.op
    family = _NATIVE.get(getattr(op, "name", ""))
    suits = {Family.NORMAL: link, Family.LOGNORMAL: Link.LOG, Family.BETA: Link.LOGIT}
    if parameter not in block.priors and family is not None and suits[family] is link:
        first, second = map(constant_number, op.dist_params(variable.owner))
        if first is not None and second is not None:
            block.priors[parameter] = Prior(family, first, second)


def _from_preset(block: Block, name: str, prior: Prior, dim: Dims, scaled_by: str | None) -> Any:
    first, second, lower, upper = prior.first, prior.second, prior.lower, prior.upper
    match prior.family:
        case Family.SCALED_NORMAL:
            assert scaled_by is not None
            scale = pm.modelcontext(None).root[block.variables[scaled_by]]
            sd = second * pt.sqrt(1 + scale**2)
            if lower == 0:
                return pm.HalfNormal(name, sd, dims=dim)
            return pm.Normal(name, 0, sd, dims=dim)
        case Family.NORMAL if math.isfinite(lower):
            bounds = {"lower": lower, "upper": upper if math.isfinite(upper) else None}
            return pm.TruncatedNormal(name, first, second, **bounds)
        case Family.NORMAL:
            return pm.Normal(name, first, second, dims=dim)
        case Family.LOGNORMAL:
            return pm.LogNormal(name, first, second, dims=dim)
        case Family.BETA:
            return pm.Beta(name, first, second, dims=dim)
        case Family.GAMMA:
            return pm.Gamma(name, first, second, dims=dim)
        case Family.FLAT:
            return pm.HalfFlat(name) if lower == 0 else pm.Flat(name)
    if math.isfinite(upper):
        return pm.CustomDist(
            name,
            dist=lambda size: pt.exp(pm.Uniform.dist(math.log(lower), math.log(upper), size=size)),
            default_transform=Interval(lower, upper),
        )
    variable = pm.HalfFlat(name)
    block.terms[pm.Potential(f"{name}_prior", -pt.log(variable)).name] = None
    return variable
