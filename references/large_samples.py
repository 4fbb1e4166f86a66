"""The sampler's savings in large samples, forced on small ones or set against exact sums."""

from collections.abc import Iterator
from contextlib import contextmanager

import numba
import numpy as np
from scipy import special

from references import joint
from references.calibration import DRAWS, THIN
from references.shapes import unverified
from roc_models.binormal import probit_area
from roc_models.data.sample import Sample
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.models.binormal.sampler.chain import BinormalChain
from roc_models.models.binormal.sampler.independent.summed import TOLERANCE, add_unverified
from roc_models.models.rank.description import RANK, VERIFICATION
from roc_models.results.description import Spec

KINDS = ("continuous", "small ties", "floor and block", "unverified", "unverified, with ties")
SUBJECTS = 100


@contextmanager
def refreshing(allowance: float) -> Iterator[None]:
    """Chains refresh about this many subjects of each segment a cycle, whatever tuning finds."""
    before = BinormalChain.allowance, BinormalChain.guarded
    BinormalChain.allowance, BinormalChain.guarded = allowance, False
    try:
        yield
    finally:
        BinormalChain.allowance, BinormalChain.guarded = before


def ranks(kind: str, _: None, rng: np.random.Generator) -> list[int]:
    """As in `calibration`, with each segment of n subjects refreshed once in n cycles."""
    sigma = KERNEL_DEFAULT["sigma"].draw(rng, 1)[0]
    mu, share = KERNEL_DEFAULT["mu"].draw(rng, 1, sigma)[0], rng.random()
    case = rng.random(SUBJECTS) < share
    latent = rng.normal(mu * case, np.where(case, sigma, 1.0))
    rank, status = np.argsort(np.argsort(latent)), case.astype(np.int8)
    score = rank // 4 * 4 if "ties" in kind else rank
    if kind in ("floor and block", "unverified, with ties"):
        score = np.where(rank < 24, 0, np.where((rank >= 52) & (rank < 72), 52, score))
    if "unverified" in kind:
        status[(rank < 70) & (rank % 2 == 0)] = -1
    _, (chain,) = RANK.chains(Spec([Sample(score.astype(float), status)], dict(KERNEL_DEFAULT)), 1)
    cut = np.searchsorted(chain.watched, 80)
    with refreshing(1):
        chain.warm_up(rng, 63)
    assert chain.longest_wait > 1 or chain.structure.jump_every
    cuts = np.empty((DRAWS * THIN, chain.watched.size))
    draws = chain.advance(rng, DRAWS * THIN, latent=cuts)[:, [MU, LOG_SIGMA, PREVALENCE]]
    truth = [mu, np.log(sigma), special.logit(share), np.sort(latent)[chain.watched[cut]]]
    both = np.vstack([truth, np.column_stack([draws, cuts[:, cut]])[THIN - 1 :: THIN]])
    b = np.exp(-both[:, LOG_SIGMA])
    watched = np.column_stack([both, probit_area(both[:, MU] * b, b)])
    return [int(count) for count in (watched[1:] < watched[0]).sum(axis=0)]


def correlated_ranks(_: None, rng: np.random.Generator) -> list[int]:
    """Of three markers, whose segments wait two cycles for each subject of the longest."""
    with refreshing(1 / 2):
        return joint.ranks("continuous", None, rng, thin=24)


@numba.njit
def _by_kernel(theta, segments, summed):
    scratch = np.zeros(theta.size), np.zeros(segments.knots.size + 1)
    return add_unverified(theta, segments.knots, segments, summed, *scratch)


def node_error(size: int, _: None, rng: np.random.Generator) -> list[float]:
    """The worst error of the unverified subjects' log density over 20 draws, and its bound."""
    spec = VERIFICATION.specify(*unverified(size))
    _, (chain,) = VERIFICATION.chains(spec, 1)
    chain.watched, latent, errors = chain.watched[:0], np.empty((1, size)), []
    chain.warm_up(rng, 42)
    for _ in range(20):
        (theta,) = chain.advance(rng, 1, latent=latent)
        values = latent[0, spec.sample.status < 0]
        deviates = (values - theta[MU]) * np.exp(-theta[LOG_SIGMA])
        log_odds = theta[PREVALENCE] - theta[LOG_SIGMA] + (values**2 - deviates**2) / 2
        exact = np.logaddexp(0, log_odds).sum()
        errors.append(
            abs(_by_kernel(theta, chain.target.segments, chain.target.model.summed) - exact)
        )
    return [float(max(errors)), TOLERANCE * chain.target.segments.knots.size]
