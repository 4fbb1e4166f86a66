"""The rank model of a score with few values, with the latent values summed out.

A cut is the lowest latent value of a group. Given the cuts, subjects are independent, so the
density needs only each cell's count.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.sampler.independent.cells import Cells, weigh_cells
from roc_models.numerics.jit import compiled, in_place

_AIM = 0.25  # acceptance rate


class Middles(NamedTuple):
    anchor: int  # the cut nearest to the middle control
    pivot: int  # and to the middle case


@in_place
def _step_from(
    theta: Array,
    cuts: Array,
    free: Array,
    middles: Middles,
    step: Array,
    trial: Array,
    moved: Array,
) -> float:
    """Take a step, and return the change in the log Jacobian.

    It is taken in the anchor, the log gaps, and theta with mu replaced by the cases' deviate at
    the pivot. There the curves through one point, which a two-valued score leaves open, lie on a
    straight line.
    """
    change, anchor, pivot = 0.0, middles.anchor, middles.pivot
    moved[anchor] = cuts[anchor] + step[free.size + anchor - 1]
    for k in range(anchor + 1, cuts.size - 1):
        moved[k] = moved[k - 1] + (cuts[k] - cuts[k - 1]) * math.exp(step[free.size + k - 1])
        change += step[free.size + k - 1]
    for k in range(anchor - 1, 0, -1):
        moved[k] = moved[k + 1] - (cuts[k + 1] - cuts[k]) * math.exp(step[free.size + k - 1])
        change += step[free.size + k - 1]
    for i in range(free.size):
        trial[free[i]] = theta[free[i]] + step[i]
    if free.size and free[0] == MU:
        deviate = (theta[MU] - cuts[pivot]) * math.exp(-theta[LOG_SIGMA]) + step[0]
        trial[MU] = moved[pivot] + deviate * math.exp(trial[LOG_SIGMA])
        change += trial[LOG_SIGMA] - theta[LOG_SIGMA]
    return change


@compiled
def walk(
    rng: np.random.Generator,
    theta: Array,
    cuts: Array,
    priors: PriorTable,
    cells: Cells,
    middles: Middles,
    root: Array,
    steps: int,
    adapted: int,
) -> float:
    """Random-walk Metropolis steps on theta and the cuts. Returns their acceptance rate.

    The steps are symmetric in the coordinates of `_step_from`, whose Jacobian enters the test, so
    they leave invariant the posterior with the classes and other latent values summed out.

    Unless `adapted`, the count of tuning steps so far, is negative, the proposal's `root` adapts by
    the rule of Vihola (2012), and the draws are not to be kept.
    """
    size, accepted = root.shape[0], 0.0
    trial, moved, gradient = theta.copy(), cuts.copy(), np.empty(theta.size)
    noise, step = np.empty(size), np.empty(size)
    odds, holding = np.empty(cells.group.size), np.empty(cells.group.size)
    current = log_prior(theta, priors, gradient)
    current += weigh_cells(theta, cuts[:-1], cuts[1:], cells, odds, holding)
    for done in range(steps):
        square, stretch = 0.0, math.exp(0.3 - 1.5 * rng.random() ** 2)
        for i in range(size):
            noise[i] = stretch * rng.standard_normal()
            square += noise[i] * noise[i]
        for i in range(size):
            step[i] = 0.0
            for j in range(size):
                step[i] += root[i, j] * noise[j]
        change = _step_from(theta, cuts, priors.free, middles, step, trial, moved)
        proposed = log_prior(trial, priors, gradient)
        proposed += weigh_cells(trial, moved[:-1], moved[1:], cells, odds, holding)
        chance = math.exp(min(proposed + change - current, 0.0)) if math.isfinite(proposed) else 0.0
        accepted += chance
        if rng.random() < chance:
            current = proposed
            for j in priors.free:
                theta[j] = trial[j]
            for k in range(cuts.size):
                cuts[k] = moved[k]
        if adapted >= 0:
            gain = min(1.0, size * (1 + adapted + done) ** -0.6)
            factor = (math.sqrt(1 + gain * (chance - _AIM)) - 1) / square
            for i in range(size):
                for j in range(size):
                    root[i, j] += factor * step[i] * noise[j]
    return accepted / steps
