"""Pooled sites over separate fits, and a reader study's report over the README's."""

import resource
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import roc_models as rm
from benchmarks.measure import clocked, header, row
from references import pooling
from references.data import SHARED

_README = ["--dataset", "pancreas", "--score", "ca199", "--label", "status"]
_READERS = ["--score", "rating", "--label", "truth", "--reader", "reader", "--cluster", "case"]


def _report_time(arguments: list[str]) -> float:
    """The processor's seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "roc_models", "fit", *arguments]
        subprocess.run([*command, "--report", f"{folder}/r.html"], capture_output=True, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    header("Eight sites of 30 + 30", "Processor seconds", "Over separate fits", "ESS of the spread")
    for spread in (0.0, 0.3):
        rng = np.random.default_rng(1)
        table = pooling.sites(rng, rng.normal(0.84, spread, 8), np.zeros(8), [(30, 30)] * 8)
        fit = partial(rm.fit, "score", "label", data=table, by="site", progressbar=False, cores=1)
        if not spread:
            fit(draws=5, chains=1, pool=True)
        (separate, _), (times, result) = clocked(fit), clocked(partial(fit, pool=True))
        ess = rm.summary(rm.pooled(result))["ess_bulk"].filter(like="tau").min()
        row(f"SD {spread}", f"{times.processor:.1f}", times.over(separate)[1], f"{ess:,.0f}")
    if (file := SHARED / "vandyke.csv").exists():
        ours, usual = map(
            _report_time, ([str(file), "--modality", "treatment", *_READERS], _README)
        )
        print(
            f"\nVan Dyke's study to a report: {ours:.1f} s, or {ours / usual:.2f} of the README's"
        )
