"""ESS per second on one core, against the published sweep and nutpie."""

import arviz as az
import numpy as np
import nutpie
import pymc as pm
from scipy import special

import roc_models as rm
from benchmarks.measure import header, least_ess, row, sampling_time, timed
from references.shapes import binormal

OPTIONS = {"cores": 1, "random_seed": 1, "progressbar": False}


def rate(model: pm.Model, **options: object) -> float:
    result = rm.sample(model, **OPTIONS, **options)
    return least_ess(result) / sampling_time(result)


def nutpie_rate(score: np.ndarray, label: np.ndarray, draws: int) -> float:
    """The same posterior, with the latent values as one ordered vector."""
    case = label[np.argsort(score)]
    with pm.Model() as model:
        sigma = pm.LogNormal("sigma", 0, 0.75)
        mu = pm.Normal("mu", 0, 1.5 * pm.math.sqrt(1 + sigma**2))
        pm.Normal(
            "latent",
            mu * case,
            1 + (sigma - 1) * case,
            transform=pm.distributions.transforms.ordered,
            initval=special.ndtri((np.arange(case.size) + 0.5) / case.size),
        )
        pm.Deterministic("a", mu / sigma)
        pm.Deterministic("b", 1 / sigma)
    compiled = nutpie.compile_pymc_model(model, var_names=["a", "b"], jitter_rvs={mu, sigma})
    seconds, result = timed(
        lambda: nutpie.sample(
            compiled, draws=draws, chains=2, cores=1, seed=1, progress_bar=False, save_warmup=False
        )
    )
    ess = az.ess(result, var_names=["a", "b"])
    return min(float(ess["a"]), float(ess["b"])) / seconds


def main() -> None:
    header("Data", "Rival", "Ours", "Theirs", "Ratio")
    model = rm.rank_binormal("ca125", "status", data=rm.datasets.pancreas())
    sweep = rm.steps.SingleSiteGibbs(model=model)
    rate(model, step=sweep, draws=10)
    ours, theirs = (
        rate(model),
        rate(model, step=sweep, tune=10_000, draws=100_000, var_names=["a", "b", "auc"]),
    )
    row(
        "Pancreas, CA 125",
        "Published sweep",
        f"{ours:,.0f}",
        f"{theirs:.1f}",
        f"{ours / theirs:,.0f}",
    )
    for size, draws in ((141, 2000), (10_000, 500)):
        data = binormal(size)
        ours, theirs = rate(rm.rank_binormal(*data)), nutpie_rate(*data, draws)
        row(f"N = {size:,}", "nutpie", f"{ours:,.0f}", f"{theirs:,.1f}", f"{ours / theirs:,.1f}")
