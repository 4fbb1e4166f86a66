"""A hierarchy's priors: as a table for its chain, as plain values for a result, and in words."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import Family, Link, Parameter, Prior, PriorTable, tabulate

#: A fixed value; or a family's name, its two parameters, and its bounds or None.
Plain = float | list[Any]


def half_normal(scale: float) -> Prior:
    return Prior(Family.NORMAL, 0.0, scale, lower=0.0)


def as_plain(prior: Prior | float) -> Plain:
    if not isinstance(prior, Prior):
        return float(prior)
    bounds = (end if math.isfinite(end) else None for end in (prior.lower, prior.upper))
    return [prior.family.name, prior.first, prior.second, *bounds]


def _from_plain(plain: Plain) -> Prior | float:
    if not isinstance(plain, list):
        return plain
    family, first, second, lower, upper = plain
    bounds = -math.inf if lower is None else lower, math.inf if upper is None else upper
    return Prior(Family[family], first, second, *bounds)


def prior_words(plain: Plain | None) -> str:
    """To follow "was", as in "was half-normal with scale 0.5"."""
    if plain is None:
        return "given a prior of our own [state it]"
    if not isinstance(prior := _from_plain(plain), Prior):
        return f"fixed at {prior:g}"
    if prior.family is Family.FLAT:
        return f"given a uniform prior from {prior.lower:g} to {prior.upper:g}"
    if prior.family is Family.LOGNORMAL:
        return f"given the prior LogNormal({prior.first:g}, {prior.second:g})"
    if prior.lower == prior.first:
        return f"given a half-normal prior of scale {prior.second:g}"
    return f"given the prior N({prior.first:g}, {prior.second:g}²)"


def hierarchy_table(
    mean: Sequence[Plain],
    tau: Sequence[Plain],
    correlation: Plain = 0.0,
    effect: Plain = 0.0,
    n_covariates: int = 0,
) -> tuple[PriorTable, Array]:
    """As `tabulate`, for theta as `hierarchy` lays it out. The first two are pairs."""
    parameters = [
        *(Parameter(f"mean {k}", Link.IDENTITY) for k in range(2)),
        *(Parameter(f"tau {k}", Link.LOG) for k in range(2)),
        Parameter("correlation", Link.IDENTITY),
        Parameter("effect", Link.IDENTITY, 2 * n_covariates),
    ]
    given = zip(parameters, map(_from_plain, (*mean, *tau, correlation, effect)), strict=True)
    table, theta = tabulate(parameters, {one.name: prior for one, prior in given})
    return table, np.where(np.isfinite(theta), theta, -1.0)  # a half-normal's centre has no log


def new_deviates(tau: Array) -> Array:
    """A new unit's two deviates in each draw. They are the same whenever these draws are read."""
    rng = np.random.default_rng(zlib.crc32(np.ascontiguousarray(tau, dtype=float).tobytes()))
    return rng.standard_normal(tau.shape)
