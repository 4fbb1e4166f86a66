"""Whether the data contradict a value that the user gave as known."""

from collections.abc import Iterator

import numpy as np

from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.findings.residuals import enough_of
from roc_models.results.abilities import LabelChances
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import require

_CLEAR = 3.3  # standard deviations, which chance passes once in a thousand times
_MATTERS = 0.01  # as a share of the subjects
_DRAWS = 50


def states_prevalence(fitted: Fitted) -> bool:
    """An earlier release did not record it, but a fixed one shows in the draws."""
    settings = fitted.record.settings
    given = "prevalence" in settings.get("stated", {}) or bool(settings.get("prevalence"))
    return given or not np.ptp(fitted.share)


def _contradicted(surplus: float, variance: float, subjects: float) -> bool:
    return bool(abs(surplus) > max(_CLEAR * variance**0.5, _MATTERS * subjects))


def check_cases_expected(fitted: Fitted) -> Iterator[Finding]:
    """Left to itself, a flexible curve expects as many verified cases as there are."""
    sample = fitted.sample
    rows = enough_of(sample.order[sample.status[sample.order] >= 0])
    model = require(fitted, LabelChances)
    chance = model.positive_chance(fitted.thinned(_DRAWS), rows).mean(axis=0)
    counts = sample.row_counts[rows]
    seen, expected, total = counts @ sample.status[rows], counts @ chance, counts.sum()
    if _contradicted(seen - expected, float(counts @ (chance * (1 - chance))), total):
        yield Finding(
            f"The verified labels contradict {option('fit.prevalence')}: {seen / total:.1%} of "
            f"them are cases, where the fit expects {expected / total:.1%}. That distorts the "
            "curve. Check that it is this cohort's own prevalence, or leave it out.",
            "stated_value",
        )


def contradicts_verification(sample: Sample, chances: Array) -> bool:
    """Whatever the prevalence and the curve, since it weights the verified as in a survey.

    A verified subject counts as the lesser of the two chances over their own. That lies between 0
    and 1, and its mean is the lesser chance in either class.
    """
    least, counts = chances.min(axis=0), sample.row_counts
    own = chances[sample.status.clip(0), np.arange(len(sample))]
    surplus = counts @ ((sample.status >= 0) * least / own - least)
    return _contradicted(surplus, counts @ (least * (1 - least)), counts @ least)
