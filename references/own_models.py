"""Models written from the building blocks, and rejection sampling for one of them."""

from typing import Any

import numpy as np
import pymc as pm
from scipy import stats

import roc_models as rm
from references.data import study
from references.published import POSTERIORS, SEPARATED_AUC

SEPARATED = "five controls below five cases"
#: The exact means and standard deviations under the default prior.
EXACT = {name: priors["default"] for name, priors in POSTERIORS.items()}
EXACT[SEPARATED] = {"auc": SEPARATED_AUC}
#: Labels in rising order of score, and the degrees of freedom, of the tiny Student-t study.
TINY, NU = np.array([0, 1, 0, 0, 1, 1]), 3


def scores_and_labels(name: str) -> tuple[np.ndarray, np.ndarray]:
    if name == SEPARATED:
        return np.arange(10.0), np.repeat([0, 1], 5)
    source, marker = name.split()
    table = study(source)
    return table[marker].to_numpy(), table["status"].to_numpy(dtype=int)


def two_classes(score: Any, label: np.ndarray, family: Any = pm.Normal.dist, **ranks: Any) -> Any:
    """With the rank model's default prior, which it equals if the family is normal."""
    with pm.Model() as model:
        sigma = pm.LogNormal("sigma", 0, 0.75)
        mu = pm.Normal("mu", 0, 1.5 * pm.math.sqrt(1 + sigma**2))
        latent = family(mu=mu * label, sigma=pm.math.where(label, sigma, 1))
        rm.RankLikelihood("score", latent, observed=score, **ranks)
    return model


def binormal_quantities(posterior: Any) -> dict[str, np.ndarray]:
    mu, sigma = posterior["mu"].values, posterior["sigma"].values
    return {"a": mu / sigma, "b": 1 / sigma, "auc": stats.norm.cdf(mu / np.hypot(1, sigma))}


def student_by_rejection(rng: np.random.Generator, tries: int = 1_000_000) -> dict[str, np.ndarray]:
    """The prior's draws whose latent values put the labels in the order of `TINY`."""
    sigma = rng.lognormal(0, 0.75, (tries, 1))
    mu, noise = rng.normal(0, 1.5 * np.hypot(1, sigma)), rng.standard_t(NU, (tries, TINY.size))
    latent = np.where(TINY, mu + sigma * noise, noise)
    kept = (TINY[np.argsort(latent, axis=1)] == TINY).all(axis=1)
    return {"mu": mu[kept, 0], "sigma": sigma[kept, 0], "cuts": np.sort(latent[kept])[:, 1:]}


def hidden_cases(score: Any, label: np.ndarray) -> Any:
    """Some of the cases are like controls."""
    with pm.Model() as model:
        share = pm.Beta("share", 1, 1)
        raised = pm.Normal.dist(pm.HalfNormal("mu", 5), pm.LogNormal("sigma", 0, 0.75))
        controls = pm.Normal.dist(0, 1)

        def mixture(weight: Any) -> Any:
            return pm.Mixture.dist(pm.math.stack([1 - weight, weight], axis=-1), [controls, raised])

        rm.RankLikelihood("score", mixture(share * label), observed=score)
        rm.latent_roc(controls, mixture(share), label=label)
    return model
