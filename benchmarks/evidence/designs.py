"""Counts, clusters, weights and strata."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import roc_models as rm
from benchmarks.evidence.page import Page, beside, rate
from references.data import SHARED, repeated
from references.published import DESIGNS, designed
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.numerics.intervals import interval

AREA, CORRELATION, CLUSTER_SIZE = 0.8, 0.7, 5
_SHIFT = np.sqrt(2) * special.ndtri(AREA)
#: Each subject's chance of being in the study, from the score.
SAMPLING = {
    "rises smoothly from 0.02 to 0.3": lambda score: 0.02 + 0.28 * special.expit(2 * score - 2),
    "0.03 under a score of 1, and 0.3 over it": lambda score: np.where(score < 1, 0.03, 0.3),
}
_IMPERFECT = {"reference": "status", "sensitivity": 0.95, "specificity": 0.95, "prevalence": 0.5}


def two_ratings() -> pd.DataFrame:
    """The CT ratings, with a second marker made up."""
    return rm.datasets.ct_ratings().assign(second=[1, 3, 2, 2, 4, 2, 1, 4, 3, 4])


#: Each model's table of counts, and its arguments.
COUNTED = {
    "rank": (rm.datasets.ct_ratings, "rating", "status", {}),
    "bootstrap": (rm.datasets.ct_ratings, "rating", "status", {}),
    "spline": (rm.datasets.liver_scans, "scan", "status", {}),
    "verification": (rm.datasets.liver_scans, "scan", "status", {}),
    "latent": (rm.datasets.ct_ratings, "rating", None, _IMPERFECT),
    "joint": (two_ratings, ["rating", "second"], "status", {}),
    "bernstein": (rm.datasets.ct_ratings, "rating", "status", {"degree": 1}),
}


def clustered(clusters: int, mixed: bool, rng: np.random.Generator) -> pd.DataFrame:
    """Half the clusters hold only cases; or, if `mixed`, each holds two or three of each class."""
    cluster, place = np.divmod(np.arange(clusters * CLUSTER_SIZE), CLUSTER_SIZE)
    label = (cluster + mixed * place) % 2
    shared, own = rng.normal(size=clusters)[cluster], rng.normal(size=cluster.size)
    noise = np.sqrt(CORRELATION) * shared + np.sqrt(1 - CORRELATION) * own
    return pd.DataFrame({"score": _SHIFT * label + noise, "label": label, "cluster": cluster})


def _areas(method: str, rng: Any, draws: int, *columns: Any, **keywords: Any) -> np.ndarray:
    model = describe(method)
    return model.run(model.specify(*columns, **keywords), rng, draws).fitted.areas[0]


def _covers(ends: Any) -> bool:
    return bool(ends[0] <= AREA <= ends[1])


@hushed()
def _cluster_coverage(clusters: int, mixed: bool, _: None, rng: np.random.Generator) -> list[bool]:
    score, label, cluster = (one.to_numpy() for _, one in clustered(clusters, mixed, rng).items())
    drawn = (_areas("bootstrap", rng, 500, score, label, cluster=one) for one in (cluster, None))
    ends = [interval(areas, 0.95) for areas in drawn]
    ends.append(rm.classical.empirical(score, label, cluster=cluster).intervals["auc"])
    return list(map(_covers, ends))


@hushed()
def _weighted(sampling: str, _: None, rng: np.random.Generator) -> list[float]:
    label = rng.random(4000) < 0.2
    score = _SHIFT * label + rng.normal(size=label.size)
    chance = SAMPLING[sampling](score)
    seen = rng.random(label.size) < chance
    score, label, weights = score[seen], label[seen], 1 / chance[seen]
    areas = _areas("bootstrap", rng, 500, score, label, weights=weights)
    estimate, naive = (rm.classical.empirical(score, label, weights=w) for w in (weights, None))
    covers = map(_covers, (interval(areas, 0.95), estimate.intervals["auc"]))
    return [float(areas.mean()), estimate.auc, naive.auc, *covers, int(seen.sum())]


@hushed()
def _counted_rows() -> list[tuple[str, ...]]:
    rows, rng = [], np.random.default_rng(0)
    for method, (load, *columns, keywords) in COUNTED.items():
        both = ({"data": load(), "counts": "count"}, {"data": repeated(load())})
        drawn = [_areas(method, rng, 4000, *columns, **keywords, **given) for given in both]
        cells = (f"{areas.mean():.4f} ({areas.std():.4f})" for areas in drawn)
        rows.append(
            (
                method,
                load.__name__.replace("_", " ").replace("ct ", "CT "),
                *cells,
                f"{drawn[0].std() / 2000**0.5:.4f}",
            )
        )
    return rows


@hushed()
def _reference_rows() -> list[tuple[Any, ...]]:
    rows, rng = [], np.random.default_rng(0)
    for name, known in DESIGNS.items():
        found = rm.classical.empirical(**designed(name))
        drawn = _areas("bootstrap", rng, 10_000, **designed(name))
        classical = beside(found.auc, known.auc, 6), beside(found.se["auc"], known.se, 6)
        clusters = found._sample.design.n_clusters
        rows.append((name, clusters, *classical, f"{drawn.mean():.4f}", f"{drawn.std():.4f}"))
    return rows


def write(page: Page) -> None:
    page.text("""
        ## Counts, clusters and weights

        The AUC's posterior mean (and sd) from a table with `counts=`, and from its rows repeated,
        with different seeds. The last column is the most that the simulation error of their
        difference can be. The joint model's second marker is made up.
    """)
    page.table(("Model", "Table", "`counts=`", "Repeated", "Error"), _counted_rows())
    if SHARED.exists():
        page.text("""
            Against other programs, on data that do not ship with the package: the FDA's R code for
            Obuchowski's method, and for NHANES, with its weights and strata, the jackknife of the R
            package svyROC 1.1.0.
        """)
        columns = ("Classical area", "Standard error", "Bootstrap mean", "Bootstrap sd")
        page.table(("Data", "Clusters", *columns), _reference_rows())

    page.text("""
        Coverage of the AUC's 95% interval, with five subjects a cluster, an intraclass correlation
        of 0.7 and an AUC of 0.8. A cluster that holds both classes moves them together, which
        leaves their comparison steadier.
    """)
    rows = []
    for mixed in (False, True):
        for clusters in (6, 15, 30, 60):
            work = partial(_cluster_coverage, clusters, mixed)
            found = np.array(page.repeat(f"clusters {clusters} {mixed}", work, 1000))
            rows.append(("both classes" if mixed else "one class", clusters, *map(rate, found.T)))
    columns = ("Bootstrap", "Bootstrap, clusters ignored", "Obuchowski")
    page.table(("A cluster holds", "Clusters", *columns), rows)

    page.text("""
        Bias of the area, and coverage of its 95% interval, when the chance of being studied depends
        on the score. The population has 4,000 subjects, a prevalence of 0.2 and an AUC of 0.8, and
        each weight is one over that chance.
    """)
    rows = []
    for sampling in SAMPLING:
        found = np.array(page.repeat(f"weights {sampling}", partial(_weighted, sampling), 1000)).T
        biases = (
            f"{one.mean() - AREA:+.4f} ± {one.std() / one.size**0.5:.4f}" for one in found[:3]
        )
        rows.append((sampling, round(found[5].mean()), *biases, *map(rate, found[3:5])))
    biases = ("Bootstrap's bias", "Classical bias", "Unweighted bias")
    page.table(("Chance", "Studied", *biases, "Bootstrap covers", "Classical covers"), rows)
