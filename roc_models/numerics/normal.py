"""Log probabilities and truncated draws of the standard normal distribution, for kernels."""

import math

import numpy as np

from roc_models.numerics.jit import compiled, in_place

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@in_place
def _log_tail(z: float) -> float:
    if z < 35:
        return math.log(math.erfc(z / math.sqrt(2)) / 2) if z > -35 else 0.0
    return -0.5 * z * z - math.log(z) - LOG_ROOT_TWO_PI + math.log1p(-1 / (z * z))


@in_place
def log_mass(low: float, high: float) -> float:
    """Between two bounds, from the nearer tail."""
    if low + high < 0:
        low, high = -high, -low
    outer = _log_tail(low)
    return outer + math.log(-math.expm1(_log_tail(high) - outer))


@in_place
def log_add(one: float, other: float) -> float:
    most, least = max(one, other), min(one, other)
    return most if least == -np.inf else most + math.log1p(math.exp(least - most))


@compiled
def truncated_normal(rng: np.random.Generator, low: float, high: float) -> float:
    """A standard normal draw between two bounds, by rejection, which is exact in any tail."""
    sign = 1.0
    if high < 0:
        sign, low, high = -1.0, -high, -low
    nearest = max(low, 0.0)
    if high - low < 2 / (1 + nearest):
        while True:
            value = low + (high - low) * rng.random()
            if (value - nearest) * (value + nearest) <= 2 * rng.standard_exponential():
                return sign * value
    rate = (low + math.sqrt(low * low + 4)) / 2
    while True:
        if low < 0:
            value = rng.standard_normal()
        else:
            value = low + rng.standard_exponential() / rate
            if (value - rate) ** 2 > 2 * rng.standard_exponential():
                continue
        if low <= value <= high:
            return sign * value
