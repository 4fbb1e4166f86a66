"""The spline model on curves of six shapes, on real data, and against its references."""

import inspect
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import roc_models as rm
from benchmarks.evidence.page import Page, rate
from references.calibration import p_value
from references.shapes import RATES, SHAPES, generate, true_curve, truth
from references.spline import LABELLED, beside_nuts, ranks
from roc_models._compat import arviz
from roc_models._messages import hushed
from roc_models.mcmc.convergence import split_mixing
from roc_models.models import describe
from roc_models.numerics.intervals import interval

SAMPLES, DRAWS = 400, 200
BINORMAL = list(SHAPES)[:2]
HARD = {
    "25 + 25, AUC 0.95": rm.studies.binormal(0.95, size=(25, 25)),
    "200 subjects, 64% unverified, AUC 0.85": rm.studies.binormal(
        0.85, size=200, prevalence=0.25
    ).verified_above(),
}
_DATA = Path(__file__).parents[3] / "shared" / "data"
#: Each data set's label, and then its markers.
_REAL = {
    "wieand": ("status", "ca199", "ca125"),
    "hanley_mcneil": ("status", "rating"),
    "asah": ("status", "s100b", "ndka", "wfns", "gos6"),
    "psa_last": ("status", "total_psa", "free_ratio"),
    "suicide": ("status", "dsi"),
    "eoc": ("status_full", "ca125", "ca153"),
    "laparotomy": ("group", "ddimer", "log_leukocyte"),
    "psa_repeated": ("status", "marker1", "marker2"),
    "nhanes_diabetes": ("diabetes", "bmi", "age"),
}
_GRID = (np.arange(200) + 0.5) / 200


@cache
def _true_heights(shape: str) -> np.ndarray:
    return true_curve(shape, _GRID)


def _fitted(
    method: str, score: Any, label: Any, rng: np.random.Generator, draws: int = DRAWS
) -> Any:
    model = describe(method)
    return model.run(model.specify(score, label), rng, draws).fitted


def _covers(draws: np.ndarray, true: Any) -> list[bool]:
    lower, upper = interval(draws, 0.95)
    return np.atleast_1d((lower - 0.001 <= true) & (true <= upper + 0.001)).tolist()


@hushed()
def _on_shape(shape: str, size: int, _: None, rng: np.random.Generator) -> list[float]:
    """Whether five intervals cover, and then each method's integrated absolute error."""
    data = generate(shape, size, rng)
    methods = ["spline", "bootstrap"] + ["rank"] * (shape in BINORMAL)
    fits = [_fitted(method, *data, rng) for method in methods]
    draws = np.column_stack([*fits[0].areas, fits[0].curves[0].tpr(RATES)])
    errors = [np.abs(one.curves[0].mean_tpr(_GRID) - _true_heights(shape)).mean() for one in fits]
    return [*_covers(draws, truth(shape)), *map(float, errors)]


@hushed()
def _on_design(name: str, _: None, rng: np.random.Generator) -> bool | None:
    table = HARD[name].generate(rng)
    try:
        fitted = _fitted("spline", table["score"], table["label"], rng)
    except rm.InputError:  # nobody of one class was verified
        return None
    return _covers(fitted.areas[0], HARD[name].auc)[0]


def _ratio(ours: np.ndarray, theirs: np.ndarray) -> str:
    """Of paired means, with its Monte Carlo error."""
    ratio = ours.mean() / theirs.mean()
    return f"{ratio:.3f} ± {np.std(ours - ratio * theirs) / theirs.mean() / ours.size**0.5:.3f}"


def simulate_shapes(page: Page) -> list[tuple[str, ...]]:
    rows = []
    for size in (100, 1000):
        for shape in SHAPES:
            work = partial(_on_shape, shape, size)
            found = np.array(page.repeat(f"spline {shape} {size}", work, SAMPLES), dtype=float).T
            area, *heights = (f"{share:.3f}" for share in found[:5].mean(axis=1))
            ratios = [_ratio(found[5], rival) for rival in found[6:]]
            rows.append((shape, f"{size:,} + {size:,}", area, ", ".join(heights), *ratios, "")[:6])
    return rows


def simulate_hard_designs(page: Page) -> dict[str, list[bool | None]]:
    return {
        name: page.repeat(f"spline {name}", partial(_on_design, name), SAMPLES) for name in HARD
    }


def _real_markers() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(_DATA / f"{name}.csv")

    for name, (label, *markers) in _REAL.items():
        table = read(name)
        for marker in markers:
            yield f"{name}, {marker}", table[marker], table[label].isin([1, "needed"])
    for key, part in read("franken").groupby(["reader", "treatment"]):
        yield f"franken, {key}", part["rating"], part["truth"]
    for key, part in read("mitotic_figures").groupby("modalityID"):
        for observer in range(1, 6):
            yield f"mitotic_figures, {key}, {observer}", part[f"observer.{observer}"], part["truth"]


@hushed()
def _on_real_data(_: None, rng: np.random.Generator) -> list[tuple[float, str, bool]]:
    """Each marker's distance from Mann and Whitney's area, and whether its scale is irrelevant."""
    found = []
    for name, score, label in _real_markers():
        seed, values = rng.integers(2**32), score.to_numpy(float)
        one, other = (
            _fitted("spline", scale, label.to_numpy(), np.random.default_rng(seed), 2 * DRAWS)
            for scale in (values, np.arcsinh(values))
        )
        gap = float(one.areas[0].mean() - one.sample.empirical_area)
        found.append((gap, name, np.array_equal(one.areas[0], other.areas[0])))
    return found


@hushed()
def _gain(shape: str, _: None, rng: np.random.Generator) -> str:
    """The spline model's elpd less the rank model's, with its standard error."""
    data = generate(shape, 1000, rng)
    options = {"draws": 400, "chains": 2, "random_seed": rng, "progressbar": False}
    fits = {method: rm.fit(*data, method=method, **options) for method in ("rank", "spline")}
    compare = arviz().compare  # ArviZ 1 rounds its table, here to tens
    exact = {"round_to": "none"} if "round_to" in inspect.signature(compare).parameters else {}
    table = compare(fits, **exact)
    elpd = table["elpd" if "elpd" in table else "elpd_loo"]
    return f"{elpd['spline'] - elpd['rank']:+.0f} ± {table['dse'].max():.0f}"


def _rank_of_truth(concave: bool, _: None, rng: np.random.Generator) -> list[list[int]]:
    return [ranks(concave, index, rng) for index in range(SAMPLES)]


def _distances_from_nuts(concave: bool, _: None, rng: np.random.Generator) -> list[float]:
    """Of each mean and variance, in Monte Carlo errors."""
    model = rm.rank_spline(*LABELLED, concave=concave, prevalence=(0.4, 0.1))
    found = []
    for pair in beside_nuts(model, int(rng.integers(2**32))).values():
        both = np.arcsinh(pair)  # the log odds have heavy tails
        for moments in (both, (both - both.mean()) ** 2):
            error = np.hypot(*(one.std() / split_mixing(one)[0] ** 0.5 for one in moments))
            found.append(float(abs(moments[0].mean() - moments[1].mean()) / error))
    return found


def simulate_references(page: Page) -> list[tuple[str, ...]]:
    rows = []
    for form, concave in (("Any shape", False), ("Concave", True)):
        (found,) = page.repeat(f"spline calibration {form}", partial(_rank_of_truth, concave), 1)
        (apart,) = page.repeat(f"spline NUTS {form}", partial(_distances_from_nuts, concave), 1)
        rows.append((form, f"{p_value(found):.2g}", f"{max(apart):.1f}, of {len(apart)}"))
    return rows


def simulate_comparisons(page: Page) -> list[tuple[str, str]]:
    gains = (page.repeat(f"spline elpd {shape}", partial(_gain, shape), 2) for shape in SHAPES)
    return [(shape, "; ".join(found)) for shape, found in zip(SHAPES, gains, strict=True)]


def write(page: Page) -> None:
    page.text(f"""
        ## The spline model

        There are {SAMPLES} samples a cell, so a coverage has a simulation error of 0.011 at 95% and
        0.015 at 90%. Each fit has an ESS of at least {DRAWS}. A 95% interval covers when the
        truth is within 0.001 of it, since one true sensitivity is exactly 1. The sensitivities are
        at specificities of 0.95, 0.9, 0.8 and 0.5. The last columns divide the mean curve's
        integrated absolute error by another model's on the same samples.
    """)
    header = ("Controls; cases", "Size", "AUC covered", "Sensitivities covered")
    page.table((*header, "Error / bootstrap's", "Error / rank model's"), simulate_shapes(page))
    page.text("Two harder binormal designs. The second verifies the top fifth and a random fifth.")
    rows = [
        (name, rate([one for one in found if one is not None]), found.count(None))
        for name, found in simulate_hard_designs(page).items()
    ]
    page.table(("Design", "AUC covered", "Failed"), rows)
    if _DATA.exists():
        (found,) = page.repeat("spline real data", _on_real_data, 1)
        gap, name, _ = max(found, key=lambda one: abs(one[0]))
        page.text(f"""
            On {len(found)} markers from {len(_REAL) + 2} fully labelled public data sets, the AUC's
            largest distance from Mann and Whitney's is {gap:+.4f} ({name}). An increasing
            transformation gives the same draws on {sum(one[2] for one in found)} of them.
        """)
    page.text("""
        `az.compare` on two samples of each shape at 1,000 + 1,000: the spline model's expected log
        predictive density less the rank model's, with its standard error.
    """)
    page.table(("Controls; cases", "Difference"), simulate_comparisons(page))
    page.text(f"""
        Both samplers on 30 subjects with ties and missing labels. The calibration draws {SAMPLES}
        curves from the PyMC graph's prior, and labels given the ranks; its p-value is corrected
        over seven quantities. NUTS samples the same graph, with a prior on the prevalence, and the
        last column is the largest distance between the two samplers' means and variances.
    """)
    header = ("Form", "Calibration's p-value", "Distance from NUTS, in Monte Carlo errors")
    page.table(header, simulate_references(page))
