"""Adjusts what PyMC stores: cutpoints for a large latent vector, and fixed parameters too."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from roc_models._compat import group, is_multitrace, set_group
from roc_models._types import Array, Result
from roc_models.graph.block import Block, find_blocks
from roc_models.models import describe
from roc_models.posterior.reading import fit_of
from roc_models.results.abilities import StoredLikelihood
from roc_models.results.drawing import LatentValues
from roc_models.results.record import Record


def cutpoints_of(record: Record) -> Any:
    model = describe(record.method)
    assert isinstance(model, LatentValues)
    return model.cutpoints(record)


class CutpointRecorder:
    """A ``pm.sample`` callback."""

    def __init__(self, blocks: Sequence[Block], callback: Callable[..., None] | None) -> None:
        self._cutpoints = {one: cutpoints_of(one.record) for one in blocks}
        self._kept: dict[tuple[Block, int], list[Array]] = {}
        self._callback = callback

    def __call__(self, trace: Any, draw: Any) -> None:
        if not draw.tuning:
            for block, cutpoints in self._cutpoints.items():
                kept = self._kept.setdefault((block, draw.chain), [])
                kept.append(cutpoints(draw.point[block.latent]))
        if self._callback:
            self._callback(trace=trace, draw=draw)

    def add_to(self, result: Result) -> None:
        posterior = group(result, "posterior")
        if posterior is None or not self._kept:
            return
        # An interrupted run keeps only its longer chains, and we may lack its very last draw.
        lengths = {chain: len(kept) for (_, chain), kept in self._kept.items()}  # the last block's
        chains = sorted(sorted(lengths, key=lengths.__getitem__)[-posterior.sizes["chain"] :])
        count = min(posterior.sizes["draw"], *(lengths[chain] for chain in chains))
        if count < posterior.sizes["draw"]:
            posterior = posterior.isel(draw=slice(count))
            for name in ("sample_stats", "log_likelihood"):
                if (other := group(result, name)) is not None:
                    set_group(result, name, other.isel(draw=slice(count)))
        for block, cutpoints in self._cutpoints.items():
            values = np.array([self._kept[block, chain][:count] for chain in chains])
            dim = block.record.dim("cut")
            posterior[block.record.prefix + "cutpoints"] = xr.DataArray(
                values, dims=("chain", "draw", dim), coords={dim: cutpoints.groups}
            )
        set_group(result, "posterior", posterior)


def add_fixed_parameters(result: Result, model: Any) -> None:
    """PyMC files a parameter that ``pm.do`` or ``pm.observe`` fixed as data, and we need draws."""
    posterior = group(result, "posterior")
    assert posterior is not None
    names = [name for block in find_blocks(model) for name in block.variables.values()]
    axes = {dim: posterior[dim].values for dim in ("chain", "draw")}
    fixed = {
        name: data[name].expand_dims(axes).copy()
        for data in (group(result, "constant_data"), group(result, "observed_data"))
        for name in names
        if data is not None and name in data and name not in posterior
    }
    for name, values in fixed.items():
        if model[name].ndim == 0 and values.ndim > 2:  # ArviZ gives one number a dimension
            fixed[name] = values.squeeze(values.dims[2:], drop=True)
    if fixed:
        set_group(result, "posterior", posterior.assign(fixed))


def add_stored_likelihoods(result: Result, records: Sequence[Record]) -> None:
    """Of the models that never pass through `fit`."""
    if is_multitrace(result) or group(result, "posterior") is None:
        return
    stored = group(result, "log_likelihood") or xr.Dataset()
    for record in records:
        if not isinstance(model := describe(record.method), StoredLikelihood):
            continue
        if (values := model.stored_log_likelihood(fit_of(result, record))) is not None:
            stored = stored.assign({values.name: values})
            set_group(result, "log_likelihood", stored)
