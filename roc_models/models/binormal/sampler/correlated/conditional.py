"""One latent value's normal conditional, given the labels and all the other values."""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.covariance import FIRST_SHAPE
from roc_models.numerics.jit import inlined


class Given(NamedTuple):
    """The moves keep the residuals and the clusters' sums up to date."""

    is_case: Array
    row: Array  # of each subject's cluster
    group: Array  # of each row
    form: Array
    residual: Array  # by marker and subject, in the subject's own class
    stretch: Array  # its change when the latent value rises by one
    sums: Array


@inlined
def slope_and_curvature(given: Given, k: int, i: np.uint64) -> tuple[float, float]:
    """Of the log density, in subject i's residual of marker k."""
    width, case, row = np.uint64(len(given.residual)), given.is_case[i], given.row[i]
    first, group, slope = case * width, given.group[row], 0.0
    a = first + np.uint64(k)
    for j in range(width):
        slope += given.form[case, a, first + j] * given.residual[j, i]
    if group < FIRST_SHAPE:
        return slope, given.form[case, a, a]
    for b in range(width + width):
        slope += given.form[group, a, b] * given.sums[b, row]
    return slope, given.form[case, a, a] + given.form[group, a, a]


@inlined
def shift(given: Given, k: int, i: np.uint64, change: float) -> None:
    """Add to subject i's residual of marker k."""
    given.residual[k, i] += change
    given.sums[given.is_case[i] * len(given.residual) + k, given.row[i]] += change
