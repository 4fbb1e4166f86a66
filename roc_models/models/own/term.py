"""The joint density of the cuts and of the bin that each subject's rank falls in.

A cut is the lowest latent value of its bin. With P the chance that a subject's latent value lies in
its bin, and f its density at that bin's cut, the density is the product of every P, and for each
cut, of the sum of f / P over its bin. Over the cuts, it integrates to the chance of the bins.
"""

from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from roc_models._types import Array
from roc_models.models.own.distributions import log_density, log_mass, log_sum
from roc_models.models.own.subjects import for_rows, shared_distributions


class Cells(NamedTuple):
    """The sets of subjects who share a bin and a distribution, in rising order of bin."""

    row: Array  # of one member
    bin: Array
    size: Any


def cells_of(dist: Any, bins: Array) -> Cells:
    """From each subject's bin."""
    keys = bins.astype(np.int64) * bins.size + shared_distributions(dist, bins.size)
    _, rows, sizes = np.unique(keys, return_index=True, return_counts=True)
    return Cells(rows, bins[rows], sizes.astype(float))


def log_probability(dist: Any, cuts: Any, cells: Cells) -> Any:
    last = int(cells.bin[-1])
    low, high = (cuts[pt.constant(np.clip(cells.bin + k, 0, last - 1))] for k in (-1, 0))
    open_end = pt.constant((cells.bin == last).astype(np.int8) - (cells.bin == 0))
    mass = for_rows(log_mass, dist, cells.row, low, high, open_end)
    on_cut = for_rows(log_density, dist, cells.row, low) - mass + pt.log(cells.size)
    members, padding = _by_bin(cells.bin)
    total = (cells.size * mass).sum() + log_sum(on_cut[pt.constant(members)] + padding).sum()
    # An impossible parameter, such as a negative scale, gives NaN.
    return pt.where(pt.isnan(total), -np.inf, total)


def _by_bin(bins: Array) -> tuple[Array, Array]:
    """A row of cells for each bin that has a cut, and minus infinity where a row is filled out."""
    counts = np.bincount(bins)
    starts, places = np.cumsum(counts)[:-1, None], np.arange(counts[1:].max())
    real = places < counts[1:, None]
    return starts + places * real, np.where(real, 0.0, -np.inf)
