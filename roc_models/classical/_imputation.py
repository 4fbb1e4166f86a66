"""Each subject's weights on the two classes under the verification corrections."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special

from roc_models._messages import ConvergenceError, InputError, caution
from roc_models._types import Array, Column
from roc_models.classical._guards import no_maximum, require_measured
from roc_models.classical._resampling import Point, polygon_point
from roc_models.data.columns import fetch, require_aligned
from roc_models.data.fields import Evidence
from roc_models.data.markers import fetch_markers
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample, curve_corners
from roc_models.data.scores import read_scores
from roc_models.findings.thin_data import caution_if_thin_at_thresholds

_CLEAR = special.chdtri(1, 0.01)  # the 1% point of chi-square


def imputed(sample: Sample) -> Array:
    if sample.separated and sample.group_scores.size > 2:
        raise ConvergenceError(
            "The verified classes are separated, so the logistic model of disease has no maximum. "
            "rm.partial_verification gives a finite answer."
        )
    chance = _logistic(sample, *_outcome(sample, "disease"))
    return np.stack([1 - chance, chance])


def mean_scored(sample: Sample) -> Array:
    return np.where(sample.status < 0, imputed(sample), _observed(sample))


def weighted(sample: Sample) -> Array:
    return np.asarray(_observed(sample) * _inverse_chances(sample))


def doubly_robust(sample: Sample) -> Array:
    fitted = imputed(sample)
    return np.asarray(fitted + (_observed(sample) - fitted) * _inverse_chances(sample))


def corrected(
    weigh: Callable[[Sample], Array], threshold: float | None, isotonic: bool, sample: Sample
) -> Point:
    if not (sample.n_cases and sample.n_controls):
        raise no_maximum("The verification correction")
    fpr, tpr = curve_corners(*(np.bincount(sample.group, weights) for weights in weigh(sample)))
    if isotonic:
        fpr, tpr = (
            np.array([0, *optimize.isotonic_regression(rate[1:-1]).x.clip(0, 1), 1])
            for rate in (fpr, tpr)
        )
    if threshold is None:
        return polygon_point(fpr, tpr)
    corner = int(np.sum(sample.sign * sample.group_scores >= sample.sign * threshold))
    return polygon_point(fpr, tpr, sensitivity=tpr[corner], specificity=1 - fpr[corner])


def reported_threshold(sample: Sample, given: Any) -> float | None:
    if given is not None:
        cut = read_threshold(sample, given)
        caution_if_thin_at_thresholds(sample, np.array([cut]))
        return cut
    return float(sample.group_scores[1]) if sample.group_scores.size == 2 else None


def with_chances(sample: Sample, given: Column, score: Column, label: Column, data: Any) -> Sample:
    if given is None:
        return sample
    if callable(given) or (isinstance(given, tuple) and len(given) == 2):
        raise InputError(
            "verification must here be one column of each subject's chance of being verified. "
            "Only rm.partial_verification takes a chance for each class, or a function."
        )
    column = fetch("verification", given, data)
    require_aligned([*fetch_markers(score, data), fetch("label", label, data), column])
    chances = read_scores(column).numbers
    if not np.all((chances[sample.row] > 0) & (chances[sample.row] <= 1)):
        raise InputError("verification must give each subject a chance above 0 and at most 1.")
    return replace(sample, evidence=Evidence(verification_chance=chances[sample.row]))


def caution_if_not_logistic(sample: Sample, *models: str) -> None:
    """Warn if every model that a correction can rest on fits clearly better given the ranks."""
    if "verification" in models and sample.evidence.verification_chance is not None:
        return
    if sample.n_unknown and all(_gain_from_ranks(sample, one) > _CLEAR for one in models):
        caution(
            f"A logistic model in {sample.score_name} fits {' and '.join(models)} poorly, so this "
            "correction may be biased. Transform the score, as by its logarithm, or use "
            "rm.partial_verification, which needs only its ranks."
        )


def _gain_from_ranks(sample: Sample, model: str) -> float:
    """The likelihood-ratio statistic for adding the normal scores of the ranks."""
    outcome, rows = _outcome(sample, model)
    middles = (sample.group_edges[1:] + sample.group_edges[:-1]) / 2
    normal = special.ndtri(middles / len(sample))[sample.group]
    try:
        plain, wider = (_logistic(sample, outcome, rows, *more) for more in ((), (normal,)))
    except ConvergenceError:  # the estimator says so itself, if it matters
        return 0.0
    before, after = (np.where(outcome, one, 1 - one)[rows].clip(1e-300) for one in (plain, wider))
    return float(2 * np.sum(np.log(after) - np.log(before)))


def _observed(sample: Sample) -> Array:
    return np.stack([sample.status == 0, sample.status == 1]).astype(float)


def _inverse_chances(sample: Sample) -> Array:
    verified, chance = sample.status >= 0, sample.evidence.verification_chance
    chance = _logistic(sample, *_outcome(sample, "verification")) if chance is None else chance
    return np.asarray(verified / np.maximum(chance, 1e-12))


def _outcome(sample: Sample, model: str) -> tuple[Array, Array]:
    """What the model of disease, or of verification, predicts; and the rows that it learns from."""
    verified = sample.status >= 0
    if model == "disease":
        return sample.status == 1, verified
    return verified, np.full(len(sample), True)


def _logistic(sample: Sample, outcome: Array, rows: Array, *more: Array) -> Array:
    """Everyone's fitted chance, from these rows. It may tend to 0 or 1."""
    if not np.isfinite(sample.score).all():
        require_measured(sample, "A logistic model")
    predictors = np.column_stack([sample.score, sample.covariate_matrix, *more])
    predictors = (predictors - predictors.mean(axis=0)) / (predictors.std(axis=0) + 1e-300)
    design = np.column_stack([np.ones(len(sample)), predictors])
    used, sign, effects = design[rows], 2 * outcome[rows] - 1, np.zeros(design.shape[1])
    for _ in range(200):
        chance = special.expit(used @ effects)
        slope = used.T @ (outcome[rows] - chance)
        step = np.linalg.lstsq(used.T * (chance * (1 - chance)) @ used, slope)[0]
        if slope @ step < 1e-10:
            return np.asarray(special.expit(design @ (effects + step)))
        reached = special.log_expit(sign * (used @ effects)).sum()
        while special.log_expit(sign * (used @ (effects + step))).sum() < reached - 1e-9:
            step /= 2
        effects += step
    raise no_maximum("The logistic model")
