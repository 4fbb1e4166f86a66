"""Where a model looks certain and is not.

The bootstrap weights only the subjects who were seen. If a whole class lies on one side of a
threshold, its rate is 0 or 1 in every draw; a smooth model has only its shape or its prior.
The exact binomial bound is Clopper and Pearson's (1934). With clusters or weights, it goes by the
independent subjects that the class is worth.
"""

import math
from typing import Literal

import numpy as np

from roc_models._messages import caution, counted
from roc_models._types import Array
from roc_models._wording import function
from roc_models.data.sample import Sample
from roc_models.results.abilities import ShapeFree
from roc_models.results.fitted import Fitted

Rate = Literal["sensitivity", "specificity"]
_MATTERS = 0.001  # the least loss of net benefit that is worth a caution
_RESTING_ON_IT = {
    ("sensitivity", 1): "negative likelihood ratio and negative predictive value",
    ("sensitivity", 0): "positive likelihood ratio and positive predictive value",
    ("specificity", 1): "positive likelihood ratio and positive predictive value",
    ("specificity", 0): "negative likelihood ratio and negative predictive value",
}


def exact_bound(count: float, prob: float = 0.95) -> float:
    """The lower end of the exact interval for `count` successes out of `count`."""
    return float(((1 - prob) / 2) ** (1 / count))


def caution_if_certain_rate(sample: Sample, rate: Rate, draws: Array, where: str) -> None:
    for end in (0, 1):
        if (share := np.mean(draws == end)) > 0.5:
            caution(
                f"The bootstrap's {rate} of {sample.score_name} {where} is exactly {end} in "
                f"{'every draw' if share == 1 else 'most draws'}, but it is not certain: "
                f"{_exact_interval(sample, rate, end)}. Report that interval. The "
                f"{_RESTING_ON_IT[rate, end]} look too certain for the same reason."
            )


def caution_if_unseen_rate(
    fitted: Fitted, sample: Sample, rate: Rate, draws: Array, counted_rate: float, where: str
) -> None:
    if counted_rate not in (0, 1):
        return
    end = int(counted_rate)
    if np.quantile(np.abs(draws - end), 0.975) < _unseen(sample, rate):
        source, remedy = "the assumed shape", "Report that interval too."
        if isinstance(fitted.model, ShapeFree):
            source, remedy = (
                "the prior",
                f"{function('cutoffs')} gives intervals that allow for that.",
            )
        caution(
            f"The {rate} of {sample.score_name} {where} is counted as {end}, so its draws rest on "
            f"{source} and may be too sure: {_exact_interval(sample, rate, end)}. {remedy}"
        )


def caution_if_certain_area(sample: Sample, rate: Rate, areas: Array, width: float) -> None:
    """A partial area is the mean of this rate over a range, times the range's width."""
    for end in (0, 1):
        if np.mean(np.abs(areas - end * width) < 2e-12) > 0.5:
            caution(
                f"The bootstrap's partial area of {sample.score_name} is not as certain as its "
                f"draws suggest. It rests on a {rate} of exactly {end} over the whole range, and "
                f"{_exact_interval(sample, rate, end)}."
            )


def caution_if_certain_precision(
    sample: Sample, recall: Array, precision: Array, share: float
) -> None:
    """Where no control lies above that many cases, every draw's precision is 1."""
    certain = recall[np.mean(precision > 1 - 1e-9, axis=0) > 0.5]
    if not certain.size:
        return
    hits, alarms = share * certain.max(), (1 - share) * _unseen(sample, "specificity")
    if (least := hits / (hits + alarms)) < 0.99:
        caution(
            f"The bootstrap's precision of {sample.score_name} is exactly 1 up to a recall of "
            f"{certain.max():.3g}, but it is not certain. It rests on a specificity of 1, and "
            f"{_exact_interval(sample, 'specificity', 1)}, which allows a precision there as low "
            f"as {least:.3f}."
        )


def caution_if_certain_benefit(
    sample: Sample, levels: Array, fpr: Array, tpr: Array, share: float
) -> None:
    """Treating nobody or everybody has rates of 0 or 1 that really are certain."""
    odds = levels / (1 - levels)
    ends: list[tuple[Rate, Array, Array]] = [
        ("specificity", (fpr == 0) & (tpr > 0), (1 - share) * odds),
        ("sensitivity", (tpr == 1) & (fpr < 1), np.full(odds.size, share)),
    ]
    for rate, perfect, cost in ends:
        loss = cost * _unseen(sample, rate)
        if (places := np.flatnonzero((perfect.mean(axis=0) > 0.5) & (loss > _MATTERS))).size:
            low, high = (f"{end(levels[places]):.3g}" for end in (np.min, np.max))
            where = f"of {low}" if low == high else f"from {low} to {high}"
            caution(
                f"The bootstrap's net benefit of {sample.score_name} at a threshold probability "
                f"{where} is not as certain as its draws suggest. It rests on a {rate} of exactly "
                f"1, and {_exact_interval(sample, rate, 1)}, which allows a net benefit up to "
                f"{loss[places].max():.3f} lower."
            )


def _unseen(sample: Sample, rate: Rate) -> float:
    """The most errors that the exact interval allows, where none was seen."""
    return 1 - exact_bound(sample.effective_count(int(rate == "sensitivity")))


def _exact_interval(sample: Sample, rate: Rate, end: int) -> str:
    count, kind = (
        (sample.n_cases, "case") if rate == "sensitivity" else (sample.n_controls, "control")
    )
    worth = sample.effective_count(int(rate == "sensitivity"))
    bound = exact_bound(worth)
    digits = max(3, 1 - math.floor(math.log10(1 - bound)))
    ends = f"{bound:.{digits}f} to 1" if end else f"0 to {1 - bound:.{digits}f}"
    seen = f"{end * count:,} of {counted(count, kind)}"
    if round(worth) < count:
        seen += f", who in this design may be worth as few as {worth:,.0f} independent ones,"
    return f"for {seen} the exact binomial 95% interval is {ends}"
