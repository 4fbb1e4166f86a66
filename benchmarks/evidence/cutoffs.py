"""A cut-off's intervals and optimism, and the average precision."""

from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, stats
from sklearn.metrics import average_precision_score

from benchmarks.evidence.page import Page, rate
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.numerics.intervals import interval
from roc_models.posterior.cutoff_choice import Aim, choose_by_counts
from roc_models.posterior.cutoff_table import rows_at
from roc_models.posterior.precision_recall import precision_of
from roc_models.posterior.prevalence import required_prevalence

CONTROLS, CASES = stats.norm(), stats.norm(1.868, 1.5)
TRUTHS = np.arange(50, 100) / 100
#: The samples for each model: at 30 + 30, and at N = 10,000.
SAMPLES = dict.fromkeys(("bootstrap", "rank", "spline"), (1000, 1000)) | {"bernstein": (150, 10)}
AIMS = {
    "Youden": Aim("youden", 1.0),
    "Sensitivity ≥ 0.9": Aim("sensitivity", 0.9),
    "Sensitivity 1": Aim("sensitivity", 1.0),
}


def _generate(controls: int, cases: int, rng: np.random.Generator) -> tuple[Any, Any]:
    scores = CONTROLS.rvs(controls, random_state=rng), CASES.rvs(cases, random_state=rng)
    return np.concatenate(scores), np.repeat([0, 1], [controls, cases])


def _fit(method: str, data: tuple[Any, Any], rng: np.random.Generator) -> Any:
    model = describe(method)
    return model.run(model.specify(*data), rng, 300).fitted


@hushed()
def _covers(method: str, _: None, rng: np.random.Generator) -> list[bool]:
    rows = rows_at(_fit(method, _generate(30, 30, rng), rng), 0, CASES.isf(TRUTHS), None, 0.95)
    return ((rows["sensitivity_lower"] <= TRUTHS) & (rows["sensitivity_upper"] >= TRUTHS)).tolist()


def _errors(_: None, rng: np.random.Generator) -> list[list[float]]:
    """For each aim: of the counted and the corrected index, and then of the two sensitivities."""
    sample, errors = describe("bootstrap").specify(*_generate(50, 50, rng)).sample, []
    for aim in AIMS.values():
        cuts, apparent, optimism = choose_by_counts(sample, aim)
        truth = np.array([CONTROLS.sf(cuts[0]), CASES.sf(cuts[0])])
        fpr, tpr = np.transpose([apparent - truth, (apparent - optimism).clip(0, 1) - truth])
        errors.append([*(tpr - fpr), *tpr])
    return errors


def _true_average_precision() -> float:
    def weighted(cut: float) -> float:
        return CASES.pdf(cut) * CASES.sf(cut) / (CASES.sf(cut) + 19 * CONTROLS.sf(cut))

    return integrate.quad(weighted, -10, 14)[0]


@hushed()
def _precision(method: str, _: None, rng: np.random.Generator) -> list[float]:
    """The mean less scikit-learn's, and the interval."""
    cases = rng.binomial(10_000, 0.05)
    score, label = _generate(10_000 - cases, cases, rng)
    fitted = _fit(method, (score, label), rng).thinned(1000)
    draws = precision_of(fitted.curves[0], required_prevalence(fitted, "sample", ""), np.ones(1))[1]
    return [draws.mean() - average_precision_score(label, score), *interval(draws, 0.95)]


def _mean(values: Any, digits: int = 3) -> str:
    return f"{np.mean(values):.{digits}f} ± {stats.sem(values):.{digits}f}"


def write(page: Page) -> None:
    page.text("""
        ## Cut-offs and precision

        Controls are N(0, 1) and cases N(1.868, 1.5²), so the AUC is 0.85. The first table gives
        how often the 95% interval of `cutoffs` holds the true sensitivity at a fixed threshold, at
        30 + 30, for truths of 0.50, 0.51, ... 0.99.
    """)
    rows = []
    for method, (count, _) in SAMPLES.items():
        held = np.array(page.repeat(f"cutoff covers {method}", partial(_covers, method), count))
        worst = held.mean(axis=0).argmin()
        lowest = f"{held[:, worst].mean():.3f}, at {TRUTHS[worst]:.2f}"
        rows.append((method, f"{count:,}", _mean(held.mean(axis=1)), rate(held[:, 47]), lowest))
    page.table(("Method", "Samples", "Average", "At 0.97", "Lowest"), rows)
    page.text("""
        The bias of `best_cutoff` at 50 + 50, against the true rates at the cut-off that it chose.
    """)
    errors = np.array(page.repeat("cutoff optimism", _errors, 1000))
    header = ("Youden index, counted", "Corrected", "Sensitivity, counted", "Corrected")
    page.table(
        ("Target", *header),
        [(name, *map(_mean, errors[:, k].T)) for k, name in enumerate(AIMS)],
    )
    truth, rows = _true_average_precision(), []
    page.text(f"""
        The average precision in cohorts of 10,000 with a prevalence of 5%, where the truth is
        {truth:.3f}. The difference is the posterior mean less scikit-learn's figure.
    """)
    for method, (_, count) in SAMPLES.items():
        found = page.repeat(f"average precision {method}", partial(_precision, method), count)
        gap, lower, upper = np.transpose(found)
        covers = rate((lower <= truth) & (truth <= upper))
        rows.append((method, f"{count:,}", _mean(gap, 4), f"{np.abs(gap).max():.4f}", covers))
    page.table(("Method", "Samples", "Mean difference", "Largest", "Coverage"), rows)
