"""The rivals that the papers' tables hold and the package does not offer."""

from typing import Any

import numpy as np
from scipy import optimize, special, stats

from roc_models.classical._ordinal import probit_regression
from roc_models.studies._estimators import Answer

RESAMPLES = 1000


def _area_and_error(wins: np.ndarray, controls: np.ndarray, cases: np.ndarray) -> tuple[Any, Any]:
    """Mann-Whitney's area and DeLong's error, for each row of counts of the subjects."""
    m, n = wins.shape
    of_controls, of_cases = cases @ wins.T / n, controls @ wins / m
    area = np.sum(cases * of_cases, axis=1, keepdims=True) / n
    variance = sum(
        np.sum(counts * (placed - area) ** 2, axis=1) / (size * (size - 1))
        for counts, placed, size in ((controls, of_controls, m), (cases, of_cases, n))
    )
    return area[:, 0], np.sqrt(variance)


def _wins(score: Any, label: Any) -> tuple[np.ndarray, float, float]:
    """Which case beats which control, in these samples of 50 + 50; the area; and its error."""
    wins = np.less.outer(*(score[label == k].to_numpy() for k in (0, 1))).astype(float)
    (area,), (se,) = _area_and_error(wins, *(np.ones((1, size)) for size in wins.shape))
    if not se:
        raise ValueError("the classes are separated")
    return wins, area, se


def bootstrap(score: Any, label: Any, prob: float, random_seed: int, *, studentised: bool) -> Any:
    """The percentile interval, or the percentile-t one."""
    (wins, area, se), rng = _wins(score, label), np.random.default_rng(random_seed)
    counts = (rng.multinomial(size, np.full(size, 1 / size), RESAMPLES) for size in wins.shape)
    areas, errors = _area_and_error(wins, *counts)
    if studentised:
        areas = area - se * (areas - area) / np.maximum(errors, 1e-9)
    lower, upper = np.quantile(areas, [(1 - prob) / 2, (1 + prob) / 2]).clip(0, 1)
    return {"auc": area, "lower": lower, "upper": upper}


def empirical_likelihood(score: Any, label: Any, prob: float) -> dict[str, float]:
    """For the mean of the cases' placements, scaled to DeLong's variance."""
    wins, area, se = _wins(score, label)
    placed = wins.mean(axis=0)

    def excess(mean: float) -> float:
        gaps = placed - mean
        ends = -(1 - 1e-12) / np.array([gaps.max(), gaps.min()])
        tilt = optimize.brentq(lambda t: np.sum(gaps / (1 + t * gaps)), *ends)
        ratio = 2 * np.log1p(tilt * gaps).sum() * np.mean(gaps**2) / (placed.size * se**2)
        return ratio - stats.chi2.ppf(prob, 1)

    lower, upper = (
        optimize.brentq(excess, area, end + 1e-6 * (area - end))
        for end in (placed.min(), placed.max())
    )
    return {"auc": area, "lower": lower, "upper": upper}


def covariate_glm(score: Any, label: Any, data: Any) -> Answer:
    """ROC-GLM, with the cases placed among the controls' residuals from a straight line."""
    z, case = data["z"].to_numpy(), label.to_numpy() == 1
    residuals = score.to_numpy() - np.polyval(np.polyfit(z[~case], score[~case], 1), z)
    rates = np.arange(1, 50) / 50
    positive = residuals[case, None] > np.quantile(residuals[~case], 1 - rates, method="weibull")
    columns = np.broadcast_arrays(1.0, special.ndtri(rates), z[case, None])
    found = probit_regression(np.stack(columns, axis=-1).reshape(-1, 3), positive.ravel())
    names = ("a", "b", "gamma[z]")
    return Answer({n: (one, *[np.nan] * 3) for n, one in zip(names, found, strict=True)}, None)
