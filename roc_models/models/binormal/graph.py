"""The variables that every binormal model has in PyMC."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models.graph.block import Block
from roc_models.graph.priors import add_parameter
from roc_models.models.binormal.quantities import (
    OF_EACH_MARKER,
    Maths,
    coords_of,
    curve_quantities,
    dims_of,
    share_name,
)
from roc_models.results.record import Record


def add_classes(block: Block, priors: Mapping[str, Any]) -> dict[str, Any]:
    """Add mu, sigma, the share of cases, any effects, and the quantities that follow from them.

    The share of cases is returned as "share" too, whatever it is called in the model.
    """
    (name, called), record = share_name(priors), block.record
    found = {
        key: add_parameter(block, key, priors[key], dim=model_dims(record, key))
        for key in ("sigma", "mu")
    }
    if name in priors:
        found[called] = found["share"] = add_parameter(
            block, "prevalence", priors[name], name=called
        )
    for effect in (key for key in priors if key.endswith("_effect")):
        found[effect] = add_parameter(block, effect, priors[effect], dim=model_dims(record, effect))
    for key in found.keys() & OF_EACH_MARKER.keys():  # one variable may serve every marker
        shape = [len(coords_of(record)[dim]) for dim in dims_of(record, key)]
        found[key] = found[key] + np.zeros(shape) if found[key].ndim < len(shape) else found[key]
    maths = Maths(pm.math.invprobit, pt.sigmoid, pm.math.logit, partial(add_derived, record))
    curve_quantities(record, found, maths)
    return found


def model_dims(record: Record, name: str) -> tuple[str, ...] | None:
    return tuple(map(record.dim, dims_of(record, name))) or None


def add_derived(record: Record, name: str, value: Any) -> Any:
    return pm.Deterministic(name, value, dims=model_dims(record, name))
