"""How much of a smooth curve's area lies inside tied blocks, where the data cannot see it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.findings.remedies import Advice, advice_without_shape
from roc_models.numerics.intervals import FINE_RATES
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

# Areas between the curve and its chords: for one block to be a finding, and for all to be a note.
_MUCH, _SOME = 0.04, 0.005
_SMALLEST = 0.02  # a smaller share of the subjects holds no area to speak of


class TiedBlock(NamedTuple):
    share: float  # of the subjects
    fpr: tuple[float, float]
    tpr: tuple[float, float]
    assumed: float  # the area between the fitted curve and the straight line across the block


def tied_blocks(fitted: Fitted) -> list[TiedBlock]:
    """The large blocks, that with the most assumed area first."""
    sample = fitted.sample
    above = 1 - sample.subjects_below / sample.n_subjects
    large = np.flatnonzero(-np.diff(above) > max(_SMALLEST, 2.5 / sample.n_subjects))
    if not large.size:
        return []
    tpr = fitted.thinned(100).curves[0].tpr(FINE_RATES).mean(axis=0)
    cases = sample.n_cases / sample.n_subjects
    if sample.n_unknown:
        cases = fitted.share.mean() * (1 - sample.healthy.mean())
    positive = (1 - cases) * FINE_RATES + cases * tpr
    blocks = []
    for group in large:
        along = np.linspace(above[group + 1], above[group], 200)
        x, y = (np.interp(along, positive, rates) for rates in (FINE_RATES, tpr))
        assumed = np.trapezoid(y, x) - (x[-1] - x[0]) * (y[0] + y[-1]) / 2
        blocks.append(TiedBlock(along[-1] - along[0], (x[0], x[-1]), (y[0], y[-1]), assumed))
    return sorted(blocks, key=lambda block: -abs(block.assumed))


def rests_on_a_block(blocks: list[TiedBlock]) -> bool:
    return bool(blocks) and abs(blocks[0].assumed) >= _MUCH


def check_tied_blocks(fitted: Fitted) -> Iterator[Finding]:
    blocks, sample = tied_blocks(fitted), fitted.sample
    if rests_on_a_block(blocks) and sample.group_scores.size > 2:
        advice = _advice(fitted)
        yield Finding(
            f"{blocks[0].share:.0%} of the subjects share one value of {sample.score_name}, and "
            f"{abs(blocks[0].assumed):.2f} of the AUC rests on the curve assumed inside that tied "
            f"block, which the data cannot check. {beside_empirical(fitted, blocks)} "
            f"{advice.words}",
            "tied_block",
            advice.remedies,
        )


def note_on_ties(fitted: Fitted) -> Iterator[str]:
    blocks = tied_blocks(fitted)
    raised = rests_on_a_block(blocks) and fitted.sample.group_scores.size > 2
    if not raised and abs(sum(block.assumed for block in blocks)) >= _SOME:
        both = beside_empirical(fitted, blocks)
        yield Finding(f"The fitted curve is smooth across tied scores. {both}", "area")


def beside_empirical(fitted: Fitted, blocks: list[TiedBlock]) -> str:
    sample, area = fitted.sample, fitted.draws("auc").mean()
    if sample.n_unknown or sample.covariates:  # the counted area would be biased, or unadjusted
        straight = area - sum(block.assumed for block in blocks)
        return (
            f"The AUC is {area:.3f}; the empirical area, with straight lines across the ties and "
            f"the model's own corrections, is about {straight:.3f}."
        )
    empirical = sample.empirical_area
    return f"The AUC is {area:.3f}; the empirical area, with ties as one half, is {empirical:.3f}."


def block_cautions(fitted: Fitted, rate: str, low: float, high: float) -> Iterator[str]:
    """For a partial area whose range of `rate`, fpr or tpr, lies largely in such a block."""
    blocks = tied_blocks(fitted)
    if rests_on_a_block(blocks):
        start, end = getattr(blocks[0], rate)
        if (inside := (min(high, end) - max(low, start)) / (high - low)) > 0.1:
            yield (
                f"{inside:.0%} of this range lies inside a tied block of "
                f"{fitted.sample.score_name}, where the curve is assumed and no threshold can "
                f"reach it. {_advice(fitted).words}"
            )


def block_cautions_at(fitted: Fitted, fpr: Array) -> Iterator[str]:
    """For the curve's height at false positive rates that lie well inside such a block."""
    blocks = tied_blocks(fitted)
    if rests_on_a_block(blocks):
        start, end = blocks[0].fpr
        if np.any(np.abs(fpr - (start + end) / 2) < 0.45 * (end - start)):
            yield (
                f"False positive rates from {start:.2f} to {end:.2f} lie inside a tied block of "
                f"{fitted.sample.score_name}, where the curve is assumed and no threshold can "
                f"reach it. {_advice(fitted).words}"
            )


def _advice(fitted: Fitted) -> Advice:
    words, remedies = advice_without_shape(fitted)
    return Advice(
        f"{words} That model gives the area that the score can achieve as it is.", remedies
    )
