"""Reads the priors that a user gives for a hierarchy's parameters."""

import math
import numbers
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size
from pymc.logprob.abstract import MeasurableOp

from roc_models._messages import InputError, is_number, listed
from roc_models.graph.block import constant_number, require_registered
from roc_models.graph.preliz import from_preliz
from roc_models.mcmc.priors import Family, Prior

_RANGES = {"tau": (0.0, math.inf, "above 0"), "correlation": (-1.0, 1.0, "between -1 and 1")}


def given_priors(priors: Any, known: Collection[str]) -> dict[str, Any]:
    """Each as a number or a PyTensor variable."""
    if priors is None:
        return {}
    if not isinstance(priors, Mapping) or set(priors) - set(known):
        raise InputError(f"priors must be a dict over {listed(known)}; got {priors!r:.80}.")
    given = {name: from_preliz(name, one) for name, one in priors.items()}
    for name, one in given.items():
        if not (is_number(one) or isinstance(one, pt.TensorVariable)):
            raise InputError(
                f"The prior for {name} must be a pm.X.dist(...) or a number; got {one!r:.80}."
            )
    return given


def native_prior(name: str, given: Any) -> Prior | float | None:
    """As a compiled chain takes it, if it can. One that allows impossible values is refused."""
    prior = float(given) if isinstance(given, numbers.Real) else _as_prior(given)
    low, high, wanted = _RANGES.get(name.partition("_")[0], (-math.inf, math.inf, ""))
    if isinstance(prior, Prior):
        possible = low <= prior.lower and prior.upper <= high
    else:
        possible = prior is None or low < prior < high
    if not possible:
        raise InputError(f"{name} must be {wanted}, and its prior allows other values. Change it.")
    return prior


def _as_prior(variable: Any) -> Prior | None:
    op = getattr(variable.owner, "op", None)
    kind = getattr(op, "name", None)
    if variable.name is not None or kind not in ("normal", "halfnormal", "lognormal", "uniform"):
        return None
    first, second = map(constant_number, variable.owner.op.dist_params(variable.owner))
    if first is None or second is None:
        return None
    if not (math.isfinite(first + second) and second > (first if kind == "uniform" else 0)):
        return None
    if kind == "uniform":
        return Prior(Family.FLAT, lower=first, upper=second)
    if kind == "lognormal":
        return Prior(Family.LOGNORMAL, first, second, lower=0.0)
    return Prior(Family.NORMAL, first, second, lower=first if kind == "halfnormal" else -math.inf)


def as_distribution(prior: Prior) -> Any:
    """Of a default prior, which is uniform, half-normal or normal."""
    if prior.family is Family.FLAT:
        return pm.Uniform.dist(prior.lower, prior.upper)
    if prior.lower == 0:
        return pm.HalfNormal.dist(prior.second)
    return pm.Normal.dist(prior.first, prior.second)


def add_variable(name: str, given: Any, dims: tuple[str, ...]) -> Any:
    """Add a parameter to the present model, with a prior from `given_priors`."""
    model = pm.modelcontext(None)
    shape = tuple(len(model.coords[dim]) for dim in dims)
    if given is model.root.named_vars.get(model.name_for(name)):
        return given
    given = pt.as_tensor_variable(given)
    if isinstance(getattr(given.owner, "op", None), MeasurableOp) and given.name is None:
        return model.register_rv(change_dist_size(given, shape), name, dims=dims or None)
    require_registered(model.root, name, given)
    return pm.Deterministic(name, given + np.zeros(shape), dims=dims or None)
