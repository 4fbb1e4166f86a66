"""Simulated studies with any mix of features, each of which would mislead if it were ignored."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

FEATURES = ("markers", "covariates", "clusters", "unverified")
EVERY_MIX = [mix for count in range(5) for mix in itertools.combinations(FEATURES, count)]
ICC = 0.7
_MU, _SIGMA, _GAIN = np.array([1.4, 1.0]), 1.2, 0.2
_ACCURACY = {"sensitivity": (0.85, 0.02), "specificity": (0.9, 0.02), "prevalence": (0.4, 0.15)}


def study(features: tuple[str, ...], rng: np.random.Generator, patients: int) -> pd.DataFrame:
    """Of two markers, `x` and `w`. A feature that is not named is absent from the data."""
    sizes = rng.integers(1, 6, patients) if "clusters" in features else np.ones(patients, int)
    patient, aged = np.repeat(np.arange(patients), sizes), "covariates" in features
    age = rng.normal(size=patients)
    ill = rng.random(patients) < special.expit(-0.4 + aged * age)
    effects, noise = (
        rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], n) for n in (patients, patient.size)
    )
    residuals = np.sqrt(ICC) * effects[patient] + np.sqrt(1 - ICC) * noise
    own = aged * age[patient, None]
    scores = 0.8 * own + np.where(
        ill[patient, None], _MU + _SIGMA * (_GAIN * own + residuals), residuals
    )
    # With two markers it is the second that decides, so a fit of the first alone is biased.
    deciding = np.bincount(patient, scores[:, int("markers" in features)]) / sizes
    verified = rng.random(patients) < np.where(deciding > 1, 0.95, 0.3)
    label = np.where(verified | ("unverified" not in features), ill, np.nan)
    reference = rng.random(patients) < np.where(ill, 0.85, 0.1)
    by_patient = {"age": age, "label": label, "reference": reference.astype(int)}
    columns = {name: values[patient] for name, values in by_patient.items()}
    return pd.DataFrame({"x": scores[:, 0], "w": scores[:, 1], "patient": patient, **columns})


def true_areas(features: tuple[str, ...]) -> np.ndarray:
    """With covariates, those adjusted for age."""
    age, weights = np.polynomial.hermite_e.hermegauss(40)
    age = age * ("covariates" in features)
    areas = special.ndtr((_MU + _SIGMA * _GAIN * age[:, None]) / np.hypot(1, _SIGMA))
    return np.asarray(np.average(areas, axis=0, weights=weights * special.expit(-0.4 + age)))


def call_for(features: tuple[str, ...]) -> tuple[str, Any, Any, dict[str, Any]]:
    """The method, the score, the label and the keywords."""
    method = "verification" if "unverified" in features else "rank"
    keywords: dict[str, Any] = {"covariates": "age"} if "covariates" in features else {}
    keywords |= {"cluster": "patient", "label_by": "cluster"} if "clusters" in features else {}
    if "reference" in features:
        return "latent", "x", None, {"reference": "reference", **_ACCURACY, **keywords}
    return (
        ("joint", ["x", "w"], "label", keywords)
        if "markers" in features
        else (method, "x", "label", keywords)
    )
