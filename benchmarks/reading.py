"""`read_table` on clean files, long and wide, against `pandas.read_csv`."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import roc_models as rm
from benchmarks.measure import header, row
from references.shapes import binormal

# The kernel's high-water mark, since sampling would miss so short a peak. Linux only.
MEMORY = """
import re, pandas as pd, roc_models as rm
read_table, read_csv = rm.read_table, pd.read_csv
size = lambda name: int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
before = size("VmRSS")
{call}
print((size("VmHWM") - before) * 1024 / 1e6)
"""


def files(size: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Each file's description, its table, and how it is saved."""
    rng = np.random.default_rng(0)
    score, label = binormal(size)
    exact = pd.DataFrame({"id": np.arange(size), "score": score, "other": rng.lognormal(size=size)})
    exact = exact.assign(age=rng.integers(18, 90, size), label=label)
    numbers = exact.round(4)
    words = numbers.assign(label=np.where(label, "case", "control"))
    gaps = {name: words[name].mask(rng.random(size) < 0.1) for name in ("score", "label")}
    windows = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\r\n", "encoding": "utf-8-sig"}
    genes = pd.DataFrame(15 * rng.random((40, 12_000))).round(3).add_prefix("gene")
    yield "40 rows of 12,000 genes", genes, {}
    yield (
        "The same, a tenth of them NA",
        genes.mask(rng.random(genes.shape) < 0.1),
        {"na_rep": "NA"},
    )
    yield "Four columns, one of them text", words.drop(columns="other"), {}
    yield "Numeric labels", numbers, {}
    yield "Numeric labels, 17 digits", exact, {}
    yield "Text labels", words, {}
    yield "Text labels, empty cells", words.assign(**gaps), {}
    yield "Text labels and identifiers", words.assign(id=[f"P{k:07}" for k in range(size)]), {}
    yield "Quoted text, CRLF and a BOM", words, windows
    yield "Semicolons and decimal commas", words, {"sep": ";", "decimal": ","}


def processor_seconds(function: Callable[[], Any]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def added_megabytes(call: str) -> float:
    command = [sys.executable, "-c", MEMORY.format(call=call)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def main(size: int = 1_000_000) -> None:
    header("File", "Seconds", "pandas", "Ratio", "MB", "pandas", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "table.csv"))
        for name, table, saving in files(size):
            table.to_csv(path, index=False, **saving)
            told = {key: saving[key] for key in ("sep", "decimal") if key in saving}
            readers = partial(rm.read_table, path), partial(pd.read_csv, path, **told)
            turns = [[processor_seconds(reader) for reader in readers] for _ in range(5)]
            ours, theirs = np.median(turns, axis=0)
            cells = [f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"]
            if sys.platform == "linux":
                ours = added_megabytes(f"read_table({path!r})")
                theirs = added_megabytes(f"read_csv({path!r}, **{told})")
                cells += [f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.1f}"]
            row(name, *cells)
