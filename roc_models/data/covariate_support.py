"""The covariate values at which a class has no subjects to estimate its mean from.

A class fixes its mean only at rows that are combinations of its own subjects' rows. That one rule
finds a level, a cell of an interaction, or a stretch of a spline, however the formula spells it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.sample import Sample

# Of a mean square. A single subject in a billion still counts.
_NOTHING = 1e-11


class NoCases(InputError):
    """A model that assumes nothing has no curve for a level with no cases."""


class Gap(NamedTuple):
    """The directions in which a class's subjects do not vary."""

    sample: Sample
    status: int
    directions: Array  # columns, over an intercept and the standardised covariates

    @property
    def kind(self) -> str:
        return "verified " * bool(self.sample.n_unverified) + ("controls", "cases")[self.status]

    def holds(self, rows: Array) -> Array:
        """Whether the class leaves its mean open at each row of standardised covariates."""
        along = self.directions[0] + rows @ self.directions[1:]
        return np.asarray(np.abs(along).max(axis=1) > 1e-3)


def find_gaps(sample: Sample) -> Iterator[Gap]:
    if not sample.covariates:
        return
    columns, basis = sample.covariates.orthogonal
    for status in (0, 1):
        own = columns[sample.status == status]
        if not len(own):
            continue
        own = np.column_stack([np.ones(len(own)), own])
        squares, directions = np.linalg.eigh(own.T @ own / len(own))
        if (empty := directions[:, squares < _NOTHING]).size:
            yield Gap(sample, status, np.vstack([empty[0], basis.inverse @ empty[1:]]))
