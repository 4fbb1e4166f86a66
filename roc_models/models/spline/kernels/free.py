"""The sampler for a curve of any shape, at a cost of O(bins) a draw.

From each bin to the next the log odds change by a smooth trend plus a normal jump with a variance
of its own. The variances are inverse Gaussian, so most jumps are tiny and a few can be large.
A point holds the bins' log odds and then the trend's coefficients. The precisions are the
jumps' and then the trend's, which is one over the square of its half-normal scale.
"""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.hamiltonian import Trajectory
from roc_models.models.spline.kernels.hamiltonian import (
    FreePrior,
    Scratch,
    fill_jumps,
    fill_mass,
    hamiltonian_move,
    label_terms,
)
from roc_models.models.spline.kernels.likelihood import (
    Evidence,
    bin_term,
    fill_terms,
    level_term,
    outside_term,
)
from roc_models.numerics.bordered import Bordered
from roc_models.numerics.jit import compiled, helper

_LARGE_JUMP = 3.0
_LEAST_SWAP = 0.3  # exchanging two jumps that differ by less is not worth its cost


@helper
def _redraw_scale(
    rng: np.random.Generator, point: Array, precisions: Array, prior: FreePrior
) -> None:
    """Propose from the conditional under a flat prior, and accept by the half-normal one."""
    squares, terms = 0.0, prior.trend_precision.size
    for j in range(terms):
        squares += prior.trend_precision[j] * point[point.size - terms + j] ** 2
    proposed = 2 * rng.standard_gamma((terms - 1) / 2) / squares
    loss = prior.scale_precision * (1 / proposed - 1 / precisions[-1]) / 2
    if squares > 0 and loss < rng.standard_exponential():
        precisions[-1] = proposed


@helper
def _redraw_precisions(
    rng: np.random.Generator, jumps: Array, precisions: Array, prior: FreePrior
) -> None:
    """Propose each from its conditional without the prior's light tail, and accept by that tail."""
    for k in range(jumps.size):
        proposed = 2 * rng.standard_exponential() / (jumps[k] ** 2 + prior.jump_scales[k] ** 2)
        loss = prior.tempering**2 * (1 / proposed - 1 / precisions[k]) / 2
        if loss < rng.standard_exponential():
            precisions[k] = proposed


@helper
def _swap_jumps(
    rng: np.random.Generator,
    point: Array,
    precisions: Array,
    evidence: Evidence,
    prior: FreePrior,
    forwards: bool,
    work: Scratch,
) -> None:
    """Exchange neighbouring jumps, with their precisions, so that a corner can travel."""
    jumps, scales, level = work.jumps, prior.jump_scales, prior.level
    prevalence = fill_terms(point, evidence, work.terms, work.chances)
    for turn in range(1, jumps.size):
        b = turn if forwards else jumps.size - turn
        change = jumps[b] - jumps[b - 1]
        if abs(change) < _LEAST_SWAP:
            continue
        term, chance = bin_term(point[b] + change, evidence.cases[b], evidence.verified[b])
        moved = prevalence + evidence.share[b] * (chance - work.chances[b])
        low, high = point[level.low], point[level.high]
        gain = term - work.terms[b] - level_term(low, high, level)
        gain += level_term(
            low + change * (b == level.low), high + change * (b == level.high), level
        )
        gain += outside_term(moved, evidence) - outside_term(prevalence, evidence)
        gain += (scales[b] ** 2 - scales[b - 1] ** 2) * (precisions[b] - precisions[b - 1]) / 2
        if gain > -rng.standard_exponential():
            point[b] += change
            prevalence = moved
            jumps[b - 1], jumps[b] = jumps[b], jumps[b - 1]
            precisions[b - 1], precisions[b] = precisions[b], precisions[b - 1]


@helper
def _rescale_jumps(
    rng: np.random.Generator,
    point: Array,
    precisions: Array,
    evidence: Evidence,
    prior: FreePrior,
    forwards: bool,
    work: Scratch,
) -> None:
    """Multiply each large jump and its sd by one factor, shifting the bins on one side of it.

    Where one class is absent, the labels give a jump's size only a lower bound.
    """
    jumps, moved, current = work.jumps, work.path.point, math.nan
    for turn in range(jumps.size):
        k = turn if forwards else jumps.size - 1 - turn
        if abs(jumps[k]) < _LARGE_JUMP:
            continue
        walk = 1.2 * rng.standard_normal()
        jump, precision = jumps[k] * math.exp(walk), precisions[k] * math.exp(-2 * walk)
        if abs(jump) < _LARGE_JUMP:  # there would be no way back
            continue
        if math.isnan(current):
            current = label_terms(point, evidence, prior.level, work)
        lower = rng.random() < 0.5
        for b in range(jumps.size + 1):
            moved[b] = point[b] + (jump - jumps[k]) * ((b > k) - lower)
        proposed = label_terms(moved, evidence, prior.level, work)
        gain = proposed - current - walk
        gain -= prior.jump_scales[k] ** 2 * (precision - precisions[k]) / 2
        gain -= prior.tempering**2 * (1 / precision - 1 / precisions[k]) / 2
        if gain > -rng.standard_exponential():
            jumps[k], precisions[k], current = jump, precision, proposed
            for b in range(jumps.size + 1):
                point[b] = moved[b]


@compiled
def free_draws(
    rng: np.random.Generator,
    point: Array,
    precisions: Array,
    evidence: Evidence,
    prior: FreePrior,
    information: Array,
    step_size: float,
    cycles: int,
    hold_scale: bool,
    out: Array,
) -> float:
    """Advance `point` and `precisions`. A row of `out` takes a draw of one and then the other.

    A draw runs its moves in one order or in the opposite one, at random, which makes it
    reversible. Returns the Hamiltonian move's mean chance of acceptance.
    """
    bins, size = information.size, point.size
    path = Trajectory(np.empty(size), np.empty(size), np.empty(size), np.empty(size))
    mass = Bordered(np.empty(bins), np.empty(bins - 1), np.empty((size - bins, size)))
    work = Scratch(np.empty(bins - 1), np.empty(bins), np.empty(bins), path, mass)
    accepted = 0.0
    for draw in range(out.shape[0]):
        forwards = rng.random() < 0.5
        for turn in range(4 * cycles):
            move = turn % 4 if forwards else 3 - turn % 4
            fill_jumps(point, prior, work.jumps)
            if move == 0:
                _redraw_precisions(rng, work.jumps, precisions, prior)
                if not hold_scale:
                    _redraw_scale(rng, point, precisions, prior)
            elif move == 1:
                _swap_jumps(rng, point, precisions, evidence, prior, forwards, work)
            elif move == 2:
                _rescale_jumps(rng, point, precisions, evidence, prior, forwards, work)
            else:
                fill_mass(precisions, information, prior, work.mass)
                accepted += hamiltonian_move(
                    rng, point, precisions, evidence, prior, step_size, work
                )
        for i in range(size):
            out[draw, i] = point[i]
        for k in range(bins):
            out[draw, size + k] = precisions[k]
    return accepted / (cycles * out.shape[0])
