"""The ESS of the rank model, through rm.sample with its defaults on one core."""

import time
from typing import Any

import numpy as np

import roc_models as rm
from benchmarks.measure import header, least_ess, row
from references.shapes import binormal, unverified


def measure(title: str, model: Any) -> None:
    options = {"cores": 1, "random_seed": 1, "progressbar": False}
    size = model["roc_score"].get_value(borrow=True).size
    if size < 1000 or "covariates" in title:  # the first of each kind loads its kernels
        rm.sample(model, draws=4, tune=4, **options)
    start = time.process_time()
    result = rm.sample(model, **options)
    seconds, ess = time.process_time() - start, least_ess(result)
    row(title, f"{size:,}", f"{ess / 4000:.2f}", f"{seconds:.1f}", f"{ess / seconds:,.0f}")


def main() -> None:
    header("Data", "N", "ESS per draw", "Seconds", "ESS per second")
    for size in (141, 10_000, 100_000, 1_000_000):
        measure("Continuous", rm.rank_binormal(*binormal(size)))
    for size in (109, 1_000_000):
        score, label = binormal(size)
        measure("Five ratings", rm.rank_binormal(np.digitize(score, [-0.3, 0.5, 1, 2]), label))
    score, label = binormal(10_000)
    measure("Yes or no", rm.rank_binormal(score > 1, label))
    floor = np.append(np.zeros(240), np.linspace(0.1, 9, 60)), np.repeat([0, 1], [100, 200])
    measure("Every control in a tied floor", rm.rank_binormal(*floor))
    for size in (200, 100_000):
        measure("64% unverified", rm.partial_verification(*unverified(size)))
    covariates = np.random.default_rng(0).normal(size=(10_000, 3))
    score += covariates @ [0.5, 0.3, 0] + label * (covariates @ [0.3, 0, 0.2])
    measure("Three covariates", rm.rank_binormal(score, label, covariates=covariates))
