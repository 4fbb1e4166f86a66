"""ESS per second on one core, against the published sweep and nutpie."""

import arviz as az
import numpy as np
import nutpie
import pymc as pm
from scipy import special

import roc_models as rm
from benchmarks.measure import header, least_ess, row, sampling_time, timed
from references.joint import PAIR, study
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
    return _by_nutpie(model, ["a", "b"], draws)


def joint_nutpie_rate(score: np.ndarray, label: np.ndarray) -> float:
    """The same posterior, with each marker's latent values as an ordered vector."""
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
    return _by_nutpie(model, ["a", "b", "correlation"], 500)


def _by_nutpie(model: pm.Model, kept: list[str], draws: int) -> float:
    jittered = {model["mu"], model["sigma"]}
    compiled = nutpie.compile_pymc_model(model, var_names=kept, jitter_rvs=jittered)
    options = {"chains": 2, "cores": 1, "seed": 1, "progress_bar": False, "save_warmup": False}
    seconds, result = timed(lambda: nutpie.sample(compiled, draws=draws, **options))
    ess = az.ess(result, var_names=kept)
    return min(float(ess[name].min()) for name in kept) / seconds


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
    label = np.arange(2000) % 2
    score = study(np.random.default_rng(label.size), label, PAIR, 0.5)
    result = rm.sample(rm.joint_binormal(score, label), **OPTIONS)
    ours = rm.summary(result)["ess_bulk"].min() / sampling_time(result)
    theirs = joint_nutpie_rate(score, label)
    row(
        "Two markers, N = 2,000",
        "nutpie",
        f"{ours:,.0f}",
        f"{theirs:,.1f}",
        f"{ours / theirs:,.1f}",
    )
