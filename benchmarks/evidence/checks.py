"""The tests of binormality, and the coverage of an operating point."""

from functools import partial
from typing import Any

import numpy as np

import roc_models as rm
from benchmarks.evidence.page import Page, beside, rate
from roc_models._messages import hushed
from roc_models.data.intake import prepare
from roc_models.models.bootstrap.kernel import Question
from roc_models.models.bootstrap.questions import ask
from roc_models.models.bootstrap.ranking import rankings_of
from roc_models.models.rank.description import RANK
from roc_models.results.drawing import draw_seeds

studies = rm.studies
HUMPS = {
    "half N(0, 1), half N(4, 1)": ((0, 4), 1),
    "half N(-1, 0.5²), half N(3, 0.5²)": ((-1, 3), 0.5),
}
DEFAULTS = {method: {"method": method} for method in ("rank", "residual", "bootstrap")}
RESIDUALS = {
    "MLE": {"method": "residual", "estimator": "profile"},
    "Published, PMLE": {"method": "residual", "standardised": False},
    "Published, MLE": {"method": "residual", "standardised": False, "estimator": "profile"},
}
UNCENTRED = {"Published": {"method": "bootstrap", "centred": False}}
TABLE_THREE = {"lognormal": (0, 0, 0), "beta": (0.191, 0.688, 0.916)}


def _scores(kind: str, size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    if kind in HUMPS:
        (means, sd), label = HUMPS[kind], np.repeat([0, 1], size)
        noise = rng.normal(size=2 * size)
        return np.where(label, rng.choice(means, 2 * size) + sd * noise, noise), label
    family = {"beta": partial(studies.beta, cases=(0.2, 0.3)), "lognormal": studies.lognormal}
    table = family.get(kind, studies.binormal)(size=(size, size)).generate(rng)
    return table["score"].round(0 if "tied" in kind else 300), table["label"]


@hushed()
def _rejects(kind: str, size: int, tests: Any, _: None, rng: np.random.Generator) -> list[bool]:
    data, found = _scores(kind, size, rng), []
    for options in tests.values():
        try:
            check = rm.checks.binormality(*data, resamples=39, random_seed=rng, **options)
            found.append(check.p_value <= 0.05)
        except (rm.InputError, rm.ConvergenceError):
            found.append(np.nan)
    return found


def _write_rates(page: Page, title: str, tests: Any, cells: Any, count: int) -> None:
    rows = []
    for kind, size in cells:
        work, samples = partial(_rejects, kind, size, tests), 200 if kind in HUMPS else count
        found = np.array(page.repeat(f"check {title} {kind} {size}", work, samples), float).T
        rates = (rate(one[one >= 0]) if np.any(one >= 0) else "refused" for one in found)
        rows.append((kind, f"{size} + {size}", f"{samples:,}", *rates))
    page.table(("Scores", "Size", "Samples", *tests), rows)


def _covers(_: None, rng: np.random.Generator) -> list[bool]:
    design = studies.binormal(size=(100, 100))
    table, truth = design.generate(rng), design.curve(0.1)[0]
    ranking = rankings_of([prepare("score", "label", data=table)])[0]
    rank = RANK.run(RANK.specify("score", "label", data=table), rng, 400).fitted
    draws = (
        rank.curves[0].tpr(np.array([0.1])),
        ask(ranking, draw_seeds(rng, 2000), Question.HEIGHT, [0.1]),
    )
    return [bool(0.025 < np.mean(one < truth) < 0.975) for one in draws]


def write(page: Page) -> None:
    page.text("""
        ## Tests of binormality

        How often each test rejects at the 5% level, with 39 replicas.
        Tied scores are rounded to whole numbers, which leaves about nine values. The last rows
        name cases that are not binormal with N(0, 1) controls, so they give the power.
    """)
    right = [(kind, n) for kind in ("binormal", "lognormal", "binormal, tied") for n in (50, 500)]
    wrong = [(kind, size) for kind in HUMPS for size in (100, 500)]
    _write_rates(page, "defaults", DEFAULTS, right + wrong, 1000)
    page.text("The other forms of the residual test.")
    cells = [("binormal", 50), ("binormal, tied", 50), *wrong[::2]]
    _write_rates(page, "residuals", RESIDUALS, cells, 400)
    page.text("The published bootstrap test: Gu, Ghosal and Roy (2008), Table III, in 200 samples.")
    rows = []
    for kind, theirs in TABLE_THREE.items():
        works = {n: partial(_rejects, kind, n, UNCENTRED) for n in (15, 50, 100)}
        found = (page.repeat(f"uncentred {kind} {n}", work, 200) for n, work in works.items())
        rows.append((kind, *map(beside, map(np.nanmean, found), theirs)))
    page.table(("Design", "15 + 15", "50 + 50", "100 + 100"), rows)
    page.text(NOTES)

    rank, bootstrap = np.mean(page.repeat("operating point", _covers, 1000), axis=0)
    page.text(f"""
        ## An operating point

        At 100 + 100 binormal subjects, the 95% interval for the sensitivity at 90% specificity
        covers {rank:.3f} under the rank model and {bootstrap:.3f} under the bootstrap.
    """)


NOTES = """
The [mathematics](mathematics.md#where-we-depart-from-the-papers) says why the published tests fail.
The power that the paper reports on its beta design does not reproduce; the paper states neither its
bandwidth nor how it places cases beyond every control.
"""
