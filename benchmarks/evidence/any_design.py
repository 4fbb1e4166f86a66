"""The bootstrap with covariates, unverified labels and follow-up: other programs, and coverage."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import roc_models as rm
from benchmarks.evidence.designs import SAMPLING
from benchmarks.evidence.page import Page, rate
from references.any_design import FEATURES, call_for, study, true_areas, true_concordance
from references.data import shared
from references.published import ADJUSTED, TIME_ROC
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.results.fitted import Fitted

SAMPLES, DRAWS, CHECKED = 1000, 200, 300
LARGE, SMALL = 500, 100  # patients
STUDIES = {
    "Two markers": ("markers",),
    "Clusters": ("clusters",),
    "Weights": ("weights",),
    "Covariates": ("covariates",),
    "Covariates; age widens the marker": ("covariates", "spread"),
    "Covariates; half the cases like controls": ("covariates", "half"),
    "Unverified": ("unverified",),
    "Unverified; half the cases like controls": ("unverified", "half"),
    "All five": FEATURES,
    "Follow-up": ("follow-up",),
    'Follow-up, `censoring="independent"`': ("follow-up", "independent"),
    "Follow-up; competing events": ("follow-up", "competing"),
    "Follow-up; censoring depends on the marker": ("follow-up", "dependent"),
    'The same, but `censoring="independent"`': ("follow-up", "dependent", "independent"),
}


def _fit(rng: np.random.Generator, draws: int, score: Any, label: Any, **keywords: Any) -> Fitted:
    model = describe("bootstrap")
    return model.run(model.specify(score, label, **keywords), rng, draws // 2).fitted


def _judged(draws: np.ndarray, truth: float) -> list[float]:
    """By Weibull's quantiles, between which a further draw falls 95% of the time."""
    low, high = np.quantile(draws, [0.025, 0.975], method="weibull")
    return [float(draws.mean() - truth), float(low <= truth <= high)]


@hushed()
def _coverage(
    features: tuple[str, ...], patients: int, _: None, rng: np.random.Generator
) -> list[float]:
    """The error, and whether it covers: of the area, and of one further quantity if any."""
    table, truth = study(features, patients, rng), true_areas(features)
    fitted = _fit(rng, DRAWS, **call_for(features), data=table)
    areas = fitted.areas
    found = _judged(areas[0], truth[0])
    if patients < LARGE:
        return found
    if areas[1:]:
        return found + _judged(areas[0] - areas[1], truth[0] - truth[1])
    if "covariates" in features:
        return found + _judged(fitted.at(1.0).areas[0], true_areas(features, 1.0)[0])
    if "follow-up" in features:
        return found + _judged(fitted.model.concordance(fitted)[0], true_concordance(features))
    return found


@hushed()
def _two_phases(sampling: str, _: None, rng: np.random.Generator) -> list[float]:
    label = rng.random(4000) < 0.2
    score = 2**0.5 * special.ndtri(0.8) * label + rng.normal(size=label.size)
    seen = rng.random(label.size) < SAMPLING[sampling](score)
    return _judged(_fit(rng, DRAWS, score, np.where(seen, label, np.nan)).areas[0], 0.8)


@hushed()
def _warned(features: tuple[str, ...], bend: float, _: None, rng: np.random.Generator) -> bool:
    table = study(features, LARGE, rng)
    table["x"] *= np.exp(bend * table["age"] ** 2)
    fitted = _fit(rng, 2, **call_for(features), data=table)
    return any(fitted.model.checks["covariate_misfit"](fitted))


def _bias(errors: np.ndarray) -> str:
    return f"{errors.mean():+.4f} ± {errors.std() / errors.size**0.5:.4f}"


def _with_error(value: float, error: float | None) -> str:
    return f"{value:.4f}" + ("" if error is None else f" ({error:.4f})")


@hushed()
def _beside_time_roc() -> Iterator[tuple[str, ...]]:
    for name, theirs in TIME_ROC.items():
        table, call = shared(theirs.file), theirs.call
        fits = [
            _fit(np.random.default_rng(0), 4000, **call, data=table, censoring=censoring)
            for censoring in ("independent", "marker")
        ]
        for k, (sample, area) in enumerate(zip(fits[0].record.samples, theirs.areas, strict=True)):
            alone = {**call, "score": sample.score_name, "direction": sample.direction}
            classical = rm.classical.empirical(**alone, data=table, censoring="independent")
            yield (
                f"{name}: `{sample.score_name}`",
                _with_error(area, theirs.errors[k] if theirs.errors[k:] else None),
                _with_error(classical.auc, classical.se["auc"]),
                *(_with_error(one.areas[k].mean(), one.areas[k].std()) for one in fits),
            )
        if theirs.difference:
            test = rm.classical.paired_test(**call, data=table, censoring="independent").iloc[0]
            gaps = [np.subtract(*one.areas) for one in fits]
            yield (
                f"{name}: their difference",
                _with_error(*theirs.difference),
                _with_error(test["difference"], test["se"]),
                *(_with_error(gap.mean(), gap.std()) for gap in gaps),
            )


@hushed()
def _beside_rocnreg() -> Iterator[tuple[str, ...]]:
    for file, (call, theirs) in ADJUSTED.items():
        (areas,) = _fit(np.random.default_rng(0), 4000, **call, data=shared(file)).areas
        ours = areas.mean(), *np.quantile(areas, [0.025, 0.975])
        cells = ("{:.4f} ({:.4f} to {:.4f})".format(*one) for one in (theirs, ours))
        yield (f"`{call['score']}`, adjusted for `{call['covariates']}`", *cells)


def _write_programs(page: Page) -> None:
    page.text("""
        Areas at a horizon, with their standard errors or posterior sds, from 4,000 draws. The R
        package timeROC 0.4.1 takes censoring to be independent, and so do the two columns after
        it. The data are the Mayo Clinic's trial in primary biliary cirrhosis (PBC), and the PAQUID
        cohort at five years.
    """)
    header = ("Data and marker", "timeROC", "Classical", "Bootstrap", "Bootstrap, by default")
    page.table(header, _beside_time_roc())
    page.text(
        "Adjusted areas with 95% intervals, beside the R package ROCnReg's semiparametric ones."
    )
    page.table(("Marker", "ROCnReg", "Bootstrap"), _beside_rocnreg())


def _coverage_row(page: Page, name: str, features: tuple[str, ...]) -> tuple[str, ...]:
    large, small = (
        pd.DataFrame(
            page.repeat(f"any design {features} {n}", partial(_coverage, features, n), SAMPLES)
        )
        for n in (LARGE, SMALL)
    )
    further = f"{large[2].mean():+.3f}; {large[3].mean():.3f}" if 2 in large else ""
    at_100 = f"{small[0].mean():+.3f}; {small[1].mean():.3f}"
    return name, _bias(large[0].to_numpy()), rate(large[1]), further, at_100


def _write_coverage(page: Page) -> None:
    page.text(f"""
        Bias and coverage of the AUC's 95% credible interval in studies of 500 patients, each fitted
        with {DRAWS} draws. Age raises both the markers and the risk. With clusters a patient gives
        one to five samples, whose intraclass correlation is 0.7. Weights vary fourfold with the
        score. Of the patients with a high score 95% are verified, and of the others 30%; with two
        markers, the second decides. In follow-up the score s is standard normal, the event's rate
        is eˢ and the horizon 0.6, by which 41% are censored. A competing event has the rate 0.5.
        Censoring that depends on the marker has the mean 1.2eˢ, and takes 36%. The further quantity
        is the difference between two markers, or else the AUC one sd above the mean age, or else
        Uno's C. The prior behind the unverified and the censored was set on other samples of these
        same kinds of study.
    """)
    header = ("Study", "Bias", "Coverage", "Further quantity: bias; coverage")
    rows = [_coverage_row(page, name, features) for name, features in STUDIES.items()]
    page.table((*header, "100 patients: bias; coverage"), rows)
    page.text("""
        The two-phase studies of [the section on weights](#counts-clusters-and-weights), fitted with
        all 4,000 subjects and a blank label for those who were not sampled.
    """)
    rows = []
    for sampling in SAMPLING:
        found = page.repeat(f"two phases {sampling}", partial(_two_phases, sampling), SAMPLES)
        errors, covered = np.array(found).T
        rows.append((sampling, _bias(errors), rate(covered)))
    page.table(("Chance of being verified", "Bias", "Coverage"), rows)


def _write_finding(page: Page) -> None:
    plain, spread, clustered, bent = (
        rate(page.repeat(f"any design finding {mix} {bend}", partial(_warned, mix, bend), CHECKED))
        for mix, bend in (
            (("covariates",), 0.0),
            (("covariates", "spread"), 0.0),
            (("covariates", "clusters", "weights"), 0.0),
            (("covariates",), 0.3),
        )
    )
    page.text(f"""
        In {CHECKED} studies of 500 patients, the finding `covariate_misfit` appears in {plain}
        where the formula is right, in {spread} where age also widens the marker, and in
        {clustered} with clusters and weights. Where the marker has a further term of 0.3 × age²,
        it appears in {bent}.
    """)


def write(page: Page) -> None:
    page.text("## The bootstrap for any design")
    for part in (_write_programs, _write_coverage, _write_finding):
        part(page)
