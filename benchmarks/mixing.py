"""Effective draws of the rank model, through rm.sample with its defaults on one core."""

import numpy as np

import roc_models as rm
from benchmarks.measure import binormal, header, least_ess, peak_memory, row, sampling_time, timed


def measure(title: str, model: object, size: int) -> None:
    result = rm.sample(model, cores=1, random_seed=1, progressbar=False)
    ess, rng = least_ess(result), np.random.default_rng(0)
    exponentials, _ = timed(lambda: rng.standard_exponential(size), repeats=51)
    cost = sampling_time(result) / ess
    row(title, f"{size:,}", f"{ess / 4000:.2f}", f"{1 / cost:,.0f}", f"{cost / exponentials:.1f}")


def main() -> None:
    header("Data", "N", "Effective draws a draw", "A second", "Cost in N exponentials")
    for size in (30, 141, 1000, 10_000, 100_000):
        measure("Continuous", rm.rank_binormal(*binormal(size)), size)
    for size in (109, 1000, 10_000):
        score, label = binormal(size)
        measure(
            "Five ratings", rm.rank_binormal(np.digitize(score, [-0.3, 0.5, 1, 2]), label), size
        )
    for size in (100, 10_000):
        score, label = binormal(size)
        measure("Yes or no", rm.rank_binormal(score > 1, label), size)
    for size in (200, 2000, 20_000, 100_000):
        # The threshold design of Gu, Ghosal and Kleiner (2014).
        score, label = binormal(size, share=0.25)
        verified = (score > np.quantile(score, 0.8)) | (np.random.default_rng(0).random(size) < 0.2)
        measure(
            "64% unverified",
            rm.partial_verification(score, np.where(verified, label, np.nan)),
            size,
        )
    score, label = binormal(10_000)
    covariates = np.random.default_rng(0).normal(size=(10_000, 3))
    score += covariates @ [0.5, 0.3, 0] + label * (covariates @ [0.3, 0, 0.2])
    measure("Three covariates", rm.rank_binormal(score, label, covariates=covariates), 10_000)
    memory, printed = peak_memory(
        "seconds, result = timed(lambda: rm.fit(*binormal(10**6), progressbar=False))\n"
        "print(f'{seconds:.0f} s, {least_ess(result) / 4000:.2f} effective draws a draw')"
    )
    print(f"\nA million subjects, rm.fit on every core: {printed}, {memory:.2f} GB.")
