"""Simulated studies with any mix of the bootstrap's features, and their true areas.

A study is named by its features. Those of the call are in `KEYWORDS`, with "markers" and
"unverified". The others change only the data:

- "spread": age widens the marker, in both classes.
- "half": half of the cases look like controls.
- "competing": another event may come first.
- "dependent": censoring depends on the marker.
"""

from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

FEATURES = ("markers", "covariates", "clusters", "weights", "unverified")
HORIZON, ICC = 0.6, 0.7
KEYWORDS: dict[str, dict[str, Any]] = {
    "covariates": {"covariates": "age"},
    "clusters": {"cluster": "patient"},
    "weights": {"weights": "weight"},
    "follow-up": {"time": "time", "horizon": HORIZON},
    "independent": {"censoring": "independent"},
}
_MU, _SIGMA, _GAIN = np.array([1.4, 1.0]), 1.2, 0.2
_SHED = 2.0  # how many times further the other half of the cases lie
_COMPETING, _CENSORING = 0.5, 1.35  # rates. The second censors about 40% before the horizon


def call_for(features: Collection[str]) -> dict[str, Any]:
    """The arguments of `fit`, but for the data and the method."""
    call = {"score": ["x", "w"] if "markers" in features else "x", "label": "label"}
    for feature in features:
        call |= KEYWORDS.get(feature, {})
    return call


def study(features: Collection[str], patients: int, rng: np.random.Generator) -> pd.DataFrame:
    """With weights, those with a high score were up to four times as likely to be sampled."""
    if "weights" not in features:
        return _cohort(features, patients, rng)
    table = _cohort(features, 5 * patients, rng)
    level = np.log(table["x"]).groupby(table["patient"]).mean().to_numpy()
    chance = 0.2 + 0.6 * special.expit(level - 0.7)
    sampled = np.flatnonzero(rng.random(chance.size) < chance)[:patients]
    table["weight"] = 1 / chance[table["patient"]]
    return table[table["patient"].isin(sampled)].reset_index(drop=True)


def _cohort(features: Collection[str], patients: int, rng: np.random.Generator) -> pd.DataFrame:
    sizes = rng.integers(1, 6, patients) if "clusters" in features else np.ones(patients, int)
    patient, age = np.repeat(np.arange(patients), sizes), rng.normal(size=patients)
    effects, noise = (
        rng.normal(size=(n, 2)) @ [[1, 0.5], [0, 0.75**0.5]] for n in (patients, patient.size)
    )
    residuals = np.sqrt(ICC) * effects[patient] + np.sqrt(1 - ICC) * noise
    acting = ("covariates" in features) * age
    own = acting[patient, None]
    if "follow-up" in features:
        scores, columns = 0.8 * own + residuals, _followed(features, residuals[:, 0], rng)
    else:
        ill = rng.random(patients) < special.expit(-0.4 + acting)
        shedding = ill & (rng.random(patients) < 0.5) if "half" in features else ill
        as_case = _MU * (_SHED if "half" in features else 1) + _SIGMA * (_GAIN * own + residuals)
        placed = np.where(shedding[patient, None], as_case, residuals)
        scores = 0.8 * own + np.exp(0.4 * ("spread" in features) * own) * placed
        # With two markers it is the second that decides, so a fit of the first alone is biased.
        deciding = np.bincount(patient, scores[:, int("markers" in features)]) / sizes
        verified = rng.random(patients) < np.where(deciding > 1, 0.95, 0.3)
        columns = {
            "label": np.where(verified | ("unverified" not in features), ill, np.nan)[patient]
        }
    x, w = np.exp(scores).T
    return pd.DataFrame({"x": x, "w": w, "patient": patient, "age": age[patient], **columns})


def _followed(
    features: Collection[str], score: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The event's rate is the exponential of the score."""
    stay = 1.2 * np.exp(score) if "dependent" in features else np.full(score.size, 1 / _CENSORING)
    times = [rng.exponential(stay), rng.exponential(np.exp(-score))]
    if "competing" in features:
        times.append(rng.exponential(1 / _COMPETING, score.size))
    return {"time": np.min(times, axis=0), "label": np.argmin(times, axis=0)}


def true_areas(features: Collection[str], at_age: float | None = None) -> np.ndarray:
    """Of the two markers. With covariates they are adjusted for age, unless one is given."""
    if "follow-up" in features:
        return np.array(
            [_area_at_horizon("competing" in features, loading) for loading in (1.0, 0.5)]
        )
    age, weights = np.polynomial.hermite_e.hermegauss(40)
    age = age * ("covariates" in features) if at_age is None else np.full(age.size, at_age)
    mean = _MU * (_SHED if "half" in features else 1) + _SIGMA * _GAIN * age[:, None]
    each = special.ndtr(mean / np.hypot(1, _SIGMA))
    areas = np.average(each, axis=0, weights=weights * special.expit(-0.4 + age))
    return np.asarray((areas + 0.5) / 2 if "half" in features else areas)


_SCORES = np.linspace(-6, 6, 601)
_DENSITY = np.exp(-(_SCORES**2) / 2)


def _by_horizon(rate: np.ndarray) -> np.ndarray:
    """The integral of exp(-rate x t) up to the horizon."""
    return np.asarray(-np.expm1(-rate * HORIZON) / rate)


@cache
def _area_at_horizon(competing: bool, loading: float) -> float:
    """Of a marker that has this correlation with the score."""
    rate = np.exp(_SCORES)
    risk = rate * _by_horizon(rate + _COMPETING * competing)
    apart = loading * (_SCORES[:, None] - _SCORES) / np.sqrt(2 - 2 * loading**2 + 1e-12)
    pairs = np.outer(_DENSITY * risk, _DENSITY * (1 - risk))
    return float(np.average(special.ndtr(apart), weights=pairs))


@cache
def true_concordance(features: tuple[str, ...]) -> float:
    """Of the first marker, with no covariates. One with a competing event stays a control."""
    rate, other = np.exp(_SCORES), _COMPETING * ("competing" in features)
    first, second = rate[:, None] + other, rate + other
    spared = other / second
    pairs = rate[:, None] * (
        spared * _by_horizon(first) + (1 - spared) * _by_horizon(first + second)
    )
    right = (1 + np.sign(_SCORES[:, None] - _SCORES)) / 2
    return float(np.average(right, weights=pairs * np.outer(_DENSITY, _DENSITY)))
