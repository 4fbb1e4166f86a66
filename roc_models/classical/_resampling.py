"""The bootstrap that gives the comparators their errors."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from roc_models import binormal
from roc_models._messages import ConvergenceError, caution, require_count
from roc_models._types import Array, Seed
from roc_models.classical._estimate import Estimate, from_rows
from roc_models.classical._guards import require_pairs
from roc_models.data.memory import require_repeats
from roc_models.data.sample import Sample
from roc_models.numerics.intervals import FINE_RATES, interval


class Point(NamedTuple):
    """An estimator's answer for one sample."""

    estimates: dict[str, float]
    curve: Callable[[Array], Array]


def binormal_point(a: float, b: float) -> Point:
    return Point({"auc": float(binormal.area(a, b)), "a": a, "b": b}, partial(binormal.curve, a, b))


def polygon_point(fpr: Array, tpr: Array, **others: float) -> Point:
    return Point({"auc": float(np.trapezoid(tpr, fpr)), **others}, partial(height, fpr, tpr))


def height(fpr: Array, tpr: Array, rates: Array) -> Array:
    """A polygon's true positive rates: at the top of any vertical side, except the first."""
    return np.where(
        rates % 1 == 0, rates, np.interp(rates + 1e-13, np.maximum.accumulate(fpr), tpr)
    )


def bootstrapped(
    method: str,
    estimator: Callable[[Sample], Point],
    sample: Sample,
    prob: float,
    resamples: int,
    random_seed: Seed,
    *,
    cohort: bool = False,
) -> Estimate:
    """Percentile intervals from resampling within each class, or from the whole cohort."""
    require_pairs(sample)
    require_repeats("resamples", require_count("resamples", resamples, 0), 16 * FINE_RATES.size)
    point, rng, replicas = estimator(sample), np.random.default_rng(random_seed), []
    # Score order makes the resamples independent of the order of the rows.
    strata = (
        [sample.order]
        if cohort
        else [sample.order[sample.status[sample.order] == k] for k in (0, 1)]
    )
    for _ in range(resamples):
        rows = np.concatenate(
            [stratum[rng.integers(stratum.size, size=stratum.size)] for stratum in strata]
        )
        with contextlib.suppress(ConvergenceError):
            replica = estimator(sample.take(rows))
            replicas.append(np.append(list(replica.estimates.values()), replica.curve(FINE_RATES)))
    if failed := resamples - len(replicas):
        told = f"{method} did not converge on {failed:,} of {resamples:,} resamples"
        if failed > 0.2 * resamples:
            raise ConvergenceError(f"{told}, so it has no errors here. Use rm.fit, or resamples=0.")
        caution(f"{told}. They are left out, so the intervals may be too narrow.")

    count = len(point.estimates)
    table = (
        np.array(replicas) if len(replicas) > 1 else np.full((2, count + FINE_RATES.size), np.nan)
    )
    limits, se = interval(table, prob), table.std(axis=0, ddof=1)
    found = {
        name: (value, se[j], limits[:, j])
        for j, (name, value) in enumerate(point.estimates.items())
    }
    band = partial(_band, point.curve, limits[:, count:])
    return from_rows(method, sample, found, prob, band, np.atleast_2d(np.cov(table[:, :count].T)))


def _band(curve: Callable[[Array], Array], limits: Array, fpr: Array) -> Array:
    return np.vstack([curve(fpr), *(np.interp(fpr, FINE_RATES, limit) for limit in limits)])
