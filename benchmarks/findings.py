"""The findings `misfit` and `tied_block`, over the whole default rm.fit that holds them."""

from functools import partial
from typing import Any

import roc_models as rm
from benchmarks.measure import clocked, header, row
from references.shapes import binormal
from roc_models.posterior.reading import read_fit


def findings(result: Any) -> list[str]:
    """It reads the result afresh, so it also pays for a sort that the fit would share."""
    fitted = read_fit(result, None)
    return [one for code in ("misfit", "tied_block") for one in fitted.model.checks[code](fitted)]


def main() -> None:
    header("Scores", "N", "Fit, seconds", "Findings", "Ratio", "By the processor")
    for size in (141, 100_000):
        score, label = binormal(size)
        for name, values in (("Continuous", score), ("A third tied", score.clip(0))):
            fit = partial(rm.fit, values, label, progressbar=False)
            fit()
            whole, result = clocked(fit, 3)
            part, _ = clocked(partial(findings, result), 5)
            row(name, f"{size:,}", f"{whole.clock:.2f}", f"{part.clock:.3f}", *part.over(whole))
