"""Stands a few weighted nodes in for many values, in any sum of a smooth function over them."""

import numpy as np

from roc_models._types import Array

_NODES = 6


def gauss_rules(values: Array, weights: Array, edges: Array) -> tuple[Array, Array]:
    """Nodes and weights for distinct, rising values, which the edges cut into bins.

    Each bin gets the Gauss rule of its own values (Golub and Welsch, 1969), which gives their sum
    of any polynomial of degree 11 exactly. A bin of few values keeps them.
    """
    sizes = np.diff(np.unique([0, *np.searchsorted(values, edges), values.size]))
    pooled = np.repeat(sizes > 2 * _NODES, sizes)
    if not pooled.any():
        return values, weights
    nodes, masses = _rules(values[pooled], weights[pooled], sizes[sizes > 2 * _NODES])
    return np.append(values[~pooled], nodes), np.append(weights[~pooled], masses)


def _rules(values: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    starts = np.cumsum(sizes) - sizes
    low, width = values[starts], values[starts + sizes - 1] - values[starts]
    local = (values - np.repeat(low, sizes)) / np.repeat(width, sizes)
    totals = np.add.reduceat(weights, starts)
    # Lanczos's recurrence, in every bin at once.
    jacobi, link = np.zeros((sizes.size, _NODES, _NODES)), np.zeros(sizes.size)
    before, vector = np.zeros(values.size), np.sqrt(weights / np.repeat(totals, sizes))
    for k in range(_NODES):
        jacobi[:, k, k] = np.add.reduceat(local * vector**2, starts)
        if k + 1 < _NODES:
            rest = (local - np.repeat(jacobi[:, k, k], sizes)) * vector
            rest -= np.repeat(link, sizes) * before
            jacobi[:, k + 1, k] = link = np.sqrt(np.add.reduceat(rest**2, starts))
            before, vector = vector, rest / np.repeat(link + 1e-300, sizes)
    roots, vectors = np.linalg.eigh(jacobi)
    return low[:, None] + width[:, None] * roots.clip(0, 1), totals[:, None] * vectors[:, 0] ** 2
