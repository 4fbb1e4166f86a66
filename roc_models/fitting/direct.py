"""Draws from the models that need no chain."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from pymc.logprob.transforms import SimplexTransform

from roc_models import __version__
from roc_models._compat import make_result
from roc_models._types import Array, Result, Seed
from roc_models.fitting.progress import late_progress
from roc_models.graph.signals import HeldSignals
from roc_models.models import describe
from roc_models.results.abilities import variant_for
from roc_models.results.drawing import Direct, DirectDraws, draw_seeds
from roc_models.results.record import Record

_BATCH = 400_000_000  # weights
_NEEDS_A_CHAIN = {"step", "nuts_sampler", "var_names", "callback", "trace", "initvals"}


def direct_draws(model: Any, records: Sequence[Record], options: dict[str, Any]) -> list[Direct]:
    """How to draw each ROC model, if all can be drawn directly and the model holds nothing else."""
    each = [(variant_for(describe(one.method), one.sample), one) for one in records if one.samples]
    ways = [one.direct(record) for one, record in each if isinstance(one, DirectDraws)]
    free = {name for way in ways for name in way.free}
    derived = {name for way in ways for name in way.derived}
    held = [{one.name for one in variables} for variables in (model.free_RVs, model.deterministics)]
    added = model.observed_RVs or model.potentials or _NEEDS_A_CHAIN & set(options)
    plain = all(
        isinstance(model.rvs_to_transforms[one], SimplexTransform | None) for one in model.free_RVs
    )
    return ways if held == [free, derived] and plain and not added else []


def draw_directly(
    records: Sequence[Record],
    ways: Sequence[Direct],
    chains: int,
    draws: int,
    random_seed: Seed,
    threads: int | None,
    progressbar: bool,
) -> Result:
    """The result keeps each draw's seed, from which its curve can be rebuilt."""
    rng, dims = np.random.default_rng(random_seed), ("chain", "draw")
    all_seeds = [draw_seeds(rng, chains * draws).reshape(chains, draws) for _ in records]
    with late_progress(chains * draws, shown=progressbar) as report:
        all_numbers = _numbers_until_stopped(records, ways, all_seeds, threads, report)
    draws = all_numbers[0].shape[1]
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    attrs = {"inference_library": "roc_models", "inference_library_version": __version__}
    posterior, statistics = xr.Dataset(coords=coords, attrs=attrs), xr.Dataset(coords=coords)
    for record, way, seeds, numbers in zip(records, ways, all_seeds, all_numbers, strict=True):
        for name, variable in way.named(numbers).items():
            posterior[record.prefix + name] = variable
        statistics[record.prefix + "roc_seed"] = (dims, seeds[:, :draws])
    constants = xr.merge([record.to_dataset() for record in records])
    return make_result(
        {"posterior": posterior, "sample_stats": statistics, "constant_data": constants}
    )


def _numbers_until_stopped(
    records: Sequence[Record],
    ways: Sequence[Direct],
    all_seeds: Sequence[Array],
    threads: int | None,
    report: Callable[[int], None],
) -> list[Array]:
    """Each record's numbers by chain and draw. Ctrl-C ends them after a whole batch."""
    chains, draws = all_seeds[0].shape
    pairs = zip(records, ways, strict=True)
    cost = sum(len(one.sample) * len(one.samples) * way.effort for one, way in pairs)
    size, batches = max(16, _BATCH // (chains * cost)), []

    def numbers(way: Direct, seeds: Array) -> Array:
        return way.numbers(seeds.ravel(), threads).reshape(*seeds.shape, -1)

    try:
        for start in range(0, draws, size):
            with HeldSignals():
                part = [seeds[:, start : start + size] for seeds in all_seeds]
                batches.append(list(map(numbers, ways, part)))
                report(chains * min(start + size, draws))
    except KeyboardInterrupt:
        if not batches:
            raise
    return [np.concatenate(parts, axis=1) for parts in zip(*batches, strict=True)]
