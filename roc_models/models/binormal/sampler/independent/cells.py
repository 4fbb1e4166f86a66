"""Tied groups whose members' latent values are summed out, and drawn only when they are wanted.

A group fills the interval from its own lowest latent value to that of the next group. One member
holds the lower end, and the others lie anywhere within it. The lowest group's interval has no end.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import logistic
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.subjects import (
    class_log_densities,
    shared_terms,
    with_evidence,
)
from roc_models.numerics.jit import compiled, in_place
from roc_models.numerics.mixture import Mixture, solve_tail, tail_and_density
from roc_models.numerics.normal import log_add, log_mass, truncated_normal


class Cells(NamedTuple):
    """A cell is a group's subjects who have the same evidence."""

    group: Array  # numbered from zero, in order
    first: Array  # its rows in score order run from this one
    end: Array  # to just before this
    size: Array  # in subjects
    known: Array  # this and the rest are as in `Subjects`
    offset: Array
    reference: Array


@in_place
def weigh_cells(
    theta: Array, lows: Array, highs: Array, cells: Cells, case_odds: Array, as_lowest: Array
) -> float:
    """The log likelihood of theta and of each group's interval.

    Writes each cell's log odds of disease, and its log weight as the one at the lower end.
    """
    terms, mu, last = shared_terms(theta), theta[MU], cells.group.size - 1
    total, lowest, control_mass, case_mass = 0.0, -np.inf, 0.0, 0.0
    for cell in range(cells.group.size):
        group, count = cells.group[cell], cells.size[cell]
        low, high = lows[group], highs[group]
        if cell == 0 or group != cells.group[cell - 1]:
            control_mass = log_mass(low, high)
            case_mass = log_mass(
                (low - mu) * terms.precision_root, (high - mu) * terms.precision_root
            )
        evidence = (cells.known[cell], cells.offset[cell], cells.reference[cell])
        as_control, as_case = with_evidence(
            0.0, 0.0, evidence, theta[PREVALENCE], terms.log_control, terms
        )
        mass = log_add(as_control + control_mass, as_case + case_mass)
        case_odds[cell] = as_case + case_mass - as_control - control_mass
        total += count * mass
        if low > -np.inf:
            control, case = class_log_densities(low, 0.0, mu, terms)
            as_lowest[cell] = math.log(count) + log_add(as_control + control, as_case + case) - mass
            lowest = log_add(lowest, as_lowest[cell])
            if cell == last or group != cells.group[cell + 1]:
                total, lowest = total + lowest, -np.inf
    return total


@compiled
def draw_members(
    rng: np.random.Generator,
    thetas: Array,
    lows: Array,
    highs: Array,
    cells: Cells,
    rows: Array,
    out: Array,
) -> None:
    """For each draw, write every member's latent value at its row of the input.

    This is an exact draw from their conditional: one member holds the lower end, and the others are
    independent truncated normals, given a class drawn for each.
    """
    odds, as_lowest = np.empty(cells.group.size), np.empty(cells.group.size)
    for draw in range(out.shape[0]):
        theta = thetas[draw]
        weigh_cells(theta, lows[draw], highs[draw], cells, odds, as_lowest)
        sigma, best, lowest_row = math.exp(theta[LOG_SIGMA]), -np.inf, 0
        for cell in range(cells.group.size):
            group, first, end = cells.group[cell], cells.first[cell], cells.end[cell]
            low, high, chance = lows[draw, group], highs[draw, group], logistic(odds[cell])
            for rank in range(first, end):
                case = chance == 1 or (chance > 0 and rng.random() < chance)
                mean, sd = (theta[MU], sigma) if case else (0.0, 1.0)
                value = mean + sd * truncated_normal(rng, (low - mean) / sd, (high - mean) / sd)
                out[draw, rows[rank]] = value if low < value < high else np.nextafter(high, low)
            if low > -np.inf:
                # The cell that wins a race of exponentials is drawn in proportion to its weight.
                pace = as_lowest[cell] - math.log(rng.standard_exponential())
                if pace > best:
                    best, lowest_row = pace, first + int(rng.random() * (end - first))
                if cell == cells.group.size - 1 or group != cells.group[cell + 1]:
                    out[draw, rows[lowest_row]], best = low, -np.inf


@compiled
def draw_lowest(rng: np.random.Generator, thetas: Array, highs: Array, cells: Cells) -> Array:
    """For each draw, the lowest latent value of the lowest group, from its exact conditional."""
    out = highs.copy()
    for draw in range(out.size):
        theta = thetas[draw]
        terms = shared_terms(theta)
        for cell in range(cells.group.size):
            if cells.group[cell] == 0:
                evidence = (cells.known[cell], cells.offset[cell], cells.reference[cell])
                control, case = with_evidence(0.0, 0.0, evidence, theta[PREVALENCE], 0.0, terms)
                mixture = Mixture(
                    logistic(case - control), 1.0, theta[MU], math.exp(theta[LOG_SIGMA])
                )
                least = -math.expm1(-rng.standard_exponential() / cells.size[cell])  # of uniforms
                mass, _ = tail_and_density(highs[draw], -1.0, mixture)
                out[draw] = min(out[draw], solve_tail(least * mass, -1.0, mixture, out[draw])[0])
    return out
