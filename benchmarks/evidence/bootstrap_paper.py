"""Gu, Ghosal and Roy (2008), Tables I and II, and Gu and Ghosal (2009), Table 3."""

from functools import partial

import pandas as pd

import roc_models as rm
from benchmarks.evidence.likelihood_papers import RANK
from benchmarks.evidence.page import Page, beside, failures

studies, classical = rm.studies, rm.classical
RIVALS = {
    name: partial(getattr(classical, name), resamples=100)
    for name in ("roc_glm", "box_cox", "location_scale")
}
# fmt: off
# The family and its classes; then, at 15 + 15 and 50 + 50, the coverage and length of the
# bootstrap, the three rivals and the rank model.
TABLE_ONE = (
    ("lognormal", (0, 1), (1, 1),
     (.899, .262, .886, .254, .866, .250, .923, .276, .97, .249),
     (.893, .149, .871, .141, .882, .143, .900, .176, .89, .141)),
    ("lognormal", (0, 1), (3, 3),
     (.861, .230, .859, .233, .801, .205, .820, .275, .94, .237),
     (.886, .136, .890, .134, .873, .122, .150, .162, .86, .132)),
    ("exponential", (0, 2), (1, 2),
     (.875, .305, .862, .288, .860, .285, .880, .304, .93, .258),
     (.886, .172, .888, .159, .856, .158, .885, .167, .91, .158)),
    ("exponential", (0, 2), (3, 6),
     (.854, .098, .857, .097, .910, .076, .930, .110, .92, .134),
     (.902, .057, .772, .062, .925, .045, .919, .065, .91, .054)),
    ("gamma", (1, 1), (2, 1),
     (.886, .244, .876, .234, .840, .223, .873, .244),
     (.886, .140, .851, .132, .860, .133, .867, .146)),
    ("gamma", (1, 1), (5, 3),
     (.852, .101, .861, .105, .858, .084, .882, .108),
     (.906, .059, .837, .061, .886, .051, .847, .057)),
    ("beta", (.15, .15), (.2, .3),
     (.891, .321, .878, .323, .867, .336, .865, .348),
     (.898, .182, .892, .177, .774, .212, .821, .184)),
    ("beta", (.15, .15), (.5, .45),
     (.896, .333, .876, .332, .874, .440, .834, .341),
     (.886, .189, .912, .187, .796, .266, .662, .211)),
)
# Coverage and length of the bootstrap, and of the plain and logit Mann-Whitney intervals.
TABLE_TWO = {
    ("normal", .8): (.9438, .1765, .9379, .1808, .9538, .1808),
    ("normal", .9): (.9315, .1234, .9204, .1271, .9468, .1326),
    ("normal", .95): (.9066, .0823, .8818, .0850, .9289, .0930),
    ("exponential", .8): (.9465, .1708, .9394, .1746, .9551, .1748),
    ("exponential", .9): (.9396, .1212, .9200, .1247, .9482, .1290),
    ("exponential", .95): (.9049, .0823, .8817, .0859),
}
# The same for empirical likelihood, and the percentile and percentile-t bootstraps.
TABLE_TWO_RIVALS = {
    ("normal", .8): (.9407, .1783, .9300, .1746, .9690, .1971),
    ("normal", .9): (.9352, .1281, .9150, .1228, .9700, .1591),
    ("normal", .95): (.8964, .0874, .8840, .0814, .9490, .1360),
    ("exponential", .8): (.9446, .1725, .9270, .1692, .9570, .1887),
    ("exponential", .9): (.9321, .1254, .9240, .1198, .9740, .1501),
    ("exponential", .95): (.8977, .0881, .9000, .0838, .9460, .1427),
}
# fmt: on


def _cells(table: pd.DataFrame, names: list[str], theirs: tuple[float, ...]) -> list[str]:
    paper, cells = iter(theirs), []
    for name in names:
        coverage, length = (
            beside(table.loc[name, "auc"][key], next(paper, None)) for key in ("coverage", "length")
        )
        cells.append(f"{coverage} ({length})")
    return cells


def write(page: Page) -> None:
    page.text("""
        ## Intervals for the AUC

        Coverage of 90% intervals, with their mean length in brackets. First the bootstrap and its
        rivals: Gu, Ghosal and Roy (2008), Table I. The rivals have 200 samples of 100 resamples, so
        their coverage has an error of 0.02.
    """)
    first, second = [], []
    for family, controls, cases, *papers in TABLE_ONE:
        for size, theirs in zip((15, 50), papers, strict=True):
            design = getattr(studies, family)(controls, cases, size=(size, size))
            title, ranked = (
                (f"{family} {controls}, {cases}", f"{size} + {size}"),
                RANK if theirs[8:] else {},
            )
            main = page.study(
                f"auc {title}", design, {"bootstrap": "bootstrap", **ranked}, prob=0.9
            )
            rivals = page.study(f"rivals {title}", design, RIVALS, prob=0.9, samples=200)
            cells = _cells(pd.concat([main, rivals]), ["bootstrap", *RIVALS], theirs)
            first.append((*title, *cells, failures(rivals)))
            if ranked:
                second.append((*title, *_cells(main, list(RANK), theirs[8:]), failures(main)))
    page.table(
        ("Design", "Size", "Bootstrap", "ROC-GLM", "Box-Cox", "Location-scale", "Failed"), first
    )
    page.text(RIVAL_NOTES)
    page.text("The rank model: Gu and Ghosal (2009), Table 3, which used 100 samples.")
    page.table(("Design", "Size", *RANK, "Failed"), second)
    page.text(RANK_NOTES)

    page.text("95% intervals at 50 + 50, from 2,000 samples: Gu, Ghosal and Roy (2008), Table II.")
    logit = partial(classical.empirical, interval="logit")
    estimators, rows = (
        {"Bootstrap": "bootstrap", "DeLong": "empirical", "Logit": logit, "Rank, default": "rank"},
        [],
    )
    others = {
        "Empirical likelihood": partial(classical.empirical, interval="likelihood"),
        "Percentile": partial(classical.empirical, interval="percentile", resamples=1000),
        "Percentile-t": partial(classical.empirical, interval="studentised", resamples=1000),
    }
    other_rows = []
    for (family, area), theirs in TABLE_TWO.items():
        design = (
            studies.binormal(area, 2)
            if family == "normal"
            else studies.exponential((0, 1), (0, area / (1 - area)))
        )
        table = page.study(f"table two {family} {area}", design, estimators, samples=2000)
        rows.append((family, area, *_cells(table, list(estimators), theirs)))
        table = page.study(f"table two rivals {family} {area}", design, others, samples=2000)
        cells = _cells(table, list(others), TABLE_TWO_RIVALS[family, area])
        other_rows.append((family, area, *cells, failures(table)))
    page.table(("Design", "AUC", *estimators), rows)
    page.table(("Design", "AUC", *others, "Failed"), other_rows)
    page.text(TWO_NOTES)


RIVAL_NOTES = """
The paper computes areas on a grid of step 0.05, which leaves out the ends of the curve; ours are
exact, and our intervals mostly a little longer. At 15 + 15 with an AUC near 0.95, the bootstrap's
interval is too short or degenerate, and covers less than the paper reports. The rivals' percentile
intervals from only 100 resamples lose about 0.02 of coverage, and the paper's used 1,000. Where
the classes barely overlap ROC-GLM often has no maximum; we count that as a failure, so its other
samples are a selected lot.
"""
RANK_NOTES = """
Coverage is at or above the nominal rate, within error, even for the exponential designs, which are
not binormal. The paper's shorter intervals come from the same coarse grid and from a chain that
mixes slowly. The published prior is refused where its posterior is improper.
"""
TWO_NOTES = """
The paper's fine grid here makes its figures agree with ours. At an AUC of 0.95 the rank model
comes nearest to the nominal rate. The second table has the other intervals of
`classical.empirical`, whose figures the paper quotes from another study. Our percentile-t intervals
are longer at 0.95, where a resample's variance can be nearly zero; the percentile ones differ by up
to 0.03 in coverage, for no known reason.
"""
