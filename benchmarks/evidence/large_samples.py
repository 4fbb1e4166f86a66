"""The rank sampler's savings in large samples, against the chain that makes none of them."""

from functools import partial

import numpy as np
from scipy import special

import roc_models as rm
from benchmarks.evidence.page import Page, rate
from benchmarks.measure import quieten
from references.calibration import p_value
from references.large_samples import (
    KINDS,
    SUBJECTS,
    correlated_ranks,
    node_error,
    ranks,
    refreshing,
)
from references.mixed_studies import call_for, study
from references.shapes import binormal, unverified
from roc_models.binormal import area, curve
from roc_models.mcmc.convergence import split_mixing
from roc_models.models import describe
from roc_models.models.rank.description import RANK

SIZE, MIX_SIZE = 100_000, 20_000
MIXES = (("covariates",), ("markers",), ("markers", "covariates", "clusters"))
QUANTITIES = ("a", "b", "AUC", "Threshold at 90%", "Threshold at 99.9%", "Sensitivity at 99.9%")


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
        error = np.hypot(*(one.std() / np.sqrt(split_mixing(one)[0]) for one in pair))
        rows.append([(pair[0].mean() - pair[1].mean()) / error, pair[0].std() / pair[1].std()])
    return np.array(rows).tolist()


def mix_against_full_refresh(features: tuple[str, ...], _: None, rng: np.random.Generator) -> list:
    """The same two figures at their worst, over every parameter of a mix."""
    patients = MIX_SIZE // 3 if "clusters" in features else MIX_SIZE
    (method, score, label, keywords), table = call_for(features), study(features, rng, patients)
    model = describe(method)
    spec = model.specify(score, label, data=table, **keywords)

    def drawn() -> np.ndarray:
        _, (chain,) = model.chains(spec, 1)
        return chain.run(rng, 141, 8000)[:, chain.priors.free].T

    ours = drawn()
    with refreshing(np.inf):
        full = drawn()
    errors = [[one.var() / split_mixing(one[None])[0] for one in each] for each in (ours, full)]
    shifts = (ours - full).mean(axis=1) / np.sqrt(np.sum(errors, axis=0))
    ratios = ours.std(axis=1) / full.std(axis=1)
    return [len(ours), np.abs(shifts).max(), ratios.min(), ratios.max()]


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

    page.text(f"""
        The same for mixes of features, at {MIX_SIZE:,} rows and 8,000 draws, over every parameter.
    """)
    rows = []
    for mix in MIXES:
        (found,) = page.repeat(f"full refresh {mix}", partial(mix_against_full_refresh, mix), 1)
        cells = found[0], f"{found[1]:.1f}", f"{found[2]:.3f} to {found[3]:.3f}"
        rows.append((", ".join(mix).capitalize(), *cells))
    page.table(("Features", "Parameters", "Largest difference", "Ratios of the sds"), rows)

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
    found = page.repeat("calibration in turns correlated", correlated_ranks, 200)
    inside = rate([5 <= one[0] < 45 for one in found])
    rows.append(("three correlated markers of 30 subjects", 200, inside, f"{p_value(found):.2g}"))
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
