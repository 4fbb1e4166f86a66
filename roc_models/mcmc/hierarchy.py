"""A normal hierarchy over units that have two values each, such as sites or published studies.

Each of its parameters moves twice in a sweep: once with the units' values held, and once with
their standardised deviates held, so that all units shift or scale together. The first mixes well
where each unit's data say much, and the second where they say little or the spread is near zero
(Yu and Meng, 2011). No move needs a gradient, so none can diverge.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import PriorTable, log_prior
from roc_models.numerics.jit import helper, in_place

# Where each parameter starts in theta. The first two have an entry for each of a unit's values.
MEAN, LOG_TAU, CORRELATION, EFFECTS = 0, 2, 4, 5
_AIM = 0.44  # acceptance rate

#: From a unit's two values and its row of data.
LogLikelihood = Callable[[float, float, Array], float]


class Units(NamedTuple):
    """Every array has a row for each unit."""

    values: Array
    deviates: Array  # independent and standard normal under the hierarchy
    design: Array  # the covariates of its mean
    data: Array
    information: Array  # roughly what its data hold on each value, which only sizes the steps
    width: int  # 1 if the second value is held


class Sweeps(NamedTuple):
    number: int
    steps: Array  # for each entry of theta, with the deviates held and with the values held
    gain: float  # how fast they adapt, which is zero for draws that are kept


@in_place
def _factor(theta: Array) -> tuple[float, float, float]:
    """The lower triangle of the Cholesky factor of the values' covariance."""
    first, second, rho = math.exp(theta[LOG_TAU]), math.exp(theta[LOG_TAU + 1]), theta[CORRELATION]
    return first, rho * second, math.sqrt(1 - rho * rho) * second


@in_place
def _means(theta: Array, design: Array, unit: int) -> tuple[float, float]:
    first, second, count = theta[MEAN], theta[MEAN + 1], design.shape[1]
    for j in range(count):
        first += theta[EFFECTS + j] * design[unit, j]
        second += theta[EFFECTS + count + j] * design[unit, j]
    return first, second


@in_place
def _standardise(theta: Array, units: Units) -> float:
    """Set the deviates from the values, and return the values' log density."""
    (top, across, bottom), deviates, total = _factor(theta), units.deviates, 0.0
    for unit in range(len(deviates)):
        first, second = _means(theta, units.design, unit)
        deviates[unit, 0] = deviate = (units.values[unit, 0] - first) / top
        deviates[unit, 1] = (units.values[unit, 1] - second - across * deviate) / bottom
        total -= 0.5 * (deviate**2 + deviates[unit, 1] ** 2)
    return total - len(deviates) * math.log(top * bottom)


@in_place
def _place(theta: Array, factor: tuple[float, float, float], units: Units, unit: int) -> None:
    """Set a unit's values from its deviates."""
    (first, second), (top, across, bottom) = _means(theta, units.design, unit), factor
    units.values[unit, 0] = first + top * units.deviates[unit, 0]
    units.values[unit, 1] = second + across * units.deviates[unit, 0]
    units.values[unit, 1] += bottom * units.deviates[unit, 1]


@in_place
def _jittered(rng: np.random.Generator, step: float) -> float:
    """A symmetric step. Its size varies, since the best one depends on the spread."""
    return step * math.exp(1.5 * rng.random() - 1) * rng.standard_normal()


def sweeping(log_likelihood: LogLikelihood) -> Callable[..., float]:
    """The compiled sweeps for a compiled likelihood. Every move is a Metropolis step."""

    @in_place
    def move_units(rng: np.random.Generator, theta: Array, units: Units) -> None:
        values, deviates, _, data, information, width = units
        top, across, bottom = factor = _factor(theta)
        for unit in range(len(values)):
            current = log_likelihood(values[unit, 0], values[unit, 1], data[unit])
            for k in range(width):
                first, second = (0.0, bottom) if k else (top, across)
                precision = 1 + first**2 * information[unit, 0] + second**2 * information[unit, 1]
                old = deviates[unit, k]
                deviates[unit, k] = new = old + _jittered(rng, 2.8 / math.sqrt(precision))
                _place(theta, factor, units, unit)
                proposed = log_likelihood(values[unit, 0], values[unit, 1], data[unit])
                if proposed - current + 0.5 * (old**2 - new**2) > -rng.standard_exponential():
                    current = proposed
                else:
                    deviates[unit, k] = old

    @in_place
    def follow(theta: Array, units: Units, values_held: bool) -> float:
        """Let the deviates or else the values follow theta. Returns the terms that then change."""
        if values_held:
            return _standardise(theta, units)
        factor, total = _factor(theta), 0.0
        for unit in range(len(units.values)):
            _place(theta, factor, units, unit)
            total += log_likelihood(units.values[unit, 0], units.values[unit, 1], units.data[unit])
        return total

    @helper
    def sweep(
        rng: np.random.Generator, theta: Array, priors: PriorTable, units: Units, sweeps: Sweeps
    ) -> float:
        """Starts from the units' values, and returns the acceptance rate of theta's moves."""
        gradient, accepted = np.empty(theta.size), 0.0
        _standardise(theta, units)
        for _ in range(sweeps.number):
            move_units(rng, theta, units)
            for way in range(2):
                current = log_prior(theta, priors, gradient) + follow(theta, units, way == 1)
                for j in priors.free:
                    old = theta[j]
                    theta[j] += _jittered(rng, sweeps.steps[j, way])
                    proposed = log_prior(theta, priors, gradient)
                    if math.isfinite(proposed):
                        proposed += follow(theta, units, way == 1)
                    taken = proposed - current > -rng.standard_exponential()
                    theta[j], current = (theta[j], proposed) if taken else (old, current)
                    sweeps.steps[j, way] *= math.exp(sweeps.gain * (taken - _AIM))
                    accepted += taken
                follow(theta, units, way == 1)
        return accepted / (2 * sweeps.number * priors.free.size) if priors.free.size else 1.0

    return sweep


class HierarchyChain(Chain):
    """Theta holds the hierarchy's parameters, and the units' own follow as latent values."""

    slowest_segment = 1.0

    def __init__(self, priors: PriorTable, theta: Array, units: Units) -> None:
        super().__init__(priors, theta)
        self.units, self._steps, self._swept = units, np.full((theta.size, 2), 0.5), 0

    def _sweeps(self, count: int) -> Sweeps:
        self._swept += count
        return Sweeps(count, self._steps, min(0.3, 2 / self._swept**0.6) if self.tuning else 0.0)
