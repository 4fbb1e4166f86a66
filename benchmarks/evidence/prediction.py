"""Prediction models: calibration, cut-offs, added value, classes, whole curves and sample sizes."""

import time
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

import roc_models as rm
from benchmarks.evidence.page import Page, rate
from references.data import SHARED, shared
from references.published import GUSTO, VOLUMES
from roc_models._compat import make_result
from roc_models._messages import hushed
from roc_models.classical._curve_test import curve_tests
from roc_models.data.sample import Sample
from roc_models.models import describe
from roc_models.models.bootstrap.prediction.combining import Combiner
from roc_models.numerics.intervals import interval
from roc_models.posterior.calibration import calibration_draws
from roc_models.posterior.combination import adding_markers
from roc_models.posterior.cutoff_pairs import Test, compare_pair
from roc_models.results.fitted import Fitted

SAMPLES, DRAWS, PERMUTATIONS = 1000, 400, 199
QUIET = {"random_seed": 1, "progressbar": False, "cores": 1}
#: The true intercept and slope of the log odds, on the predicted ones.
RISKS = {"Calibrated": (0.0, 1.0), "Too extreme and too low": (-0.75, 0.6)}
NODES = special.ndtri((np.arange(2000) + 0.5) / 2000)


def _fit(rng: np.random.Generator, score: Any, label: Any, method: str = "bootstrap", **more: Any):
    model = describe(method)
    return model.run(model.specify(score, label, **more), rng, DRAWS // 2).fitted


def _mean(values: Any) -> str:
    return f"{np.mean(values):+.4f} ± {np.std(values) / len(values) ** 0.5:.4f}"


@hushed()
def _calibrated(line: tuple[float, float], _: None, rng: np.random.Generator) -> list[float]:
    predicted, every = (-2.65 + 1.15 * one for one in (rng.normal(size=1000), NODES))
    label = rng.random(1000) < special.expit(line[0] + line[1] * predicted)
    events = special.expit(line[0] + line[1] * every).mean()
    in_large = optimize.brentq(lambda shift: special.expit(every + shift).mean() - events, -3, 3)
    fitted = _fit(rng, special.expit(predicted), label)
    (found,) = calibration_draws(fitted, [fitted.sample], np.empty(0), None)
    ends = np.quantile([found["slope"], found["intercept"]], [0.025, 0.975], 1, method="weibull")
    covered = (ends[0] <= [line[1], in_large]) & (ends[1] >= [line[1], in_large])
    true_ici = np.abs(special.expit(line[0] + line[1] * every) - special.expit(every)).mean()
    return [float(one) for one in (label.sum(), *covered, true_ici, found["ici"].mean())]


def calibration(page: Page) -> None:
    page.text(f"""
        ## Prediction models

        Each sample is fitted with {DRAWS} draws, and intervals are at 95%.

        ### Calibration of risks

        The predicted log odds are normal, in 1,000 subjects. The last columns show how noise raises
        the integrated calibration index (ICI).
    """)
    rows = []
    for name, line in RISKS.items():
        found = np.array(page.repeat(f"risks {name}", partial(_calibrated, line), SAMPLES))
        events, _, _, truth, stated = found.mean(axis=0)
        covered = map(rate, found.T[1:3])
        rows.append((name, f"{events:.0f}", *covered, f"{truth:.3f}", f"{stated:.3f}"))
    header = ("Risks", "Events", "Slope: coverage", "In the large: coverage", "True ICI")
    page.table((*header, "Mean stated ICI"), rows)
    if not SHARED.exists():
        return
    page.text("""
        On 2,188 patients of the GUSTO-I trial, a cell is our posterior mean (sd) / the maximum
        likelihood estimate (standard error). The likelihood's errors assume that the line is right,
        and ours do not.
    """)
    idata = rm.fit(list(GUSTO), "died", data=shared("gusto_risks.csv"), **QUIET)
    found, rows = rm.calibration(idata, prevalence="sample"), []
    for marker, theirs in GUSTO.items():
        own = found.sel(marker=marker)
        cells = [_beside(own[key], *theirs[key]) for key in ("slope", "intercept")]
        rows.append((f"`{marker}`", *cells, f"{own['brier'].mean():.4f} / {theirs['brier']}"))
    page.table(("Model", "Slope", "In the large", "Brier score"), rows)


def _beside(draws: Any, estimate: float, error: float) -> str:
    return f"{draws.mean():.4f} ({draws.std():.4f}) / {estimate:.4f} ({error:.4f})"


@hushed()
def _paired(cases: int, apart: tuple[float, float], _: None, rng: np.random.Generator) -> list[Any]:
    agree = 1 - sum(apart)
    counts = [*rng.multinomial(cases, [*apart, 0.85 * agree, 0.15 * agree]), 5, 45]
    tests = {"one": [1, 0, 1, 0, 1, 0], "other": [0, 1, 1, 0, 1, 0]}
    fitted = _fit(rng, tests, [1, 1, 1, 1, 0, 0], counts=counts)
    pair = Test(fitted, 0, 1), Test(fitted, 1, 1)
    row = compare_pair("", pair, None, 0.95, None)["sensitivity"]
    return [bool(row["lower"] <= apart[0] - apart[1] <= row["upper"]), row["upper"] - row["lower"]]


def cutoffs(page: Page) -> None:
    page.text("""
        ### Two tests at their cut-offs

        The coverage of the paired difference in sensitivity, and the narrowest interval of any
        sample. The two rates are those of the cases whom only the first test finds, and only the
        second.
    """)
    rows = []
    for apart in ((0.05, 0.0), (0.05, 0.05), (0.2, 0.1)):
        rows.append([f"{apart[0]:g}, {apart[1]:g}"])
        for cases in (30, 200):
            found = page.repeat(f"paired {cases} {apart}", partial(_paired, cases, apart), SAMPLES)
            covered, widths = np.transpose(found)
            rows[-1] += [rate(covered), f"{widths.min():.3f}"]
    page.table(("Disagreement", "30 cases", "Narrowest", "200 cases", "Narrowest"), rows)


def _true_area(fitted: Fitted, found: Any, markers: list[int], shift: np.ndarray) -> float:
    """Of the weights that this sample gives those markers. They are independent and normal."""
    if fitted.record.method == "bootstrap":
        combiner = Combiner.of(fitted, markers)
        weights = combiner.fit(combiner.expected, combiner.everything)[0, 1:]
        weights /= [term.sd for term in combiner.terms]
    else:
        weights = found["weight"].mean(("chain", "draw")).values[markers]
    return float(special.ndtr(weights @ shift[markers] / np.linalg.norm(weights)))


@hushed()
def _added(method: str, area: float, _: None, rng: np.random.Generator) -> dict[str, Any]:
    label, shift = np.repeat([0, 1], 100), special.ndtri([0.8, area])
    score = rng.normal(size=(200, 2)) + np.sqrt(2) * np.outer(label, shift)
    fitted = _fit(rng, {"old": score[:, 0], "new": score[:, 1]}, label, method)
    groups = {"posterior": fitted.posterior, "sample_stats": fitted.statistics}
    idata = make_result({**groups, "constant_data": fitted.record.to_dataset()})
    prevalence = 0.3 if method == "bootstrap" else None
    found = rm.combine_markers(idata, baseline="old", prevalence=prevalence)
    truth = _true_area(fitted, found, [0, 1], shift) - 0.8
    lower, upper = interval(found["gain"].values.ravel(), 0.95)
    benefits = found["net_benefit_gain"].values[0] if prevalence else np.zeros((1, 1))
    return {
        "named": "new" in adding_markers(found),
        "area": bool(lower > 0),
        "benefit": bool((interval(benefits, 0.95)[0] > 0).any()),
        "weight": bool(np.prod(interval(found["weight"].values[..., 1].ravel(), 0.95)) > 0),
        "error": float(found["gain"].mean() - truth),
        "covered": bool(lower <= truth <= upper),
    }


def added_value(page: Page) -> None:
    page.text("""
        ### What a marker adds

        A new marker joins an independent one of area 0.8, in 100 + 100 subjects. A *claim* is a
        conclusion that names it, or an interval above zero for the gain in area or, under the
        bootstrap, in net benefit at any of five thresholds. The next column also counts the new
        weight's own interval, which the conclusion does not use. The true gain is that of each
        sample's own weights in the population.
    """)
    rows = []
    for method, area in product(("bootstrap", "joint"), (0.5, 0.7)):
        work = partial(_added, method, area)
        found = pd.DataFrame(page.repeat(f"added {method} {area}", work, SAMPLES))
        claims = found[["named", "area", "benefit"]].any(axis=1)
        shares = map(rate, (claims, claims | found["weight"], found["area"]))
        cells = *shares, _mean(found["error"]), rate(found["covered"])
        rows.append((method.capitalize(), area, *cells))
    header = ("Fit", "New marker's area", "Any claim", "Or its weight", "Gain shown")
    page.table((*header, "Gain: bias", "Coverage"), rows)


@hushed()
def _seconds(size: int) -> float:
    rng = np.random.default_rng(0)
    label = rng.integers(4, size=size)
    scores = rng.normal(size=(size, 4)) + np.eye(4)[label]
    idata = rm.fit(scores, label, classes=range(4), draws=25, **QUIET)
    start = time.process_time()
    rm.class_areas(idata)
    return time.process_time() - start


@hushed()
def classes(page: Page) -> None:
    from sklearn.metrics import roc_auc_score

    glass = shared("glass.csv")
    names = sorted(glass.columns[1:])
    found = rm.class_areas(rm.fit(glass[names], glass["class"], classes=names, **QUIET))
    rows = []
    for key, how, average in (
        ("macro", "ovr", "macro"),
        ("weighted", "ovr", "weighted"),
        ("hand_till", "ovo", "macro"),
    ):
        theirs = roc_auc_score(glass["class"], glass[names], multi_class=how, average=average)
        rows.append((f"Glass, `{key}`", f"{found[key].mean():.4f} / {theirs:.4f}"))
    for (file, label, direction, marker), theirs in VOLUMES.items():
        reading = {"data": shared(file), "direction": direction, "missing": "drop"}
        volume = rm.class_areas(rm.fit(marker, label, classes=[1, 2, 3], **reading, **QUIET))
        rows.append((f"Volume of `{marker}`", _beside(volume["volume"], *theirs)))
    few, many = _seconds(20_000), _seconds(200_000)
    page.text(f"""
        ### More than two classes

        The forensic glass data are set beside scikit-learn. The volumes, with their errors, are of
        the Alzheimer's data of Xiong et al. (2006) and of an ovarian cancer study. With four
        classes, `class_areas` took {many / few:.0f} times as long for 200,000 subjects as for
        20,000.
    """)
    page.table(("Quantity", "Ours / the reference"), rows)


def _curves(kind: str, slopes: tuple[float, float], _: None, rng: np.random.Generator) -> bool:
    noise, paired, samples = rng.normal(size=(3, 200)), kind.startswith("Paired"), {}
    for k, slope in enumerate(slopes):
        label = np.arange(200) < (50 if k and "share" in kind else 100)
        own = (noise[k] + noise[2]) / 2**0.5 if paired else noise[k]
        mean = special.ndtri(0.75) * np.hypot(1, 1 / slope)
        score = np.where(label, mean + own / slope, own)
        score = np.digitize(score, [-0.5, 0.2, 0.8, 1.5]) if "ratings" in kind else score
        samples[str(k)] = Sample(score.astype(float), label.astype(np.int8))
    return bool(curve_tests(samples, paired, PERMUTATIONS, rng)["p_value"].item() <= 0.05)


def whole_curves(page: Page) -> None:
    page.text(f"""
        ### Venkatraman's tests

        How often they reject at 0.05, with {PERMUTATIONS} permutations. Both curves are binormal
        with an area of 0.75, in 100 + 100 subjects, and paired markers have a correlation of 0.5.
        Crossing curves have b = 0.5 and b = 2.
    """)
    rows = []
    for kind in (
        "Paired",
        "Unpaired",
        "Paired, five-point ratings",
        "Unpaired, one group's share of cases a quarter",
    ):
        size = page.repeat(f"curves {kind}", partial(_curves, kind, (1, 1)), SAMPLES)
        power = page.repeat(f"crossing {kind}", partial(_curves, kind, (0.5, 2)), SAMPLES)
        rows.append((kind, rate(size), rate(power)))
    page.table(("Study", "The same curve", "Crossing curves"), rows)


@hushed()
def sample_sizes(page: Page) -> None:
    page.text("""
        ### Sample sizes

        The subjects that `studies.sample_size` asks for at a prevalence of 0.2, beside those that
        `studies.plan` finds from 200 samples a size, with an error of about 7% for a power. The
        AUC's simulated interval is that of `classical.empirical`.
    """)
    rows, cohort = [], {"size": 400, "prevalence": 0.2}
    for quantity, value, bound in (("sensitivity", 0.9, 0.8), ("auc", 0.85, 0.75)):
        design, how = rm.studies.yes_or_no(value, **cohort), {"rate": quantity}
        if quantity == "auc":
            design, how = rm.studies.binormal(value, 1, **cohort), {"estimator": "empirical"}
        for words, goal in (
            ("A width of 0.1", {"width": 0.1}),
            (f"Above {bound}, with power 0.8", {"power": 0.8, "above": bound}),
        ):
            table = rm.studies.sample_size(**{quantity: value}, **goal, prevalence=0.2)
            found = rm.studies.plan(design, **goal, **how, **QUIET)
            rows.append(
                (f"`{quantity}={value}`", words, table["n_subjects"].item(), found.n_subjects)
            )
    page.table(("Expected", "Goal", "By formula", "By simulation"), rows)


def write(page: Page) -> None:
    calibration(page)
    cutoffs(page)
    added_value(page)
    if SHARED.exists():
        classes(page)
    whole_curves(page)
    sample_sizes(page)
