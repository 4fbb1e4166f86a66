"""Draws from the models that have one chain of their own, and no step method."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.fitting.threads import Plan, Run, run_on_threads
from roc_models.graph.block import held_by
from roc_models.graph.signals import HeldSignals
from roc_models.mcmc.chain import Chain
from roc_models.models import describe
from roc_models.results.drawing import Chained, OwnChain
from roc_models.results.record import Record

_IDLE = {"cores", "quiet"}
_OF_NUTS = {"target_accept", "nuts", "nuts_sampler_kwargs", "step"}


def chained(model: Any, records: Sequence[Record], options: Mapping[str, Any]) -> Chained | None:
    """How to draw from the model, if it is one ROC model as its builder left it."""
    if len(records) != 1 or not isinstance(own := describe(records[0].method), OwnChain):
        return None
    way, asked = own.chained(records[0]), set(options) - _IDLE
    if not options.get("compute_convergence_checks"):
        asked.discard("compute_convergence_checks")
    started = any(value is not None for value in model.rvs_to_initial_values.values())
    if way is None or asked or started or model.potentials:
        return None
    observed = {one.name: model.rvs_to_values[one] for one in model.observed_RVs}
    intact = {one.name for one in model.free_RVs} == way.free and set(observed) == set(way.observed)
    intact = intact and all(
        np.array_equal(held_by(observed[name]), values) for name, values in way.observed.items()
    )
    return way if intact else None


def nuts_defaults(records: Sequence[Record], options: Mapping[str, Any]) -> dict[str, float]:
    """For such a model where NUTS must sample it, unless the user tunes NUTS."""
    models = [describe(record.method) for record in records]
    wanted = [one.target_accept for one in models if isinstance(one, OwnChain)]
    return {"target_accept": max(wanted)} if wanted and not _OF_NUTS & set(options) else {}


class _Store:
    def __init__(self, plan: Plan, *widths: int) -> None:
        self.theta, self.latent = (np.empty((plan.chains, plan.draws, size)) for size in widths)

    def parameters(self, theta: Array) -> Mapping[str, Array]:
        return {"the hierarchy": theta}


def run_chained(
    new_chain: Callable[[], Chain], width: int, plan: Plan, signals: HeldSignals, subjects: int = 1
) -> tuple[Array, Array, dict[str, Array], dict[str, Any]]:
    """Theta and the latent values over chain and draw, the sampler's statistics, and attributes."""
    store = _Store(plan, new_chain().theta.size, width)
    run = Run(plan, [store], ["roc_acceptance"], subjects)
    kept, statistics, attrs = run_on_threads(run, lambda: [new_chain()], signals)
    return store.theta[kept], store.latent[kept], statistics, attrs
