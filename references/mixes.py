"""The binormal model with every feature on, simulated by code that shares none with the sampler."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from references.calibration import DRAWS
from roc_models.data.design import SamplingDesign
from roc_models.data.fields import Covariates, Evidence
from roc_models.data.sample import Sample
from roc_models.mcmc.priors import Family, Prior
from roc_models.models import describe
from roc_models.models.binormal.correlations import covariances
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.results.description import Spec
from roc_models.results.record import Record

#: Firmer than the defaults, under which a handful of subjects leave a funnel that no chain of an
#: affordable length would cover.
SDS = {"control_effect": 0.7, "roc_effect": 0.7, "disease_effect": 1.0, "spread_effect": 0.4}
ACCURACY = (8.0, 2.0)


class Case(NamedTuple):
    """Two markers, one covariate that also sets their spread, and clusters."""

    cluster: list[int]
    covariate: list[float]
    scores: list[list[float]]
    labels: list[int]  # -1 where unverified
    one_label: bool = False
    reference: bool = False  # whether the labels are an imperfect test's, and none is verified

    @property
    def standard(self) -> np.ndarray:
        return np.asarray(stats.zscore(self.covariate))


_CLUSTER, _COVARIATE = [0, 0, 0, 1, 1], [-1.0, 0.0, 1.5, 1.0, -0.5]
_SCORES = [[1, 2, 2, 3, 1], [1, np.nan, 2, 2, 1]]
TINY = {
    "labels by row": Case(_CLUSTER, _COVARIATE, _SCORES, [0, -1, 1, -1, -1]),
    "labels by cluster": Case(_CLUSTER, _COVARIATE, _SCORES, [0, 0, 0, -1, -1], one_label=True),
    "a reference, by row": Case(_CLUSTER, _COVARIATE, _SCORES, [0, 1, -1, 1, 0], reference=True),
    "a reference, by cluster": Case(_CLUSTER, _COVARIATE, _SCORES, [0, 0, 1, 1, -1], True, True),
    "no labels": Case(_CLUSTER, _COVARIATE, _SCORES, [-1] * 5, one_label=True),
}


def from_prior(
    rng: np.random.Generator, case: Case, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The quantities of `sampled`; latent values by marker and row; and the labels, as seen."""
    cluster, x = np.array(case.cluster), case.standard
    log_sigma, probit = rng.normal(0, 0.75, (count, 2)), rng.normal(0, 1.5, (count, 2))
    control, gain, spread = (
        rng.normal(0, SDS[f"{name}_effect"], (count, 2)) for name in ("control", "roc", "spread")
    )
    disease, share = rng.normal(0, SDS["disease_effect"], (count, 1)), rng.random((count, 1))
    unit = cluster if case.one_label else np.arange(x.size)
    risk = special.expit(special.logit(share) + disease * np.bincount(unit, x) / np.bincount(unit))
    ill = (rng.random(risk.shape) < risk)[:, unit]

    # Normalised rows of normals, one longer than their number, have uniform correlations.
    loadings = rng.normal(size=(count, 2, 2, 5))
    if case.one_label:  # a cluster then shows only one class's effects, which are two
        loadings[..., 3:] = 0
    loadings /= np.linalg.norm(loadings, axis=-1, keepdims=True)
    effects = np.einsum("nckf,ngf->nckg", loadings, rng.normal(size=(count, cluster.max() + 1, 5)))
    icc, within = rng.random((count, 2, 2, 1)), rng.uniform(-1, 1, (count, 2, 1))
    first, second = rng.normal(size=(2, count, 1, x.size))
    noise = np.stack([first + 0 * within, within * first + np.sqrt(1 - within**2) * second], axis=2)
    residuals = np.sqrt(icc) * effects[..., cluster] + np.sqrt(1 - icc) * noise
    sigma = np.exp(log_sigma)[..., None]
    as_case = probit[..., None] * np.hypot(1, sigma) + sigma * (
        gain[..., None] * x + residuals[:, 1]
    )
    placement = np.where(ill[:, None], as_case, residuals[:, 0])
    latent = control[..., None] * x + np.exp(spread[..., None] * x) * placement

    between = np.sum(loadings[:, :, 0] * loadings[:, :, 1], axis=-1)
    across = np.sum(loadings[:, 0] * loadings[:, 1], axis=-1)[:, : 2 * (not case.one_label)]
    truth = [probit, log_sigma, share, control, gain, disease, spread, icc.reshape(count, 4)]
    truth += [within[..., 0], between, across]
    possible = np.full(count, True)
    if case.reference:
        hit, clear = rng.beta(*ACCURACY, (2, count, 1))
        ill, possible = rng.random(ill.shape) < np.where(ill, hit, 1 - clear), hit + clear > 1
        truth += [hit, clear]
    elif max(case.labels) < 0:
        possible = probit.sum(axis=1) > 0
    kept = possible.ravel()
    return np.hstack(truth)[kept], latent[kept], ill[kept].astype(np.int8)


def rejection(rng: np.random.Generator, case: Case, least: int) -> np.ndarray:
    """Draws from the prior that give the case's labels and the order of its scores."""
    scores, labels, kept = np.array(case.scores), np.array(case.labels), []
    marker, lower, higher = np.nonzero(scores[:, :, None] < scores[:, None])
    while sum(map(len, kept)) < least:
        truth, latent, seen = from_prior(rng, case, 50_000)
        match = (seen == labels)[:, labels >= 0].all(axis=1)
        match &= (latent[:, marker, lower] < latent[:, marker, higher]).all(axis=1)
        kept.append(truth[match])
    return np.vstack(kept)


def spec_of(case: Case) -> Spec:
    status, evidence = np.array(case.labels, dtype=np.int8), Evidence()
    names = ("mu", "sigma", "prevalence", "icc_control", "icc_case")
    priors = {name: KERNEL_DEFAULT[name] for name in names}
    priors |= {name: Prior(Family.NORMAL, 0.0, sd) for name, sd in SDS.items()}
    if case.reference:
        status, evidence = np.full_like(status, -1), Evidence(reference=status)
        priors |= dict.fromkeys(("sensitivity", "specificity"), Prior(Family.BETA, *ACCURACY))
    column = np.array(case.covariate)[:, None]
    covariates = Covariates({"x": None}, None, column, ("x",), column)
    shared = {
        "evidence": evidence,
        "covariates": replace(covariates, spread=covariates),
        "design": SamplingDesign(cluster=np.array(case.cluster), one_label=case.one_label),
    }
    samples = [
        Sample(np.array(one, float), status, score_name=name, **shared)
        for name, one in zip("uv", case.scores, strict=True)
    ]
    return Spec(samples, priors, {"paired": True, "correlated": [[0, 1]]})


def sampled(
    rng: np.random.Generator, case: Case, tune: int, draws: int, most_repeats: int = 48
) -> np.ndarray:
    spec, model = spec_of(case), describe("joint")
    parameters, (chain,) = model.chains(spec, 1)
    chain.most_repeats = most_repeats
    posterior = model.posterior(spec, parameters, chain.run(rng, tune, draws)[None])
    drawn = {name: values.values[0] for name, values in posterior.items()}
    within, between = covariances(Record("joint", spec.samples, spec.settings), drawn, np)
    icc = np.hstack([drawn["icc_control"], drawn["icc_case"]])
    between /= np.sqrt(icc[:, :, None] * icc[:, None])
    found = [drawn["mu"] / np.hypot(1, drawn["sigma"]), np.log(drawn["sigma"])]
    found += [drawn["prevalence_at_mean"], *(drawn[name] for name in SDS), icc]
    found += [within[..., 0, 1] / np.sqrt(within[..., 0, 0] * within[..., 1, 1])]
    found += [between[:, [0, 2], [1, 3]], between[:, [0, 1], [2, 3]][:, : 2 * (not case.one_label)]]
    found += [drawn[name] for name in ("sensitivity", "specificity") if case.reference]
    return np.hstack([one.reshape(draws, -1) for one in found])


def ranks(one_label: bool, _: None, rng: np.random.Generator) -> list[int]:
    """Where the truth falls among the draws, for 30 rows from the prior in 11 clusters.

    One marker is rated and sometimes missing, and the other decides who is verified.
    """
    cluster, thin = np.repeat(np.arange(11), [1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5]), 8
    case = Case(cluster, np.cos(np.arange(30) + cluster), [], [0], one_label)
    truth, scores, labels = (one[0] for one in from_prior(rng, case, 1))
    rank = np.argsort(np.argsort(scores))
    scores[1] = np.where(np.arange(30) % 7, np.digitize(rank[1], [10, 14, 24]), np.nan)
    unit = cluster if one_label else np.arange(30)
    suspicious = (np.bincount(unit, rank[0] >= 20) > 0)[unit]
    labels[(~suspicious & (unit % 2 == 0)) | (cluster == 7)] = -1
    draws = sampled(rng, case._replace(scores=scores, labels=labels), 94, DRAWS * thin, 4)
    both = np.vstack([truth, draws[thin - 1 :: thin]])
    # A sampler that returned the prior would pass on parameters alone, so two quantities read data.
    seen = np.array([case.standard, 2.0 * (labels == 1) - 1]) @ stats.zscore(rank[0]) / 30
    watched = np.column_stack([both, np.abs(np.tanh(both[:, [5, 0]]) - seen)])
    return [int(count) for count in (watched[1:] < watched[0]).sum(axis=0)]
