"""How often an interval misses in silence where the data end."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import roc_models as rm
from benchmarks.evidence.page import Page, rate
from roc_models._compat import make_result
from roc_models._messages import gathered_cautions, hushed
from roc_models.models import describe
from roc_models.posterior.diagnosis import model_findings

_SHIFT, _MATTERS = 1.8, 0.02


def _binormal(controls: int, cases: int, rng: np.random.Generator) -> tuple[Any, Any]:
    label = np.repeat([0, 1], [controls, cases])
    return rng.normal(_SHIFT * label), label


def _partly_verified(rng: np.random.Generator) -> tuple[Any, Any]:
    sick = rng.random(3000) < 0.3
    score = rng.normal(size=3000) + 3 * sick * (rng.random(3000) < 0.65)
    return score, np.where(score > 1.5, sick, np.nan)


def _sensitivity(specificity: float, result: Any) -> Any:
    return rm.operating_point(result, specificity=specificity)["sensitivity"]


class Question(NamedTuple):
    words: str
    method: str
    generate: Callable[[np.random.Generator], tuple[Any, Any]]
    ask: Callable[[Any], Any]
    truth: float
    samples: int = 1000
    draws: int = 200


_LUMPY_AREA = 0.35 / 2 + 0.65 * special.ndtr(3 / 2**0.5)
QUESTIONS = (
    *(
        Question(
            f"Sensitivity at a specificity of {specificity}, 100 + 100",
            "bootstrap",
            partial(_binormal, 100, 100),
            partial(_sensitivity, specificity),
            special.ndtr(_SHIFT - special.ndtri(specificity)),
        )
        for specificity in (0.8, 0.9, 0.95, 0.99, 0.999)
    ),
    *(
        Question(
            f"AUC, 200 controls and {cases} cases",
            "bootstrap",
            partial(_binormal, 200, cases),
            rm.auc,
            special.ndtr(_SHIFT / 2**0.5),
        )
        for cases in (10, 13)
    ),
    # These data tell so little that the chains crawl, and few draws are all that can be afforded.
    Question(
        "AUC, nobody verified under a cut-off",
        "verification",
        _partly_verified,
        rm.auc,
        _LUMPY_AREA,
        200,
        20,
    ),
)


def _outcome(question: Question, _: None, rng: np.random.Generator) -> tuple[bool, bool]:
    """Whether the interval missed, and whether anything was said."""
    model = describe(question.method)
    with hushed():
        fitted = model.run(model.specify(*question.generate(rng)), rng, question.draws).fitted
    groups = {"posterior": fitted.posterior, "constant_data": fitted.record.to_dataset()}
    groups |= {"sample_stats": fitted.statistics} if fitted.statistics else {}
    with gathered_cautions() as cautions:
        low, high = np.quantile(question.ask(make_result(groups)), [0.025, 0.975])
    missed = not low - _MATTERS <= question.truth <= high + _MATTERS
    return missed, bool(cautions or model_findings(fitted)[0])


def write(page: Page) -> None:
    page.text("""
        ## Where the data end

        How often the 95% credible interval misses the truth by over 0.02, and how often it does so
        with no finding and no caution. For the bootstrap, controls are N(0, 1) and cases N(1.8, 1).
        The last row is 200 cohorts of 3,000, with a prevalence of 0.3, in which 35% of the
        cases look like controls and the others are N(3, 1); everybody above 1.5 is verified.
    """)
    rows = []
    for question in QUESTIONS:
        found = page.repeat(question.words, partial(_outcome, question), question.samples)
        missed, said = np.transpose(found)
        rows.append((question.words, question.method, *map(rate, (missed, said, missed & ~said))))
    page.table(("Question", "Method", "Misses", "Says so", "Misses in silence"), rows)
