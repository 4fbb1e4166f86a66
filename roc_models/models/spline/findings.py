"""The spline model's own checks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models._wording import argument, option
from roc_models.findings.data_checks import DATA_CHECKS, check_separation, points_back
from roc_models.findings.extrapolation import check_extrapolation, span_of_scores
from roc_models.findings.learning import check_modes
from roc_models.findings.stated_values import check_cases_expected
from roc_models.mcmc.convergence import split_mixing
from roc_models.models.spline.bins import Bins, bins_of
from roc_models.models.spline.problem import running_total
from roc_models.results.description import Check
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

#: The false positive rates at which the chains must agree on the sensitivity.
WATCHED_RATES = np.array([0.05, 0.1, 0.2, 0.5])
# A marker with no information, the worst concave case, passes this in about 1% of samples.
_CONTRADICTION = 4.2
_MOST_EDGES = 40
_MOST_R_HAT = 1.05


class _Fall(NamedTuple):
    """Bins from `centre` up to `end` hold a lower share of cases than those from `first`."""

    z: float
    first: int
    centre: int
    end: int


def _check_concavity(fitted: Fitted) -> Iterator[Finding]:
    sample, bins = fitted.sample, bins_of(fitted.sample)
    if not fitted.record.settings["concave"] or (fall := _steepest_fall(bins)).z < _CONTRADICTION:
        return

    def described(first: int, end: int) -> str:
        cases, controls = bins.cases[first:end].sum(), bins.controls[first:end].sum()
        return (
            f"{cases / (cases + controls):.0%} {span_of_scores(sample, *bins.edges[[first, end]])}"
        )

    yield Finding(
        "The labels contradict a concave curve, whose share of cases never falls as "
        f"{sample.score_name} gets {sample.direction}. It is "
        f"{described(fall.first, fall.centre)}, but {described(fall.centre, fall.end)}. Leave out "
        f"{option('concave', True)}.",
        "not_concave",
    )


def _steepest_fall(bins: Bins) -> _Fall:
    """The two adjoining ranges whose verified labels have the largest root deviance of a fall."""
    edges = np.unique(np.linspace(0, bins.size.size, _MOST_EDGES).round().astype(int))
    rising = np.less.outer(edges, edges)
    first, centre, end = (edges[i] for i in np.nonzero(rising[:, :, None] & rising))
    running = running_total(np.array([bins.controls, bins.cases]))
    lower, upper = running[:, centre] - running[:, first], running[:, end] - running[:, centre]
    deviance = 2 * (_best_fit(lower) + _best_fit(upper) - _best_fit(lower + upper))
    deviance = np.where(lower[1] * upper[0] > lower[0] * upper[1], deviance.clip(0), 0.0)
    worst = deviance.argmax()
    return _Fall(float(deviance[worst] ** 0.5), *(int(one[worst]) for one in (first, centre, end)))


def _best_fit(counts: Array) -> Array:
    total = counts.sum(axis=0)
    return np.asarray(special.xlogy(counts, counts).sum(axis=0) - special.xlogy(total, total))


def _check_separation(fitted: Fitted) -> Iterator[Finding]:
    """Where the classes meet in a tie, the straight line across it settles the area."""
    if not fitted.sample.group_counts.all(axis=0).any():
        yield from check_separation(fitted)


def _check_direction(fitted: Fitted) -> Iterator[Finding]:
    least = 0.5 * fitted.record.settings["concave"]  # which rounding may take an area under
    if points_back(fitted.sample, np.maximum(fitted.areas[0], least)):
        yield Finding(fitted.sample.reversed_advice(), "direction")


def _check_curve_mixing(fitted: Fitted) -> Iterator[Finding]:
    """The AUC can settle before every part of the curve has."""
    chains, draws = fitted["auc"].shape
    if draws < 200:
        return
    heights = fitted.curves[0].tpr(WATCHED_RATES).T.reshape(-1, chains, draws)
    for rate, height in zip(WATCHED_RATES, heights, strict=True):
        if height.std() > 0.001 and (r_hat := split_mixing(height)[1]) > _MOST_R_HAT:
            yield Finding(
                f"The chains disagree on the sensitivity at a specificity of {1 - rate:g}: R-hat "
                f"is {r_hat:.2f}. Do not report the curve yet; raise {argument('tune')} and "
                f"{argument('draws')}.",
                "unsettled_curve",
            )
            return


def _check_prevalence(fitted: Fitted) -> Iterator[Finding]:
    if fitted.record.settings["prevalence"]:
        yield from check_cases_expected(fitted)


SPLINE_CHECKS: dict[str, Check] = {
    **DATA_CHECKS,
    "direction": _check_direction,
    "separation": _check_separation,
    "extrapolation": check_extrapolation,
    "not_concave": _check_concavity,
    "stated_value": _check_prevalence,
    "unsettled_curve": _check_curve_mixing,
    "multimodal": check_modes,
}
