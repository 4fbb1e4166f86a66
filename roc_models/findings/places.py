"""Cautions for a user who asks about a part of the curve where the fit is off, or unsupported."""

import contextlib
from collections.abc import Callable, Iterable

from roc_models._messages import caution, is_hushed
from roc_models._types import Array
from roc_models.findings.misfit import Misfit, check_misfit, misfit_cautions
from roc_models.findings.thin_data import caution_if_thin_at_rates, caution_if_thin_range
from roc_models.findings.tied_blocks import block_cautions, block_cautions_at
from roc_models.results.fitted import Fitted, NotStored


def caution_at_point(fitted: Fitted, fpr: float, tpr: float, marker: int = 0) -> None:
    def ask(margin: Fitted) -> Iterable[str]:
        return misfit_cautions(margin, lambda misfit: misfit.at_point(fpr, tpr))

    _raise(fitted, "misfit", ask, slice(marker, marker + 1))


def caution_at_rates(fitted: Fitted, fpr: Array) -> None:
    caution_if_thin_at_rates(fitted, 0, fpr, "false positive rate")
    _raise(fitted, "misfit", lambda one: misfit_cautions(one, lambda misfit: misfit.at_rates(fpr)))
    _raise(fitted, "tied_block", lambda one: block_cautions_at(one, fpr))


def caution_about_risk(fitted: Fitted, marker: int | None = None) -> None:
    """A risk rests on the curve's slope, which is off wherever its shape is."""
    markers = slice(None) if marker is None else slice(marker, marker + 1)
    _raise(fitted, "misfit", lambda one: check_misfit(one.adjusted()), markers)


def caution_about_area(fitted: Fitted) -> None:
    """For the whole area, whose other findings were given with the fit."""
    for code in () if is_hushed() else ("few_subjects", "few_followed"):
        for finding in check(fitted) if (check := fitted.model.checks.get(code)) else ():
            caution(finding)


def caution_over_range(fitted: Fitted, rate: str, low: float, high: float) -> None:
    """For a partial area over a range of "fpr" or of "tpr"."""

    def ask(misfit: Misfit) -> str | None:
        if rate == "fpr":
            return misfit.over_range(low, high)
        return misfit.mirrored().over_range(1 - high, 1 - low)

    caution_if_thin_range(fitted, int(rate == "tpr"), low, high)
    _raise(fitted, "misfit", lambda one: misfit_cautions(one, ask))
    _raise(fitted, "tied_block", lambda one: block_cautions(one, rate, low, high))


def _raise(
    fitted: Fitted, check: str, ask: Callable[[Fitted], Iterable[str]], markers: slice = slice(None)
) -> None:
    """The check runs only if someone will read it, so a simulation does not pay for it."""
    if check in fitted.model.checks and not is_hushed():
        with contextlib.suppress(NotStored):  # `diagnose` says that it could not be made
            for margin in fitted.margins[markers]:
                for message in ask(margin):
                    caution(f"{margin.sample.score_name}: " * fitted.record.paired + message)
