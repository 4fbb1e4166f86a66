"""The combination of markers: what is said of noise, and of what useful markers achieve."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.evidence.joint import DRAWS, bare, judged
from benchmarks.evidence.joint_data import fit
from benchmarks.evidence.page import Page, rate
from references.data import SHARED
from roc_models.numerics.intervals import interval
from roc_models.posterior.combination import adding_markers, latent_combination
from roc_models.posterior.linear_rules import Separation, best_marker, best_weights


class Design(NamedTuple):
    """Markers that are normal, with one correlation and one spread in both classes."""

    areas: tuple[float, ...]
    size: int  # of each class
    samples: int
    correlation: float = 0.0
    verified: float = 1.0

    @property
    def truth(self) -> Separation:
        matrix = np.where(np.eye(len(self.areas)), 1.0, self.correlation)
        return Separation(special.ndtri(self.areas), matrix)

    def generate(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        label, (shift, matrix) = np.repeat([0, 1], self.size), self.truth
        score = rng.normal(size=(label.size, shift.size)) @ np.linalg.cholesky(matrix).T
        score += np.sqrt(2) * np.outer(label, shift)
        seen = np.where(rng.random(label.size) < self.verified, label, np.nan)
        return score, seen


NOISE = {
    "Five": Design((0.5,) * 5, 40, 400),
    "Two": Design((0.5,) * 2, 40, 200),
}
USEFUL = {
    "0.8 and four of noise": Design((0.8, 0.5, 0.5, 0.5, 0.5), 40, 200),
    "0.8 and 0.7": Design((0.8, 0.7), 50, 200),
    "0.8 and 0.7, half verified": Design((0.8, 0.7), 100, 200, verified=0.5),
}


def one_sample(design: Design, _: None, rng: np.random.Generator) -> dict[str, Any]:
    fitted, truth = bare(rng, *design.generate(rng)), design.truth
    found = latent_combination(fitted)
    weights, area, gain = (found[key].values[0] for key in ("weight", "auc", "gain"))
    chosen = best_marker(Separation(fitted.draws("auc").mean(axis=0) - 0.5, truth.correlation))
    true_area, single = special.ndtr(truth.probit_area(np.array([weights.mean(axis=0), chosen])))
    named = np.isin(found["marker"], adding_markers(found))
    useless, (lower, upper) = np.isclose(best_weights(truth), 0), interval(weights, 0.95)
    return {
        "area": judged(area, true_area),
        "gain": judged(gain, true_area - single),
        "true gain": float(true_area - single),
        "credits noise": bool(named[useless].any()),
        "share found": float(named[~useless].mean()) if not useless.all() else None,
        "shows a gain": bool(interval(gain, 0.95)[0] > 0),
        "chance": float(np.mean(gain > 0.01)),
        "unadjusted": bool(((lower > 0) | (upper < 0)).any()),
    }


def _simulated(page: Page, name: str, design: Design) -> pd.DataFrame:
    work = partial(one_sample, design)
    return pd.DataFrame(page.repeat(f"combination {name}", work, design.samples))


def _mean(values: Any, form: str) -> str:
    return f"{np.mean(values):{form}} ± {np.std(values) / len(values) ** 0.5:.3f}"


def _bias_and_coverage(column: pd.Series) -> tuple[str, str]:
    errors, covered = np.transpose(column.tolist())
    return _mean(errors, "+.3f"), rate(covered)


def noise(page: Page) -> None:
    page.text(f"""
        ## Combining markers

        Each sample is fitted with one chain of {DRAWS} draws, and ± is the simulation error. In the
        first table every marker is pure noise, in 40 + 40 subjects, so any weights have an area of
        0.5. A *claim* is a conclusion that names a marker as adding, or a 95% interval for the gain
        that lies above zero. The last column shows why the conclusion does not use the weights'
        separate intervals.
    """)
    rows = []
    for name, design in NOISE.items():
        found = _simulated(page, name, design)
        errors, covered = np.transpose(found["area"].tolist())
        claims = found["credits noise"] | found["shows a gain"]
        shares = map(rate, (covered, claims, found["chance"] > 0.95, found["unadjusted"]))
        rows.append((name, f"{design.samples:,}", _mean(0.5 + errors, ".3f"), *shares))
    columns = ("Any claim", "P(gain > 0.01) over 0.95", "Some separate interval excludes 0")
    page.table(("Markers", "Samples", "Stated area", "Coverage", *columns), rows)


def useful(page: Page) -> None:
    page.text("""
        With useful markers, the truth differs from sample to sample. It is the area, in the
        population, of that sample's mean weights on the latent scale, and their gain over the
        marker that looked best in that sample.
    """)
    accuracy, power = [], []
    for name, design in USEFUL.items():
        found, size = _simulated(page, name, design), f"{design.size} + {design.size}"
        cells = (*_bias_and_coverage(found["area"]), *_bias_and_coverage(found["gain"]))
        accuracy.append((name, size, design.samples, *cells))
        any_useless = np.isclose(best_weights(design.truth), 0).any()
        power.append(
            (
                name,
                f"{found['true gain'].mean():+.3f}",
                rate(found["shows a gain"]),
                _mean(found["share found"], ".3f"),
                rate(found["credits noise"]) if any_useless else "",
            )
        )
    columns = ("Area: bias", "Coverage", "Gain: bias", "Coverage")
    page.table(("True areas", "Subjects", "Samples", *columns), accuracy)
    page.text("""
        The same samples give the power. A gain is shown if its interval lies above zero. A marker
        is useful if its true weight is not zero, however small that is.
    """)
    columns = ("Gain shown", "Useful markers named", "Some noise named")
    page.table(("True areas", "Mean true gain", *columns), power)


def laparotomy(page: Page) -> None:
    data, markers = pd.read_csv(SHARED / "laparotomy.csv"), ["ddimer", "log_leukocyte"]
    fitted = fit("laparotomy", "joint", markers, "group", data, pos_label="needed").fitted
    area = latent_combination(fitted)["auc"].values
    page.text(f"""
        On the laparotomy data of Akyildiz et al. (2010), D-dimer and the leukocyte count combine to
        an area of {area.mean():.3f} for new subjects, with a standard deviation of
        {area.std():.3f}. Logistic regression has 0.858 on the subjects that it was fitted to.
    """)


def write(page: Page) -> None:
    noise(page)
    useful(page)
    if SHARED.exists():
        laparotomy(page)
