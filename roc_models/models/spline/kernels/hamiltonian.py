"""The free form's density, and its Hamiltonian move given the jumps' precisions."""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.hamiltonian import Leapfrog, Trajectory, hamiltonian_step
from roc_models.models.spline.kernels.likelihood import (
    Evidence,
    Level,
    fill_terms,
    level_term,
    outside_term,
)
from roc_models.numerics.bordered import Bordered, factor
from roc_models.numerics.jit import helper, vector_helper

_STEPS, _JITTER = 6, 0.5


class FreePrior(NamedTuple):
    level: Level
    trend_steps: Array  # each term of the trend's change, over term and gap
    trend_precision: Array
    scale_precision: float  # of the trend's half-normal scale, or zero for a flat prior
    jump_scales: Array
    tempering: float  # a jump's tails are Cauchy's, times exp(-tempering x its size)


class Scratch(NamedTuple):
    jumps: Array
    terms: Array
    chances: Array
    path: Trajectory
    mass: Bordered


@vector_helper
def fill_jumps(point: Array, prior: FreePrior, jumps: Array) -> None:
    for k in range(jumps.size):
        jumps[k] = point[k + 1] - point[k]
    for j in range(prior.trend_precision.size):
        coefficient = point[jumps.size + 1 + j]
        for k in range(jumps.size):
            jumps[k] -= coefficient * prior.trend_steps[j, k]


@helper
def label_terms(point: Array, evidence: Evidence, level: Level, work: Scratch) -> float:
    """The log likelihood, plus the level's prior."""
    total = outside_term(fill_terms(point, evidence, work.terms, work.chances), evidence)
    for b in range(work.terms.size):
        total += work.terms[b]
    return total + level_term(point[level.low], point[level.high], level)


@helper
def _log_value(
    point: Array, precisions: Array, evidence: Evidence, prior: FreePrior, work: Scratch
) -> float:
    """The log density given the jumps' precisions."""
    total = label_terms(point, evidence, prior.level, work)
    fill_jumps(point, prior, work.jumps)
    for k in range(precisions.size - 1):
        total -= precisions[k] * work.jumps[k] ** 2 / 2
    for j in range(prior.trend_precision.size):
        total -= precisions[-1] * prior.trend_precision[j] * point[work.terms.size + j] ** 2 / 2
    return total


@vector_helper
def _fill_gradient(
    point: Array, precisions: Array, evidence: Evidence, prior: FreePrior, work: Scratch, out: Array
) -> None:
    jumps, chances, level = work.jumps, work.chances, prior.level
    prevalence = 0.0
    for b in range(chances.size):
        # A series and four squarings vectorise, and exp does not. Only the value must be exact.
        part = min(abs(point[b]), 40.0) / 16
        odds = 1 + part * (1 + part * (1 / 2 + part * (1 / 6 + part * (1 / 24 + part / 120))))
        odds *= odds
        odds *= odds
        odds *= odds
        odds *= odds
        chances[b] = (odds if point[b] > 0 else 1.0) / (1 + odds)
        prevalence += evidence.share[b] * chances[b]
    pull = 0.0
    if evidence.outside_cases > 0:
        pull = evidence.outside_cases / prevalence - evidence.outside_controls / (1 - prevalence)
    for b in range(chances.size):
        outside = pull * evidence.share[b] * (1 - chances[b])
        out[b] = evidence.cases[b] + (outside - evidence.verified[b]) * chances[b]
    fill_jumps(point, prior, jumps)
    for k in range(jumps.size):
        jumps[k] *= precisions[k]
        out[k] += jumps[k]
    for k in range(jumps.size):
        out[k + 1] -= jumps[k]
    for j in range(prior.trend_precision.size):
        total = -precisions[-1] * prior.trend_precision[j] * point[chances.size + j]
        for k in range(jumps.size):
            total += prior.trend_steps[j, k] * jumps[k]
        out[chances.size + j] = total
    pull = level.precision * (point[level.low] + point[level.high]) / 4
    out[level.low] -= pull
    out[level.high] -= pull


@helper
def fill_mass(precisions: Array, information: Array, prior: FreePrior, root: Bordered) -> None:
    """Factor the prior's precision, given the jumps', plus the labels' average information."""
    steps, level = prior.trend_steps, prior.level
    for b in range(information.size):
        root.diagonal[b] = information[b]
    for k in range(precisions.size - 1):
        root.diagonal[k] += precisions[k]
        root.diagonal[k + 1] += precisions[k]
        root.below[k] = -precisions[k]
    root.diagonal[level.low] += level.precision / 2
    root.diagonal[level.high] += level.precision / 2
    for j in range(steps.shape[0]):
        root.border[j, 0] = 0.0
        for k in range(precisions.size - 1):
            root.border[j, k] += steps[j, k] * precisions[k]
            root.border[j, k + 1] = -steps[j, k] * precisions[k]
        for i in range(j + 1):
            total = precisions[-1] * prior.trend_precision[j] if i == j else 0.0
            for k in range(precisions.size - 1):
                total += steps[i, k] * steps[j, k] * precisions[k]
            root.border[j, information.size + i] = total
    factor(root)


@helper
def _log_density(
    point: Array, model: tuple[Array, Evidence, FreePrior, Scratch], wanted: bool, gradient: Array
) -> float:
    precisions, evidence, prior, work = model
    _fill_gradient(point, precisions, evidence, prior, work, gradient)
    return _log_value(point, precisions, evidence, prior, work) if wanted else 0.0


_propose = hamiltonian_step(_log_density)


@helper
def hamiltonian_move(
    rng: np.random.Generator,
    point: Array,
    precisions: Array,
    evidence: Evidence,
    prior: FreePrior,
    step_size: float,
    work: Scratch,
) -> float:
    """Move the whole point, given the jumps' precisions. Returns the chance of acceptance."""
    moved, tuning = work.path.point, Leapfrog(work.mass, step_size, _STEPS, _JITTER)
    for i in range(point.size):
        moved[i] = point[i]
    chance = _propose(rng, (precisions, evidence, prior, work), tuning, work.path)
    if rng.random() < chance:
        for i in range(point.size):
            point[i] = moved[i]
    return chance
