"""One marker's rows in the order in which the bootstrap adds up their weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.units import Units, row_scales, units_of

# Up to this many rows make one block. More are split into about this many blocks, which are part
# of the saved format wherever the weights are pooled.
_ONE_BLOCK, _BLOCKS = 50_000, 512


class Ranking(NamedTuple):
    """One marker's rows from the most suspicious down, and how many there are at each corner.

    Corner c calls the c most suspicious groups positive.
    """

    controls: Array  # each row's unit
    cases: Array
    control_counts: Array
    case_counts: Array
    blocks: Array  # the corner at which each starts, and then the last corner
    control_scales: Array  # multiply the units' weights, unless empty
    case_scales: Array
    units: Units

    def mirrored(self) -> "Ranking":
        """The ranking of specificity against 1 - sensitivity."""
        return Ranking(
            self.cases[::-1].copy(),
            self.controls[::-1].copy(),
            self.case_counts[-1] - self.case_counts[::-1],
            self.control_counts[-1] - self.control_counts[::-1],
            self.blocks[-1] - self.blocks[::-1],
            self.case_scales[::-1].copy(),
            self.control_scales[::-1].copy(),
            self.units,
        )


def rankings_of(samples: Sequence[Sample]) -> list[Ranking]:
    """Units are numbered by the first marker, so that all markers share weights."""
    (units, unit), scales = units_of(samples[0]), row_scales(samples[0])
    rankings = []
    for sample in samples:
        rows, corners = sample.order[::-1], len(sample) - sample.group_edges[::-1]
        case, ranked = sample.status[rows] == 1, unit[rows]
        up = np.append(0, np.cumsum(case))[corners]
        across, up = (corners - up).astype(np.uint32), up.astype(np.uint32)
        one, other = (np.empty(0) if scales is None else scales[rows[k]] for k in (~case, case))
        blocks = _blocks(corners)
        rankings.append(Ranking(ranked[~case], ranked[case], across, up, blocks, one, other, units))
    return rankings


def _blocks(corners: Array) -> Array:
    """Runs of about equally many rows. A large tied group is a block by itself."""
    if corners[-1] <= _ONE_BLOCK:
        return np.array([0, corners.size - 1])
    nearest = np.searchsorted(corners, np.linspace(0, corners[-1], _BLOCKS + 1))
    large = np.flatnonzero(np.diff(corners) > corners[-1] / _BLOCKS)
    return np.unique(np.concatenate([nearest, large, large + 1]))
