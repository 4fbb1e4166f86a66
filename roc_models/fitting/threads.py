"""Runs the chains of a model that holds nothing but ROC models, on threads and without PyMC."""

import contextvars
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Protocol

import numpy as np
from pymc.util import get_random_generator
from pytensor.graph.traversal import ancestors

from roc_models._threads import count_cores, pytensor_alone
from roc_models._types import Array, Result, Seed
from roc_models.fitting.assembly import assemble
from roc_models.fitting.progress import late_progress
from roc_models.fitting.storage import cutpoints_of
from roc_models.graph.binding import Binding
from roc_models.graph.block import find_blocks, held_by, refuse_nan
from roc_models.graph.signals import HeldSignals
from roc_models.graph.step import KernelStep
from roc_models.mcmc.chain import Chain

# A batch is short enough to answer Ctrl-C. It goes by size and not by the clock, because the same
# seed must give the same draws.
_SUBJECTS_A_BATCH, _SHORTEST_BATCH, _LONGEST_BATCH = 20_000_000, 5, 100
# With these values, pm.sample's keywords ask for nothing that the threads do not do.
_IDLE: dict[str, Any] = {
    "compute_convergence_checks": False,
    "discard_tuned_samples": True,
    "return_inferencedata": True,
}


class Plan(NamedTuple):
    """The keywords of `sample`."""

    chains: int
    tune: int
    draws: int
    store_latent: bool
    random_seed: Seed
    cores: int | None
    progressbar: Any


def needs_pymc(model: Any, step: KernelStep, plan: Plan, options: Mapping[str, Any]) -> bool:
    """Whether the model or the keywords hold anything that the chains alone would not honour."""
    asked = [key for key, value in options.items() if value is not _IDLE.get(key)]
    blocks = find_blocks(model)
    latent = {name for block in blocks for name in block.latents}
    parameters = [one for one in model.free_RVs if one.name not in latent]
    others = set(model.basic_RVs).difference(parameters)
    return bool(
        set(asked) - {"cores"}
        or not isinstance(plan.progressbar, bool)
        or not plan.tune  # then the chains start from PyMC's initial point itself
        or any(value is not None for value in model.rvs_to_initial_values.values())
        or set(model.named_vars).difference(*(block.names for block in blocks))
        or len(step.bindings) < len(blocks)
        or not all(binding.self_contained for binding in step.bindings)
        or others.intersection(ancestors(model.deterministics, blockers=parameters))
    )


class Store(Protocol):
    """Room for one chain's draws, over chain and draw."""

    theta: Array
    latent: Array

    def parameters(self, theta: Array) -> Mapping[str, Array]:
        """By the names that a user knows."""


class Finished(NamedTuple):
    kept: tuple[Any, slice]  # the chains and the draws that are whole
    statistics: dict[str, Array]
    attrs: dict[str, Any]


def sample_on_threads(model: Any, step: KernelStep, plan: Plan, signals: HeldSignals) -> Result:
    with pytensor_alone():
        stores = [_Store(model, binding, plan) for binding in step.bindings]

    def new_chains() -> list[Chain]:
        """One for each ROC model."""
        chains = [step.bare_chain(store.binding) for store in stores]
        for chain, store in zip(chains, stores, strict=True):
            if store.cutpoints:
                chain.watched = store.cutpoints.ranks
        return chains

    records = [binding.block.record for binding in step.bindings]
    subjects = sum(len(sample) for record in records for sample in record.samples)
    run = Run(plan, stores, step.stats_dtypes_shapes, subjects)
    kept, statistics, attrs = run_on_threads(run, new_chains, signals)
    draws = {name: values for store in stores for name, values in store.named(kept).items()}
    cuts = {one.binding.block.record: one.cutpoints.groups for one in stores if one.cutpoints}
    return assemble(model, draws, cuts, statistics, attrs)


def run_on_threads(
    run: "Run", new_chains: Callable[[], Sequence[Chain]], signals: HeldSignals
) -> Finished:
    """Ctrl-C ends every chain after its present batch. Then `signals` is left holding."""
    plan, began = run.plan, time.perf_counter()
    rngs = get_random_generator(plan.random_seed).spawn(plan.chains)
    pool, signals.holding = ThreadPoolExecutor(min(count_cores(plan.cores), plan.chains)), True
    try:
        futures = [
            pool.submit(contextvars.copy_context().run, run.fill, index, new_chains, rng)
            for index, rng in enumerate(rngs)
        ]
        _watch(run, futures, signals)
    finally:
        run.stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
    kept = _most_draws(run.done - plan.tune)
    statistics = {key: values[kept] for key, values in run.statistics.items()}
    attrs = {"sampling_time": time.perf_counter() - began, "tuning_steps": plan.tune}
    return Finished(kept, statistics, attrs)


class _Store:
    """One ROC model's draws, over chain and draw."""

    def __init__(self, model: Any, binding: Binding, plan: Plan) -> None:
        self.binding, block, self.cutpoints = binding, binding.block, None
        self._shapes: dict[str, tuple[int, ...]] = {}
        for name in block.latents if plan.store_latent else ():
            dims = model.named_vars_to_dims[name]
            self._shapes[name] = tuple(int(held_by(model.dim_lengths[dim])) for dim in dims)
        if block.latent and not plan.store_latent:
            self.cutpoints = cutpoints_of(block.record)
            self._shapes[block.record.prefix + "cutpoints"] = self.cutpoints.ranks.shape
        self._sizes = [math.prod(shape) for shape in self._shapes.values()]
        sizes = sum(one.size for one in block.parameters), sum(self._sizes)
        self.theta, self.latent = (np.empty((plan.chains, plan.draws, size)) for size in sizes)

    def parameters(self, theta: Array) -> Mapping[str, Array]:
        return self.binding.draws(theta)

    def named(self, kept: tuple[Any, slice]) -> dict[str, Array]:
        found = self.binding.draws(self.theta[kept])
        parts = np.split(self.latent[kept], self._sizes[:-1], axis=-1)
        for (name, shape), part in zip(self._shapes.items(), parts, strict=False):
            part = part.astype(np.int64) if name == self.binding.block.imputed else part
            found[name] = part.reshape(*part.shape[:2], *shape)
        return found


class Run:
    """What the threads share. Each writes only its own chain's rows."""

    def __init__(
        self, plan: Plan, stores: Sequence[Store], statistics: Iterable[str], subjects: int
    ) -> None:
        self.plan, self.stores, self.stopping = plan, stores, threading.Event()
        self.statistics = {key: np.empty((plan.chains, plan.draws)) for key in statistics}
        self.done = np.zeros(plan.chains, dtype=int)  # draws, with those of tuning
        self._making = threading.Lock()
        self._batch = int(np.clip(_SUBJECTS_A_BATCH // subjects, _SHORTEST_BATCH, _LONGEST_BATCH))

    def fill(
        self, index: int, new_chains: Callable[[], Sequence[Chain]], rng: np.random.Generator
    ) -> None:
        if self.stopping.is_set():
            return
        with self._making:  # only now, so that chains which wait their turn hold no memory
            chains = new_chains()
        for chain in chains:
            chain.disperse(rng)
            chain.start(rng)
        for tuning, count in ((True, self.plan.tune), (False, self.plan.draws)):
            for start in range(0, count, self._batch):
                if self.stopping.is_set():
                    return
                size = min(self._batch, count - start)
                rows = index, slice(start, start + size)
                for chain, store in zip(chains, self.stores, strict=True):
                    chain.tuning = tuning
                    theta = chain.advance(rng, size, latent=None if tuning else store.latent[rows])
                    if np.isnan(theta).any():
                        drawn = store.parameters(theta).items()
                        refuse_nan([name for name, values in drawn if np.isnan(values).any()])
                    if not tuning:
                        store.theta[rows] = theta
                for key, values in () if tuning else self.statistics.items():
                    values[rows] = min(getattr(one, key.removeprefix("roc_")) for one in chains)
                self.done[index] += size


def _watch(run: Run, futures: Sequence[Future[None]], signals: HeldSignals) -> None:
    plan, waiting = run.plan, set(futures)
    with late_progress(plan.chains * (plan.tune + plan.draws), shown=plan.progressbar) as report:
        while waiting:
            try:
                ended, waiting = wait(waiting, 0.1, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
                report(int(run.done.sum()))
                signals.release()
            except KeyboardInterrupt:
                if run.stopping.is_set():
                    raise
                run.stopping.set()


def _most_draws(lengths: Array) -> tuple[Any, slice]:
    """Chains must be equally long, so cut the longer or drop the shorter, as PyMC does."""
    longest = np.sort(lengths)[::-1]
    length = longest[np.argmax(longest * np.arange(1, lengths.size + 1))]
    if length <= 0:
        raise KeyboardInterrupt("Sampling was stopped before its first draw.")
    chains = lengths >= length
    return slice(None) if chains.all() else chains, slice(length)
