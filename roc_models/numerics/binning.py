"""Stands a few weighted nodes in for many values, so that sums over pairs need no N x N array."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from roc_models._types import Array

_FEW_ROWS, _CELL = 10_000, 0.03


class Cells(NamedTuple):
    """Rows that lie so close together that their mean can stand for them all."""

    cell: Array  # of each row

    @classmethod
    def of(cls, standard: Array) -> "Cells":
        """From uncorrelated columns with an sd of one. In a small sample each row is its own.

        A mean of Phi(a + g x) over the rows then errs by about |g|^2 / 100,000 at most.
        """
        if len(standard) <= _FEW_ROWS:
            return cls(np.arange(len(standard)))
        cell = np.zeros(len(standard), np.int64)
        for column in standard.T:
            steps = ((column - column.min()) / _CELL).astype(np.int64)
            cell = pd.factorize(cell * (steps.max() + 1) + steps)[0]
        return cls(cell)

    @property
    def sizes(self) -> Array:
        return np.bincount(self.cell).astype(float)

    def means(self, rows: Array) -> Array:
        sums = np.column_stack([np.bincount(self.cell, column) for column in rows.T])
        return np.asarray(sums / self.sizes[:, None])


def share_out(places: Array, weights: Array, size: int) -> Array:
    """Split each weight between the two whole places around it, along the last axis."""
    places, weights = np.broadcast_arrays(np.atleast_2d(places), weights)
    left = places.astype(int).clip(0, size - 2)
    right_part = weights * (places - left)
    index, total = (left + size * np.arange(len(left))[:, None]).ravel(), size * len(left)
    shared = np.bincount(index, (weights - right_part).ravel(), total)
    return (shared + np.bincount(index + 1, right_part.ravel(), total)).reshape(-1, size)


def condense(values: Array, weights: Array, size: int) -> tuple[Array, Array]:
    """Nodes and weights with the mean and variance of each row, whose weights sum to one."""
    if values.shape[1] <= size:
        return values, weights
    low, span = values.min(axis=1, keepdims=True), np.ptp(values, axis=1, keepdims=True) + 1e-12
    shared = share_out((values - low) / span * (size - 1), weights, size)
    mean = np.sum(weights * values, axis=1, keepdims=True)
    offsets = low + span * np.linspace(0, 1, size) - mean
    wanted, found = (
        np.sum(weights * (values - mean) ** 2, axis=1),
        np.sum(shared * offsets**2, axis=1),
    )
    return mean + offsets * np.sqrt(wanted / (found + 1e-300))[:, None], shared
