"""The Bayesian bootstrap's weights, as a function of a draw's seed and a unit's number.

A result saves only the seeds, so these functions are part of the saved format and must not change.
They rest on the SplitMix64 generator of Steele, Lea and Flood (2014), which needs no state.
"""

import math

import numpy as np

from roc_models._types import Array
from roc_models.models.bootstrap.units import Units
from roc_models.numerics.jit import compiled, helper, vector_helper

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.int64)
_LOG_TWO = math.log(2)
# The unit that is not picked keeps a trace, so that a class with no picked unit still has a curve.
_TRACE = 1e-100
_SPARE = 2**60


@helper
def _mixed(seed: int | np.uint64, number: int) -> np.uint64:
    bits = np.uint64(seed) + np.uint64(number + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@vector_helper
def fill_exponentials(seed: int, subjects: Array, out: Array) -> None:
    """Standard exponential draws. The logarithm is written out so that the loop vectorises."""
    for i in range(subjects.size):  # a loop of its own is quicker than one long chain of steps
        out[i] = np.int64((_mixed(seed, subjects[i]) >> np.uint64(11)) | np.uint64(1))
    for i in range(subjects.size):
        odd = np.float64(out[i]).view(np.int64)
        power = (odd - _ROOT_HALF_BITS) >> 52
        near_one = np.int64(odd - (power << 52)).view(np.float64)
        ratio = (near_one - 1) / (near_one + 1)
        square, series = ratio * ratio, 1 / 17
        for term in (1 / 15, 1 / 13, 1 / 11, 1 / 9, 1 / 7, 1 / 5, 1 / 3, 1.0):
            series = series * square + term
        out[i] = np.int32(53 - power) * _LOG_TWO - 2 * ratio * series


@helper
def _uniform(stream: np.uint64, number: int) -> float:
    return float(np.int64((_mixed(stream, number) >> np.uint64(11)) | np.uint64(1))) * 2.0**-53


@helper
def _gamma(stream: np.uint64, shape: float) -> float:
    """By Marsaglia and Tsang's (2000) rejection, which takes the same time at any shape."""
    d, factor = shape - 1 / 3, 1.0
    if shape < 1:
        d, factor = d + 1, _uniform(stream, 0) ** (1 / shape)
    used = 0
    while True:
        radius = math.sqrt(-2 * math.log(_uniform(stream, used + 1)))
        normal = radius * math.cos(2 * math.pi * _uniform(stream, used + 2))
        step, chance = normal / math.sqrt(9 * d), _uniform(stream, used + 3)
        used += 3
        if step > -1 and (
            chance < 1 - 0.0331 * normal**4
            or math.log(chance)
            < normal**2 / 2 + d * (3 * math.log1p(step) - step * (3 + step * (3 + step)))
        ):
            return factor * d * (1 + step) ** 3


@helper
def fill_units(seed: int, units: Units, out: Array) -> None:
    """Gamma draws, scaled so that each stratum's add up to its size."""
    numbers, shapes, edges, sizes = units
    fill_exponentials(seed, numbers, out)
    for unit in range(shapes.size):
        if shapes[unit] != 1 and shapes[unit] != 0:
            out[unit] = _gamma(_mixed(seed, unit), shapes[unit])
    for stratum in range(sizes.size):
        start, stop = edges[stratum], edges[stratum + 1]
        if stop - start == 2 and shapes[start] == 0:
            out[start + int(out[start] > out[start + 1])] *= _TRACE
        total = 0.0
        for unit in range(start, stop):
            total += out[unit]
        for unit in range(start, stop):
            out[unit] *= sizes[stratum] / total


@compiled
def fill_rows(seeds: Array, units: Units, unit: Array, scales: Array, out: Array) -> None:
    """Each draw's weight of each row, which is its unit's times its own scale."""
    drawn = np.empty(units.shapes.size)
    for draw in range(seeds.size):
        own = out[draw]
        if drawn.size:
            fill_units(seeds[draw], units, drawn)
            for i in range(unit.size):
                own[i] = drawn[unit[i]]
        else:
            fill_exponentials(seeds[draw], unit, own)
        for i in range(unit.size):
            own[i] *= scales[i]


def spare_uniforms(seeds: Array, count: int, stream: int) -> Array:
    """Further random numbers for each draw, from units that no sample has."""
    out = np.empty((seeds.size, count))
    unit = _SPARE + stream * count + np.arange(count)
    fill_rows(np.array(seeds, dtype=np.int64), Units(), unit, np.ones(count), out)
    return np.asarray(np.exp(-out).clip(1e-15, 1 - 1e-15))
