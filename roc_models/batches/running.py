"""Runs a function over numbered items, in fixed batches."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import loky
import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from roc_models._messages import InputError, require_count
from roc_models._types import Seed
from roc_models.batches.ledger import Ledger

# Seconds of work that repay starting worker processes.
_WORTH_WORKERS = 5.0
#: A function of one item and a generator. What it returns must be plain data.
Work = Callable[[Any, np.random.Generator], Any]
#: An item, and the number that picks its random stream.
Item = tuple[Any, int]


@dataclass(frozen=True)
class Running:
    """The keywords that every long run takes."""

    random_seed: Seed
    executor: Any
    cores: int | None
    folder: str | Path | None
    progressbar: bool

    def map(self, work: Work, items: Sequence[Item], title: str, batch_size: int = 10) -> list[Any]:
        """Each item's result. It depends on the seed and the item alone."""
        executor, cores = self._executor(), require_count("cores", self.cores or loky.cpu_count())
        seed, seeded = whole_seed(self.random_seed), self.random_seed is not None
        ledger = Ledger(self.folder, (work, items, batch_size), seed, seeded=seeded)
        batches = [items[start : start + batch_size] for start in range(0, len(items), batch_size)]
        results = [ledger.get(index) for index in range(len(batches))]
        tasks = {i: (work, batches[i], ledger.seed) for i, done in enumerate(results) if not done}

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), disable=not self.progressbar) as bar:
            line = bar.add_task(
                title, total=len(items), completed=sum(len(r or ()) for r in results)
            )
            finished = _submit(executor, tasks, 1000) if executor else _locally(tasks, cores)
            for index, result in finished:
                ledger.put(index, result)
                results[index] = result
                bar.advance(line, len(result))
        return [result for batch in results for result in batch]

    def _executor(self) -> Any:
        if hasattr(self.executor, "get_executor"):  # a Dask client
            return self.executor.get_executor()
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
        return self.executor


def whole_seed(random_seed: Seed) -> int:
    if random_seed is None or isinstance(random_seed, np.random.Generator):
        return int(np.random.default_rng(random_seed).integers(2**63))
    return require_count("random_seed", random_seed, 0)


def _run_batch(work: Work, batch: Sequence[Item], seed: int) -> list[Any]:
    return [work(item, np.random.default_rng([seed, stream])) for item, stream in batch]


def _locally(tasks: dict[int, Any], cores: int) -> Iterator[tuple[int, list[Any]]]:
    """Work in this process, which also compiles the kernels once, until workers would pay."""
    waiting = dict(tasks)
    for index, task in tasks.items():
        start = time.perf_counter()
        yield index, _run_batch(*task)
        del waiting[index]
        if (
            cores > 1
            and len(waiting) > 1
            and len(waiting) * (time.perf_counter() - start) > _WORTH_WORKERS
        ):
            # Unlike the standard pools, loky takes a notebook's functions and needs no main guard.
            threads = dict.fromkeys(
                ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
            )
            pool = loky.get_reusable_executor(cores - 1, timeout=30, env=threads)
            yield from _submit(pool, waiting, 3 * (cores - 1), helping=True)
            return


def _submit(
    executor: Executor, tasks: dict[int, Any], window: int, *, helping: bool = False
) -> Iterator[tuple[int, list[Any]]]:
    """If `helping`, this process takes batches too, so its core is busy while the workers start."""
    waiting, running = iter(tasks.items()), dict[Future[list[Any]], int]()
    try:
        while True:
            for index, task in itertools.islice(waiting, window - len(running)):
                running[executor.submit(_run_batch, *task)] = index
            if not running:
                return
            if own := helping and next(waiting, None):
                yield own[0], _run_batch(*own[1])
            for future in wait(running, 0 if own else None, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
