"""What the benchmarks share."""

import contextlib
import logging
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import psutil

import roc_models as rm


def quieten() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


class Times(NamedTuple):
    """Seconds on the clock, and those of the processor over all threads."""

    clock: float
    processor: float


def clocked(function: Callable[[], Any], repeats: int = 1) -> tuple[Times, Any]:
    """The median times of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        clock, processor = time.perf_counter(), time.process_time()
        result = function()
        times.append((time.perf_counter() - clock, time.process_time() - processor))
    return Times(*np.median(times, axis=0).tolist()), result


def in_turns(*calls: Callable[[], Any], rounds: int = 5) -> np.ndarray:
    """Each call's least processor time."""
    times = []
    for call in calls * rounds:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return np.reshape(times, (rounds, -1)).min(axis=0)


def megabytes(call: Callable[[], Any]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def least_ess(result: Any) -> float:
    """Over a, b, the AUC and any covariate's effect on the curve."""
    return float(rm.summary(result)["ess_bulk"].filter(regex=r"^(a|b|auc|gamma\[.*)$").min())


def sampling_time(result: Any) -> float:
    """PyMC's own clock, which covers tuning and drawing but not compilation."""
    return float(result.posterior.attrs["sampling_time"])


def peak_memory(script: str) -> tuple[float, str]:
    """Gigabytes that a new Python process and its children hold at most, and what it prints."""
    preamble = (
        "import roc_models as rm; from benchmarks.measure import *; "
        "from references.shapes import binormal; quieten()\n"
    )
    process = psutil.Popen([sys.executable, "-c", preamble + script], stdout=subprocess.PIPE)
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            # The proportional size counts pages that forked workers share only once.
            sizes = [member.memory_full_info() for member in family]
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"The measured script failed: {script}")
    return peak / 1e9, process.stdout.read().decode().strip()


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))
