"""Whether a binormal fit notices that its shape is wrong."""

from functools import partial
from typing import Any

import numpy as np

import roc_models as rm
from benchmarks.evidence.page import Page, rate
from references.shapes import RATES, SHAPES, generate, truth
from roc_models._messages import hushed
from roc_models.models import default_method, describe
from roc_models.numerics.intervals import interval
from roc_models.posterior.diagnosis import model_findings

KINDS = ("continuous", "five ratings", "64% unverified", "a covariate")


def _fit(score: Any, label: Any, rng: np.random.Generator, **keywords: Any) -> tuple[Any, set[str]]:
    model = describe(default_method(unverified=bool(np.isnan(label).any())))
    fitted = model.run(model.specify(score, label, **keywords), rng, 200).fitted
    return fitted, {finding.code for finding in model_findings(fitted)[0]}


@hushed()
def _misses(shape: str, size: int, _: None, rng: np.random.Generator) -> list[bool]:
    """Whether an interval misses by over 0.02, whether `misfit` is raised, and whether any is."""
    fitted, codes = _fit(*generate(shape, size, rng), rng)
    lower, upper = interval(np.column_stack([*fitted.areas, fitted.curves[0].tpr(RATES)]), 0.95)
    missed = np.maximum(lower - truth(shape), truth(shape) - upper).max() > 0.02
    return [bool(missed), "misfit" in codes, bool(codes)]


@hushed()
def _false_alarm(kind: str, size: int, _: None, rng: np.random.Generator) -> bool:
    design, keywords = rm.studies.binormal(0.85, size=(size, size)), {}
    table = (design.verified_above() if "unverified" in kind else design).generate(rng)
    score = table["score"].to_numpy()
    if kind == "five ratings":
        score = np.digitize(score, [-0.3, 0.5, 1.2, 2.2])
    if kind == "a covariate":  # which is also larger in cases, as age often is
        z = rng.normal(size=2 * size) + 0.5 * table["status"].to_numpy()
        score, keywords = score + (0.5 + 0.3 * table["status"].to_numpy()) * z, {"covariates": z}
    try:
        return "misfit" in _fit(score, table["label"].to_numpy(), rng, **keywords)[1]
    except rm.InputError:  # nobody of one class was verified
        return False


@hushed()
def _noticed_by_a_reference(shape: str, _: None, rng: np.random.Generator) -> bool:
    (score, status), model = generate(shape, 1000, rng), describe("latent")
    reference = np.where(rng.random(status.size) < 0.95, status, 1 - status)
    known = {"sensitivity": 0.95, "specificity": 0.95, "prevalence": 0.5}
    fitted = model.run(model.specify(score, None, reference=reference, **known), rng, 100).fitted
    return "misfit" in {finding.code for finding in model_findings(fitted)[0]}


def write(page: Page) -> None:
    page.text("""
        ## Noticing a wrong shape

        A binormal fit *misses* when its 95% interval for the AUC, or for the sensitivity at a
        specificity of 0.95, 0.9, 0.8 or 0.5, is over 0.02 from the truth. It misses *in silence*
        when it also has no finding.
    """)
    rows = []
    for shape in SHAPES:
        for size in (100, 1000):
            found = page.repeat(f"misses {shape} {size}", partial(_misses, shape, size), 1000)
            missed, misfit, warned = np.array(found).T
            shares = (f"{missed.mean():.2f}", f"{misfit.mean():.3f}", rate(missed & ~warned))
            rows.append((shape, f"{size:,} + {size:,}", *shares))
    page.table(("Controls; cases", "Size", "Misses", "`misfit`", "Misses in silence"), rows)
    page.text("How often `misfit` is raised on binormal data with an AUC of 0.85.")
    rows = []
    for size, count in ((15, 1000), (100, 1000), (1000, 1000), (50_000, 40), (500_000, 6)):
        alarms = (
            page.repeat(f"alarms {kind} {size}", partial(_false_alarm, kind, size), count)
            for kind in KINDS
        )
        rows.append((f"{size:,} + {size:,}", f"{count:,}", *map(rate, alarms)))
    page.table(("Size", "Samples", *KINDS), rows)
    page.text("""
        And at 1,000 + 1,000 with no true labels, but a reference test that is known to be right in
        95% of each class, and a known prevalence. There are 200 samples.
    """)
    noticed = (
        page.repeat(f"reference {shape}", partial(_noticed_by_a_reference, shape), 200)
        for shape in SHAPES
    )
    page.table(("Controls; cases", "`misfit`"), zip(SHAPES, map(rate, noticed), strict=True))
