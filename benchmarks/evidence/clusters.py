"""The rank model with random effects for clusters, beside the bootstrap."""

import time
from functools import partial

import numpy as np

from benchmarks.evidence.page import Page, rate
from references.calibration import p_value
from references.clusters import (
    AREA,
    LAYOUTS,
    STATUS,
    alarms,
    bare_fit,
    chains_on,
    design_of,
    ranks,
)
from references.shapes import SHAPES
from roc_models._messages import hushed
from roc_models.mcmc.convergence import quick_mixing
from roc_models.numerics.intervals import interval


@hushed()
def _coverage(layout: str, clusters: int, _: None, rng: np.random.Generator) -> list[float]:
    table = design_of(layout, clusters).generate(rng)
    ways = (("rank", 200, True), ("bootstrap", 400, True), ("rank", 100, False))
    fits = [bare_fit(method, table, rng, *others) for method, *others in ways]
    ends = [interval(one.areas[0], 0.95) for one in fits]
    return [
        *(float(low <= AREA <= high) for low, high in ends),
        *(float(np.ptp(one)) for one in ends[:2]),
    ]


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
        Simulation-based calibration, with {STATUS.size} subjects in ten clusters of one to seven,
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
