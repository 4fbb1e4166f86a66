"""The rank model with random effects for clusters, beside the bootstrap."""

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
    design_of,
    ranks,
)
from references.shapes import SHAPES
from roc_models._messages import hushed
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


def write(page: Page) -> None:
    page.text("## The rank model with clusters")
    for part in (_write_coverage, _write_alarms, _write_calibration):
        part(page)


def _write_coverage(page: Page) -> None:
    page.text("""
        Coverage of the AUC's 95% interval, and its mean length, with the cluster size, correlation
        and AUC [above](#counts-clusters-and-weights), where the bootstrap's coverage for one class
        is. Here subjects fall at random into clusters that hold both classes.
    """)
    rows = []
    for layout in LAYOUTS:
        for clusters in (15, 60):
            work = partial(_coverage, layout, clusters)
            found = np.array(page.repeat(f"random effects {layout} {clusters}", work, 1000)).T
            lengths = (f"{one.mean():.3f}" for one in found[3:])
            rank, bootstrap, ignoring = map(rate, found[:3])
            if layout == "one class":  # `designs` has that figure
                bootstrap = ""
            rows.append((layout, clusters, rank, bootstrap, ignoring, *lengths))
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
