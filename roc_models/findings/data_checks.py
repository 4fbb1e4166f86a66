"""Checks of the data that any model's result can rest on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import function
from roc_models.data.counts import LOOKS_LIKE_COUNTS, UNUSED_WEIGHT
from roc_models.data.grades import DOUBTFUL_GRADE
from roc_models.data.missing_labels import not_follow_up
from roc_models.data.sample import Sample
from roc_models.findings.residuals import ENOUGH, enough_of
from roc_models.numerics.intervals import under_half
from roc_models.results.abilities import Binormal, Empirical
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

#: With no more subjects in a class, the bootstrap's interval for the area misses too often.
HANDFUL = 12
_CLEAR = 3  # standard errors


def check_counts(fitted: Fitted) -> Iterator[Finding]:
    for note in fitted.sample.notes:
        if note.startswith((LOOKS_LIKE_COUNTS, UNUSED_WEIGHT)):
            yield Finding(note, "looks_like_counts")


def check_grades(fitted: Fitted) -> Iterator[Finding]:
    for note in fitted.sample.notes:
        if note.startswith(DOUBTFUL_GRADE):
            yield Finding(note, "doubtful_grade")


def check_class_sizes(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    when = f" at {sample.follow_up.when}" if sample.follow_up else ""
    for count, kind in ((sample.n_cases, "case"), (sample.n_controls, "control")):
        if 0 < count <= HANDFUL:
            doubt = (
                "the bootstrap's credible intervals are too narrow, since it knows only those who "
                "were seen"
                if isinstance(fitted.model, Empirical)
                else "the result rests largely on the model's assumptions"
            )
            few = counted(count, "verified " * bool(sample.n_unverified) + kind) + when
            yield Finding(
                f"With only {few}, {doubt}. Report that number and the credible interval, not the "
                "mean alone.",
                "few_subjects",
            )


def check_separation(fitted: Fitted) -> Iterator[Finding]:
    for sample in fitted.record.samples:
        if sample.separated:
            yield Finding(
                f"The classes are separated: at some value of {sample.score_name} no case lies on "
                "one side and no control on the other. The data bound the AUC from one side only, "
                "and the rest comes from the prior. Report that bound.",
                "separation",
            )


def check_direction(fitted: Fitted) -> Iterator[Finding]:
    for sample, area in zip(fitted.record.samples, fitted.areas, strict=True):
        if points_back(sample, area):
            yield Finding(sample.reversed_advice(), "direction")


def points_back(sample: Sample, areas: Array) -> bool:
    """By the posterior; or by Mann and Whitney's test, if a prior keeps the AUC above one half."""
    if under_half(areas) or areas.min() < 0.5 or not sample.both_observed:
        return under_half(areas)
    if len(sample) > ENOUGH and sample.counts is None:  # a part nearly always settles it
        some = sample.take(enough_of(sample.order))
        if some.both_observed and _mann_whitney_deviate(some) > _CLEAR:
            return False
    return _mann_whitney_deviate(sample) < -_CLEAR


def _mann_whitney_deviate(sample: Sample) -> float:
    sample = replace(sample, status=sample.reference) if sample.has_reference else sample
    cases, controls = sample.n_cases, sample.n_controls
    return float(
        (sample.empirical_area - 0.5) / np.sqrt((cases + controls + 1) / 12 / (cases * controls))
    )


def note_missing_at_random(fitted: Fitted) -> Iterator[str]:
    sample = fitted.sample
    if 0 < sample.n_unknown < sample.n_subjects and sample.evidence.verification_log_odds is None:
        under = "" if isinstance(fitted.model, Binormal) else ", under the binormal model"
        yield (
            "Labels are taken to be missing at random: given the score, who was verified says "
            f"nothing more about disease. {function('verification_sensitivity')} shows how much "
            f"that matters{under}. {not_follow_up()}"
        )


#: The checks that every model should have.
DATA_CHECKS = {
    "looks_like_counts": check_counts,
    "doubtful_grade": check_grades,
    "few_subjects": check_class_sizes,
    "direction": check_direction,
}
