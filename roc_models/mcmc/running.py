"""Runs a model's own chains until they have converged, with no PyMC."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.convergence import LEAST_ESS, MOST_R_HAT, split_mixing
from roc_models.mcmc.prior_choice import AreaPrior
from roc_models.mcmc.priors import Parameter, Prior, slices

CHAINS = 2
_MOST_ROUNDS = 12


class Run(NamedTuple):
    theta: Array  # by chain and draw
    watched: Array  # the latent values that were asked for
    ess: float
    r_hat: float
    converged: bool


def require_bare(priors: Mapping[str, Any]) -> None:
    """Refuse the priors that the chains cannot evaluate by themselves."""
    if foreign := [key for key, one in priors.items() if not isinstance(one, Prior | numbers.Real)]:
        foreign = ["auc" if isinstance(priors[key], AreaPrior) else key for key in foreign]
        raise InputError(
            f"The prior for {listed(foreign)} needs PyMC. Pass functools.partial(rm.fit, ...) as "
            "the estimator instead."
        )


def run_chains(
    chains: Sequence[Chain],
    rng: np.random.Generator,
    tune: int,
    draws: int,
    judged: Callable[[Array], Iterable[Array]],
) -> Run:
    """From dispersed starts, until what is `judged` of theta has an ESS of `draws`."""
    most_r_hat = 1 + (MOST_R_HAT - 1) * max(LEAST_ESS / draws, 1)  # fewer draws make it noisier

    def advance(chain: Chain, count: int, tune: int | None = None) -> Array:
        if tune is not None:
            chain.warm_up(rng, tune)
        watched = np.empty((count, chain.watched.size))
        return np.hstack([chain.advance(rng, count, latent=watched), watched])

    size, drawn = chains[0].theta.size, np.stack([advance(one, draws, tune) for one in chains])
    for rounds in range(1, _MOST_ROUNDS + 1):
        moving = [split_mixing(one) for one in judged(drawn[..., :size]) if np.ptp(one)]
        ess, r_hat = np.array(moving or [(np.inf, 1.0)]).T
        converged = bool(ess.min() >= draws and r_hat.max() <= most_r_hat)
        if converged or rounds == _MOST_ROUNDS:
            break
        drawn = np.hstack([drawn, np.stack([advance(one, draws // 2) for one in chains])])
    return Run(
        drawn[..., :size], drawn[..., size:], float(ess.min()), float(r_hat.max()), converged
    )


def named_draws(parameters: Sequence[Parameter], theta: Array) -> dict[str, Array]:
    """Each parameter's draws on its own scale, with a last axis of its entries."""
    places = slices(parameters)
    return {one.name: one.link.backward(theta[..., places[one.name]]) for one in parameters}
