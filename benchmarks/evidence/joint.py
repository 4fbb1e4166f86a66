"""The joint model: exactness, coverage, missing labels, no gold standard, and its checks."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from benchmarks.evidence import joint_data
from benchmarks.evidence.page import Page, rate
from references import joint as references
from references.calibration import p_value
from references.joint import FOUR, GRADES, PAIR, TRIO, study
from roc_models._messages import hushed
from roc_models.models.joint.description import JOINT
from roc_models.models.rank.description import VERIFICATION
from roc_models.numerics.intervals import interval
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

DRAWS = 400
SAMPLES = {
    "calibration": 200,
    "comparing": 1000,
    "missing labels": 1000,
    "checks": 100,
}


@hushed()
def bare(rng: np.random.Generator, score: Any, label: Any) -> Fitted:
    """One chain, which is tuned as in `rm.studies` and costs half as much as its two."""
    spec = JOINT.specify(score, label)
    record = Record(JOINT.method, spec.samples, spec.settings)
    parameters, (chain,) = JOINT.chains(spec, 1)
    theta = chain.run(rng, JOINT.bare_tuning(spec, DRAWS), DRAWS)
    return Fitted(JOINT, record, JOINT.posterior(spec, parameters, theta[None]))


def judged(draws: np.ndarray, truth: Any) -> list[Any]:
    """The error of the mean, and whether the interval covers."""
    low, high = interval(draws, 0.95)
    return [(draws.mean(axis=0) - truth).tolist(), ((low < truth) & (truth < high)).tolist()]


def difference(size: int, correlation: float, rated: bool, _: None, rng: Any) -> list[Any]:
    label = np.repeat([0, 1], size)
    score = study(rng, label, PAIR, correlation)
    areas = bare(rng, np.digitize(score, GRADES) if rated else score, label).draws("auc")
    return judged(areas[:, 0] - areas[:, 1], PAIR[0] - PAIR[1])


def verified_by_the_first(_: None, rng: np.random.Generator) -> list[Any]:
    """The second marker's area, by the joint model and by itself."""
    label = (rng.random(500) < 0.3).astype(int)
    score = study(rng, label, PAIR, 0.5)
    seen = np.where(rng.random(500) < np.where(score[:, 0] > 0.8, 0.95, 0.15), label, np.nan)
    alone = VERIFICATION.run(VERIFICATION.specify(score[:, 1], seen), rng, 200).fitted.draws("auc")
    return [judged(bare(rng, score, seen).draws("auc")[:, 1], PAIR[1]), judged(alone, PAIR[1])]


def unlabelled(_: None, rng: np.random.Generator) -> list[Any]:
    score = study(rng, rng.random(500) < 0.4, TRIO, 0.0)
    return judged(bare(rng, score, None).draws("auc"), np.array(TRIO))


def flagged(design: str, _: None, rng: np.random.Generator) -> list[str]:
    """The codes that the check of dependence raises."""
    label = (rng.random(500 if "no labels" in design else 400) < 0.4).astype(int)
    if "no labels" in design:
        matrix = np.full((4, 4), 0.5 * ("every pair" in design))
        matrix[0, 1] = matrix[1, 0] = 0.5 * ("independent" not in design)
        fitted = bare(rng, study(rng, label, FOUR, matrix), None)
    else:
        score = study(rng, label, PAIR, 0.6)
        if "tails" in design:  # the controls' margins stay normal, with a t copula of 3 degrees
            stretch = np.sqrt(3 / rng.chisquare(3, (label.size, 1)))
            heavy = special.ndtri(special.stdtr(3, score * stretch))
            score = np.where(label[:, None], score, heavy)
        fitted = bare(rng, np.digitize(score, GRADES) if "rated" in design else score, label)
    return [finding.code for finding in fitted.model.checks["dependence"](fitted)]


def against_rejection(name: str, _: None, rng: np.random.Generator) -> float:
    case = references.TINY[name]
    exact = references.rejection(rng, case, 1000)
    return references.largest_gap(exact, references.sampled(rng, case, 320, 10_000))


def _cells(found: Any) -> tuple[str, str]:
    errors, covered = np.transpose(found)
    return f"{errors.mean():+.4f} ± {errors.std() / errors.size**0.5:.4f}", rate(covered)


def exactness(page: Page, samples: int) -> None:
    page.text(f"""
        ## The joint model

        With five or six subjects, exact posterior draws come from simulating studies from the
        prior and keeping those with the observed orders and labels. The gap is the largest, over
        every parameter's mean and mean square, between 1,000 of those and 10,000 of the chain's.
        The table makes over 100 such comparisons, so chance alone takes the largest to about 2.7,
        and past 3.5 one time in twenty.
        Calibration is on three markers and {references.SUBJECTS} subjects.
        The simulations below fit each sample with one chain of {DRAWS} draws.
    """)
    gaps = {
        name: page.repeat(f"joint exact {name}", partial(against_rejection, name), 1)[0]
        for name in references.TINY
    }
    page.table(
        ("Data", "Largest gap, in standard errors"), [(k, f"{v:.1f}") for k, v in gaps.items()]
    )
    rows = []
    for kind in references.KINDS:
        found = page.repeat(f"joint calibration {kind}", partial(references.ranks, kind), samples)
        rows.append((kind, f"{samples:,}", f"{p_value(found):.2g}"))
    page.table(("Calibration", "Samples", "p"), rows)
    page.text(f"""
        The draws are thinned by {references.THIN}, and by {references.SLOW_THIN} with a reference.
        So few subjects, with an uncertain reference and every pair correlated, can have a posterior
        with several modes, which the chain crosses slowly. Heed R-hat and the ESS there, and draw
        more or allow fewer pairs with `correlated=`.
    """)


def comparing(page: Page, samples: int) -> None:
    page.text(f"""
        ### Comparing two markers

        The areas are {PAIR[0]} and {PAIR[1]}, and ratings have five grades. Each cell gives the
        bias of their difference, and its 95% interval's coverage, in {samples:,} samples.
    """)
    rows, pooled = [], {False: [], True: []}
    for size in (50, 200):
        for correlation in (0.0, 0.5, 0.9):
            cells = []
            for rated in (False, True):
                work = partial(difference, size, correlation, rated)
                found = page.repeat(f"joint {size} {correlation} {rated}", work, samples)
                cells += _cells(found)
                pooled[rated] += found
            rows.append((f"{size} + {size}", correlation, *cells))
    rows.append(("All", "", *_cells(pooled[False]), *_cells(pooled[True])))
    page.table(("Subjects", "Correlation", "Bias", "Coverage", "Rated: bias", "Coverage"), rows)


def without_labels(page: Page, samples: int) -> None:
    page.text(f"""
        ### Missing labels

        Each row rests on {samples:,} cohorts of 500. In the first two, the first marker decides who
        is verified (95% above a threshold and 15% below), and the second, correlated 0.5 with it,
        is judged. In the others there are no labels, and three independent markers.
    """)
    found = np.array(page.repeat("joint verification", verified_by_the_first, samples))
    rows = [("Joint model", PAIR[1], *_cells(found[:, 0]))]
    rows.append(("The second marker alone", PAIR[1], *_cells(found[:, 1])))
    found = np.array(page.repeat("joint unlabelled", unlabelled, samples))
    rows += [("No labels", area, *_cells(found[..., k])) for k, area in enumerate(TRIO)]
    page.table(("Fit", "True area", "Bias", "Coverage"), rows)


DEPENDENCES = (
    "four markers, no labels, independent",
    "four markers, no labels, one pair correlated 0.5",
    "four markers, no labels, every pair correlated 0.5",
    "two markers, Gaussian copula",
    "two rated markers, Gaussian copula",
    "two markers, controls with dependent tails",
)


def checking(page: Page, samples: int) -> None:
    page.text(f"""
        ### The checks of dependence

        How often each finding is raised in {samples:,} samples, of 500 subjects with no labels or
        400 with them. The dependent tails are those of a t copula with three degrees of freedom.
    """)
    rows, codes = [], ("ignored_correlation", "dependence")
    for design in DEPENDENCES:
        found = page.repeat(f"joint check {design}", partial(flagged, design), samples)
        rows.append(
            (design[0].upper() + design[1:], *(rate([c in one for one in found]) for c in codes))
        )
    page.table(("Design", *(f"`{code}`" for code in codes)), rows)


def write(page: Page) -> None:
    exactness(page, SAMPLES["calibration"])
    joint_data.write(page)
    comparing(page, SAMPLES["comparing"])
    without_labels(page, SAMPLES["missing labels"])
    checking(page, SAMPLES["checks"])
