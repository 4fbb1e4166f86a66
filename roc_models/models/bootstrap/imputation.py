"""Unverified labels: such a subject is a case in part, by a regression of the verified labels."""

from collections.abc import Sequence

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.chances import Chances, Terms
from roc_models.models.bootstrap.masses import Masses


class Imputation:
    def __init__(self, samples: Sequence[Sample], weights: Array) -> None:
        self._status = samples[0].status
        outcome = np.where(self._status < 0, np.nan, self._status)
        self._chances = Chances(Terms.of(samples, weights), outcome, self._status < 0, weights)

    def masses(self, weights: Array, seeds: Array | None) -> Masses:
        cases = weights * self._chances.of_every_row(weights, seeds)
        return Masses(weights - cases, cases)
