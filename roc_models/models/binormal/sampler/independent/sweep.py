"""The single-site sweep of Gu and Ghosal (2009)."""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Chain, Remainder
from roc_models.mcmc.priors import PriorTable, log_prior, softplus
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.subjects import (
    Ordering,
    Subjects,
    draw_classes,
    swap_ties,
)
from roc_models.models.binormal.sampler.labels import CASE, CONTROL
from roc_models.numerics.jit import compiled
from roc_models.numerics.normal import truncated_normal


@compiled
def _sweep(
    rng: np.random.Generator, theta: Array, subjects: Subjects, ordering: Ordering, counts: Array
) -> None:
    """Gibbs steps: the full conditional of a latent value is a normal between its neighbours."""
    latent, sigma = ordering.latent, math.exp(theta[LOG_SIGMA])
    draw_classes(rng, theta, subjects, ordering, 0, latent.size, counts)
    swap_ties(rng, theta, subjects.ties, ordering, None, None)
    for rank in range(latent.size):
        mean, sd = (theta[MU], sigma) if ordering.is_case[rank] else (0.0, 1.0)
        low = latent[rank - 1] if rank else -np.inf
        high = latent[rank + 1] if rank + 1 < latent.size else np.inf
        value = mean + sd * truncated_normal(rng, (low - mean) / sd, (high - mean) / sd)
        if low < value < high:  # rounding may land on a neighbour
            latent[rank] = value


@compiled
def _update(
    rng: np.random.Generator,
    theta: Array,
    index: int,
    priors: PriorTable,
    ordering: Ordering,
    counts: Array,
) -> float:
    """Propose one parameter from its conjugate conditional, and test it against the prior.

    The likelihood cancels from the Metropolis-Hastings ratio, so the test leaves the parameter's
    full conditional invariant. Under the published prior every proposal is accepted.
    """
    cases = total = square = 0.0
    for rank in range(ordering.latent.size):
        if ordering.is_case[rank]:
            cases += 1
            total += ordering.latent[rank]
            square += (ordering.latent[rank] - theta[MU]) ** 2
    trial, gradient = theta.copy(), np.empty(theta.size)
    log_ratio = 0.0
    if index == PREVALENCE:
        hits, misses = 1 + counts[CASE].sum(), 1 + counts[CONTROL].sum()
        trial[index] = math.log(rng.standard_gamma(hits) / rng.standard_gamma(misses))
        log_ratio = (
            theta[index] - trial[index] + 2 * (softplus(trial[index]) - softplus(theta[index]))
        )
    elif cases == 0:
        trial[index] += rng.standard_normal()
    elif index == MU:
        trial[MU] = total / cases + rng.standard_normal() * math.exp(theta[LOG_SIGMA]) / cases**0.5
    else:
        trial[LOG_SIGMA] = 0.5 * math.log(square / 2 / rng.standard_gamma(cases / 2))
    log_ratio += log_prior(trial, priors, gradient) - log_prior(theta, priors, gradient)
    if log_ratio > -rng.standard_exponential():
        theta[index] = trial[index]
        return 1.0
    return 0.0


class SweepChain(Chain):
    """Draws each latent value between its neighbours, then each parameter given them all."""

    def __init__(self, ranking: Ranking, priors: PriorTable, theta: Array) -> None:
        super().__init__(priors, theta)
        self.ranking = ranking
        self._counts = ranking.class_counts.copy()

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        order, known = self.ranking.order, self.ranking.subjects.known
        if latent is None:
            subject = np.arange(order.size)
            values = self.ranking.quantiles(self.theta, subject)
        else:
            subject = np.argsort(latent[order], kind="stable")
            values = latent[order[subject]]
        self._ordering = Ordering(values, subject, (known[subject] == CASE).astype(np.uint8))

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        theta, subjects, ordering = self.theta, self.ranking.subjects, self._ordering
        for draw in range(len(out)):
            _sweep(rng, theta, subjects, ordering, self._counts)
            rates = [self._update(rng, int(index), remainder) for index in self.priors.free]
            self.acceptance = sum(rates) / max(len(rates), 1)
            out[draw] = theta
            if latent.size and self.watched.size:
                latent[draw] = ordering.latent[self.watched]
            elif latent.size:
                latent[draw, self.ranking.order[ordering.subject]] = ordering.latent

    def _update(self, rng: np.random.Generator, index: int, remainder: Remainder | None) -> float:
        return self._delayed_accept(
            rng,
            remainder,
            lambda: _update(rng, self.theta, index, self.priors, self._ordering, self._counts),
            [self.theta],
        )
