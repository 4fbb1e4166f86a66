"""Simulation-based calibration of the binormal and Bernstein samplers, for one marker."""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from references.calibration import DRAWS, THIN
from roc_models import binormal
from roc_models.data.fields import Covariates, Evidence
from roc_models.data.sample import Sample
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.bernstein.basis import Basis
from roc_models.models.bernstein.description import BERNSTEIN
from roc_models.models.bernstein.formulas import Scale
from roc_models.models.bernstein.kernel import INCREMENTS, INTERCEPT
from roc_models.models.bernstein.priors import bernstein_default
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.models.binormal.sampler.independent.subjects import EFFECTS, SENSITIVITY
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.rank.description import RANK
from roc_models.results.description import Spec

SAMPLERS = (
    "rank",
    "tied",
    "ratings",
    "two values",
    "verification",
    "reference",
    "covariates",
    "bernstein",
    "unlabelled bernstein",
    "bernstein spline",
    "unlabelled bernstein spline",
)
FAULTS = ("no Jacobian", "frozen ties", "labels ignored")
SUBJECTS, DEGREE, KNOTS = 30, 3, (0.2, 0.35, 0.6)


def simulate(kind: str, rng: np.random.Generator) -> tuple[Spec, dict[int, float]]:
    """Data from the prior, and the truth of some entries of theta."""
    priors = dict(KERNEL_DEFAULT)
    basis, kind = Basis(DEGREE, KNOTS * kind.endswith("spline")), kind.removesuffix(" spline")
    if "bernstein" in kind:
        priors = bernstein_default(basis.size, labelled=kind == "bernstein")
    sigma = priors["sigma"].draw(rng, 1)[0]
    mu, share = priors["mu"].draw(rng, 1, sigma)[0], priors["prevalence"].draw(rng, 1)[0]
    truth = {MU: mu, LOG_SIGMA: np.log(sigma), PREVALENCE: special.logit(share)}

    z, (control, gain, disease), fields = stats.zscore(np.arange(SUBJECTS)), np.zeros(3), {}
    if kind == "covariates":
        control, gain, disease = (
            priors[f"{n}_effect"].draw(rng, 1)[0] for n in ("control", "roc", "disease")
        )
        truth |= {EFFECTS: control, EFFECTS + 1: gain, EFFECTS + 2: disease}
        fields["covariates"] = Covariates({"z": None}, None, z[:, None], ("z",), z[:, None])
    case, noise = (
        rng.random(SUBJECTS) < special.expit(truth[PREVALENCE] + disease * z),
        rng.normal(size=SUBJECTS),
    )
    score = control * z + np.where(case, mu + sigma * (gain * z + noise), noise)
    rank, status, settings = np.argsort(np.argsort(score)), case.astype(np.int8), {}

    if kind == "tied":
        score = np.digitize(rank, [12, 15, 24]).astype(float)
    if kind in ("ratings", "two values"):  # few enough for the latent values to be summed out
        score = np.digitize(rank, [14, 23] if kind == "ratings" else [18]).astype(float)
    if kind in ("verification", "covariates", "bernstein", "two values"):
        status[(rank < 20) & (rank % 3 != 1)] = -1
    if kind in ("reference", "unlabelled bernstein"):
        status[:] = -1
    if kind == "reference":
        priors |= dict.fromkeys(("sensitivity", "specificity"), Prior(Family.BETA, 18.0, 2.0))
        hit, clear = priors["sensitivity"].draw(rng, 2)
        truth[SENSITIVITY] = special.logit(hit)
        positive = rng.random(SUBJECTS) < np.where(case, hit, 1 - clear)
        fields["evidence"] = Evidence(reference=positive.astype(np.int8))
    if "bernstein" in kind:
        intercept, increments = (
            priors["intercept"].draw(rng, 1)[0],
            priors["increments"].draw(rng, basis.size),
        )
        truth |= {INTERCEPT: intercept, INCREMENTS + 1: increments[1]}
        score = basis.places_of(score, intercept, increments)
        settings = {**basis._asdict(), "scale": Scale("linear")._asdict()}
    return Spec([Sample(score, status, **fields)], priors, settings), truth


def ranks(kind: str, fault: str | None, _: None, rng: np.random.Generator) -> list[int]:
    """Where the truth falls among the draws, for each watched quantity."""
    spec, truth = simulate(kind, rng)
    sample = spec.sample
    if fault == "labels ignored":
        spec = replace(spec, samples=[replace(sample, status=np.full(SUBJECTS, -1, dtype=np.int8))])
    _, (chain,) = (BERNSTEIN if "bernstein" in kind else RANK).chains(spec, 1)
    if fault == "no Jacobian":
        chain.priors.slope[LOG_SIGMA] = -1
    if fault == "frozen ties":
        ranking, no_ties = chain.problem.ranking, np.empty((0, 2), dtype=np.int64)
        problem = Problem(spec.samples)
        vars(problem)["ranking"] = replace(
            ranking, subjects=ranking.subjects._replace(ties=no_ties)
        )
        chain = type(chain)(problem, chain.priors, chain.theta)
    draws = chain.run(rng, 141, DRAWS * THIN)[THIN - 1 :: THIN, list(truth)]
    both = np.vstack([list(truth.values()), draws])
    b = np.exp(-both[:, LOG_SIGMA])
    areas = binormal.area(both[:, MU] * b, b)
    # A sampler that returned the prior would pass on parameters alone, so one quantity reads data.
    labels = sample.reference if kind == "reference" else sample.status
    seen = (
        np.trapezoid(*replace(sample, status=labels).empirical_curve()[::-1])
        if {0, 1} <= set(labels)
        else 0.5
    )
    watched = np.column_stack(
        [both, binormal.probit_area(both[:, MU] * b, b), np.abs(areas - seen)]
    )
    return [int(count) for count in (watched[1:] < watched[0]).sum(axis=0)]
