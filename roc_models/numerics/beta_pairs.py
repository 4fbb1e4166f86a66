"""Ratios and differences of two independent beta variables, by quadrature and with no draws."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array

_STEPS = 8  # of false position, on a scale where the function is nearly straight
_FEW = 6  # hits or misses, under which a beta's distribution function has a corner at its end


class _Rule(NamedTuple):
    """A quadrature over the quantiles of a distribution."""

    levels: Array
    weights: Array


def _normal_rule(deviates: Array, weights: Array) -> _Rule:
    return _Rule(special.ndtr(deviates.clip(-7, 7))[:, None], weights / weights.sum())


_GAUSS = _normal_rule(*special.roots_hermitenorm(24))
_EVEN = np.linspace(-5, 5, 201)
_FINE = _normal_rule(_EVEN, np.exp(-(_EVEN**2) / 2))


class Share(NamedTuple):
    """Beta(hits, misses), for each entry of two flat arrays. With no hit it is exactly 0."""

    hits: Array
    misses: Array

    @property
    def mean(self) -> Array:
        return np.asarray(self.hits / (self.hits + self.misses))

    @property
    def variance(self) -> Array:
        return np.asarray(self.mean * (1 - self.mean) / (self.hits + self.misses + 1))

    def rest(self) -> "Share":
        return Share(self.misses, self.hits)

    def quantile(self, level: float | Array) -> Array:
        certain = (self.hits == 0) | (self.misses == 0)
        return np.where(certain, self.mean, special.betaincinv(self.hits, self.misses, level))

    def take(self, chosen: Array) -> "Share":
        return Share(self.hits[chosen], self.misses[chosen])


def mean_of(function: Callable[[Array, Array], Array], one: Share, other: Share) -> Array:
    ones, others = (share.quantile(_GAUSS.levels) for share in (one, other))
    return np.asarray(_GAUSS.weights @ [_GAUSS.weights @ function(node, others) for node in ones])


def difference_quantile(one: Share, other: Share, level: float) -> Array:
    return _gap_quantile(one, other, level, np.asarray, np.asarray, one.variance >= other.variance)


def ratio_quantile(one: Share, other: Share, level: float) -> Array:
    """It is infinite if only the denominator is exactly 0, and NaN if both are."""
    with np.errstate(divide="ignore", invalid="ignore"):
        wider = one.variance * other.mean**2 >= other.variance * one.mean**2
        return np.asarray(np.exp(_gap_quantile(one, other, level, np.log, np.exp, wider)))


def _gap_quantile(
    one: Share,
    other: Share,
    level: float,
    scale: Callable[[Array], Array],
    unscale: Callable[[Array], Array],
    first_is_wider: Array,
) -> Array:
    """Of scale(one) - scale(other). The sum over nodes is smooth if they are the narrower's."""
    found = scale(one.quantile(level)) - scale(other.quantile(1 - level))  # if either is certain
    varies = (one.variance > 0) & (other.variance > 0)
    for chosen, wide, narrow, sign in (
        (varies & first_is_wider, one, other, 1),
        (varies & ~first_is_wider, other, one, -1),
    ):
        own, cornered = level if sign > 0 else 1 - level, np.minimum(*wide) < _FEW
        for part, rule in ((chosen & cornered, _FINE), (chosen & ~cornered, _GAUSS)):
            shares = wide.take(part), narrow.take(part)
            found[part] = sign * _solve(*shares, own, scale, unscale, rule)
    return np.asarray(found)


def _solve(
    wide: Share,
    narrow: Share,
    level: float,
    scale: Callable[[Array], Array],
    unscale: Callable[[Array], Array],
    rule: _Rule,
) -> Array:
    nodes = scale(narrow.quantile(rule.levels))

    def excess(gap: Array) -> Array:
        chance = rule.weights @ special.betainc(*wide, unscale(nodes + gap).clip(0, 1))
        return np.asarray(special.ndtri(chance.clip(1e-15, 1 - 1e-15)) - special.ndtri(level))

    # By independence, these two bracket the root.
    low, high = (
        scale(wide.quantile(own)) - scale(narrow.quantile(1 - own))
        for own in (1 - np.sqrt(1 - level), np.sqrt(level))
    )
    at_low, at_high = excess(low), excess(high)
    for _ in range(_STEPS):  # the Illinois rule, with the newest guess in `high`
        rise = at_high - at_low
        guess = high - at_high * (high - low) / np.where(rise == 0, np.inf, rise)
        at_guess = excess(guess)
        crossed = at_guess * at_high < 0
        low, at_low = np.where(crossed, high, low), np.where(crossed, at_high, at_low / 2)
        high, at_high = guess, at_guess
    return np.asarray(high)
