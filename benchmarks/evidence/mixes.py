"""Markers, covariates, clusters and unsure labels together: exactness, coverage and mixing."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.evidence.page import Page, rate
from references import mixes as mix_references
from references.calibration import p_value
from references.joint import largest_gap
from references.mixed_studies import EVERY_MIX, FEATURES, ICC, call_for, study, true_areas
from roc_models._messages import hushed
from roc_models.mcmc.convergence import split_mixing
from roc_models.models import describe
from roc_models.numerics.intervals import interval
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

PATIENTS, SAMPLES, DRAWS = 300, 400, 500
COVERED = (
    *itertools.combinations(FEATURES, 2),
    FEATURES,
    ("reference", "covariates", "clusters"),
)


@hushed()
def _fit(
    rng: np.random.Generator,
    tune: int,
    draws: int,
    method: str,
    score: Any,
    label: Any,
    **given: Any,
) -> Fitted:
    """By one chain."""
    model = describe(method)
    spec = model.specify(score, label, **given)
    parameters, (chain,) = model.chains(spec, 1)
    posterior = model.posterior(spec, parameters, chain.run(rng, tune, draws)[None])
    return Fitted(model, Record(method, spec.samples, spec.settings), posterior)


def _judged(draws: np.ndarray, truth: float) -> list[float]:
    low, high = interval(draws, 0.95)
    return [float(draws.mean() - truth), float(low <= truth <= high)]


def _coverage(features: tuple[str, ...], _: None, rng: np.random.Generator) -> list[float]:
    """The error and whether it covers: of the area, of a naive fit's, and of any difference."""
    table, truth = study(features, rng, PATIENTS), true_areas(features)
    *call, keywords = call_for(features)
    areas = _fit(rng, 63, DRAWS, *call, data=table, **keywords).areas
    label = "reference" if "reference" in features else "label"
    naive = _fit(rng, 28, 200, "rank", "x", label, data=table.dropna()).areas[0]
    found = [*_judged(areas[0], truth[0]), *_judged(naive, truth[0])]
    return found + (_judged(areas[0] - areas[1], truth[0] - truth[1]) if areas[1:] else [])


def _mixing(features: tuple[str, ...], _: None, rng: np.random.Generator) -> list[float]:
    """ESS per draw: the least of the areas, and of all the quantities."""
    *call, keywords = call_for(features)
    fitted = _fit(rng, 320, 2000, *call, data=study(features, rng, PATIENTS), **keywords)
    columns = {name: fitted.draws(name).reshape(2000, -1).T for name in map(str, fitted.posterior)}
    least = {
        name: min((split_mixing(one[None])[0] for one in each if np.ptp(one)), default=np.inf)
        for name, each in columns.items()
    }
    return [least["auc"] / 2000, min(least.values()) / 2000]


def _difference_by_sex(_: None, rng: np.random.Generator) -> list[float]:
    label, male = rng.random((2, 1500)) < 0.5
    score = np.where(male, 1.6, 1) * (rng.normal(size=label.size) + 1.3 * label)
    table = pd.DataFrame({"score": score, "label": label, "sex": np.where(male, "M", "F")})
    fitted = _fit(
        rng, 63, DRAWS, "rank", "score", "label", data=table, covariates="sex", spread="sex"
    )
    men, women = (fitted.at({"sex": sex}).areas[0] for sex in "MF")
    return _judged(men - women, 0.0)


def _gap_to_rejection(name: str, _: None, rng: np.random.Generator) -> float:
    case = mix_references.TINY[name]
    exact = mix_references.rejection(rng, case, 2000)
    return largest_gap(exact, mix_references.sampled(rng, case, 316, 10_000))


def _mean(values: np.ndarray) -> str:
    return f"{values.mean():+.4f} ± {values.std() / values.size**0.5:.4f}"


def _write_exactness(page: Page) -> None:
    page.text("""
        These have two markers, a covariate, `spread=`, clusters, ties and missing scores at once.
        Five rows are small enough for rejection sampling from the prior. The table gives the
        largest difference between 2,000 of its draws and 10,000 of the chain's, in standard errors,
        over the means and mean squares of about 22 quantities. Chance alone gives about 2.5.
    """)
    gaps = {
        name: page.repeat(f"mixes rejection {name}", partial(_gap_to_rejection, name), 1)[0]
        for name in mix_references.TINY
    }
    page.table(("Evidence", "Largest difference"), ((k, f"{v:.1f}") for k, v in gaps.items()))
    by_row, by_cluster = (
        p_value(page.repeat(f"mixes calibration {one}", partial(mix_references.ranks, one), 400))
        for one in (False, True)
    )
    page.text(f"""
        Simulation-based calibration on 400 samples of 30 rows, with labels missing, gives a
        corrected p of {by_row:.2f} where each row has its own label, and {by_cluster:.2f} where a
        cluster has one.
    """)


def _write_coverage(page: Page) -> None:
    page.text(f"""
        Each row below rests on {SAMPLES} studies of {PATIENTS} patients, fitted by one chain of
        {DRAWS} draws; ± is the simulation error. Age raises both the markers and the risk. A
        patient gives one to five samples, with an intraclass correlation of {ICC}. Of the patients
        with a high score 95% are verified, and of the others 30%; with two markers, the second
        decides. The reference test has a sensitivity of 0.85 and a specificity of 0.9, with priors
        centred there. The naive fit is the plain rank model of the first marker, on the rows that
        have a label.
    """)
    rows = []
    for features in COVERED:
        name = ", ".join(features)
        found = np.array(page.repeat(f"mixes {name}", partial(_coverage, features), SAMPLES)).T
        naive = f"{found[2].mean():+.3f}; {found[3].mean():.2f}"
        difference = rate(found[5]) if len(found) > 4 else ""
        rows.append((name.capitalize(), _mean(found[0]), rate(found[1]), difference, naive))
    columns = ("AUC: bias", "Coverage", "Coverage of the difference", "Naive: bias; coverage")
    page.table(("Features", *columns), rows)
    errors, covered = np.array(page.repeat("mixes spread", _difference_by_sex, SAMPLES)).T
    page.text(f"""
        Where men's scores are 1.6 times women's in both classes, the sexes have the same area. With
        `spread="sex"`, in {SAMPLES} samples of 1,500, the difference averages {_mean(errors)}, and
        its credible interval covers zero in {rate(covered)}.
    """)


def _write_mixing(page: Page) -> None:
    found = [page.repeat(f"mixes ESS {mix}", partial(_mixing, mix), 1)[0] for mix in EVERY_MIX]
    area, worst = np.min(found, axis=0)
    page.text(f"""
        Over one such study of each of the 16 mixes, the lowest ESS per draw is {area:.2f} for an
        area, and {worst:.2f} for any quantity.
    """)


def write(page: Page) -> None:
    page.text("## Features together")
    for part in (_write_exactness, _write_coverage, _write_mixing):
        part(page)
