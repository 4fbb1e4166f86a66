"""A default rm.fit of millions of subjects, and its summaries, over scikit-learn's one AUC."""

from collections.abc import Sequence
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from sklearn.metrics import roc_auc_score

import roc_models as rm
from benchmarks.measure import clocked, header, least_ess, peak_memory, row
from references.shapes import binormal

SUMMARIES = (rm.summary, rm.roc_band, rm.operating_point, rm.plot_roc)
GRADES = [-0.5, 0.3, 1.0, 2.0]
FITS = (("Rank", "rank", False), ("Spline", "spline", False), ("Rank, five ratings", "rank", True))


def rated(score: np.ndarray) -> np.ndarray:
    return np.digitize(score, GRADES)


def memory(size: int, method: str, ratings: bool) -> float:
    """Of a new process that makes the data and fits them."""
    rate = f"score = np.digitize(score, {GRADES})" * ratings
    fit = f"rm.fit(score, label, method={method!r}, progressbar=False)"
    return peak_memory(f"score, label = binormal({size})\n{rate}\n{fit}")[0]


def main(sizes: Sequence[int] = (1_000_000, 10_000_000)) -> None:
    score, label = binormal(20_000)
    for _, method, ratings in FITS:
        result = rm.fit(rated(score) if ratings else score, label, method=method, progressbar=False)
        for function in SUMMARIES:
            function(result)
    print(
        "Ratios are to roc_auc_score on the continuous scores, by the clock (by the processor).\n"
    )
    names = (f"`{function.__name__}`" for function in SUMMARIES)
    header("Model", "N", "scikit-learn, seconds", "`rm.fit`", "ESS", "GB", *names)
    for size in sizes:
        score, label = binormal(size)
        theirs, _ = clocked(partial(roc_auc_score, label, score), 3 if size < 5e6 else 1)
        for name, method, ratings in FITS:
            data = rated(score) if ratings else score, label
            ours, result = clocked(partial(rm.fit, *data, method=method, progressbar=False))
            times = [ours, *(clocked(partial(function, result))[0] for function in SUMMARIES)]
            fit, *summaries = ("{} ({})".format(*one.over(theirs)) for one in times)
            quality = f"{least_ess(result):,.0f}", f"{memory(size, method, ratings):.1f}"
            row(name, f"{size:,}", f"{theirs.clock:.2f}", fit, *quality, *summaries)
            del result
            plt.close("all")
