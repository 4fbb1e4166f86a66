"""The joint model's mixing, its cost as the subjects grow, and its speed against nutpie."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
from scipy import special

import roc_models as rm
from benchmarks.measure import header, row
from references.joint import GRADES, PAIR, study
from roc_models._compat import arviz
from roc_models.mcmc.convergence import split_mixing
from roc_models.models.binormal.sampler.choice import bare_chain
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.joint.description import JOINT
from roc_models.results.record import Record

DRAWS = 500


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    """In processor seconds, which other work on the machine disturbs less."""
    start, result = time.process_time(), function()
    return time.process_time() - start, result


def cohort(size: int, correlation: float, kind: str = "continuous") -> tuple[np.ndarray, ...]:
    rng, label = np.random.default_rng(size), np.arange(size) % 2
    score = study(rng, label, (0.8,) * 8 if kind == "eight markers" else PAIR, correlation)
    seen = np.where(rng.random(size) < 0.64 * (kind == "64% unverified"), np.nan, label)
    return (np.digitize(score, GRADES) if kind == "rated" else score), seen


def mixing(size: int, correlation: float, kind: str) -> None:
    spec, rng = JOINT.specify(*cohort(size, correlation, kind)), np.random.default_rng(1)
    record = Record(JOINT.method, spec.samples, spec.settings)
    chain = bare_chain(Problem.of(record), spec.priors)
    chain.warm_up(rng, JOINT.tuning(record))
    seconds, theta = timed(lambda: chain.advance(rng, DRAWS))
    ess = min(split_mixing(theta[None, :, entry])[0] for entry in chain.priors.free)
    tracemalloc.start()
    bare_chain(Problem.of(record), spec.priors).run(rng, 2, 1)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    cycle = f"{1e3 * seconds / DRAWS / chain.repeats:.2f}"
    row(
        kind,
        f"{size:,}",
        correlation,
        f"{ess / DRAWS:.2f}",
        chain.repeats,
        cycle,
        f"{megabytes:.1f}",
    )


def least_ess(result: object) -> float:
    ess = arviz().ess(result, var_names=["a", "b", "correlation"])
    return min(float(ess[name].min()) for name in ("a", "b", "correlation"))


def nutpie_rate(score: np.ndarray, label: np.ndarray) -> float:
    """The same posterior, with each marker's latent values as an ordered vector."""
    import nutpie

    case, start = label.astype(int), special.ndtri((np.arange(label.size) + 0.5) / label.size)
    with pm.Model() as model:
        sigma = pm.LogNormal("sigma", 0, 0.75, shape=2)
        mu = pm.Normal("mu", 0, 1.5 * pm.math.sqrt(1 + sigma**2))
        rho = pm.Uniform("correlation", -1, 1, shape=2)[case]
        standard = []
        for k, rank in enumerate(np.argsort(np.argsort(score.T))):
            ordered = pm.Flat(
                f"z{k}",
                shape=case.size,
                transform=pm.distributions.transforms.ordered,
                initval=start,
            )
            standard.append((ordered[rank] - mu[k] * case) / (1 + (sigma[k] - 1) * case))
        one, other = standard
        each = one**2 + (other - rho * one) ** 2 / (1 - rho**2) + pm.math.log(1 - rho**2)
        pm.Potential("copula", -each.sum() / 2 - case.sum() * pm.math.log(sigma).sum())
        pm.Deterministic("a", mu / sigma)
        pm.Deterministic("b", 1 / sigma)
    kept = ["a", "b", "correlation"]
    compiled = nutpie.compile_pymc_model(model, var_names=kept, jitter_rvs={mu, sigma})
    options = {"chains": 1, "cores": 1, "seed": 1, "progress_bar": False, "save_warmup": False}
    seconds, result = timed(lambda: nutpie.sample(compiled, draws=500, tune=400, **options))
    return least_ess(result) / seconds


def against_nutpie() -> None:
    data = cohort(2000, 0.5)
    model, options = rm.joint_binormal(*data), {"chains": 1, "random_seed": 1, "progressbar": False}
    rm.sample(model, draws=5, tune=5, **options)  # which compiles
    seconds, result = timed(lambda: rm.sample(model, **options))
    ours = rm.summary(result)["ess_bulk"].min() / seconds
    theirs = nutpie_rate(*data)
    header("Subjects", "Our ESS per second", "nutpie's", "Ratio")
    row("2,000", f"{ours:,.0f}", f"{theirs:,.1f}", f"{ours / theirs:,.1f}")


def main() -> None:
    header("Data", "Subjects", "Correlation", "ESS per draw", "Cycles a draw", "ms a cycle", "MB")
    for size in (50, 2000, 20_000):
        for correlation in (0.5, 0.95):
            mixing(size, correlation, "continuous")
    for kind in ("rated", "64% unverified"):
        for size, correlation in ((200, 0.5), (200, 0.95), (2000, 0.9)):
            mixing(size, correlation, kind)
    mixing(200, 0.5, "eight markers")
    print()
    against_nutpie()
