"""Builds the result that ``pm.sample`` would, from draws that were made without it."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pymc.backends.arviz import coords_and_dims_for_inferencedata, find_constants, find_observations

from roc_models import __version__
from roc_models._compat import make_result
from roc_models._threads import pytensor_alone
from roc_models._types import Array, Result
from roc_models.graph.block import find_blocks
from roc_models.graph.deterministics import compute_deterministics
from roc_models.results.record import Record

_DRAWN = ("chain", "draw")


def made_here() -> dict[str, str]:
    """The attributes of a group that PyMC had no part in."""
    return {
        "created_at": datetime.now(UTC).isoformat(),
        "inference_library": "roc_models",
        "inference_library_version": __version__,
    }


@pytensor_alone()
def assemble(
    model: Any,
    draws: Mapping[str, Array],
    cuts: Mapping[Record, Array],
    statistics: Mapping[str, Array],
    attrs: Mapping[str, Any],
) -> Result:
    """`cuts` has the groups of each record whose cutpoints stand in for its latent values."""
    coords, dims = coords_and_dims_for_inferencedata(model)
    for record, cut in cuts.items():
        coords[record.dim("cut")] = cut
        dims[record.prefix + "cutpoints"] = [record.dim("cut")]
    made = made_here()

    def dataset(arrays: Mapping[str, Array], leading: tuple[str, ...] = ()) -> xr.Dataset:
        variables, sizes = {}, dict[str, int]()
        for name, values in arrays.items():
            unnamed = [f"{name}_dim_{k}" for k in range(values.ndim - len(leading))]
            variables[name] = ((*leading, *(dims.get(name) or unnamed)), values)
            sizes.update(zip(variables[name][0], values.shape, strict=True))
        # A range takes no memory, however many subjects it counts.
        counted = {dim: pd.RangeIndex(size) for dim, size in sizes.items()}
        named = {dim: coords[dim] for dim in sizes if dim in coords and dim not in leading}
        return xr.Dataset(variables, counted | named, {**made, **(attrs if leading else {})})

    groups = {
        "posterior": dataset(_posterior(model, draws), _DRAWN),
        "sample_stats": dataset(statistics, _DRAWN),
        "observed_data": dataset(find_observations(model)),
        "constant_data": dataset(find_constants(model)),
    }
    return make_result({name: one for name, one in groups.items() if one.data_vars})


def _posterior(model: Any, draws: Mapping[str, Array]) -> dict[str, Array]:
    """With the deterministics, and in PyMC's order."""
    free = sorted(model.free_RVs, key=lambda one: model.rvs_to_transforms[one] is not None)
    found = {one.name: draws[one.name] for one in free if one.name in draws}
    shape = next(iter(draws.values())).shape[:2]
    latent = {name for block in find_blocks(model) for name in block.latents}
    flat = {
        name: values.reshape(-1, *values.shape[2:])
        for name, values in found.items()
        if name not in latent
    }
    for name, values in compute_deterministics(model, flat, int(np.prod(shape))).items():
        found[name] = values.reshape(*shape, *values.shape[1:])
    return {**found, **draws}
