"""What a reader of a meta-analysis should be told."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from roc_models._messages import counted
from roc_models._wording import either, option
from roc_models.findings.members import FALSE_ALARMS, FEW_MEMBERS, few_members
from roc_models.models.meta.reading import study_fits, tables_of
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted


def check_few_studies(fitted: Fitted) -> Iterator[Finding]:
    tables = tables_of(fitted.record)
    count, columns = int(np.count_nonzero(tables.sizes, axis=0).min()), tables.design.shape[1]
    if count - columns <= FEW_MEMBERS and np.ptp(fitted.draws("tau"), axis=0).any():
        studies = f"{count} studies" + f" for {counted(columns, 'covariate')}" * bool(columns)
        remedy = either("Try another prior for tau, and report both.", "Say so.")
        yield few_members(studies, "study", remedy)


def check_outliers(fitted: Fitted) -> Iterator[Finding]:
    """Each study is set against the others' prediction, by weighting the draws to leave it out."""
    tables = tables_of(fitted.record)
    if fitted.record.settings.get("new") or len(tables) < FEW_MEMBERS:
        return
    each = zip(tables.names, study_fits(fitted.thinned(1000)), tables.rates, strict=True)
    for name, own, rates in each:
        tails = special.chdtrc(np.isfinite(rates).sum(), own.deviance.clip(0))
        if len(tables) * special.softmax(-own.log_likelihood) @ tails < FALSE_ALARMS:
            pairs = zip(("sensitivity", "specificity"), rates, strict=True)
            seen = " and ".join(f"a {key} of {rate:.2f}" for key, rate in pairs if rate >= 0)
            yield Finding(
                f"The study {name!r} does not fit the rest: the others would hardly predict {seen}."
                " Check its counts and its threshold, and report the fit with and without it.",
                "outlier",
            )


def check_direction(fitted: Fitted) -> Iterator[Finding]:
    if np.mean(fitted.draws("mean").sum(axis=1) < 0) > 0.975:
        yield Finding(
            "The sensitivity and the specificity add up to clearly under 1, so the test does worse "
            f"than chance. Check the columns of {option('tp')}, {option('fp')}, {option('fn')} and "
            f"{option('tn')}.",
            "direction",
        )


def note_range(fitted: Fitted) -> Iterator[str]:
    seen = tables_of(fitted.record).rates[:, 1]
    yield (
        f"The studies' specificities run from {np.nanmin(seen):.2f} to {np.nanmax(seen):.2f}. "
        "Beyond those the summary curve is an extrapolation, and so is much of its AUC."
    )
