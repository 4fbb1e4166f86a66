"""The rank model with random effects for clusters, beside the bootstrap."""

import time
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import roc_models as rm
from benchmarks.evidence.calibration import DRAWS, p_value
from benchmarks.evidence.page import Page, rate
from benchmarks.evidence.shapes import SHAPES
from roc_models import binormal
from roc_models._messages import hushed
from roc_models.data.design import Design
from roc_models.data.sample import Sample
from roc_models.findings.misfit import check_misfit
from roc_models.mcmc.convergence import quick_mixing
from roc_models.mcmc.priors import Link
from roc_models.models import describe
from roc_models.models.binormal.parameters import EFFECT_Z, ICCS
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.models.rank.clustered.findings import check_informative_clusters
from roc_models.numerics.intervals import interval
from roc_models.results.description import Spec

AREA = 0.8
LAYOUTS: dict[str, dict[str, Any]] = {
    "one class": {},
    "both classes, effects correlated 0.5": {"mixed": True, "correlation": 0.5},
    "both classes, one shared effect": {"mixed": True, "correlation": 1.0},
}
#: Where each kind of score is cut, as ranks among the calibration's subjects.
SCORES = {"continuous": None, "four ratings": [12, 20, 30], "two values": [22]}
_CLUSTER = np.repeat(np.arange(10), [1, 2, 3, 3, 4, 4, 5, 5, 6, 7])
_STATUS = np.array(list("1 00 111 010 0000 0111 11111 00011 000000 0001111".replace(" ", "")), int)
_THIN = 3
_ICC = 2  # its column among the free entries of theta


def from_prior(rng: np.random.Generator, cluster: Any, status: Any, count: int) -> tuple[Any, Any]:
    """Rows of theta from the default prior, and of latent values given each."""
    sigma = np.exp(rng.normal(0, 0.75, (count, 1)))
    mu, icc = rng.normal(0, 1.5 * np.hypot(1, sigma)), rng.random((count, 2))
    z = rng.normal(size=(count, 1))
    control, own = rng.normal(size=(2, count, cluster.max() + 1))[..., cluster]
    effect = np.where(status, np.tanh(z) * control + own / np.cosh(z), control)
    noise = np.sqrt(1 - icc[:, status]) * rng.normal(size=effect.shape)
    standard = np.sqrt(icc[:, status]) * effect + noise
    theta = np.hstack([mu, np.log(sigma), Link.LOGIT.forward(icc), z])
    return theta, np.where(status, mu + sigma * standard, standard)


def chains_on(score: Any, status: Any, cluster: Any, count: int = 1) -> list[Any]:
    sample = Sample(score.astype(float), status.astype(np.int8), design=Design(cluster=cluster))
    priors = {name: KERNEL_DEFAULT[name] for name in ("mu", "sigma", *ICCS, EFFECT_Z)}
    return describe("rank").chains(Spec([sample], priors), count)[1]


def ranks(kind: str, broken: bool, _: None, rng: np.random.Generator) -> list[int]:
    """Where the truth falls among the draws: for theta, the AUC, and two that read the data."""
    truth, (latent,) = from_prior(rng, _CLUSTER, _STATUS, 1)
    score = np.argsort(np.argsort(latent))
    score = score if SCORES[kind] is None else np.digitize(score, SCORES[kind])
    (chain,) = chains_on(score, _STATUS, _CLUSTER)
    if broken:
        chain.priors.slope[chain.priors.free[_ICC]] = -1
    chain.most_repeats = 2  # the draws are thinned instead
    both = np.vstack(
        [truth, chain.run(rng, 42, DRAWS * _THIN)[_THIN - 1 :: _THIN, chain.priors.free]]
    )
    b = np.exp(-both[:, 1])
    areas = binormal.area(both[:, 0] * b, b)
    seen = Sample(score, _STATUS).empirical_area
    controls, held = score[_STATUS == 0], _CLUSTER[_STATUS == 0]
    means = (np.bincount(held, controls) / np.bincount(held).clip(1))[held]
    gaps = (
        np.abs(areas - seen),
        np.abs(special.expit(both[:, _ICC]) - means.var() / (controls.var() or 1)),
    )
    watched = np.column_stack([both, areas, *gaps])
    return [int(count) for count in (watched[1:] < watched[0]).sum(axis=0)]


def design_of(layout: str, clusters: int) -> Any:
    size = (5 * (clusters - clusters // 2), 5 * (clusters // 2))
    return rm.studies.binormal(AREA, size=size).clustered(5, 0.7, **LAYOUTS[layout])


def _fit(
    method: str, table: Any, rng: np.random.Generator, draws: int, clustered: bool = True
) -> Any:
    score, label, cluster = (table[name].to_numpy() for name in ("score", "status", "cluster"))
    model = describe(method)
    spec = model.specify(score, label, cluster=cluster if clustered else None)
    return model.run(spec, rng, draws).fitted


@hushed()
def _coverage(layout: str, clusters: int, _: None, rng: np.random.Generator) -> list[float]:
    table = design_of(layout, clusters).generate(rng)
    ways = (("rank", 200, True), ("bootstrap", 400, True), ("rank", 100, False))
    fits = [_fit(method, table, rng, *others) for method, *others in ways]
    ends = [interval(one.areas[0], 0.95) for one in fits]
    return [
        *(float(low <= AREA <= high) for low, high in ends),
        *(float(np.ptp(one)) for one in ends[:2]),
    ]


@hushed()
def alarms(shape: str, layout: str, clusters: int, _: None, rng: np.random.Generator) -> list[bool]:
    """Whether `misfit` is raised, and whether `informative_clusters` is."""
    table = design_of(layout, clusters).generate(rng)
    for status, parts in enumerate(SHAPES.get(shape, ())):
        score = table.loc[table["status"] == status, "score"]
        centre, spread = (0, 1) if not status else _case_moments()
        grid = np.linspace(-40, 40, 4001)
        levels = sum(weight * one.cdf(grid) for weight, one in parts)
        table.loc[score.index, "score"] = np.interp(
            special.ndtr((score - centre) / spread), levels, grid
        )
    fitted = _fit("rank", table, rng, 100)
    return [any(check(fitted)) for check in (check_misfit, check_informative_clusters)]


def _case_moments() -> tuple[float, float]:
    truth = rm.studies.binormal(AREA).truth
    return truth["a"] / truth["b"], 1 / truth["b"]


def _cost(clusters: int, _: None, rng: np.random.Generator) -> list[float]:
    """The worst ESS per draw, the worst R-hat, and microseconds a draw and subject."""
    table = design_of("both classes, effects correlated 0.5", clusters).generate(rng)
    chains = chains_on(*(table[name].to_numpy() for name in ("score", "status", "cluster")), 2)
    for chain in chains:
        chain.warm_up(rng, 141)
    start = time.process_time()
    draws = np.stack([chain.advance(rng, 400)[:, chain.priors.free] for chain in chains])
    spent = time.process_time() - start
    ess, r_hat = np.array([quick_mixing(draws[..., j]) for j in range(draws.shape[-1])]).T
    return [ess.min() / 800, r_hat.max(), 1e6 * spent / 800 / len(table)]


def write(page: Page) -> None:
    page.text("## The rank model with clusters")
    for part in (_write_coverage, _write_alarms, _write_calibration, _write_cost):
        part(page)


def _write_coverage(page: Page) -> None:
    page.text("""
        Coverage of the AUC's 95% interval, and its mean length, with five subjects a cluster, an
        intraclass correlation of 0.7 and an AUC of 0.8. Where clusters hold both classes, subjects
        fall into them at random. ± is the simulation error.
    """)
    rows = []
    for layout in LAYOUTS:
        for clusters in (15, 60):
            work = partial(_coverage, layout, clusters)
            found = np.array(page.repeat(f"random effects {layout} {clusters}", work, 1000)).T
            lengths = (f"{one.mean():.3f}" for one in found[3:])
            rows.append((layout, clusters, *map(rate, found[:3]), *lengths))
    covers = ("Rank model", "Bootstrap", "Rank model, clusters ignored")
    page.table(("A cluster holds", "Clusters", *covers, "Rank length", "Bootstrap length"), rows)


def _write_alarms(page: Page) -> None:
    page.text("How often two findings are raised in those designs, by the shape of the classes.")
    one, both, _ = LAYOUTS
    wrong = list(SHAPES)[2:4]
    cells = [("binormal", layout, clusters, 200) for layout in (one, both) for clusters in (15, 60)]
    cells += [(shape, both, 60, 100) for shape in wrong]
    rows = []
    for *cell, count in cells:
        found = np.array(page.repeat(f"cluster alarms {cell}", partial(alarms, *cell), count))
        rows.append((*cell, count, *map(rate, found.T)))
    columns = ("Samples", "`misfit`", "`informative_clusters`")
    page.table(("Controls; cases", "A cluster holds", "Clusters", *columns), rows)


def _write_calibration(page: Page) -> None:
    page.text(f"""
        Simulation-based calibration, with {_STATUS.size} subjects in ten clusters of one to seven,
        some of one class and some of both. The p-value covers the five parameters, the AUC, and two
        quantities that read the data. The last row gives the sampler a wrong prior on purpose.
    """)
    rows = []
    for kind, broken, count in (
        ("continuous", False, 500),
        ("four ratings", False, 300),
        ("two values", False, 300),
        ("continuous", True, 100),
    ):
        work = partial(ranks, kind, broken)
        found = page.repeat(f"cluster calibration {kind} {broken}", work, count)
        rows.append(
            (kind, "wrong prior" if broken else "none", f"{count:,}", f"{p_value(found):.2g}")
        )
    page.table(("Scores", "Fault", "Samples", "p"), rows)


def _write_cost(page: Page) -> None:
    page.text("""
        Mixing and cost with five subjects a cluster, of both classes, from two chains of 400 draws
        after 141 of tuning. The time is that of one draw, over the number of subjects.
    """)
    rows = []
    for clusters in (20, 200, 2000, 20_000):
        ((ess, r_hat, spent),) = page.repeat(
            f"cluster cost {clusters}", partial(_cost, clusters), 1
        )
        rows.append(
            (f"{5 * clusters:,}", f"{clusters:,}", f"{ess:.2f}", f"{r_hat:.3f}", f"{spent:.2f}")
        )
    page.table(("Subjects", "Clusters", "Worst ESS per draw", "Worst R-hat", "Microseconds"), rows)
