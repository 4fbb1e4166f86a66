"""Exact answers about the Bayesian bootstrap's curves, one draw at a time.

A draw's curve is the polygon through the weighted rates at each distinct score, so it crosses a
tied block in a straight line. The corners come in blocks. Each block's sums give the curve at its
ends, and its weights are drawn again only for a question that falls inside it.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.bootstrap.ranking import Ranking
from roc_models.models.bootstrap.weights import fill_exponentials, fill_units
from roc_models.numerics.jit import compiled, helper, vector_helper

#: A block's sums: each class's weight, and that of the pairs in it that are rightly ordered.
CONTROLS, CASES, AREAS = range(3)


class Question(IntEnum):
    AREA = 0  # up to each false positive rate
    HEIGHT = 1  # at each false positive rate
    LAST_CORNER = 2  # within each false positive rate
    FPR = 3  # at each corner
    TPR = 4
    BEST = 5  # the corner that maximises tpr - slope x fpr, and its two rates; a slope a draw
    CASE_SHARE = 6  # of the whole weight


class _Curve(NamedTuple):
    """What is known of one draw's curve."""

    ends: Array  # the two rates and the area, where each block starts and then at the last corner
    whole: Array  # each class's weight
    fprs: Array  # after each row of the open block
    tprs: Array


@helper
def _accumulate(
    seed: int, weights: Array, units: Array, scales: Array, first: int, end: int, out: Array
) -> float:
    """The running weight of some of a class's rows. Gamma shares are Dirichlet."""
    units, scales, drawn = units[first:end], scales[first:end], out[1:]
    if weights.size:
        for i in range(units.size):
            drawn[i] = weights[np.uint64(units[i])]
    else:
        fill_exponentials(seed, units, drawn)
    for i in range(scales.size):
        drawn[i] *= scales[i]
    out[0] = total = 0.0
    for i in range(units.size):
        total += drawn[i]
        drawn[i] = total
    return total


@helper
def _weigh(
    ranking: Ranking, seed: int, weights: Array, block: int, curve: _Curve
) -> tuple[float, float]:
    controls, cases, across, up, blocks, control_scales, case_scales, _ = ranking
    first, end = blocks[block], blocks[block + 1]
    return (
        _accumulate(
            seed, weights, controls, control_scales, across[first], across[end], curve.fprs
        ),
        _accumulate(seed, weights, cases, case_scales, up[first], up[end], curve.tprs),
    )


@vector_helper
def _area_within(ranking: Ranking, block: int, corner: int, curve: _Curve) -> float:
    """From the start of the open block to this corner."""
    first = ranking.blocks[block]
    across, up = ranking.control_counts[first : corner + 1], ranking.case_counts[first:]
    total, fpr, tpr, left, low = 0.0, curve.fprs[0], curve.tprs[0], across[0], up[0]
    for c in range(np.uint64(1), np.uint64(across.size)):
        x, y = curve.fprs[across[c] - left], curve.tprs[up[c] - low]
        total += (x - fpr) * (y + tpr)
        fpr, tpr = x, y
    return total / 2


@helper
def _join_blocks(sums: Array, curve: _Curve) -> None:
    ends, x, y, area = curve.ends, 0.0, 0.0, 0.0
    for k in range(sums.shape[1]):
        area += sums[AREAS, k] + sums[CONTROLS, k] * y
        x, y = x + sums[CONTROLS, k], y + sums[CASES, k]
        ends[CONTROLS, k + 1], ends[CASES, k + 1], ends[AREAS, k + 1] = x, y, area
    curve.whole[CONTROLS], curve.whole[CASES] = x, y
    for k in range(ends.shape[1]):
        ends[CONTROLS, k] /= x
        ends[CASES, k] /= y
        ends[AREAS, k] = ends[AREAS, k] / x / y


@helper
def _to_rates(running: Array, low: float, high: float, inner: bool) -> None:
    """The ends are set exactly, so that a rate of 0 or 1 is not blurred by rounding."""
    scale = (high - low) / running[-1] if inner and running[-1] > 0 else 0.0
    for i in range(running.size * inner):
        running[i] = min(low + running[i] * scale, high)
    running[0], running[-1] = low, high


@helper
def _open(
    ranking: Ranking, seed: int, weights: Array, block: int, curve: _Curve, weighed: bool
) -> None:
    """Fill the curve's rates after each row of this block."""
    first, end = ranking.blocks[block], ranking.blocks[block + 1]
    inner = end - first > 1  # a tied group has no corner inside it
    if inner and not weighed:
        _weigh(ranking, seed, weights, block, curve)
    for kind, counts, rates in (
        (CONTROLS, ranking.control_counts, curve.fprs),
        (CASES, ranking.case_counts, curve.tprs),
    ):
        rows, ends = np.int64(counts[end] - counts[first]), curve.ends[kind]
        _to_rates(rates[: rows + 1], ends[block], ends[block + 1], inner)


@helper
def _rates(ranking: Ranking, block: int, corner: int, curve: _Curve) -> tuple[float, float]:
    across, up, first = ranking.control_counts, ranking.case_counts, ranking.blocks[block]
    return curve.fprs[across[corner] - across[first]], curve.tprs[up[corner] - up[first]]


@helper
def _at_rate(ranking: Ranking, block: int, curve: _Curve, question: int, rate: float) -> float:
    corner, high = ranking.blocks[block], ranking.blocks[block + 1] + 1
    while high - corner > 1:
        middle = (corner + high) // 2
        if _rates(ranking, block, middle, curve)[0] <= rate:
            corner = middle
        else:
            high = middle
    (fpr, tpr), rise = _rates(ranking, block, corner, curve), 0.0
    if rate > fpr:
        next_fpr, next_tpr = _rates(ranking, block, corner + 1, curve)
        rise = (rate - fpr) * (next_tpr - tpr) / (next_fpr - fpr)
    if question == Question.AREA.value:
        before = curve.ends[AREAS, block] + _area_within(ranking, block, corner, curve)
        return float(before + (rate - fpr) * (tpr + rise / 2))
    return float(min(tpr + rise, 1.0) if question == Question.HEIGHT.value else corner)


@helper
def _find_best(
    ranking: Ranking,
    seed: int,
    weights: Array,
    curve: _Curve,
    weighed: bool,
    slope: float,
    out: Array,
) -> None:
    """No corner of a block does better than its first fpr with its last tpr."""
    fprs, tprs, best, floor = curve.ends[CONTROLS], curve.ends[CASES], -np.inf, -np.inf
    for k in range(1, fprs.size):
        floor = max(floor, tprs[k] - slope * fprs[k])
    for block in range(fprs.size - 1):
        if tprs[block + 1] - slope * fprs[block] < floor:
            continue
        _open(ranking, seed, weights, block, curve, weighed)
        for corner in range(ranking.blocks[block] + 1, ranking.blocks[block + 1] + 1):
            fpr, tpr = _rates(ranking, block, corner, curve)
            if tpr - slope * fpr > best:
                best, out[0], out[1], out[2] = tpr - slope * fpr, corner, fpr, tpr


@helper
def _empty_curve(ranking: Ranking) -> _Curve:
    blocks = ranking.blocks
    longest: Any = 0
    for k in range(blocks.size - 1):
        for counts in (ranking.control_counts, ranking.case_counts):
            longest = max(longest, np.int64(counts[blocks[k + 1]] - counts[blocks[k]]))
    ends = np.zeros((3, blocks.size))
    return _Curve(ends, np.empty(2), np.empty(longest + 1), np.empty(longest + 1))


@compiled
def fill_ordered_shares(ranking: Ranking, seeds: Array, chosen: Array, sums: Array) -> None:
    """In place of these blocks' areas, the share of their own pairs that are rightly ordered."""
    curve, none = _empty_curve(ranking), np.empty(0)
    for draw in range(seeds.size):
        for block in chosen:
            controls, cases = _weigh(ranking, seeds[draw], none, block, curve)
            pairs = _area_within(ranking, block, ranking.blocks[block + 1], curve)
            sums[draw, AREAS, block] = pairs / (controls * cases)


@compiled
def answer(
    ranking: Ranking,
    seeds: Array,
    weights: Array,
    sums: Array,
    known: bool,
    question: int,
    at: Array,
    out: Array,
) -> None:
    """`at` rises. Unless the blocks' `sums` are `known`, they are filled in too."""
    blocks, curve = ranking.blocks, _empty_curve(ranking)
    ends, last = curve.ends, blocks.size - 2
    drawn, weighed = np.empty(ranking.units.shapes.size), last == 0 and not known
    by_corner = question in (Question.FPR.value, Question.TPR.value)
    for draw in range(seeds.size):
        seed, own = seeds[draw], sums[draw]
        if weights.shape[1]:
            drawn = weights[draw]
        elif drawn.size:
            fill_units(seed, ranking.units, drawn)
        for k in range(0 if known else last + 1):
            own[CONTROLS, k], own[CASES, k] = _weigh(ranking, seed, drawn, k, curve)
            own[AREAS, k] = 0.0
            if question == Question.AREA.value:
                own[AREAS, k] = _area_within(ranking, k, blocks[k + 1], curve)
        _join_blocks(own, curve)
        if question == Question.CASE_SHARE.value:
            out[draw, 0] = curve.whole[CASES] / (curve.whole[CONTROLS] + curve.whole[CASES])
            continue
        if question == Question.BEST.value:
            _find_best(ranking, seed, drawn, curve, weighed, at[draw], out[draw])
            continue
        block: Any = np.int64(0)  # numba would compile what a plain 0 is passed to a second time
        opened = -1
        for j in range(at.size):
            if question == Question.AREA.value and at[j] == 1:
                out[draw, j] = ends[AREAS, -1]
                continue
            while block < last and at[j] >= (
                blocks[block + 1] if by_corner else ends[CONTROLS, block + 1]
            ):
                block += 1
            if block != opened:
                _open(ranking, seed, drawn, block, curve, weighed)
                opened = block
            if by_corner:
                fpr, tpr = _rates(ranking, block, int(at[j]), curve)
                out[draw, j] = fpr if question == Question.FPR.value else tpr
            else:
                out[draw, j] = _at_rate(ranking, block, curve, question, at[j])
