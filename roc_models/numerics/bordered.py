"""Cholesky's factor of a tridiagonal matrix with full last rows. A dense one is nearly all border.

It is written out because BLAS rounds differently with each number of threads, and the same seed
must give the same draws.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.numerics.jit import compiled, vector_helper

_LEAST_PIVOT = 1e-12


class Bordered(NamedTuple):
    """A symmetric matrix's lower triangle, which `factor` overwrites.

    The factor's band is then a unit bidiagonal matrix, with `below` under its diagonal, whose
    columns are divided by `diagonal`. Its last rows are `border`.
    """

    diagonal: Array
    below: Array
    border: Array


def empty_bordered(band: int, size: int) -> Bordered:
    return Bordered(np.ones(band), np.zeros(band - 1), np.zeros((size - band, size)))


def from_dense(matrix: Array) -> Bordered:
    return Bordered(matrix[0, :1].copy(), np.empty(0), matrix[1:].copy())


@vector_helper
def _solve_first(cholesky: Bordered, rows: int, vector: Array) -> None:
    """Forward substitution through the band and this many rows of the border."""
    diagonal, below, border = cholesky
    carried = vector[0]
    vector[0] *= diagonal[0]
    for k in range(below.size):
        carried = vector[k + 1] - below[k] * carried
        vector[k + 1] = carried * diagonal[k + 1]
    for j in range(rows):
        end = diagonal.size + j
        total = vector[end]
        for i in range(np.uint64(end)):
            total -= border[j, i] * vector[i]
        vector[end] = total / border[j, end]


@compiled
def factor(matrix: Bordered) -> int:
    """Returns how many pivots were positive before any that was not. Such a one is raised."""
    diagonal, below, border = matrix
    positive = border.shape[1]
    for k in range(diagonal.size):
        pivot = diagonal[k]
        if not pivot > _LEAST_PIVOT:
            pivot, positive = _LEAST_PIVOT, min(positive, k)
        diagonal[k] = 1 / math.sqrt(pivot)
        if k < below.size:
            diagonal[k + 1] -= below[k] ** 2 / pivot
            below[k] /= pivot
    for j in range(border.shape[0]):
        row, end = border[j], diagonal.size + j
        _solve_first(matrix, j, row)
        pivot = row[end]
        for i in range(end):
            pivot -= row[i] ** 2
        if not pivot > _LEAST_PIVOT:
            pivot, positive = _LEAST_PIVOT, min(positive, end)
        row[end] = math.sqrt(pivot)
    return positive


@vector_helper
def solve_lower(cholesky: Bordered, vector: Array) -> None:
    """Multiply the vector, in place, by the factor's inverse."""
    _solve_first(cholesky, cholesky.border.shape[0], vector)


@vector_helper
def solve_upper(cholesky: Bordered, vector: Array) -> None:
    """Multiply the vector, in place, by the transpose of the factor's inverse."""
    diagonal, below, border = cholesky
    for j in range(border.shape[0] - 1, -1, -1):
        end = diagonal.size + j
        carried = vector[end] / border[j, end]
        vector[end] = carried
        for i in range(np.uint64(end)):
            vector[i] -= border[j, i] * carried
    for k in range(diagonal.size):
        vector[k] *= diagonal[k]
    carried = vector[below.size]
    for k in range(below.size - 1, -1, -1):
        carried = vector[k] - below[k] * carried
        vector[k] = carried


@compiled
def solve_factor(cholesky: Bordered, vector: Array) -> None:
    """`solve_lower`, for Python to call."""
    solve_lower(cholesky, vector)


@compiled
def solve(cholesky: Bordered, vector: Array) -> Array:
    """Multiply the vector, in place, by the inverse of the matrix that was factored."""
    solve_lower(cholesky, vector)
    solve_upper(cholesky, vector)
    return vector
