"""The priors that the kernels evaluate themselves.

A kernel holds its parameters in one vector, `theta`, each through a link. Whatever else a user's
model says about them reaches the kernel as a quadratic surrogate, which the step method corrects.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.numerics.jit import compiled, in_place


class Link(IntEnum):
    IDENTITY = 0
    LOG = 1
    LOGIT = 2

    def forward(self, value: Array | float) -> Array:
        if self is Link.IDENTITY:
            return np.asarray(value, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log(value) if self is Link.LOG else special.logit(value))

    def backward(self, linked: Array) -> Array:
        if self is Link.IDENTITY:
            return linked
        return np.asarray(np.exp(linked) if self is Link.LOG else special.expit(linked))


class Family(IntEnum):
    FLAT = 0
    RECIPROCAL = 1
    NORMAL = 2
    LOGNORMAL = 3
    BETA = 4
    GAMMA = 5
    #: Normal about zero with sd `second`, once standardised: see `Parameter.scaled_by`.
    SCALED_NORMAL = 6


@dataclass(frozen=True)
class Prior:
    family: Family
    first: float = 0.0
    second: float = 1.0
    lower: float = -math.inf
    upper: float = math.inf

    def centre(self, link: Link) -> float:
        """A typical value, from which chains are dispersed."""
        if math.isfinite(self.upper - self.lower) and self.family is not Family.NORMAL:
            return (self.lower + self.upper) / 2
        match self.family:
            case Family.NORMAL:
                return self.first
            case Family.LOGNORMAL:
                return math.exp(self.first)
            case Family.BETA:
                return self.first / (self.first + self.second)
            case Family.GAMMA:
                return self.first / self.second
        return self.lower + 1 if math.isfinite(self.lower) else float(link.backward(np.zeros(())))

    def draw(self, rng: np.random.Generator, size: int, scale: Array | float = 1.0) -> Array:
        """Draws from a proper prior. A scaled normal is drawn given its scale."""
        match self.family:
            case Family.NORMAL | Family.SCALED_NORMAL:
                sd = self.second * (
                    np.hypot(1, scale) if self.family is Family.SCALED_NORMAL else 1
                )
                low, high = (
                    special.ndtr((end - self.first) / sd) for end in (self.lower, self.upper)
                )
                return np.asarray(self.first + sd * special.ndtri(rng.uniform(low, high, size)))
            case Family.LOGNORMAL:
                return rng.lognormal(self.first, self.second, size)
            case Family.BETA:
                return rng.beta(self.first, self.second, size)
            case Family.GAMMA:
                return rng.gamma(self.first, 1 / self.second, size)
            case Family.RECIPROCAL if math.isfinite(self.upper):
                return np.exp(rng.uniform(math.log(self.lower), math.log(self.upper), size))
        raise NotImplementedError("An improper prior cannot be drawn from.")


@dataclass(frozen=True)
class CorrelatedPrior(Prior):
    """Flat in each entry, times a normal density about zero that ties the entries together.

    A kernel evaluates it in the surrogate's place, so only a chain with no remainder can take it.
    """

    precision: Array = field(kw_only=True, compare=False)


class Parameter(NamedTuple):
    """A model's declaration of one run of theta's entries."""

    name: str
    link: Link
    size: int = 1
    #: A parameter s of the same size, with a log link. Dividing by sqrt(1 + s²) standardises this
    #: one, which should leave the two nearly independent. Proposals work on that scale.
    scaled_by: str | None = None
    #: A parameter of the same size. The prior is cut off where the linked values sum to under 0.
    nonnegative_sum_with: str | None = None


NO_ENTRY = -1
_ENTRY = np.dtype(
    [
        *((name, np.int64) for name in ("link", "family", "scaled_by", "nonnegative_sum_with")),
        *((name, np.float64) for name in ("first", "second", "lower", "upper")),
    ],
    align=True,
)


class PriorTable(NamedTuple):
    """The priors, and the surrogate of a user's terms, in the form that compiled code reads."""

    free: Array  # the entries of theta that the kernel moves
    entries: Array  # a record for each: its Parameter's and Prior's fields, with indices for names
    centre: Array  # the surrogate is a quadratic about this point,
    slope: Array  # with this gradient
    curvature: Array  # and minus this Hessian
    standardised: Array  # one flag: whether the surrogate reads scaled entries standardised

    def scaled_pairs(self) -> list[tuple[int, int]]:
        """Each scaled entry, with the entry that holds the log of its scale."""
        scales = enumerate(self.entries["scaled_by"].tolist())
        return [(entry, scale) for entry, scale in scales if scale != NO_ENTRY]


def divisor(log_scale: Array) -> Array:
    """What standardises a scaled entry."""
    return np.asarray(np.hypot(1, np.exp(log_scale)))


def slices(parameters: Sequence[Parameter]) -> dict[str, slice]:
    """Where each parameter lies in theta."""
    ends = np.cumsum([parameter.size for parameter in parameters])
    return {
        parameter.name: slice(int(end) - parameter.size, int(end))
        for parameter, end in zip(parameters, ends, strict=True)
    }


def tabulate(
    parameters: Sequence[Parameter], priors: Mapping[str, Prior | float | Array]
) -> tuple[PriorTable, Array]:
    """The table and a central theta. A parameter given as numbers is held there."""
    entries, theta, free, places = [], [], [], slices(parameters)
    for name, link, size, *partners in parameters:
        given = priors[name]
        prior = given if isinstance(given, Prior) else Prior(Family.FLAT)
        numbers = (prior.first, prior.second, prior.lower, prior.upper)
        for i in range(size):
            indices = (places[other].start + i if other else NO_ENTRY for other in partners)
            entries.append((link, prior.family, *indices, *numbers))
        value = given.centre(link) if isinstance(given, Prior) else given
        theta += np.broadcast_to(link.forward(value), size).tolist()
        free += [given is prior] * size
    records, size = np.array(entries, dtype=_ENTRY), len(theta)
    if (records["scaled_by"][records["family"] == Family.SCALED_NORMAL] == NO_ENTRY).any():
        raise ValueError("A scaled normal prior needs a parameter that declares scaled_by.")
    table = PriorTable(
        free=np.flatnonzero(free),
        entries=records,
        centre=np.zeros(size),
        slope=np.zeros(size),
        curvature=np.zeros((size, size)),
        standardised=np.zeros(1, dtype=bool),
    )
    for name, where in places.items():
        if isinstance(correlated := priors[name], CorrelatedPrior):
            table.curvature[where, where] = correlated.precision
    return table, np.array(theta)


@in_place
def softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x)))


@in_place
def logistic(x: float) -> float:
    return 1 / (1 + math.exp(-x))


@in_place
def _divisor(theta: Array, scaled_by: int) -> float:
    return 1.0 if scaled_by == NO_ENTRY else math.hypot(1, math.exp(theta[scaled_by]))


@compiled
def log_prior(theta: Array, priors: PriorTable, gradient: Array) -> float:
    """Log density of theta's free entries, surrogate included. Overwrites `gradient`."""
    total = 0.0
    for j in range(theta.size):
        gradient[j] = 0.0
    for j in priors.free:
        linked, entry = theta[j], priors.entries[j]
        link, family = entry["link"], entry["family"]
        first, second = entry["first"], entry["second"]
        value, stretch = linked, 1.0
        if link == Link.LOG.value:
            value = stretch = math.exp(linked)
            total += linked
            gradient[j] += 1
        elif link == Link.LOGIT.value:
            value = logistic(linked)
            stretch = value * (1 - value)
            total += linked - 2 * softplus(linked)
            gradient[j] += 1 - 2 * value

        if not entry["lower"] < value < entry["upper"] and link != Link.LOGIT.value:
            total = -np.inf
        if family == Family.RECIPROCAL.value:
            total -= linked
            gradient[j] -= 1
        elif family == Family.NORMAL.value:
            deviate = (value - first) / second
            total -= 0.5 * deviate * deviate
            gradient[j] -= deviate / second * stretch
        elif family == Family.LOGNORMAL.value:
            deviate = (linked - first) / second
            total -= 0.5 * deviate * deviate + linked
            gradient[j] -= deviate / second + 1
        elif family == Family.BETA.value:
            total -= (first - 1) * softplus(-linked) + (second - 1) * softplus(linked)
            gradient[j] += (first - 1) * (1 - value) - (second - 1) * value
        elif family == Family.GAMMA.value and value > 0:
            total += (first - 1) * math.log(value) - second * value
            gradient[j] += ((first - 1) / value - second) * stretch
        elif family == Family.SCALED_NORMAL.value:
            spread = 1 + math.exp(2 * theta[entry["scaled_by"]])
            square = value * value / (second * second * spread)
            total -= 0.5 * (square + math.log(spread))
            gradient[j] -= value / (second * second * spread)
            gradient[entry["scaled_by"]] += (square - 1) * (spread - 1) / spread

    for j in range(theta.size):
        other = priors.entries[j]["nonnegative_sum_with"]
        if other != NO_ENTRY and theta[j] + theta[other] < 0:
            total = -np.inf

    standardised = priors.standardised[0]
    for j in priors.free:
        pull = 0.0
        for k in priors.free:
            if priors.curvature[j, k] != 0:
                scale = _divisor(theta, priors.entries[k]["scaled_by"]) if standardised else 1.0
                pull += priors.curvature[j, k] * (theta[k] / scale - priors.centre[k])
        scaled_by = priors.entries[j]["scaled_by"]
        scale = _divisor(theta, scaled_by) if standardised else 1.0
        place, slope = theta[j] / scale, priors.slope[j] - pull
        total += (slope + 0.5 * pull) * (place - priors.centre[j])
        gradient[j] += slope / scale
        if scaled_by != NO_ENTRY:
            gradient[scaled_by] -= slope * place * (1 - 1 / (scale * scale))
    return total
