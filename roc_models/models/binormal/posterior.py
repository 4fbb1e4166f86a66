"""The posterior that a binormal model's PyMC graph would hold, from its bare chains."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import xarray as xr

from roc_models._types import Array
from roc_models.data.orthogonal import Basis
from roc_models.mcmc.priors import Parameter
from roc_models.mcmc.running import named_draws
from roc_models.models.binormal.correlations import correlation_quantities, patterns
from roc_models.models.binormal.quantities import (
    ON_DRAWS,
    coords_of,
    curve_quantities,
    dims_of,
    share_name,
)
from roc_models.results.record import Record


def posterior_of(
    record: Record,
    priors: Collection[str],
    parameters: Sequence[Parameter],
    bases: Mapping[str, Basis],
    theta: Array,
) -> xr.Dataset:
    """From theta over chain and draw. `priors` names the parameters that the model has."""
    coords, (name, called), found = coords_of(record), share_name(priors), {}
    for key, values in named_draws(parameters, theta).items():
        if (name if key == "prevalence" else key) in {*priors, *patterns(record)}:
            values = bases[key].from_orthogonal(values) if key in bases else values
            shape = [len(coords[dim]) if dim in coords else -1 for dim in dims_of(record, key)]
            found[called if key == "prevalence" else key] = values.reshape(*theta.shape[:2], *shape)
    found |= curve_quantities(record, found, ON_DRAWS) | correlation_quantities(record, found, np)
    variables = {}
    for key, values in found.items():
        dims = dims_of(record, key)
        whole = (*theta.shape[:2], *values.shape[values.ndim - len(dims) :])
        variables[key] = ("chain", "draw", *dims), np.broadcast_to(values, whole)
    return xr.Dataset(variables, coords)
