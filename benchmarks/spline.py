"""The spline model's mixing and time, through rm.fit with its defaults."""

from functools import partial

import roc_models as rm
from benchmarks.measure import clocked, header, row
from references.shapes import binormal


def main() -> None:
    header("Form", "N", "ESS per draw", "Seconds", "Over the rank model's", "By the processor")
    for size in (141, 10_000):
        fit = partial(rm.fit, *binormal(size), random_seed=1, progressbar=False)
        fit()
        rank, _ = clocked(fit, 3)
        for form, concave in (("Any shape", False), ("Concave", True)):
            fit(method="spline", concave=concave, draws=1, tune=1)
            times, result = clocked(partial(fit, method="spline", concave=concave), 3)
            watched = rm.auc(result), rm.roc_curve(result, [0.05, 0.1, 0.2, 0.5])
            ess = min(rm.summary(draws)["ess_bulk"].min() for draws in watched)
            row(form, f"{size:,}", f"{ess / 4000:.2f}", f"{times.clock:.2f}", *times.over(rank))
