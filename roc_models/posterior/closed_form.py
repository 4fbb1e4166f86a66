"""The accuracy at a cut-off in closed form, where the counts alone decide it.

Under the Bayesian bootstrap the sensitivity is Beta(tp, fn), and independently the specificity is
Beta(tn, fp). A yes-or-no test has nothing for a model to smooth, so the same serves for it.
"""

from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.remedies import has_own_prior
from roc_models.numerics.beta_pairs import Share, difference_quantile, mean_of, ratio_quantile
from roc_models.posterior import counting
from roc_models.posterior.prevalence import prevalence_draws
from roc_models.posterior.thresholds import measures_at
from roc_models.results.abilities import Empirical, Widened
from roc_models.results.fitted import Fitted


def is_yes_or_no(sample: Sample) -> bool:
    return sample.group_scores.size == 2


def has_closed_form(fitted: Fitted, sample: Sample) -> bool:
    """A user's prior says more than the counts, and so may a PyMC model of several named parts."""
    if sample.design or isinstance(fitted.model, Widened) or not counting.countable(fitted, sample):
        return False
    named = fitted.record.prefix and not sample.subgroup
    return isinstance(fitted.model, Empirical) or (
        is_yes_or_no(sample) and not (has_own_prior(fitted) or named)
    )


def mean_area(fitted: Fitted, sample: Sample) -> float | None:
    """The bootstrap's is Mann and Whitney's, unless a design makes it a ratio of random sums."""
    counted = counting.countable(fitted, sample) and not sample.design
    return sample.empirical_area if isinstance(fitted.model, Empirical) and counted else None


def closed_form(
    fitted: Fitted, sample: Sample, cuts: Array, share: Any, prob: float
) -> dict[str, Array]:
    """The columns of `cutoffs`, but for predictive values at a prevalence with a spread given."""
    cells = counting.two_by_two(sample, counting.corners_of(sample, cuts))
    tp, fp, fn, tn = (cells[key].astype(float) for key in ("tp", "fp", "fn", "tn"))
    tpr, fpr, tail = Share(tp, fn), Share(fp, tn), (1 - prob) / 2
    centres = {**measures_at(fpr.mean, tpr.mean, None), "youden": tpr.mean - fpr.mean}
    worst = _limits(_low(tpr), _high(fpr), tail)
    best = _limits(_high(tpr), _low(fpr), 1 - tail)
    ends = {key: (worst[key], best[key]) for key in centres}
    ends["lr_negative"] = ends["lr_negative"][::-1]

    if share is not None and not np.ptp(share):
        prevalence = float(np.mean(share))
        for key in ("ppv", "npv"):
            centres[key] = _mean_measure(key, fpr, tpr, prevalence)
        odds = prevalence / (1 - prevalence)
        with np.errstate(divide="ignore"):
            ppv = [1 / (1 + 1 / (odds * one["lr_positive"])) for one in (worst, best)]
        npv = [1 / (1 + odds * one["lr_negative"]) for one in (worst, best)]
        ends["ppv"], ends["npv"] = (ppv[0], ppv[1]), (npv[0], npv[1])
    elif share is not None and _is_the_samples_own(fitted, share):
        for key, right in (("ppv", Share(tp, fp)), ("npv", Share(tn, fn))):
            with np.errstate(invalid="ignore"):
                centres[key] = right.mean
                ends[key] = _low(right).quantile(tail), _high(right).quantile(1 - tail)

    columns: dict[str, Array] = {}
    for key in sorted(centres, key=lambda key: key == "youden"):
        lower, upper = np.where(np.isnan(centres[key]), np.nan, ends[key])
        columns |= {key: centres[key], f"{key}_lower": lower, f"{key}_upper": upper}
    return columns


def _limits(tpr: Share, fpr: Share, level: float) -> dict[str, Array]:
    """The value of each measure that is better than this share of its posterior."""
    return {
        "sensitivity": tpr.quantile(level),
        "specificity": fpr.rest().quantile(level),
        "lr_positive": ratio_quantile(tpr, fpr, level),
        "lr_negative": ratio_quantile(tpr.rest(), fpr.rest(), 1 - level),
        "youden": difference_quantile(tpr, fpr, level),
    }


def _low(rate: Share) -> Share:
    """A rate of 1 is not certain, so its lower limit is Clopper and Pearson's."""
    return Share(rate.hits, np.maximum(rate.misses, 1))


def _high(rate: Share) -> Share:
    return _low(rate.rest()).rest()


def _mean_measure(key: str, fpr: Share, tpr: Share, prevalence: float) -> Array:
    return mean_of(lambda one, other: measures_at(one, other, prevalence)[key], fpr, tpr)


def _is_the_samples_own(fitted: Fitted, share: Array) -> bool:
    """Whether these are the draws of ``prevalence="sample"``."""
    return np.array_equal(share, np.asarray(prevalence_draws(fitted, "sample")))
