"""A default rm.fit of every model and mix, beside scikit-learn's one AUC of the same rows."""

import multiprocessing
import resource
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import roc_models as rm
from benchmarks.measure import clocked, header, quieten, row

SIZES = (1000, 100_000, 1_000_000)
#: Seconds after which a fit is given up.
PATIENCE = 120
_QUICK = 8  # seconds; such a fit is timed three more times, and the median is shown
_ACCURACY = {"sensitivity": (0.85, 0.05), "specificity": (0.9, 0.05), "prevalence": (0.4, 0.15)}
_MIX = {"method": "joint", "covariates": "age", "cluster": "patient"}
#: Each fit's features, for `study`, and its keywords.
FITS: dict[str, tuple[set[str], dict[str, Any]]] = {
    "Rank": (set(), {}),
    "Rank, five ratings": ({"rated"}, {}),
    "Spline": (set(), {"method": "spline"}),
    "Bootstrap": (set(), {"method": "bootstrap"}),
    "Bernstein": (set(), {"method": "bernstein"}),
    "Verification": ({"unverified"}, {}),
    "Latent, with a reference": (set(), {"label": None, "reference": "reference", **_ACCURACY}),
    "Covariates": ({"age"}, {"covariates": "age"}),
    "Clusters of five": ({"clusters"}, {"cluster": "patient"}),
    "Two markers, joint": ({"markers"}, {"method": "joint"}),
    "Covariates and clusters": ({"age", "clusters"}, {"covariates": "age", "cluster": "patient"}),
    "Covariates, two markers": ({"age", "markers"}, {"method": "joint", "covariates": "age"}),
    "Clusters, two markers": ({"clusters", "markers"}, {"method": "joint", "cluster": "patient"}),
    "All three": ({"age", "clusters", "markers"}, _MIX),
    "All three, clusters of 1 to 9": ({"age", "clusters", "markers", "unequal"}, _MIX),
    "All three, rounded scores": ({"age", "clusters", "markers", "rounded"}, _MIX),
    "All three, missing labels": ({"age", "clusters", "markers", "unverified"}, _MIX),
}


def study(size: int, features: set[str]) -> pd.DataFrame:
    """A patient has one diagnosis, and is verified with a chance that rises with the marker."""
    rng, clustered = np.random.default_rng(size), "clusters" in features
    sizes = rng.integers(1, 10, size) if "unequal" in features else 1 + 4 * clustered
    patient = np.repeat(np.arange(size), sizes)[:size]
    ill, age = (rng.random(size) < 0.4)[patient], rng.normal(size=size)
    noise, effects = rng.normal(size=(2, size, 2)) @ np.array([[1, 0.5], [0, 0.75**0.5]])
    noise = (noise + effects[patient]) / 2**0.5 if clustered else noise
    scores = np.where(ill[:, None], 1.2 + 1.2 * noise, noise) + 0.5 * age[:, None] * (
        "age" in features
    )
    suspicious = np.bincount(patient, scores[:, 0] > 1, size) > 0
    missing = (rng.random(size) > np.where(suspicious, 0.9, 0.3))[patient]
    if "rated" in features:
        scores = np.digitize(scores, [-0.5, 0.3, 1, 2])
    table = pd.DataFrame(scores.round(1) if "rounded" in features else scores, columns=["x", "w"])
    return table.assign(
        ill=ill,
        label=np.where(missing, np.nan, ill) if "unverified" in features else ill,
        reference=rng.random(size) < np.where(ill, 0.85, 0.1),
        age=age,
        patient=patient,
    )


def measure(name: str, size: int) -> list[str]:
    """A row's cells, from a process that has fitted nothing large."""
    from sklearn.metrics import roc_auc_score

    features, keywords = FITS[name]
    score = ["x", "w"] if "markers" in features else "x"
    fit = partial(rm.fit, score, **{"label": "label", **keywords}, random_seed=1, progressbar=False)
    quieten()
    fit(data=study(1000, features), draws=100, tune=100)  # which loads the kernels
    table = study(size, features)
    ours, result = clocked(partial(fit, data=table))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    ess = rm.summary(result)["ess_bulk"].filter(like="auc").min()
    if ours.clock < _QUICK:
        ours, _ = clocked(partial(fit, data=table), 3)
    theirs, _ = clocked(partial(roc_auc_score, table["ill"].values, table["x"].values), 5)
    ratio = ours.clock / theirs.clock
    return [
        f"{ours.clock:.{1 + (ours.clock < 0.1)}f}",
        f"{ratio:,.{int(ratio < 20)}f}",
        f"{ess:,.0f}",
        f"{peak:.1f}",
    ]


def main(names: Sequence[str] = tuple(FITS), sizes: Sequence[int] = SIZES) -> None:
    header("Fit", *(one for size in sizes for one in (f"{size:,}: seconds", "Ratio", "ESS", "GB")))
    for name in names:
        cells: list[str] = []
        for size in sizes:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                try:
                    cells += pool.apply_async(measure, (name, size)).get(PATIENCE)
                except multiprocessing.TimeoutError:
                    cells += [f"Over {PATIENCE}", "", "", ""]
        row(name, *cells)
