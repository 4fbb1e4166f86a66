"""Runs a function over numbered items, in fixed batches."""

import itertools
import math
import multiprocessing
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import loky
import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from threadpoolctl import threadpool_limits

from roc_models._messages import InputError, require_count
from roc_models._threads import count_cores
from roc_models._types import Seed
from roc_models.batches.identity import Identity
from roc_models.batches.run_folder import RunFolder
from roc_models.data.memory import room_for

# Stored batches have this many items, so it is part of a folder's format.
_BATCH_SIZE = 10
# Seconds of work that repay starting worker processes.
_WORTH_WORKERS = 5.0
_BYTES_A_WORKER = 300_000_000  # Python, the libraries and the kernels
#: A function of one item and a generator. What it returns must be plain data.
Work = Callable[[Any, np.random.Generator], Any]
#: An item, and the number that picks its random stream.
Item = tuple[Any, int]
#: Each batch's number and results, as it ends. Closing it cancels those that have not begun.
Finished = Generator[tuple[int, list[Any]], None, None]


@dataclass(frozen=True)
class Running:
    """The keywords that every long run takes."""

    random_seed: Seed
    executor: Any
    cores: int | None
    folder: str | Path | None
    progressbar: bool

    def map(
        self, work: Work, items: Sequence[Item], title: str, identity: Identity | None = None
    ) -> list[Any]:
        """Each item's result. It depends on the seed and the item alone."""
        executor, cores = self._executor(), count_cores(self.cores or None)
        if multiprocessing.current_process().daemon:  # which may not start processes
            cores = 1
        batches = [items[at : at + _BATCH_SIZE] for at in range(0, len(items), _BATCH_SIZE)]

        def reproduces(index: int, stored: list[Any], seed: int) -> bool:
            return index < len(batches) and _agree(_run_batch(work, batches[index], seed), stored)

        folder = RunFolder(
            self.folder,
            identity or (work, items),
            whole_seed(self.random_seed),
            seeded=self.random_seed is not None,
            reproduces=reproduces,
        )
        results = [folder.get(index, len(batch)) or [] for index, batch in enumerate(batches)]
        tasks = {i: (work, batches[i], folder.seed) for i, done in enumerate(results) if not done}

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with (
            Progress(*columns, console=Console(stderr=True), disable=not self.progressbar) as bar,
            # BLAS's idle threads spin, which slows small fits and takes the workers' cores.
            nullcontext() if executor else threadpool_limits(1, user_api="blas"),
            closing(_submit(executor, tasks, 1000) if executor else _locally(tasks, cores)) as ends,
        ):
            line = bar.add_task(title, total=len(items), completed=sum(map(len, results)))
            for index, result in ends:
                folder.put(index, result)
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


def _agree(one: Any, other: Any) -> bool:
    """Whether two pieces of plain data are equal, but for rounding."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_agree(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other) or (math.isnan(one) and math.isnan(other))
    return bool(one == other)


def _locally(tasks: dict[int, Any], cores: int) -> Finished:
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
            workers = max(1, min(cores - 1, room_for(_BYTES_A_WORKER)))
            pool = loky.get_reusable_executor(workers, timeout=30, env=threads)
            yield from _submit(pool, waiting, 3 * workers, helping=True)
            return


def _submit(
    executor: Executor, tasks: dict[int, Any], window: int, *, helping: bool = False
) -> Finished:
    """If `helping`, this process takes batches too, so its core is busy while the workers start."""
    waiting, running = iter(tasks.items()), dict[Future[list[Any]], int]()
    # concurrent.futures.wait never hears of a batch that its executor cancels; a callback does.
    ended = SimpleQueue[Future[list[Any]]]()
    try:
        while True:
            for index, task in itertools.islice(waiting, window - len(running)):
                future = executor.submit(_run_batch, *task)
                running[future] = index
                future.add_done_callback(ended.put)
            if not running:
                return
            if own := helping and next(waiting, None):
                yield own[0], _run_batch(*own[1])
            for _ in range(ended.qsize() if own else 1):
                if (future := ended.get()).cancelled():
                    raise CancelledError(
                        "The executor cancelled this run's work, as it does when it is shut down. "
                        "With folder=, the same call resumes from the finished batches."
                    )
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
