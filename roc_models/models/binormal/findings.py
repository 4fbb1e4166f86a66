"""The checks of every binormal curve."""

from collections.abc import Iterator

import numpy as np

from roc_models._wording import function
from roc_models.findings.data_checks import (
    DATA_CHECKS,
    check_separation,
    note_missing_at_random,
    points_back,
)
from roc_models.findings.extrapolation import check_extrapolation
from roc_models.findings.learning import check_learning, check_modes, note_learning
from roc_models.findings.misfit import check_misfit
from roc_models.findings.tied_blocks import check_tied_blocks, note_on_ties
from roc_models.results.description import Check
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted


def _check_separation(fitted: Fitted) -> Iterator[Finding]:
    """Classes that meet in a large tied block get that finding instead."""
    if fitted.sample.separated and not any(check_tied_blocks(fitted)):
        yield from check_separation(fitted)


def _check_two_values(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    if sample.group_scores.size == 2 and not sample.separated and np.ptp(fitted.draws("b")):
        yield Finding(
            f"{sample.score_name} has two values, so the data fix one point of the curve and its "
            f"shape comes from the prior. Report that point with {function('operating_point')}.",
            "binary_score",
        )


def _check_dip(fitted: Fitted) -> Iterator[Finding]:
    rates = np.arange(1, 50) / 50
    dips = rates - fitted.thinned(1000).curves[0].tpr(rates)
    depth = np.where(np.mean(dips > 0, axis=0) > 0.975, dips.mean(axis=0), 0.0)
    if depth.max() > 0.03 and not points_back(fitted.sample, fitted.areas[0]):
        yield Finding(
            f"The fitted curve dips under the diagonal, by {depth.max():.2f} at a false positive "
            f"rate of {rates[depth.argmax()]:.2f}. Either extreme values on both sides point to "
            "one class, or the binormal shape does not fit. Compare it with the empirical curve "
            f"in {function('plot_roc')}.",
            "dip",
        )


BINORMAL_CHECKS: dict[str, Check] = {
    **DATA_CHECKS,
    "separation": _check_separation,
    "binary_score": _check_two_values,
    "dip": _check_dip,
    "misfit": check_misfit,
    "tied_block": check_tied_blocks,
    "extrapolation": check_extrapolation,
    "little_learned": check_learning,
    "multimodal": check_modes,
}
BINORMAL_NOTES = (note_on_ties, note_learning, note_missing_at_random)
