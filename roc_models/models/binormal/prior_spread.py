"""What the prior leaves open, so that a result can say what the data added."""

import contextlib
import functools
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from roc_models._threads import pytensor_alone
from roc_models._types import Array
from roc_models.mcmc.prior_choice import AreaPrior
from roc_models.mcmc.priors import Prior

_DRAWS = 2000
Summary = Callable[..., float | None]


def prior_summary(summarise: Summary, **priors: Any) -> float | None:
    """A summary of joint draws, if there are any. One that depends on sigma comes after it."""
    if isinstance(area := priors.get("mu"), AreaPrior):
        return prior_summary(_through_area(summarise), **{**priors, "mu": area.given})
    # An improper prior has no draws, and an unusable one is refused when it is added.
    with contextlib.suppress(NotImplementedError, TypeError, ValueError):
        if all(isinstance(one, Prior | numbers.Real) for one in priors.values()):
            return _without_pymc(summarise, *priors.items())
        rng = np.random.default_rng(0)
        return summarise(*_draw(_drawn_by_pymc(priors, rng), rng, _DRAWS))
    return None


@functools.cache
def _through_area(summarise: Summary) -> Summary:
    def of_area(sigma: Array, area: Array) -> float | None:
        inside = area.clip(1e-15, 1 - 1e-15)
        return summarise(sigma, np.hypot(1, sigma) * special.ndtri(inside))

    return of_area


@functools.lru_cache  # a simulation asks for every sample
def _without_pymc(summarise: Summary, *priors: tuple[str, Any]) -> float | None:
    return summarise(*_draw(dict(priors), np.random.default_rng(0), 10 * _DRAWS))


def _draw(priors: dict[str, Any], rng: np.random.Generator, size: int) -> list[Array]:
    for name, prior in priors.items():
        if isinstance(prior, Prior):
            priors[name] = prior.draw(rng, size, priors.get("sigma", 1))
    return [np.asarray(one, dtype=float) for one in priors.values()]


def _drawn_by_pymc(priors: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """With draws in place of PyMC's own priors."""
    import pymc as pm

    from roc_models.graph.preliz import from_preliz

    with pm.Model(model=None):
        given = {
            name: prior.create_variable(name)
            if hasattr(prior, "create_variable")
            else from_preliz(name, prior)
            for name, prior in priors.items()
        }
    if symbolic := {name: one for name, one in given.items() if hasattr(one, "owner")}:
        with pytensor_alone():
            drawn = pm.draw(list(symbolic.values()), _DRAWS, random_seed=rng, mode="FAST_COMPILE")
        given.update(zip(symbolic, drawn, strict=True))
    return given
