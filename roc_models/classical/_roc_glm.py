"""ROC-GLM: probit regression of the empirical curve, with any covariates."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._messages import require_count
from roc_models._types import Array, Column, Direction, Missing, Seed
from roc_models.classical._estimate import Estimate
from roc_models.classical._guards import caution_if_tied, no_maximum, require_measured
from roc_models.classical._resampling import Point, binormal_point, bootstrapped, height
from roc_models.data.covariate_values import standard_covariates_at
from roc_models.data.intake import prepare
from roc_models.data.memory import require_repeats
from roc_models.data.sample import Sample
from roc_models.models.designs import refusing_other_designs
from roc_models.numerics.binning import condense

_BLOCK = 200_000  # pairs of a case and a rate that are held at once
_SIDES: Any = ("right", "left")


@refusing_other_designs
def roc_glm(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    prob: float = 0.95,
    covariates: Any = None,
    points: int | None = None,
    resamples: int = 1000,
    random_seed: Seed = None,
) -> Estimate:
    """The binormal curve by probit regression of the empirical curve on the normal deviate.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `roc_models.rank_binormal`.
    prob : float
        The confidence level.
    covariates : column names, formula, or table, optional
        As in `roc_models.rank_binormal`. The controls' scores are taken to be linear in them, with
        errors of any one shape, so transform a skewed marker first.
    points : int, optional
        How many evenly spaced false positive rates to use (Alonzo and Pepe). By default, each that
        the controls attain (Pepe), up to 1,000, or 49 with covariates.
    resamples, random_seed
        Of the bootstrap. With no resamples, the errors are NaN.

    Returns
    -------
    Estimate
        With percentile bootstrap intervals. With covariates it holds ``gamma`` too; ``auc`` and the
        curve are adjusted for them, and `Estimate.at` gives the curve at chosen values.

    References
    ----------
    Pepe (2000). An interpretation for the ROC curve and inference using GLM procedures. Biometrics
    56, 352-359.

    Alonzo and Pepe (2002). Distribution-free ROC analysis using binary regression techniques.
    Biostatistics 3, 421-432.

    Examples
    --------
    >>> estimate = rm.classical.roc_glm("ca125", "status", data=rm.datasets.pancreas())
    >>> round(estimate.auc, 1)
    0.7
    """
    sample = prepare(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
        covariates=covariates,
    )
    caution_if_tied(sample, "ROC-GLM")
    usual = min(sample.n_controls - 1, 49 if sample.covariates else 1000)
    points = usual if points is None else require_count("points", points, 2)
    require_repeats("points", points, 64)
    fpr = np.arange(1, points + 1) / (points + 1)
    if not sample.covariates:
        return bootstrapped("ROC-GLM", partial(_roc_glm, fpr), sample, prob, resamples, random_seed)
    require_measured(sample, "ROC-GLM with covariates")
    seed = int(np.random.default_rng(random_seed).integers(2**63))
    estimate_at = partial(_estimate_at, fpr, sample, (prob, resamples, seed))
    return replace(estimate_at({}), _at=estimate_at)


def _roc_glm(fpr: Array, sample: Sample) -> Point:
    tpr = height(*sample.empirical_curve(), fpr)
    if np.sum((tpr > 0) & (tpr < 1)) < 2:
        raise no_maximum("ROC-GLM")
    design = np.column_stack([np.ones(fpr.size), special.ndtri(fpr)])
    return binormal_point(*_probit_regression(lambda: [(design, tpr)], 2))


def _estimate_at(
    fpr: Array, sample: Sample, options: tuple[float, int, int], coded: Mapping[str, float]
) -> Estimate:
    rows = standard_covariates_at(sample, coded)
    mean, sd = scaling = sample.covariates.scaling

    def point(resample: Sample) -> Point:
        a, b, *gain = _covariate_regression(fpr, resample, scaling)
        if len(rows) == 1:
            return binormal_point(a + rows[0] @ gain, b)
        intercepts = a + rows[sample.status == 1] @ gain
        even = np.full((1, intercepts.size), 1 / intercepts.size)
        nodes, (weights,) = condense(intercepts[None], even, 200)
        found = {"auc": weights @ binormal.area(nodes[0], b), "b": b}
        if not coded:
            gammas = zip(sample.covariates.columns, gain / sd, strict=True)
            found = {"auc": found["auc"], "a": a - gain @ (mean / sd), "b": b}
            found |= {f"gamma[{column}]": value for column, value in gammas}
        return Point(found, partial(_mean_curve, nodes.T, weights, b))

    return bootstrapped(
        "ROC-GLM" + ", covariate-adjusted" * (len(rows) > 1), point, sample, *options
    )


def _mean_curve(intercepts: Array, weights: Array, b: float, fpr: Array) -> Array:
    return np.asarray(weights @ binormal.curve(intercepts, b, fpr))


def _covariate_regression(fpr: Array, sample: Sample, scaling: tuple[Array, Array]) -> Array:
    """Cases are placed among the controls' residuals from a linear model of their scores."""
    standard, case = (sample.covariate_matrix - scaling[0]) / scaling[1], sample.status == 1
    linear, score = np.column_stack([np.ones(len(sample)), standard]), sample.sign * sample.score
    line, _, rank, _ = np.linalg.lstsq(linear[~case], score[~case])
    if rank < linear.shape[1]:
        raise no_maximum("ROC-GLM")
    # Rounding must not break the ties between subjects with the same score and covariates.
    residuals = np.round((score - linear @ line) / (score.std() or 1), 10)
    controls, cases, covariates = np.sort(residuals[~case]), residuals[case], standard[case]
    first, last = (1 - np.searchsorted(controls, cases, side) / controls.size for side in _SIDES)

    def blocks() -> Iterator[tuple[Array, Array]]:
        for part in np.array_split(np.arange(cases.size), 1 + cases.size * fpr.size // _BLOCK):
            # A case that ties with controls turns positive evenly across their rates.
            width = np.maximum(last - first, 1e-15)[part, None]
            positive = np.clip((fpr + 1e-13 - first[part, None]) / width, 0, 1)
            columns = np.broadcast_arrays(1.0, special.ndtri(fpr), *covariates[part].T[..., None])
            yield np.stack(columns, axis=-1).reshape(positive.size, len(columns)), positive.ravel()

    return _probit_regression(blocks, 2 + standard.shape[1])


def _probit_regression(blocks: Callable[[], Iterable[tuple[Array, Array]]], size: int) -> Array:
    """Fisher scoring. A design's second column is the normal deviate, whose slope is positive."""
    curve = 0.5 * np.eye(size)[1]
    for _ in range(100):
        information, slope = np.zeros((size, size)), np.zeros(size)
        for design, tpr in blocks():
            deviate = (design @ curve).clip(-7, 7)
            chance, density = special.ndtr(deviate), binormal.density(deviate)
            weight = density / (chance * (1 - chance))
            information += design.T * (weight * density) @ design
            slope += design.T @ (weight * (tpr - chance))
        step, _, rank, _ = np.linalg.lstsq(information, slope)
        if rank < size:
            break
        curve += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-8 and curve[1] > 1e-8:
            return curve
    raise no_maximum("ROC-GLM")
