"""The Bernstein model's posterior, with unknown labels summed out, and Metropolis steps on it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.mcmc.priors import Link, Parameter, PriorTable, log_prior, softplus
from roc_models.mcmc.proposals import Proposal, propose
from roc_models.models.bernstein.formulas import Scale, basis
from roc_models.models.binormal.parameters import CLASS_PARAMETERS, LOG_SIGMA, MU, PREVALENCE
from roc_models.numerics.jit import compiled, vector_helper

# The rest of its theta.
INTERCEPT, INCREMENTS = 3, 4


class DesignMatrix(NamedTuple):
    """The basis at each distinct pair of a score and a label."""

    values: Array  # a row for each increment
    slopes: Array
    status: Array  # 0 for controls, 1 for cases, and negative if unknown
    counts: Array  # the subjects that each pair stands for


@dataclass(frozen=True, eq=False)
class BernsteinProblem:
    design: DesignMatrix

    @classmethod
    def of(cls, sample: Sample, scale: Scale, degree: int) -> "BernsteinProblem":
        pairs = np.column_stack([sample.status, scale.forward(sample.score)])
        distinct, counts = np.unique(pairs, axis=0, return_counts=True)
        values, slopes = (np.ascontiguousarray(part.T) for part in basis(distinct[:, 1], degree))
        return cls(DesignMatrix(values, slopes, distinct[:, 0].astype(np.int8), counts))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (
            *CLASS_PARAMETERS,
            Parameter("intercept", Link.IDENTITY),
            # The transformation is linear in them, so their posterior is nearest to normal as is.
            Parameter("increments", Link.IDENTITY, len(self.design.values)),
        )


@vector_helper
def _combine(rows: Array, theta: Array, start: float, out: Array) -> None:
    out[:] = start
    for j in range(rows.shape[0]):
        weight = theta[INCREMENTS + j]
        for i in range(out.size):
            out[i] += weight * rows[j, i]


@compiled
def log_posterior(theta: Array, priors: PriorTable, design: DesignMatrix, scratch: Array) -> float:
    total = log_prior(theta, priors, np.empty(theta.size))
    if not math.isfinite(total):
        return -np.inf
    for j in range(INCREMENTS, theta.size):
        if not theta[j] > 0:
            return -np.inf
    latent, slope = scratch[0], scratch[1]
    _combine(design.values, theta, theta[INTERCEPT], latent)
    _combine(design.slopes, theta, 0.0, slope)
    log_control = -softplus(theta[PREVALENCE])
    log_case = log_control + theta[PREVALENCE] - theta[LOG_SIGMA]
    mu, precision_root, product = theta[MU], math.exp(-theta[LOG_SIGMA]), 1.0
    for i in range(latent.size):
        deviate, factor = (latent[i] - mu) * precision_root, slope[i]
        control, case = log_control - 0.5 * latent[i] ** 2, log_case - 0.5 * deviate**2
        if design.status[i] < 0:
            term = max(control, case)
            factor *= 1 + math.exp(-abs(case - control))
        else:
            term = case if design.status[i] else control
        # One logarithm serves many subjects.
        if design.counts[i] > 1:
            total += design.counts[i] * (term + math.log(factor))
        else:
            total, product = total + term, product * factor
            if not 1e-100 < product < 1e100:
                total, product = total + math.log(product), 1.0
    return total + math.log(product)


@compiled
def metropolis(
    rng: np.random.Generator,
    theta: Array,
    priors: PriorTable,
    design: DesignMatrix,
    proposal: Proposal,
    stride: int,
    out: Array,
) -> float:
    """Update theta in place, writing it to a row of `out` after every `stride` proposals.

    Each is a Metropolis-Hastings step with the same proposal, so the run of them is reversible for
    the posterior of theta. Returns their acceptance rate.
    """
    scratch, trial, accepted = np.empty((2, design.status.size)), np.empty(theta.size), 0
    current = log_posterior(theta, priors, design, scratch)
    for row in range(out.shape[0]):
        for _ in range(stride):
            correction = propose(rng, theta, priors, proposal, trial)
            proposed = log_posterior(trial, priors, design, scratch)
            if proposed - current + correction > -rng.standard_exponential():
                current, accepted = proposed, accepted + 1
                for j in priors.free:
                    theta[j] = trial[j]
        for j in range(theta.size):
            out[row, j] = theta[j]
    return accepted / (stride * out.shape[0])
