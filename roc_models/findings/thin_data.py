"""Cautions for a user who asks about a place with too few subjects beyond it.

There the bootstrap stops at the last subject, and a smooth model carries on by its shape or its
prior. Neither allows for what the next few subjects might have shown.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from roc_models._messages import caution, counted, is_hushed
from roc_models._types import Array
from roc_models.data.sample import FEW, Sample
from roc_models.results.abilities import Empirical, ShapeFree
from roc_models.results.fitted import Fitted

_CLASSES = ("control", "case")
_DRAWS = 50
_ENOUGH = FEW - 1e-6  # 1 - 0.95 is not quite 0.05
_GRID = np.linspace(0, 1, 201) ** 2
_CLASSICAL = "A classical interval cannot be trusted there."


class _Support(NamedTuple):
    """What an estimate of one marker's curve rests on."""

    sample: Sample
    #: The share of cases, and the curve over `_GRID`. Only missing labels or scores call for them.
    cohort: Callable[[], tuple[float, Array]]
    consequence: str


class _Tail(NamedTuple):
    """For each place, the side of it that holds fewer of a class."""

    subjects: Array
    upper: Array  # whether that is the side of the positives


def caution_if_thin_at_rates(fitted: Fitted, status: int, rates: Array, what: str) -> None:
    """`rates` are the shares of a class that are positive. `what` is the asked rate's name."""
    for support in _supports(fitted):
        _caution_at_rates(support, status, rates, what)


def caution_if_thin_for_estimate(
    sample: Sample, curve: Callable[[Array], Array], fpr: Array
) -> None:
    """For a classical estimate, whose `curve` gives the true positive rates."""
    if not is_hushed():
        cohort = cache(lambda: (_share_by_neighbours(sample), curve(_GRID)))
        _caution_at_rates(_Support(sample, cohort, _CLASSICAL), 0, fpr, "false positive rate")


def _caution_at_rates(support: _Support, status: int, rates: Array, what: str) -> None:
    sample, rates = support.sample, rates[(rates > 0) & (rates < 1)]
    tail = _tail(support, status, rates)
    if not (thin := tail.subjects < _ENOUGH).any():
        return
    asked = 1 - rates if what == "specificity" else rates
    worst, others = int(tail.subjects.argmin()), int(thin.sum()) - 1
    caution(
        f"At a {what} of {asked[worst]:.6g}, {_few(sample, status, tail.subjects[worst])} "
        f"beyond the cut-off of {sample.score_name}"
        + f", and under {FEW} at {counted(others, 'other rate')}" * bool(others)
        + f". {support.consequence} {_reach(support, status, what, tail.upper[worst])}"
    )


def caution_if_thin_range(fitted: Fitted, status: int, low: float, high: float) -> None:
    """For a partial area that lies wholly in a tail of this class."""
    ends = np.array([high, low])
    for support in _supports(fitted):
        sample, (above, below) = support.sample, _either_side(support, status, ends)
        if (subjects := min(above[0], below[1])) < _ENOUGH:
            caution(
                f"In or beyond this range of the curve of {sample.score_name}, "
                f"{_few(sample, status, subjects)}. {support.consequence} Ask for a wider range."
            )


def caution_if_thin_at_cuts(fitted: Fitted, marker: int, cuts: Array) -> None:
    """For thresholds among the sample's scores. One outside them has its own caution."""
    caution_if_thin_at_thresholds(fitted.record.samples[marker], cuts, _consequence(fitted))


def caution_if_thin_at_thresholds(
    sample: Sample, cuts: Array, consequence: str = _CLASSICAL
) -> None:
    if is_hushed():
        return
    below, beyond = _beyond_cuts(sample, cuts)
    inside = (below > 0) & (below < sample.group_scores.size)
    if (thin := inside & (beyond < FEW)).any():
        worst, others = int(np.where(thin, beyond, np.inf).argmin()), int(thin.sum()) - 1
        caution(
            f"At the threshold {sample.notation.name(cuts[worst])} of {sample.score_name}, "
            f"{_subjects(sample, beyond[worst])} on the far side"
            + f", and under {FEW} at {counted(others, 'other threshold')}" * bool(others)
            + f". {consequence}"
        )


def caution_if_thin_at_scores(fitted: Fitted, scores: Array) -> None:
    """For the risks of new subjects, with a column for each marker."""
    for sample, column in zip(fitted.record.samples, scores.T, strict=True):
        column = column[~np.isnan(column)]
        first = np.searchsorted(sample.sign * sample.group_scores, sample.sign * column)
        last = np.searchsorted(sample.sign * sample.group_scores, sample.sign * column, "right")
        running = _known_below(sample)
        if thin := int(np.sum(np.minimum(running[last], running[-1] - running[first]) < FEW)):
            caution(
                f"For {thin:,} of {counted(column.size, 'new score')}, under {FEW} "
                f"{_verified(sample)}subjects had a value of {sample.score_name} as extreme. "
                f"{_consequence(fitted)}"
            )


def caution_if_thin_for_precision(fitted: Fitted, marker: int, prevalence: float) -> None:
    """Precision is decided by the false positive rates under the odds of disease."""
    sample, odds = fitted.record.samples[marker], prevalence / (1 - prevalence)
    if is_hushed() or odds >= 1:
        return
    if (subjects := _either_side(_supports(fitted)[marker], 0, np.array([odds]))[0][0]) < _ENOUGH:
        caution(
            f"At a prevalence of {prevalence:.3g}, the precision of {sample.score_name} turns on "
            f"false positive rates under {odds:.2g}, where {_few(sample, 0, subjects)}. "
            f"{_consequence(fitted)}"
        )


def _supports(fitted: Fitted) -> list[_Support]:
    """One for each marker. None where nobody will read the caution, to spare a simulation."""

    def cohort(marker: int) -> tuple[float, Array]:
        return float(fitted.share.mean()), fitted.thinned(_DRAWS).curves[marker].mean_tpr(_GRID)

    return [
        _Support(sample, cache(partial(cohort, marker)), _consequence(fitted))
        for marker, sample in enumerate(() if is_hushed() else fitted.record.samples)
    ]


def _share_by_neighbours(sample: Sample) -> float:
    """Of cases, if each unverified subject is like the verified ones with the nearest scores."""
    status, counts = sample.status[sample.order], sample.row_counts[sample.order]
    known = np.flatnonzero(status >= 0)
    return float(np.average(np.interp(range(status.size), known, status[known]), weights=counts))


def _tail(support: _Support, status: int, rates: Array) -> _Tail:
    above, below = _either_side(support, status, rates)
    return _Tail(np.minimum(above, below), above < below)


def _either_side(support: _Support, status: int, rates: Array) -> tuple[Array, Array]:
    """How many of a class, with a known label, are expected above each place and below it."""
    sample = support.sample
    if not (sample.n_unverified or sample.n_gaps):
        size = sample.effective_count(status)
        return size * rates, size * (1 - rates)

    # Verification may depend on the score, so each side has its own share of known labels.
    share, tpr = support.cohort()
    curve = _GRID, tpr
    negative = 1 - np.interp(rates, curve[status], (1 - share) * curve[0] + share * curve[1])
    everyone, known = sample.subjects_below, _known_below(sample)
    known_below = np.interp(negative * everyone[-1], everyone, known)
    own = share if status else 1 - share
    return (
        (known[-1] - known_below) * own * rates / np.maximum(1 - negative, 1e-12),
        known_below * own * (1 - rates) / np.maximum(negative, 1e-12),
    )


def _known_below(sample: Sample) -> Array:
    """As `Sample.subjects_below`, of those with a label or a reference result, if any have one."""
    if not (known := sample.observed >= 0).any():
        return sample.subjects_below
    running = np.append(0, np.cumsum((known * sample.row_counts)[sample.order]))
    return np.asarray(running[sample.group_edges])


def _beyond_cuts(sample: Sample, cuts: Array) -> tuple[Array, Array]:
    """The distinct scores under each cut, and the subjects on its emptier side."""
    below = np.searchsorted(sample.sign * sample.group_scores, sample.sign * cuts)
    known = _known_below(sample)
    return below, np.minimum(known[below], known[-1] - known[below])


def _verified(sample: Sample) -> str:
    some = 0 < sample.count(sample.observed >= 0) < sample.n_subjects
    return ("uncensored " if sample.follow_up else "verified ") * some


def _subjects(sample: Sample, count: int) -> str:
    noun = f"{_verified(sample)}subject"
    return (
        f"only {counted(count, noun)} {'lies' if count == 1 else 'lie'}"
        if count
        else (f"no {noun} lies")
    )


def _few(sample: Sample, status: int, expected: float) -> str:
    noun = _verified(sample) + "independent " * bool(sample.design) + _CLASSES[status]
    if expected < 0.95:
        return f"less than one {noun} is expected"
    count = min(round(expected), FEW - 1)
    return f"only about {counted(count, noun)} {'is' if count == 1 else 'are'} expected"


def _consequence(fitted: Fitted) -> str:
    if isinstance(fitted.model, Empirical):
        return "The bootstrap knows only the subjects who were seen, so it is too sure there."
    source = "prior" if isinstance(fitted.model, ShapeFree) else "assumed shape"
    return f"The answer rests on the model's {source} more than on the data."


def _reach(support: _Support, status: int, what: str, upper: bool) -> str:
    """The most extreme round rate that has enough subjects beyond it."""
    tails = np.array([k * 10.0**power for power in range(-9, 0) for k in range(1, 10)])
    tails = tails[tails <= 0.5]
    rates = tails if upper else 1 - tails
    enough = np.flatnonzero(_tail(support, status, rates).subjects >= _ENOUGH)
    if not enough.size:
        return f"No {what} has {FEW} {_CLASSES[status]}s on each side in these data."
    rate = rates[enough[0]]
    digits = -math.floor(math.log10(tails[enough[0]]) + 1e-9)
    return f"These data reach a {what} of {1 - rate if what == 'specificity' else rate:.{digits}f}."
