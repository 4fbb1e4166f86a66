"""What clusters and counts cost."""

from functools import partial

import numpy as np

import roc_models as rm
from benchmarks.measure import header, in_turns, megabytes, row
from references.shapes import binormal

OPTIONS = {"cores": 1, "progressbar": False}
ON_COUNTS = {
    "rank": partial(rm.fit, method="rank", **OPTIONS),
    "bootstrap": partial(rm.fit, method="bootstrap", **OPTIONS),
    "spline": partial(rm.fit, method="spline", **OPTIONS),
    "`classical.empirical`": rm.classical.empirical,
}


def main() -> None:
    header("Subjects", "Clusters", "Plain bootstrap, seconds", "Clustered", "Ratio")
    for size, clusters in ((500, 100), (10_000, 2_000)):  # a larger plain fit pools its weights
        plain = partial(ON_COUNTS["bootstrap"], *binormal(size))
        clustered = partial(plain, cluster=np.arange(size) % clusters)
        one, other = in_turns(plain, clustered, rounds=3)
        row(f"{size:,}", f"{clusters:,}", f"{one:.3f}", f"{other:.3f}", f"{other / one:.2f}")

    print()
    header("Ten rows", "109 subjects: seconds", "MB", "10,900,000 subjects: seconds", "MB")
    score, label, counts = (column for _, column in rm.datasets.ct_ratings().items())
    for name, function in ON_COUNTS.items():
        calls = [partial(function, score, label, counts=counts * times) for times in (1, 100_000)]
        pairs = zip(in_turns(*calls), map(megabytes, calls), strict=True)
        row(name, *(cell for seconds, peak in pairs for cell in (f"{seconds:.3f}", f"{peak:.2f}")))
