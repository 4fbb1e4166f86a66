"""How well predicted risks agree with what happened, in each draw."""

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.masses import Masses
from roc_models.models.bootstrap.prediction.logistic import coefficients

MEASURES = ("intercept", "slope", "brier", "observed_expected", "ici")
# The regressions pool risks whose log odds are within this width, and this share of their spread.
_WIDTH, _SHARE = 0.04, 0.02
_FLAT = 1e-4  # a precision that only keeps the slope finite where the classes are separated
_BEND_SD = 3.0  # of the log odds, for one standard deviation of each of the spline's bends


def at_prevalence(masses: Masses, share: Array) -> Masses:
    """With the classes scaled, so that each draw's cases have this share of the same total."""
    own = masses.case_share
    factors = (1 - share) / (1 - own), share / own
    return Masses(*(one * factor[:, None] for one, factor in zip(masses, factors, strict=True)))


class Calibration:
    """Of one marker, whose scores are risks."""

    def __init__(self, sample: Sample, grid: Array) -> None:
        self._risk = risk = sample.score
        inner, weights = (risk > 0) & (risk < 1), sample.row_weights
        odds = special.logit(risk[inner]) if inner.any() else np.zeros(1)
        # For the curve, a risk of 0 has half the odds of the lowest other one, and 1 likewise.
        self._ends = odds.min() - np.log(2), odds.max() + np.log(2)
        log_odds = self._log_odds(risk)
        width = min(_WIDTH, _SHARE * odds.std()) or _WIDTH
        keys = np.where(inner, np.round(log_odds / width), np.copysign(np.inf, risk - 0.5))
        keys, self._bin = np.unique(keys, return_inverse=True)
        sizes, self._inner = np.bincount(self._bin, weights), np.isfinite(keys)
        self._centres = np.bincount(self._bin, weights * log_odds) / sizes
        self._risks = np.bincount(self._bin, weights * risk) / sizes

        inside = (grid >= risk.min()) & (grid <= risk.max())
        places = np.append(self._centres, self._log_odds(grid))
        terms = _spline(places, _knots(sample, log_odds), np.append(sizes, np.zeros(grid.size)))
        self._terms, self._on_grid = terms[: sizes.size], terms[sizes.size :]
        self._outside, self._starts = ~inside, dict[str, Array]()

    def measure(self, masses: Masses) -> dict[str, Array]:
        """Each of `MEASURES`, and the curve as ``observed``."""
        (controls, cases), risk = masses, self._risk
        total, binned = (controls + cases).sum(axis=1), masses.added(self._bin, self._risks.size)
        precision = np.full(self._terms.shape[1], _BEND_SD**-2)
        precision[:2] = _FLAT
        curve = self._fit("curve", binned, self._terms, precision)
        gaps = np.abs(special.expit(curve @ self._terms.T) - self._risks)
        return {
            **self._line(Masses(*(one[:, self._inner] for one in binned))),
            "brier": (controls @ risk**2 + cases @ (1 - risk) ** 2) / total,
            "observed_expected": cases.sum(axis=1) / ((controls + cases) @ risk),
            "ici": np.sum((binned.controls + binned.cases) * gaps, axis=1) / total,
            "observed": np.where(self._outside, np.nan, special.expit(curve @ self._on_grid.T)),
        }

    def _line(self, masses: Masses) -> dict[str, Array]:
        """Calibration in the large, and the slope. They are NaN where the data have none."""
        log_odds = self._centres[self._inner]
        found = dict.fromkeys(("intercept", "slope"), np.full(len(masses.cases), np.nan))
        if not (masses.cases.any() and masses.controls.any()):
            return found
        ones, flat = np.ones((log_odds.size, 1)), np.full(2, _FLAT)
        found["intercept"] = self._fit("intercept", masses, ones, flat[:1], log_odds)[:, 0]
        if sd := log_odds.std():
            design = regression.with_intercept((log_odds - log_odds.mean()) / sd)
            found["slope"] = self._fit("slope", masses, design, flat)[:, 1] / sd
        return found

    def _fit(
        self, name: str, masses: Masses, design: Array, precision: Array, offset: Array | float = 0
    ) -> Array:
        """Every draw starts from the fit of the first batch's mean."""
        if name not in self._starts:
            mean = Masses(*(one.mean(axis=0, keepdims=True) for one in masses))
            self._starts[name] = coefficients(mean, design, precision, None, offset)
        return coefficients(masses, design, precision, self._starts[name], offset)

    def _log_odds(self, risk: Array) -> Array:
        return np.asarray(special.logit(risk).clip(*self._ends))


def _knots(sample: Sample, log_odds: Array) -> Array:
    """Three to five, at quantiles that weigh the classes equally, as the information does."""
    fewest = min(map(sample.effective_count, (0, 1)))
    levels = np.linspace(0.05, 0.95, 3 + (fewest >= 30) + (fewest >= 100))
    shares = (sample.group_weights / sample.group_weights.sum(axis=1, keepdims=True)).mean(axis=0)
    groups = np.searchsorted(np.cumsum(shares), levels)
    return np.unique(log_odds[sample.order[sample.group_edges[groups]]])


def _spline(places: Array, knots: Array, weights: Array) -> Array:
    """A natural cubic spline's columns: a constant, a line, and uncorrelated bends."""
    columns = regression.with_intercept(regression.standardised(places[:, None], weights))
    cubes, root = (places[:, None] - knots).clip(0) ** 3, np.sqrt(weights)
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    for bend in (slopes[:, :-1] - slopes[:, -1:]).T:
        rest = bend - columns @ np.linalg.lstsq(columns * root[:, None], bend * root)[0]
        columns = np.hstack([columns, regression.standardised(rest[:, None], weights)])
    return columns
