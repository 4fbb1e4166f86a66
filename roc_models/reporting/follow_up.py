"""What became of the subjects by each horizon, and the markers' concordance."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

import roc_models as rm
from roc_models._types import Result
from roc_models.numerics.intervals import interval
from roc_models.reporting.marker_analysis import estimates_of
from roc_models.results.fitted import Fitted

#: The columns of `Course.counts`, with their headings.
OUTCOMES = {
    "events": "Events",
    "competing": "Competing events",
    "censored": "Censored",
    "at_risk": "Still at risk",
}


class Course(NamedTuple):
    """Of one group's follow-up."""

    counts: pd.DataFrame  # a row for each horizon
    #: At each horizon, the mean and the interval of the risk, and then of each marker's area.
    estimates: list[list[tuple[float, float, float]]]
    concordance: pd.DataFrame  # a row for each marker


def course_of(result: Result, name: str | None, fitted: Fitted, prob: float) -> Course | None:
    if (follow_up := fitted.record.follow_up) is None:
        return None
    horizons = sorted({*follow_up.horizons, follow_up.horizon})
    each = list(map(fitted.at_horizon, horizons))
    counts = pd.DataFrame(map(outcome_counts, each), pd.Index(horizons, name="horizon"))
    draws = rm.concordance(result, at={"horizon": follow_up.horizon}, name=name)
    concordance = estimates_of(draws, prob).set_axis(fitted.record.markers)
    return Course(counts, [list(_estimates(one, prob)) for one in each], concordance)


def outcome_counts(fitted: Fitted) -> dict[str, int]:
    follow_up = fitted.record.follow_up
    assert follow_up is not None
    rows = follow_up.cases, follow_up.competed, follow_up.lost, follow_up.at_risk
    return dict(zip(OUTCOMES, map(fitted.sample.count, rows), strict=True))


def _estimates(fitted: Fitted, prob: float) -> Iterator[tuple[float, float, float]]:
    for draws in (fitted.share, *fitted.areas):
        lower, upper = interval(draws, prob)
        yield float(draws.mean()), lower, upper
