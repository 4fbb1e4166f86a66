"""The increasing functions of which the Bernstein model's transformation is a positive sum.

Its slope is a sum of B-splines on [0, 1], which with no knots are the Bernstein polynomials. They
are scaled so that equal increments give a straight line, which rises by their sum. Beyond [0, 1]
each function goes on in a straight line, so that the density integrates to 1.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from roc_models._types import Array


class Basis(NamedTuple):
    degree: int
    knots: tuple[float, ...] = ()  # rising, and inside (0, 1)

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Basis":
        return cls(settings["degree"], tuple(settings.get("knots", ())))

    @property
    def size(self) -> int:
        """The number of increments."""
        return self.degree + len(self.knots)

    @property
    def words(self) -> str:
        if not self.knots:
            return f"polynomial of degree {self.degree}"
        count = len(self.knots)
        return f"spline of degree {self.degree} with {count} knot{'s' * (count > 1)}"

    def at(self, place: Any) -> tuple[Any, Any]:
        """What each increment adds to the transformation, and to its slope, along a new last axis.

        `place` may be symbolic.
        """
        place, degree = place[..., None], self.degree
        inside, values, slopes = place.clip(0, 1), 0, 0
        for low, high, piece in _pieces(self):
            local = ((inside - low) / (high - low)).clip(0, 1)
            integral = np.tri(degree + 1, degree, -1) @ piece * ((high - low) / degree)
            values = values + _polynomials(local, degree) @ integral
            own = (inside >= low) * (inside < (high if high < 1 else np.inf))
            slopes = slopes + own * (_polynomials(local, degree - 1) @ piece)
        return values + (place - inside) * slopes, slopes

    def highest(self, intercept: Array, increments: Array) -> Array:
        """The transformation at 1. Increments run along their last axis."""
        return np.asarray(intercept + increments @ self.at(np.ones(()))[0])

    def places_of(self, latent: Array, intercept: Array, increments: Array) -> Array:
        """The inverse of the transformation, by bisection."""
        low, high = np.zeros(np.shape(latent)), np.ones(np.shape(latent))
        for _ in range(40):
            middle = (low + high) / 2
            under = intercept + np.sum(self.at(middle)[0] * increments, axis=-1) < latent
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        before = np.minimum(latent - intercept, 0) / increments[..., 0]
        beyond = np.maximum(latent - self.highest(intercept, increments), 0) / increments[..., -1]
        return np.asarray((low + high) / 2 + (before + beyond) / self.size)


@functools.lru_cache(16)
def _pieces(basis: Basis) -> list[tuple[float, float, Array]]:
    """Each span between knots, and the Bernstein coefficients of every increment's slope on it."""
    degree, knots = basis
    if not knots:
        return [(0.0, 1.0, degree * np.eye(degree))]
    from scipy.interpolate import BSpline  # which takes long to import

    splines = BSpline([*[0.0] * degree, *knots, *[1.0] * degree], np.eye(basis.size), degree - 1)
    points = (1 - np.cos(np.pi * (np.arange(degree) + 0.5) / degree)) / 2
    local, pieces = _polynomials(points[:, None], degree - 1), []
    for low, high in zip((0.0, *knots), (*knots, 1.0), strict=True):
        slopes = basis.size * splines(low + points * (high - low))
        pieces.append((low, high, np.linalg.solve(local, slopes).clip(0)))
    return pieces


def _polynomials(inside: Any, degree: int) -> Any:
    powers = np.arange(degree + 1)
    ways = np.array([math.comb(degree, power) for power in powers], dtype=float)
    return inside**powers * (1 - inside) ** (degree - powers) * ways
