"""Which subjects the chain holds one by one, and which it sums out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roc_models._types import Array
from roc_models.data.memory import require_room
from roc_models.data.sample import FEW
from roc_models.models.binormal.sampler.independent.cells import Cells
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.subjects import Subjects
from roc_models.models.binormal.sampler.independent.summed import VERIFIED
from roc_models.models.binormal.sampler.labels import (
    BLOCK,
    CASE,
    CONTROL,
    HEALTHY,
    NEGATIVE,
    POSITIVE,
    UNKNOWN,
)
from roc_models.models.binormal.sampler.segments import knot_ranks

# A tied group is summed out if it is as long as a segment there would be, within these limits.
_BLOCK_SIZES = (10, 10_000)
#: With fewer verified subjects in a class, the posterior is too far from normal for long moves.
_LEAST_VERIFIED = 10
#: The same, for each result of a reference test, which says less.
LEAST_TESTED = 150
_KNOTS = 160  # beyond which a cycle would cost more and gain nothing


@dataclass(frozen=True, eq=False)
class Layout:
    """The held subjects are those outside tied blocks, and the lowest member of each block.

    A floor, which is a block with nobody below it, has no member among them.
    """

    subjects: Subjects  # the held ones
    rows: Array  # their rows of the input
    n_subjects: int  # held or not
    #: If the unverified subjects' classes are summed out: the offset that they share.
    offset: float | None
    block_ranks: Array  # where each block starts, among all subjects
    block_sizes: Array
    cells: Cells  # of the blocks

    @cached_property
    def kind(self) -> Array:
        """As in `Summed`."""
        known, reference = self.subjects.known, self.subjects.reference
        return np.where(known == UNKNOWN, reference, VERIFIED).astype(np.int8)

    @cached_property
    def kinds(self) -> Array:
        each = np.array([NEGATIVE, POSITIVE, UNKNOWN])
        return each[[(self.kind == one).any() or self.block_kinds[:, one].any() for one in each]]

    @property
    def tested(self) -> bool:
        """Whether any unverified subject has a reference test's result."""
        return bool((self.kinds != UNKNOWN).any())

    @property
    def floor(self) -> bool:
        return bool(self.block_ranks.size and self.block_ranks[0] == 0)

    @property
    def block_counts(self) -> Array:
        """Each block's CONTROL, CASE and UNKNOWN subjects."""
        table = np.zeros((self.block_ranks.size, 3))
        np.add.at(table, (self.cells.group, self.cells.known), self.cells.size)
        return table

    @property
    def block_kinds(self) -> Array:
        """Each block's UNKNOWN subjects, by the reference test's result."""
        table, cells = np.zeros((self.block_ranks.size, 3)), self.cells
        np.add.at(table, (cells.group, cells.reference), cells.size * (cells.known == UNKNOWN))
        return table

    @property
    def hides_a_class(self) -> bool:
        """Whether one block holds all but a handful of the verified controls, or of the cases."""
        blocks = self.block_counts[:, :UNKNOWN]
        if not blocks.size or self.tested:
            return False
        held = [np.count_nonzero(self.subjects.known == kind) for kind in (CONTROL, CASE)]
        return bool((held + blocks.sum(axis=0) - blocks.max(axis=0) < FEW).any())

    def held(self, ranks: Array) -> Array:
        """The held rank for each rank among all subjects. It is -1 within a floor."""
        return _held(ranks, self.block_ranks, self.block_sizes)

    def among_all(self, held: Array) -> Array:
        skipped = np.append(0, np.cumsum(self.block_sizes - 1)) + self.floor
        return np.asarray(held + skipped[np.searchsorted(self.held(self.block_ranks), held)])

    def first_knots(self) -> Array:
        """Held ranks. Each block is a segment of its own."""
        blocks = self.held(self.block_ranks)
        ranks = np.concatenate(
            [self.held(knot_ranks(self.n_subjects, 2 / 3, _KNOTS)), blocks, blocks + 1]
        )
        return np.unique(ranks.clip(0, self.rows.size - 1))


def cells_of(ranking: Ranking, starts: Array, ends: Array) -> Cells:
    """Of the groups that span these rows."""
    known, offset, reference, *_ = ranking.subjects
    edges = np.union1d(starts, ends)
    if starts.size:
        changes = np.logical_or.reduce([one[1:] != one[:-1] for one in (known, offset, reference)])
        edges = np.union1d(edges, 1 + np.flatnonzero(changes))
    group = np.searchsorted(starts, edges[:-1], side="right") - 1
    inside = (group >= 0) & (edges[:-1] < ends[group])
    first, end = edges[:-1][inside], edges[1:][inside]
    count = (ranking.ranks_of(end) - ranking.ranks_of(first)).astype(float)
    return Cells(group[inside], first, end, count, known[first], offset[first], reference[first])


def shared_offset(ranking: Ranking) -> float | None:
    """The unverified subjects' offset, unless each needs a class or a latent value of its own."""
    known, offset, _, covariates, _, uncertain = ranking.subjects
    tested = ranking.class_counts[:, [NEGATIVE, POSITIVE]].sum(axis=0)
    if covariates.size or (known == HEALTHY).any():
        return None
    if not uncertain:
        return None if tested.any() else 0.0
    cases, offsets = ranking.class_counts[CASE].sum(), offset[known == UNKNOWN]
    fewest = min(cases, ranking.n_subjects - ranking.n_unknown - cases)
    enough = tested.min() >= LEAST_TESTED if tested.any() else fewest >= _LEAST_VERIFIED
    summable = ranking.informed and enough and offsets.min() == offsets.max()
    return float(offsets[0]) if summable else None


def lay_out(ranking: Ranking) -> Layout:
    subjects, size, offset = ranking.subjects, ranking.n_subjects, shared_offset(ranking)
    groups = subjects.ties
    if ranking.counts is not None:
        groups = np.column_stack([ranking.group_edges[:-1], ranking.group_edges[1:]])
    ranks = ranking.ranks_of(groups)
    sizes = ranks[:, 1] - ranks[:, 0]
    stride = np.minimum(ranks[:, 1], size - ranks[:, 0]) ** (2 / 3)
    large = (sizes >= np.clip(stride, *_BLOCK_SIZES)) & (sizes < size) & (offset is not None)
    blocks, cells = (ranks[large, 0], sizes[large]), cells_of(ranking, *groups[large].T)
    if not large.any() and ranking.counts is None:
        return Layout(
            subjects, ranking.order, size, offset if subjects.uncertain else None, *blocks, cells
        )

    repeats = (
        np.ones(ranking.order.size, np.int64) if ranking.counts is None else ranking.counts.copy()
    )
    for start, end in groups[large]:
        repeats[start:end] = 0
        repeats[start] = start > 0
    if ranking.counts is not None:
        require_room(int(repeats.sum()))
    chosen = np.repeat(np.arange(repeats.size), repeats)
    known, lowest = subjects.known[chosen], _held(blocks[0], *blocks)
    known[lowest[lowest >= 0]] = BLOCK
    tied = ~large & (sizes > 1)
    starts = _held(ranks[tied, 0], *blocks)
    held = Subjects(
        known,
        subjects.offset[chosen],
        subjects.reference[chosen],
        subjects.covariates[chosen],
        np.column_stack([starts, starts + sizes[tied]]),
        subjects.uncertain,
    )
    return Layout(held, ranking.order[chosen], size, offset, *blocks, cells)


def _held(ranks: Array, starts: Array, sizes: Array) -> Array:
    if not starts.size:
        return ranks
    block = (np.searchsorted(starts, ranks, side="right") - 1).clip(0)
    before = np.cumsum(sizes - 1) - (sizes - 1)
    within = (ranks - starts[block]).clip(0, sizes[block] - 1)
    return np.asarray(ranks - before[block] - within - (starts[0] == 0))
