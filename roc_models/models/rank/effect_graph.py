"""The default prior on several covariates' effects, as the graph and as the kernel see it.

It is spherical on the orthogonal columns, where the kernel works if it can. The model's variables
are the effects of the standardised columns, on which the same prior is a correlated normal.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
from scipy import stats

from roc_models._types import Array
from roc_models.data.orthogonal import Basis
from roc_models.graph.block import Block
from roc_models.mcmc.priors import CorrelatedPrior, Family, Prior
from roc_models.models.binormal.graph import add_classes, model_dims
from roc_models.models.binormal.parameters import effect_lengths


class _MultivariateNormal(NamedTuple):
    cholesky: Array
    dims: tuple[str, ...] | None

    def create_variable(self, name: str) -> Any:
        return pm.MvNormal(name, np.zeros(len(self.cholesky)), chol=self.cholesky, dims=self.dims)


def add_classes_and_effects(block: Block, priors: Mapping[str, Any]) -> dict[str, Any]:
    """As `add_classes`. It also settles on which columns the kernel works."""
    bases, lengths = block.problem.bases, effect_lengths(block.record.sample)
    default = {name: priors[name] for name in bases if isinstance(priors[name], Prior)}
    correlated = {
        name: _MultivariateNormal(
            prior.second * bases[name].inverse[: lengths[name], : lengths[name]],
            model_dims(block.record, name),
        )
        for name, prior in default.items()
    }
    found = add_classes(block, {**priors, **correlated})
    free = pm.modelcontext(None).free_RVs
    if any(
        pm.modelcontext(None).root[block.variables[name]] in free
        for name in bases
        if name not in default
    ):
        # A user's prior, and any bounds of it, go by the user's own columns.
        block.problem = replace(block.problem, orthogonal=False)
        block.priors.update({name: _on_own_columns(default[name], bases[name]) for name in default})
    else:
        block.priors.update(default)
    if default:
        block.log_densities = partial(_log_densities, default, bases)
    return found


def _on_own_columns(prior: Prior, basis: Basis) -> CorrelatedPrior:
    correlation = np.einsum("ki,kj->ij", basis.root, basis.root)
    return CorrelatedPrior(Family.FLAT, precision=correlation / prior.second**2)


def _log_densities(
    priors: Mapping[str, Prior], bases: Mapping[str, Basis], draws: Mapping[str, Array]
) -> dict[str, Array]:
    return {
        name: stats.norm.logpdf(bases[name].to_orthogonal(_flat(draws[name])), 0, prior.second)
        + np.log(np.diag(bases[name].root))
        for name, prior in priors.items()
        if name in draws
    }


def _flat(draws: Array) -> Array:
    return draws.reshape(*draws.shape[:2], -1)
