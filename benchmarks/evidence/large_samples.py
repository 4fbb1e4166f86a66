"""The rank sampler's savings in large samples, against the chain that makes none of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numba
import numpy as np
from scipy import special

import roc_models as rm
from benchmarks.evidence.calibration import DRAWS, THIN, p_value
from benchmarks.evidence.page import Page, rate
from benchmarks.measure import binormal, quieten, unverified
from roc_models.binormal import area, curve, probit_area
from roc_models.data.sample import Sample
from roc_models.mcmc.convergence import quick_mixing
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.models.binormal.sampler.chain import BinormalChain
from roc_models.models.binormal.sampler.independent.summed import TOLERANCE, add_unverified
from roc_models.models.rank.description import RANK, VERIFICATION
from roc_models.results.description import Spec

QUANTITIES = ("a", "b", "AUC", "Threshold at 90%", "Threshold at 99.9%", "Sensitivity at 99.9%")
KINDS = ("continuous", "small ties", "floor and block", "unverified", "unverified, with ties")
SUBJECTS, SIZE = 100, 100_000


@contextmanager
def refreshing(allowance: float) -> Iterator[None]:
    """Chains refresh about this many subjects of each segment a cycle, whatever tuning finds."""
    before = BinormalChain.allowance, BinormalChain.guarded
    BinormalChain.allowance, BinormalChain.guarded = allowance, False
    try:
        yield
    finally:
        BinormalChain.allowance, BinormalChain.guarded = before


def _quantities(data: tuple[np.ndarray, np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    result = rm.fit(*data, tune=100, random_seed=rng, cores=1, progressbar=False)
    usual, far = (rm.operating_point(result, specificity=one) for one in (0.9, 0.999))
    found = [result.posterior[name] for name in ("a", "b", "auc")]
    return [
        one.values for one in (*found, usual["threshold"], far["threshold"], far["sensitivity"])
    ]


def against_full_refresh(size: int, partly: bool, _: None, rng: np.random.Generator) -> list:
    """For each quantity: the means' difference in Monte Carlo errors, and the ratio of the sds."""
    quieten()
    data = unverified(size) if partly else binormal(size)
    ours = _quantities(data, rng)
    with refreshing(np.inf):
        full = _quantities(data, rng)
    rows = []
    for pair in zip(ours, full, strict=True):
        error = np.hypot(*(one.std() / np.sqrt(quick_mixing(one)[0]) for one in pair))
        rows.append([(pair[0].mean() - pair[1].mean()) / error, pair[0].std() / pair[1].std()])
    return np.array(rows).tolist()


def covers(_: None, rng: np.random.Generator) -> list[bool]:
    mu, sigma, label = 1.38, 1.3, np.arange(SIZE, dtype=np.int8) % 2
    score = rng.normal(mu * label, np.where(label, sigma, 1.0))
    fitted = RANK.run(RANK.specify(score, label), rng, 100).fitted
    a, b = np.append(mu / sigma, fitted.draws("a")), np.append(1 / sigma, fitted.draws("b"))
    usual, far = (
        np.append(-special.ndtri(fpr), fitted.curves[0].at_fpr(fpr)[0]) for fpr in (0.1, 0.001)
    )
    found = (a, b, area(a, b), usual, far, curve(a, b, 0.001))
    return [bool(abs(one[0] - one[1:].mean()) < 1.96 * one[1:].std()) for one in found]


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


def write(page: Page) -> None:
    page.text("""
        ## The rank sampler in large samples

        In a large sample the sampler [refreshes its long segments in
        turn](mathematics.md#the-samplers). Here `rm.fit` is set against the same chain with every
        segment refreshed in every cycle, at 4,000 draws each. A cell gives the difference of the
        means in Monte Carlo errors, and then the ratio of the standard deviations, whose own error
        is about 0.02. Percentages are specificities.
    """)
    rows = []
    for size, partly in ((SIZE, False), (10 * SIZE, False), (SIZE, True)):
        name = f"{size:,}" + ", 64% unverified" * partly
        (found,) = page.repeat(
            f"full refresh {name}", partial(against_full_refresh, size, partly), 1
        )
        rows.append((name, *(f"{shift:+.1f}; {ratio:.3f}" for shift, ratio in found)))
    page.table(("Subjects", *QUANTITIES), rows)

    found = page.repeat("coverage at 100,000", covers, 500)
    page.text(f"""
        Coverage of the posterior mean ± 1.96 standard deviations, in {len(found)} samples of
        {SIZE:,} subjects. Each has two chains from dispersed starts, with 42 draws of tuning.
    """)
    page.table(QUANTITIES, [[rate(column) for column in zip(*found, strict=True)]])

    page.text(f"""
        Simulation-based calibration with {SUBJECTS} subjects, where a segment of n subjects is
        forced to wait n cycles for its turn. The p-value covers each parameter, the AUC and one
        latent value.
    """)
    rows = []
    for kind in KINDS:
        found = page.repeat(f"calibration in turns {kind}", partial(ranks, kind), 200)
        inside = rate([5 <= one[-1] < 45 for one in found])
        rows.append((kind, len(found), inside, f"{p_value(found):.2g}"))
    page.table(("Data", "Samples", "AUC within its 80% interval", "p"), rows)

    page.text("""
        The sum over the unverified subjects at six nodes a segment, against the sum over each of
        them: the largest error in the whole log density over 20 draws, with 64% unverified.
    """)
    rows = []
    for size in (1000, SIZE):
        ((error, bound),) = page.repeat(f"nodes {size}", partial(node_error, size), 1)
        rows.append((f"{size:,}", f"{error:.0e}", f"{bound:.0e}"))
    page.table(("Subjects", "Error", "Guaranteed bound"), rows)
