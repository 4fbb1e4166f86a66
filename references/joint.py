"""What the joint model's sampler is judged by. It shares no code with the sampler."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from references.calibration import DRAWS
from roc_models.data.fields import Evidence
from roc_models.data.sample import Sample
from roc_models.mcmc.convergence import split_mixing
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.binormal.correlations import covariances
from roc_models.models.binormal.sampler.choice import bare_chain
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.results.record import Record

ACCURACY = (8.0, 2.0)  # the Beta prior of a reference test's sensitivity and specificity
N = np.nan


class Case(NamedTuple):
    """The first marker is complete and rising. A label of -1 is missing."""

    scores: Any
    labels: Any
    pairs: Any = ((0, 1),)
    reference: bool = False  # whether the labels are an imperfect test's


TINY = {
    "no ties": Case([[1, 2, 3, 4, 5], [2, 1, 3, 5, 4]], [0, 0, 1, 0, 1]),
    "ties": Case([[1, 1, 2, 2, 2, 3], [1, 2, 1, 2, 3, 3]], [0, 0, 0, 1, 1, 1]),
    "missing labels": Case([[1, 2, 3, 4, 5], [1, 3, 2, 4, 5]], [0, -1, -1, 1, -1]),
    "ties and gaps": Case([[1, 1, 2, 3, 3, 4], [1, N, 2, 2, N, 3]], [0, -1, 1, -1, 0, 1]),
    "a reference": Case([[1, 2, 3, 4, 5], [1, 1, 2, 2, 3]], [0, 0, -1, 1, 1], reference=True),
    "no labels": Case([[1, 2, 3, 4, 5], [1, 1, 1, 2, 2], [1, 1, 2, 2, 3]], [-1] * 5, ()),
    "named pairs": Case(
        [[1, 1, 2, 3, 4], [1, 1, 2, 2, 3], [1, 2, 1, 2, 2]], [0, 0, -1, 1, 1], ((0, 1), (0, 2))
    ),
}
KINDS = ("continuous", "mixed", "named pairs", "no labels", "a reference")
SUBJECTS, THIN = 30, 3
SLOW_THIN = 20  # with a reference and every pair correlated, 15 draws are worth about one


def from_prior(rng: np.random.Generator, case: Case, size: int) -> tuple[np.ndarray, ...]:
    """Studies' `quantities`, latent values and labels. Those that the prior forbids are gone."""
    width, count = np.shape(case.scores)
    rows, columns = np.array(case.pairs, dtype=int).reshape(-1, 2).T
    matrix = np.tile(np.eye(width), (size, 2, 1, 1))
    matrix[..., rows, columns] = matrix[..., columns, rows] = rng.uniform(
        -1, 1, (size, 2, rows.size)
    )
    probit = rng.normal(0, 1.5, (size, width))
    possible = (np.linalg.det(matrix) > 0).all(axis=1)  # which settles it for up to three markers
    possible &= (probit.sum(axis=1) > 0) | (max(case.labels) >= 0)
    hit, clear = rng.beta(*ACCURACY, (2, size, 1)) if case.reference else np.ones((2, size, 1))
    possible &= (hit + clear)[:, 0] > 1
    matrix, probit, hit, clear = (one[possible] for one in (matrix, probit, hit, clear))

    size = len(probit)
    sigma, share = rng.lognormal(0, 0.75, (size, width)), rng.random((size, 1))
    ill = rng.random((size, count)) < share
    noise = np.linalg.cholesky(matrix) @ rng.normal(size=(size, 1, width, count))
    as_case = (probit * np.hypot(1, sigma))[..., None] + sigma[..., None] * noise[:, 1]
    labels = rng.random((size, count)) < np.where(ill, hit, 1 - clear)
    found = [probit, np.log(sigma), share, matrix[..., rows, columns].reshape(size, -1)]
    return (
        np.hstack(found + [hit] * case.reference),
        np.where(ill[:, None], as_case, noise[:, 0]),
        labels,
    )


def rejection(rng: np.random.Generator, case: Case, wanted: int) -> np.ndarray:
    """Exact draws: the studies from the prior that have the observed orders and labels."""
    scores, labels, kept = np.array(case.scores), np.array(case.labels), []
    while sum(map(len, kept)) < wanted:
        truth, latent, seen = from_prior(rng, case, 50_000)
        # Subjects are exchangeable, so the first marker may number them, with ties at random.
        shuffle = np.argsort(scores[0] + rng.random(seen.shape) / 2)
        order = np.take_along_axis(np.argsort(latent[:, 0]), shuffle, 1)
        match = ((np.take_along_axis(seen, order, 1) == labels) | (labels < 0)).all(axis=1)
        latent, truth = np.take_along_axis(latent[match], order[match, None], 2), truth[match]
        marker, lower, higher = np.nonzero(scores[:, :, None] < scores[:, None])
        kept.append(truth[(latent[:, marker, lower] < latent[:, marker, higher]).all(axis=1)])
    return np.vstack(kept)


def sampled(rng: np.random.Generator, case: Case, tune: int, draws: int) -> np.ndarray:
    """The chain's draws of the same quantities."""
    labels, width = np.array(case.labels, dtype=np.int8), len(case.scores)
    status, evidence, priors = labels, Evidence(), {}
    if case.reference:
        status, evidence = np.full_like(labels, -1), Evidence(reference=labels)
        priors = dict.fromkeys(("sensitivity", "specificity"), Prior(Family.BETA, *ACCURACY))
    samples = [Sample(np.array(one, float), status, evidence=evidence) for one in case.scores]
    record = Record("joint", samples, {"correlated": case.pairs})
    theta = bare_chain(Problem.of(record), priors).run(rng, tune, draws)
    mu, log_sigma, shares, dependence = np.split(theta, [width, 2 * width, 2 * width + 3], axis=1)
    found = [mu / np.hypot(1, np.exp(log_sigma)), log_sigma, special.expit(shares[:, :1])]
    if case.pairs:
        matrix = covariances(record, {"dependence": dependence}, np).within
        found.append(matrix[(..., *np.transpose(case.pairs))].reshape(draws, -1))
    return np.hstack(found + [special.expit(shares[:, 1:2])] * case.reference)


def largest_gap(exact: np.ndarray, drawn: np.ndarray) -> float:
    """Over the quantities' means and mean squares, in standard errors."""
    gaps = []
    for power in (1, 2):
        for one, other in zip(exact.T**power, drawn.T**power, strict=True):
            error = np.sqrt(one.var() / one.size + other.var() / split_mixing(other[None])[0])
            gaps.append(abs(one.mean() - other.mean()) / error)
    return float(max(gaps))


def ranks(kind: str, _: None, rng: np.random.Generator, thin: int = THIN) -> list[int]:
    """Where the truth falls among the draws, for a study of three markers from the prior."""
    pairs = {"named pairs": ((0, 1), (0, 2)), "no labels": ()}.get(kind, ((0, 1), (0, 2), (1, 2)))
    blank = np.full(SUBJECTS, -1 if kind == "no labels" else 0)
    case = Case(np.empty((3, SUBJECTS)), blank, pairs, kind == "a reference")
    truth, scores, labels = (one[0] for one in from_prior(rng, case, 60))
    labels, rank = np.where(blank < 0, -1, labels), np.argsort(np.argsort(scores))
    if kind in ("mixed", "named pairs"):
        scores[1] = np.digitize(rank[1], [12, 15, 24])
        scores[2, rng.random(SUBJECTS) < 0.2] = np.nan
        labels[(rank[0] < 20) & (rank[0] % 3 != 1)] = -1
    tune, thin = (141, SLOW_THIN) if case.reference else (63, thin)
    draws = sampled(rng, case._replace(scores=scores, labels=labels), tune, DRAWS * thin)
    both = np.vstack([truth, draws[thin - 1 :: thin]])
    # A sampler that returned the prior would pass on parameters alone, so one quantity reads data.
    together = np.corrcoef(rank[:2])[0, 1]
    implied = both[:, 7] if pairs else both[:, 0] * both[:, 1] * both[:, 6] * (1 - both[:, 6])
    both = np.column_stack([both, both[:, 0] - both[:, 1], np.abs(implied - together)])
    return [int(count) for count in (both[1:] < both[0]).sum(axis=0)]


PAIR, TRIO, FOUR = (0.85, 0.78), (0.75, 0.82, 0.9), (0.75, 0.8, 0.85, 0.9)
GRADES = (-0.25, 0.5, 1.1, 1.8)


def study(rng: np.random.Generator, label: np.ndarray, areas: Any, correlation: Any) -> np.ndarray:
    """Latent values with a column for each marker. The cases' standard deviation is 1.25."""
    matrix = np.where(np.eye(len(areas)), 1.0, correlation)
    noise = rng.normal(size=(label.size, len(areas))) @ np.linalg.cholesky(matrix).T
    return np.where(label[:, None], special.ndtri(areas) * np.hypot(1, 1.25) + 1.25 * noise, noise)
