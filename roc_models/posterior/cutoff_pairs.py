"""Two tests at their cut-offs, on the same subjects or on different ones."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from roc_models._messages import caution
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.prediction.cells import rates_in_cells
from roc_models.models.bootstrap.prediction.reweighing import is_bootstrap
from roc_models.numerics.intervals import interval
from roc_models.posterior.closed_form import has_closed_form
from roc_models.posterior.differences import difference_table
from roc_models.posterior.prevalence import Prevalence, prevalence_draws
from roc_models.posterior.thresholds import measures_at
from roc_models.results.fitted import Fitted

MEASURES = ("sensitivity", "specificity", "ppv", "npv")


class Test(NamedTuple):
    """One marker of one fit, at a threshold among its scores."""

    fitted: Fitted
    marker: int
    cut: float

    @property
    def sample(self) -> Sample:
        return self.fitted.scale(self.marker)

    @property
    def positive(self) -> Array:
        return np.asarray(self.sample.sign * self.sample.score >= self.sample.sign * self.cut)

    @property
    def weighs_subjects(self) -> bool:
        """Whether its rates are shares of the bootstrap's masses, and not a model's."""
        return is_bootstrap(self.fitted) and not (self.fitted.given or self.fitted.adjusted_for)

    @property
    def countable(self) -> bool:
        """Whether its subjects are independent and all known, as an exact test needs."""
        if not self.fitted.record.samples or self.fitted.given:
            return False
        return not (self.sample.design or self.sample.n_unknown or self.sample.n_gaps)

    def right(self, status: int) -> Array:
        """The rows of a class that it classifies rightly."""
        return np.asarray((self.sample.status == status) & (self.positive == status))

    def counted(self, status: int) -> float:
        return self.sample.count(self.right(status)) / self.sample.count(
            self.sample.status == status
        )


def compare_pair(
    pair: str, tests: tuple[Test, Test], prevalence: Prevalence, prob: float, margin: float | None
) -> dict[str, dict[str, float]]:
    """A row for each measure. The tests are paired if they belong to one fit."""
    paired, shares = is_paired(tests), _shares(tests, prevalence)
    centres, draws = (
        [measures_at(fpr, tpr, share) for fpr, tpr, share in zip(*rates, shares, strict=True)]
        for rates in _rates(tests, paired)
    )
    rows = {}
    for measure in (key for key in MEASURES if key in draws[0]):
        first, second = (_defined_mean(one[measure]) for one in centres)
        status = {"sensitivity": 1, "specificity": 0}.get(measure)
        if status is not None and all(map(is_counted, tests)):
            first, second = (test.counted(status) for test in tests)
        row = _row(pair, measure, (first, second), [one[measure] for one in draws], prob, margin)
        exact = status is not None and all(test.countable for test in tests)
        rows[measure] = row | (_exact_test(tests, status, paired) if exact else {})
    return rows


def is_paired(tests: tuple[Test, Test]) -> bool:
    return tests[0].fitted.record is tests[1].fitted.record


def is_counted(test: Test) -> bool:
    return test.countable and has_closed_form(test.fitted, test.sample)


def _rates(tests: tuple[Test, Test], paired: bool) -> tuple[Array, Array]:
    """By class, test and draw: the rates behind the estimates, and those behind the intervals."""
    if not all(test.weighs_subjects for test in tests):
        each = [one.fitted.curves[one.marker].at_thresholds(np.array([one.cut])) for one in tests]
        rates: Array = np.array(each)[..., 0].swapaxes(0, 1)
        return rates, rates
    rng = np.random.default_rng(0)  # so that reading a result twice gives the same numbers
    if paired:
        return rates_in_cells(tests[0].fitted, [test.positive for test in tests], rng)
    apart = [rates_in_cells(test.fitted, [test.positive], rng) for test in tests]
    drawn, widened = (np.hstack(both) for both in zip(*apart, strict=True))
    return drawn, widened


def _shares(tests: tuple[Test, Test], prevalence: Prevalence) -> list[Any]:
    shares: list[Any] = [prevalence_draws(test.fitted, prevalence) for test in tests]
    if not is_paired(tests) and isinstance(prevalence, str) and tests[1].countable:
        # Both came from one stream, but each group's share of cases has an error of its own.
        return [shares[0], np.random.default_rng(1).permutation(np.ravel(shares[1]))]
    return shares


def _defined_mean(draws: Array) -> float:
    """A predictive value is undefined where nobody has that result."""
    return np.nan if np.isnan(draws).all() else float(np.nanmean(draws))


def _row(
    pair: str,
    measure: str,
    centres: tuple[float, float],
    draws: list[Array],
    prob: float,
    margin: float | None,
) -> dict[str, float]:
    gap, (first, second) = draws[0] - draws[1], np.array(centres)
    if np.ptp(gap) < 1e-12:
        caution(
            f"{pair}: the difference in {measure} is the same in every draw, because no subject "
            "tells the two apart. That is not certainty, so report the counts."
        )
    row = difference_table({pair: gap}, prob, margin).iloc[0].to_dict()
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio, (low, high) = first / second, interval(draws[0] / draws[1], prob)
    # In a tiny sample the imagined subjects could pull an interval off its estimate.
    row["difference"] = difference = first - second
    row["lower"], row["upper"] = min(row["lower"], difference), max(row["upper"], difference)
    row |= {"ratio": ratio, "ratio_lower": min(low, ratio), "ratio_upper": max(high, ratio)}
    if np.isnan(difference):
        row = dict.fromkeys(row, np.nan)
    return {**row, "first": first, "second": second}


def _exact_test(tests: tuple[Test, Test], status: Any, paired: bool) -> dict[str, float]:
    """McNemar's on the same subjects, and Fisher's on different ones."""
    (one, other), (first, second) = (test.right(status) for test in tests), tests
    if paired:
        only = first.sample.count(one & ~other), first.sample.count(other & ~one)
        p_value = min(1.0, 2 * stats.binom.cdf(min(only), sum(only), 0.5))
        return {"only_first": only[0], "only_second": only[1], "p_value": p_value}
    table = [
        [sample.count(right), sample.count((sample.status == status) & ~right)]
        for sample, right in ((first.sample, one), (second.sample, other))
    ]
    return {"p_value": stats.fisher_exact(table).pvalue}
