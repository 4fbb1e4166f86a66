"""Time and memory of the likelihood estimators as N grows, standard errors included."""

import tracemalloc
from functools import partial

import numpy as np

import roc_models as rm
from benchmarks.measure import header, row, timed
from references.shapes import binormal


def main() -> None:
    header("Estimator", "N", "Seconds", "Microseconds a subject", "Bytes a subject")
    for name in ("empirical", "pseudo_mle", "pseudo_mle, 3 covariates", "profile_mle"):
        for size in (10_000, 100_000, 1_000_000):
            call = partial(getattr(rm.classical, name.split(",")[0]), *binormal(size))
            if "covariates" in name:
                call = partial(call, covariates=np.random.default_rng(0).normal(size=(size, 3)))
            seconds, _ = timed(call)
            tracemalloc.start()
            call()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            row(name, f"{size:,}", f"{seconds:.2f}", f"{1e6 * seconds / size:.1f}", peak // size)
