"""How often the findings about covariates are raised, where they should be and where not."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.evidence.page import Page, rate
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.posterior.diagnosis import model_findings
from roc_models.results.fitted import Fitted

CODES = ("covariate_spread", "covariate_interaction", "one_class_level")
SPREAD_SAMPLES, MATTERS = 200, 0.02


def cohort(
    size: int, rng: np.random.Generator, widening: float = 1.0, interaction: float = 0.0
) -> pd.DataFrame:
    age, male = rng.normal(size=size), rng.random(size) < 0.5
    site = rng.choice(list("ABC"), size, p=[0.5, 0.3, 0.2])
    status = rng.random(size) < special.expit(-0.2 + 0.5 * age)
    separation = 1.4 + 0.3 * age - 0.3 * male + interaction * (male - 0.5) * age
    noise = rng.normal(size=size) * np.where(status, 1.3, 1) * np.where(male, widening, 1)
    score = 0.5 * age + 0.4 * male + 0.6 * (site == "C") + status * separation + noise
    columns = {"age": 60 + 10 * age, "sex": np.where(male, "M", "F"), "site": site}
    return pd.DataFrame({"score": score, "label": status.astype(float), **columns})


def ratings(size: int, rng: np.random.Generator) -> pd.DataFrame:
    table = cohort(size, rng)
    return table.assign(score=np.digitize(table["score"], [-0.2, 0.6, 1.4, 2.2]))


def partly_verified(size: int, rng: np.random.Generator, **fault: float) -> pd.DataFrame:
    table = cohort(size, rng, **fault)
    verified = rng.random(size) < np.where(table["score"] > 1.2, 0.9, 0.35)
    return table.assign(label=table["label"].where(verified))


class Design(NamedTuple):
    words: str
    generate: Callable[[int, np.random.Generator], pd.DataFrame]
    size: int
    samples: int


RIGHT = (
    Design("Every label known", cohort, 80, 500),
    Design("Every label known", cohort, 1500, 400),
    Design("Five ratings", ratings, 300, 300),
    Design("43% unverified", partly_verified, 200, 300),
    Design("43% unverified", partly_verified, 1000, 200),
)
WRONG = (
    Design("Men's SD is 1.3 times women's", partial(cohort, widening=1.3), 300, 100),
    Design("Men's SD is 1.3 times women's", partial(cohort, widening=1.3), 1500, 100),
    Design("The same, with labels missing", partial(partly_verified, widening=1.3), 1000, 100),
    Design("Age and sex interact", partial(cohort, interaction=0.6), 300, 100),
    Design("Age and sex interact", partial(cohort, interaction=0.6), 1500, 100),
)


def _fit(table: pd.DataFrame, covariates: str, rng: np.random.Generator, draws: int) -> Fitted:
    model = describe("verification" if table["label"].isna().any() else "rank")
    spec = model.specify("score", "label", data=table, covariates=covariates)
    return model.run(spec, rng, draws).fitted


@hushed()
def _raised(design: Design, _: None, rng: np.random.Generator) -> list[bool]:
    fitted = _fit(design.generate(design.size, rng), "age + sex + site", rng, 100)
    return [any(fitted.model.checks[code](fitted)) for code in CODES]


@hushed()
def _invented_difference(_: None, rng: np.random.Generator) -> list[Any]:
    """Whether the interval misses, whether there is any finding, and whether one names sex."""
    label, male = rng.random((2, 1500)) < 0.5
    score = np.where(male, 1.6, 1) * (rng.normal(size=label.size) + 1.3 * label)
    table = pd.DataFrame({"score": score, "label": label, "sex": np.where(male, "M", "F")})
    fitted = _fit(table, "sex", rng, 400)
    men, women = (fitted.at({"sex": sex}).areas[0] for sex in "MF")
    lower, upper = np.quantile(men - women, [0.025, 0.975])
    findings = model_findings(fitted)[0]
    named = any(one.code == "covariate_spread" and "sex" in one for one in findings)
    return [bool(lower > MATTERS or upper < -MATTERS), bool(findings), named]


def _write_rates(page: Page, designs: tuple[Design, ...]) -> None:
    rows = []
    for design in designs:
        name, work = f"covariates {design.words} {design.size}", partial(_raised, design)
        found = np.array(page.repeat(name, work, design.samples))
        rates = map(rate, (*found.T, found.any(axis=1)))
        rows.append((design.words, f"{design.size:,}", f"{design.samples:,}", *rates))
    page.table(("Design", "Subjects", "Samples", *(f"`{code}`" for code in CODES), "Any"), rows)


def write(page: Page) -> None:
    found = page.repeat("covariates invented difference", _invented_difference, SPREAD_SAMPLES)
    misses, warned, named = np.array(found).T
    page.text(f"""
        ## Findings about covariates

        A covariate that widens the marker invents a difference in accuracy. In {SPREAD_SAMPLES}
        samples of 1,500, men's scores are 1.6 times women's in both classes, so each sex has an
        area of 0.821. The fit has `covariates="sex"`; ± is the simulation error.
    """)
    outcomes = {
        f"The 95% interval for the difference misses zero by over {MATTERS}": misses,
        "`covariate_spread` is raised, and names sex": named,
        "The interval misses so, with no finding": misses & ~warned,
    }
    page.table(("Outcome", "Share"), ((words, rate(hits)) for words, hits in outcomes.items()))
    page.text("""
        How often each finding is raised under a right model, `"age + sex + site"`. About 45% of the
        subjects are cases, and the smallest of three sites has a fifth of them. `one_class_level`
        is no test: where it is raised, a site did lack controls or cases in that sample.
    """)
    _write_rates(page, RIGHT)
    page.text("""
        And how often under the same formula where it is wrong. In the interaction, ten years of age
        move the cases' mean by 0.6 more in men than in women, in the controls' standard deviations.
    """)
    _write_rates(page, WRONG)
