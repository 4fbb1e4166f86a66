"""Makes the covariates' columns orthogonal, which takes away any trace of how they were coded.

Products go through einsum, because BLAS rounds differently with each number of threads, and the
same seed must give the same draws.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from roc_models._types import Array


class Basis(NamedTuple):
    """Centred columns are the orthogonal ones times `root`. Both matrices are lower triangular."""

    root: Array
    inverse: Array

    def to_orthogonal(self, effects: Array | float) -> Array:
        """Coefficients of the orthogonal columns, from the centred ones'. Too few are repeated."""
        effects = np.resize(effects, len(self.root)) if np.ndim(effects) < 2 else effects
        return np.asarray(np.einsum("ij,...j->...i", self.root, effects))

    def from_orthogonal(self, effects: Array) -> Array:
        return np.asarray(np.einsum("ij,...j->...i", self.inverse, effects))


def orthogonalise(standard: Array) -> tuple[Array, Basis]:
    """Columns with a mean square of 1 that span the standardised ones, by Gram and Schmidt."""
    count, width = standard.shape
    columns, root = np.array(standard.T, float, order="C"), np.eye(width)
    for j in reversed(range(width - 1)):
        column, done = columns[j], columns[j + 1 :]
        for _ in range(2):  # the second pass removes what rounding left of the first
            shares = np.einsum("in,n->i", done, column) / count
            column -= np.einsum("i,in->n", shares, done)
            root[j + 1 :, j] += shares
        root[j, j] = np.sqrt(np.mean(column**2))
        column /= root[j, j]
    return columns.T, Basis(root, linalg.solve_triangular(root, np.eye(width), lower=True))
