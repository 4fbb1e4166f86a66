"""Draws the Bayesian bootstrap with no chain."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from roc_models import __version__
from roc_models._compat import make_result
from roc_models._types import Result, Seed
from roc_models.data.record import Record
from roc_models.kernels.bootstrap import draw_seeds, ladders_of, whole_areas

_NEEDS_A_CHAIN = {"step", "nuts_sampler", "var_names", "callback", "trace", "initvals"}


def needs_no_chain(model: Any, records: Sequence[Record], options: dict[str, Any]) -> bool:
    """Whether the model holds bootstraps and nothing else."""
    free, derived = set[str](), set[str]()
    for record in (one for one in records if one.method == "bootstrap"):
        derived.add(f"{record.prefix}auc")
        for kind, count in (("control", record.sample.n_controls), ("case", record.sample.n_cases)):
            (free if count > 1 else derived).add(f"{record.prefix}{kind}_weights")
    held = [{one.name for one in variables} for variables in (model.free_RVs, model.deterministics)]
    added = model.observed_RVs or model.potentials or _NEEDS_A_CHAIN & set(options)
    return bool(derived) and held == [free, derived] and not added


def draw_bootstraps(
    records: Sequence[Record], chains: int, draws: int, random_seed: Seed, threads: int | None
) -> Result:
    """The result keeps each draw's seed, from which readers rebuild its weights."""
    rng, dims = np.random.default_rng(random_seed), ("chain", "draw")
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    attrs = {"inference_library": "roc_models", "inference_library_version": __version__}
    posterior, statistics = xr.Dataset(coords=coords, attrs=attrs), xr.Dataset(coords=coords)
    for record in records:
        seeds = draw_seeds(rng, chains * draws)
        areas = [whole_areas(one, seeds, threads) for one in ladders_of(record.samples)]
        marker, names = record.dim("marker"), [sample.score_name for sample in record.samples]
        auc = xr.DataArray(
            np.column_stack(areas).reshape(chains, draws, -1),
            {**coords, marker: names},
            (*dims, marker),
        )
        posterior[record.prefix + "auc"] = auc if record.paired else auc.squeeze(marker, drop=True)
        statistics[record.prefix + "roc_seed"] = (dims, seeds.reshape(chains, draws))
    constants = xr.merge([record.to_dataset() for record in records])
    return make_result(
        {"posterior": posterior, "sample_stats": statistics, "constant_data": constants}
    )
