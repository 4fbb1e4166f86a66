"""Simulation-based calibration (Talts et al., 2018) of each sampler."""

from functools import partial

import numpy as np

from benchmarks.evidence.page import Page
from references.calibration import DRAWS, p_value
from references.one_marker import FAULTS, SAMPLERS, SUBJECTS, ranks

_FEWER = {
    "bernstein": 500,
    "unlabelled bernstein": 500,
    "bernstein spline": 150,
    "unlabelled bernstein spline": 40,
}


def write(page: Page) -> None:
    page.text(f"""
        ## Simulation-based calibration

        Parameters are drawn from the default prior and {SUBJECTS} subjects from the model. If the
        sampler is right, the truth's rank among {DRAWS} thinned draws is uniform.
        The p-value covers each parameter, the AUC, and the AUC's distance from the empirical
        one, with Bonferroni's correction. The last rows break a kernel on purpose.
    """)
    cases = [(kind, None) for kind in SAMPLERS] + [("tied", fault) for fault in FAULTS]
    rows = []
    for kind, fault in cases:
        count = _FEWER.get(kind, 1000)
        found = page.repeat(f"calibration {kind} {fault}", partial(ranks, kind, fault), count)
        inside = np.mean([5 <= one[-2] < 45 for one in found])
        rows.append((kind, fault or "none", f"{count:,}", f"{inside:.3f}", f"{p_value(found):.2g}"))
    page.table(("Sampler", "Fault", "Samples", "AUC within its 80% interval", "p"), rows)
