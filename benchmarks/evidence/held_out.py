"""How near `held_out` comes to a fitted classifier's area on new subjects."""

from functools import partial

import numpy as np

import roc_models as rm
from benchmarks.evidence.page import Page, rate, with_error
from references.classifiers import Setting, area_on_new, fitted
from roc_models._messages import hushed

#: Each setting, and how many samples of it.
SETTINGS = {
    "80, 12": (Setting(80, 12, 0.6), 500),
    "80, one of noise": (Setting(80, 1, 0.0), 500),
    "300, 12": (Setting(300, 12, 0.6), 300),
}
_NEW, _PAIRED = 4000, 200


@hushed()
def one_classifier(setting: Setting, _: None, rng: np.random.Generator) -> list[float]:
    """The errors of the apparent and the held-out area, and what the interval and findings did."""
    design, risk = setting.generate(rng)
    result, draws = fitted(design, (rng.random(risk.size) < risk).astype(int), rng)
    truth = area_on_new(draws, *setting.generate(rng, _NEW))
    found = rm.held_out(result, "p", "y", random_seed=rng)
    areas, label = found.posterior["auc"].values, result.observed_data["y"].values
    apparent = rm.classical.empirical(result.posterior["p"].values[0].mean(axis=0), label).auc
    low, high = np.quantile(areas, [0.025, 0.975])
    cautioned = not rm.diagnose(found).ok
    return [
        apparent - truth,
        areas.mean() - truth,
        high - low,
        float(low < truth < high),
        cautioned,
    ]


@hushed()
def two_classifiers(setting: Setting, _: None, rng: np.random.Generator) -> list[float]:
    """For all the predictors less the first alone: the error, and whether the interval covers."""
    (design, risk), (new, new_risk) = setting.generate(rng), setting.generate(rng, _NEW)
    label = (rng.random(risk.size) < risk).astype(int)
    (full, full_draws), (small, small_draws) = (
        fitted(x, label, rng) for x in (design, design[:, :2])
    )
    truth = area_on_new(full_draws, new, new_risk) - area_on_new(small_draws, new[:, :2], new_risk)
    both = rm.held_out({"full": full, "small": small}, "p", "y", random_seed=rng)
    row = rm.compare_markers(both).iloc[0]
    return [row["difference"] - truth, float(row["lower"] < truth < row["upper"])]


def write(page: Page) -> None:
    page.text(f"""
        ## A classifier's held-out area

        The classifier is a probit regression with N(0, 0.5²) priors on standard normal predictors,
        with 2,000 draws. The true risk is Φ(0.6x₁), or one half for noise. The target is the
        fitted classifier's area on {_NEW:,} new subjects. The apparent area is that of the
        posterior mean risks of the fitted subjects. Coverage is of the 95% interval, in all
        samples, whether or not there was a finding.
    """)
    rows = []
    for name, (setting, count) in SETTINGS.items():
        found = page.repeat(f"held out {name}", partial(one_classifier, setting), count)
        apparent, error, length, covered, cautioned = np.array(found).T
        cells = with_error(apparent), with_error(error), rate(list(covered)), f"{length.mean():.2f}"
        rows.append((name, count, *cells, f"{cautioned.mean():.2f}"))
    header = ("Bias, apparent", "Bias, held out", "Coverage", "Length", "With a finding")
    page.table(("Subjects, predictors", "Samples", *header), rows)
    paired = page.repeat("held out paired", partial(two_classifiers, Setting(80, 12, 0.6)), _PAIRED)
    error, covered = np.array(paired).T
    page.text(f"""
        In {_PAIRED} samples of 80 subjects, the paired difference between all 12 predictors and the
        first alone had a bias of {with_error(error)}, and its interval covered
        {rate(list(covered))}.
    """)
