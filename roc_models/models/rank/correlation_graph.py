"""The correlations of markers and of clusters in PyMC."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable, _support_point
from pymc.logprob.abstract import _logprob
from pytensor.tensor.random.basic import gamma, normal

from roc_models._compat import draw
from roc_models._types import Array
from roc_models.graph.block import Block, mark
from roc_models.graph.priors import add_parameter
from roc_models.graph.scope import double_precision
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.binormal import correlations
from roc_models.models.binormal.graph import add_derived, model_dims
from roc_models.models.binormal.parameters import EFFECT_Z, ICCS
from roc_models.models.binormal.quantities import coords_of


def add_correlations(block: Block, priors: Mapping[str, Any], sigma: Any) -> dict[str, Any]:
    """Add those that the model has, and what follows from them. Returns the parameters."""
    record = block.record
    found = {
        name: add_parameter(block, name, priors[name], dim=model_dims(record, name))
        for name in (*ICCS, EFFECT_Z)
        if name in priors
    }
    if record.paired:
        coords = coords_of(record)
        pm.modelcontext(None).add_coords(
            {record.dim(k): coords[k] for k in ("class", "other_marker")}
        )
    with double_precision():
        for name, pattern in correlations.patterns(record).items() if record.paired else ():
            found[name] = _add_dependence(block, name, pattern)
        derived = correlations.correlation_quantities(record, {**found, "sigma": sigma}, pt)
        for name, value in derived.items():
            add_derived(record, name, pt.as_tensor(value))
    return found


def _add_dependence(block: Block, name: str, pattern: Array) -> Any:
    variable = pm.modelcontext(None).register_rv(_dependence(pattern), name)
    mark(variable, roc_family=block.family)
    # The kernel adds its density itself.
    block.variables[name], block.priors[name] = variable.name, Prior(Family.FLAT)
    if correlations.forced_entries(pattern[0]):
        raw = (correlations.raw_factor(variable, pattern, pt) ** 2).sum(axis=-1)
        root = correlations.correlation_root(variable, pattern, pt)
        shrunk = pt.log((root * np.eye(pattern.shape[1])).sum(axis=-1)) + pt.log(raw) / 2
        called = "uniform_" + name.replace("dependence", "correlation")
        block.terms[pm.Potential(called, ((pattern.sum(axis=2) + 2) * shrunk).sum()).name] = None
    return variable


class Dependence(SymbolicRandomVariable):
    """The sinh of each row of the factor is multivariate t, which makes the correlations uniform.

    Where `correlated` forces entries of the factor, the graph adds a potential for them.
    """

    name = "dependence"
    extended_signature = "[rng],(r,p),(r)->[rng],(p)"
    _print_name = ("Dependence", "\\operatorname{Dependence}")


def _dependence(pattern: Array) -> Any:
    """An unregistered vector: each matrix's allowed pairs, row by row."""
    lower = np.vstack(list(np.tril(pattern)))
    in_row = np.nonzero(lower)[0] == np.arange(len(lower))[:, None]
    freedom = np.triu(pattern).sum(axis=2).ravel() + 2
    given = [pt.constant(one.astype(float)) for one in (in_row, freedom)]
    rows, degrees = inputs = [value.type() for value in given]

    rng = pytensor.shared(np.random.default_rng())
    inner_rng = rng.type()
    following, noise = draw(normal, inner_rng, rows.shape[1:])
    following, half = draw(lambda **own: gamma(degrees / 2, scale=1.0, **own), following, None)
    values = pt.arcsinh(noise / pt.sqrt(2 * (rows * half[:, None]).sum(axis=0)))
    return Dependence(inputs=[inner_rng, *inputs], outputs=[following, values])(rng, *given)


@_logprob.register(Dependence)
def _dependence_density(op: Any, values: Any, rng: Any, rows: Any, degrees: Any, **_: Any) -> Any:
    (value,), size = values, rows.sum(axis=1)
    power, square = (degrees + size) / 2, (rows * pt.sinh(value) ** 2).sum(axis=1)
    constant = pt.gammaln(power) - pt.gammaln(degrees / 2) - size * np.log(np.pi) / 2
    return pt.sum(constant - power * pt.log1p(square)) + pt.log(pt.cosh(value)).sum()


@_support_point.register(Dependence)
def _independence(op: Any, variable: Any, rng: Any, rows: Any, degrees: Any) -> Any:
    return pt.zeros_like(rows[0])
