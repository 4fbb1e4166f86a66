"""The weights of a large plain bootstrap, drawn a block of neighbouring scores at a time.

A class's total in a block is one Gamma draw. Its subjects divide it in proportion to their own
exponential draws, which are made only for a question that falls inside the block. That is exactly
the Bayesian bootstrap, so every curve, threshold and partial area is exact.

Only the whole area takes a short cut. The share of a block's own pairs that are rightly ordered is
taken at its mean, except in the blocks where that would matter. The blocks and their totals are
part of the saved format.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.kernel import AREAS, CASES, CONTROLS, fill_ordered_shares
from roc_models.models.bootstrap.masses import Masses, add_up
from roc_models.models.bootstrap.ranking import Ranking
from roc_models.models.bootstrap.units import Units
from roc_models.models.bootstrap.weights import fill_rows
from roc_models.results.record import Record

#: The setting ``weighting`` of a result that was drawn in this way.
BY_BLOCK = "blocks"
_FEWEST_ROWS = 50_001
_ERROR = 0.02  # of a draw's whole area, in posterior standard deviations
_OTHER_STREAM = 0x2545F4914F6CDD1D


def worth_pooling(samples: Sequence[Sample]) -> bool:
    """Several markers must share each subject's weight, and a design ties subjects together."""
    sample = samples[0]
    return len(sample) >= _FEWEST_ROWS and not (samples[1:] or sample.design.names)


class Pooling(NamedTuple):
    ranking: Ranking
    sizes: Array  # of each class in each block
    shares: Array  # of each block's own pairs that are rightly ordered, on average
    exact: Array  # whether a block's share is drawn even for the whole area

    @classmethod
    def of(cls, record: Record, ranking: Ranking) -> "Pooling | None":
        if record.settings.get("weighting") != BY_BLOCK:
            return None
        counts = np.array([ranking.control_counts, ranking.case_counts], dtype=float)
        sizes, (shares, variances) = (
            np.diff(counts[:, ranking.blocks]),
            _pairs(counts, ranking.blocks),
        )
        allowed = _ERROR**2 * _pairs(counts, ranking.blocks[[0, -1]])[1]
        order, exact = np.argsort(variances), np.empty(shares.size, dtype=bool)
        exact[order] = np.cumsum(variances[order]) > allowed
        return cls(ranking, sizes, shares, exact)

    def totals(self, seeds: Array) -> Array:
        """By draw, class and block."""
        shapes, out = self.sizes.ravel(), np.empty((seeds.size, self.sizes.size))
        numbers, held = np.arange(shapes.size), (shapes > 0).astype(float)
        fill_rows(seeds ^ _OTHER_STREAM, Units(numbers, shapes), numbers, held, out)
        return out.reshape(seeds.size, 2, -1)

    def sums(self, seeds: Array, rates: Array, mirrored: bool) -> Array:
        """The blocks' sums that the kernel takes, for the areas up to these rates."""
        sums = np.empty((seeds.size, 3, self.shares.size))
        sums[:, :AREAS], sums[:, AREAS] = self.totals(seeds), self.shares
        exact = self.exact & bool(rates.size)
        if (rates % 1).any():  # a partial area may lie within a few blocks
            way = -1 if mirrored else 1
            own = sums[:, CASES if mirrored else CONTROLS, ::way]
            starts = (np.cumsum(own, axis=1) - own) / own.sum(axis=1, keepdims=True)
            exact = (starts <= rates.max() + 1e-9).any(axis=0)[::way] & self.sizes.all(axis=0)
        fill_ordered_shares(self.ranking, seeds, np.flatnonzero(exact), sums)
        sums[:, AREAS] *= sums[:, CONTROLS] * sums[:, CASES]
        return sums

    def shared_out(self, sample: Sample, masses: Masses, seeds: Array) -> Masses:
        """From the subjects' own exponential draws, their shares of the blocks' totals."""
        corners = sample.group_scores.size - 1 - sample.group
        block = np.searchsorted(self.ranking.blocks, corners, "right") - 1
        own = np.stack([add_up(one, block, self.shares.size) for one in masses], axis=1)
        factors = self.totals(seeds) / np.where(own > 0, own, 1)
        return Masses(*(one * factors[:, k, block] for k, one in enumerate(masses)))


def _pairs(counts: Array, blocks: Array) -> tuple[Array, Array]:
    """In each block, the share of pairs that are rightly ordered, and their number's variance."""
    steps, starts, lengths = np.diff(counts), blocks[:-1], np.diff(blocks)
    sizes = np.diff(counts[:, blocks])
    # For a subject in each group, those of the other class who are above them in the block.
    above = (counts[:, 1:] - steps / 2 - np.repeat(counts[:, starts], lengths, axis=1))[::-1]
    totals = np.add.reduceat(steps * above, starts, axis=1)
    gaps = above - np.repeat(totals / sizes.clip(1), lengths, axis=1)
    variances = np.add.reduceat(steps * gaps**2, starts, axis=1).sum(axis=0)
    return totals[CONTROLS] / sizes.prod(axis=0).clip(1), variances
