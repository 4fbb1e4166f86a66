"""Weighted regressions for many draws at once. Weights have a row for each draw."""

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample

# On standardised columns, a longer step of Newton's method is likely to overshoot.
_LONGEST_STEP = 2.0


def information(weights: Array, design: Array, precision: Array) -> Array:
    """Each draw's X'WX, with a prior's precision on the diagonal."""
    rows = [weights @ (design * column[:, None]) for column in design.T]
    return np.asarray(np.stack(rows, axis=1) + np.diag(precision))


def solve(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


def newton_step(curvature: Array, gradient: Array) -> Array:
    step = solve(curvature, gradient)
    length = np.linalg.norm(step, axis=1, keepdims=True)
    return np.asarray(step / np.maximum(length / _LONGEST_STEP, 1))


def mid_ranks(sizes: Array) -> Array:
    """The share below the middle of each group."""
    return np.asarray(((np.cumsum(sizes) - sizes / 2) / sizes.sum()).clip(1e-12, 1 - 1e-12))


def normal_scores(sample: Sample) -> Array:
    """Each row's normal quantile of its mid-rank, which no increasing transformation changes."""
    sizes = np.bincount(sample.group, sample.row_weights)
    return np.asarray(special.ndtri(mid_ranks(sizes))[sample.group])


def standardised(columns: Array, weights: Array) -> Array:
    """A constant column becomes zero."""
    centred = columns - weights @ columns / weights.sum()
    sd = np.sqrt(weights @ centred**2 / weights.sum())
    return np.asarray(centred / np.where(sd > 1e-9, sd, np.inf))


def with_intercept(columns: Array) -> Array:
    return np.column_stack([np.ones(len(columns)), columns])
