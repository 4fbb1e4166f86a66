"""Cautions about an operating point."""

import numpy as np

from roc_models._messages import caution
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.certainty import caution_if_certain_rate, caution_if_unseen_rate
from roc_models.findings.thin_data import caution_if_thin_at_rates
from roc_models.posterior import counting
from roc_models.results.abilities import Empirical
from roc_models.results.curves import Curves
from roc_models.results.fitted import Fitted


def usual_threshold(sample: Sample, thresholds: Array) -> float:
    """The middle one of the drawn thresholds."""
    return float(sample.sign * np.quantile(sample.sign * thresholds, 0.5, method="lower"))


def caution_if_too_sure(
    fitted: Fitted, sample: Sample, thresholds: Array, fpr: Array, tpr: Array
) -> None:
    usual = usual_threshold(sample, thresholds)
    if isinstance(fitted.model, Empirical):
        where = f"at the threshold {sample.notation.name(usual)}"
        caution_if_certain_rate(sample, "sensitivity", tpr, where)
        caution_if_certain_rate(sample, "specificity", 1 - fpr, where)
    else:
        caution_if_unseen_at(fitted, sample, usual, fpr, tpr)


def caution_if_unseen_at(
    fitted: Fitted, sample: Sample, cut: float, fpr: Array, tpr: Array
) -> None:
    """Where a whole class lies on one side of a threshold, a smooth model is on its own."""
    corner = counting.corners_of(sample, np.array([cut]))[0]
    if not (counting.countable(fitted, sample) and 0 < corner < sample.group_scores.size):
        return
    seen = [rates[corner] for rates in counting.counted_rates(sample.group_weights)]
    where = f"at the threshold {sample.notation.name(cut)}"
    caution_if_unseen_rate(fitted, sample, "sensitivity", tpr, seen[1], where)
    caution_if_unseen_rate(fitted, sample, "specificity", 1 - fpr, 1 - seen[0], where)


def caution_if_target_is_thin(fitted: Fitted, target: str, goal: float) -> None:
    if target == "sensitivity":
        caution_if_thin_at_rates(fitted, 1, np.array([goal]), target)
    elif target == "specificity":
        caution_if_thin_at_rates(fitted, 0, np.array([1 - goal]), target)


def caution_if_unreachable(sample: Sample, curves: Curves, thresholds: Array, target: str) -> None:
    if np.isnan(thresholds).all():
        return
    rising, drawn = sample.sign * sample.group_scores, sample.sign * thresholds
    usual = usual_threshold(sample, thresholds)
    place = min(int(np.searchsorted(rising, sample.sign * usual)), rising.size - 1)
    beside = sample.group_sizes[max(place - 1, 0) : place + 1]
    if beside.max() >= max(4, 0.05 * sample.n_subjects):
        fpr, tpr = (rate.mean() for rate in curves.at_thresholds(np.array([usual])))
        name, remark = sample.notation.name(usual), ""
        if sample.notation.numbered:  # a position would be mistaken for a name
            name = repr(name)
        elif sample.levels:
            name, remark = f"{usual:g}", f" That is the grade {name!r}."
        caution(
            f"{sample.score_name} is heavily tied there, so no threshold may give that {target}. "
            f"The rates returned are the curve's; the threshold {name} itself gives "
            f"sensitivity {tpr:.3f} and specificity {1 - fpr:.3f}.{remark}"
        )
    elif np.mean((drawn <= rising[0]) | (drawn >= rising[-1])) > 0.25:
        caution(
            f"That {target} lies at or beyond the extreme values of {sample.score_name}, so the "
            "threshold is only a bound."
        )


def caution_if_useless(sample: Sample, fpr: Array, tpr: Array, slope: Array) -> None:
    if np.mean(tpr < slope * fpr) > 0.5:
        caution(f"Calling nobody positive does better than any cut of {sample.score_name}.")
