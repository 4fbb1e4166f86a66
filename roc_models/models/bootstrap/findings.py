"""What can go wrong with the bootstrap's covariates, unverified labels and follow-up."""

from collections.abc import Iterator

from roc_models._wording import option
from roc_models.data.missing_labels import not_follow_up
from roc_models.findings.data_checks import check_class_sizes
from roc_models.findings.extrapolation import check_extrapolation
from roc_models.findings.follow_up import few_followed
from roc_models.models.bootstrap.adjustment import Adjustment
from roc_models.models.bootstrap.regression_check import worst_fault
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.models.rank.covariate_levels import check_levels
from roc_models.results.description import Check
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_CONSEQUENCES = (
    "The controls' regression does not fit {}: {}. So the adjusted curve may be off, and results "
    "at given covariates far off.",
    "The cases' regression does not fit {}: {}. The adjusted curve does not rest on it, but "
    "results at given covariates may be far off.",
)


def _check_regressions(fitted: Fitted) -> Iterator[Finding]:
    if not fitted.sample.covariates:
        return
    scheme = Scheme(fitted.record.samples)
    for sample, comparison in zip(scheme.samples, scheme.comparisons, strict=True):
        if not isinstance(comparison, Adjustment):
            continue
        if sample.heavily_tied:
            yield Finding(
                f"Over a tenth of the subjects share one value of {sample.score_name}. The "
                "controls' regression ranks them by their covariates alone, which can bias the "
                f"adjusted curve. Give {option('covariates')} only categories, with any measured "
                "value in bands: cases are then compared within each level, where ties stay ties.",
                "covariate_misfit",
            )
            continue
        for status, (mass, words) in enumerate(zip(scheme.expected, _CONSEQUENCES, strict=True)):
            residuals = comparison.residuals(status)
            if fault := worst_fault(sample, residuals, mass[0], 2 * len(scheme.samples)):
                said = words.format(sample.score_name, fault.words)
                yield Finding(said + fault.remedy(), "covariate_misfit")


def _each_horizon(fitted: Fitted) -> list[Fitted]:
    """Or just the one that was asked for."""
    follow_up = fitted.sample.follow_up
    if not (follow_up and fitted.every_horizon):
        return [fitted]
    return list(map(fitted.at_horizon, follow_up.horizons))


def _check_class_sizes(fitted: Fitted) -> Iterator[Finding]:
    for one in _each_horizon(fitted):
        yield from check_class_sizes(one)


def _check_still_followed(fitted: Fitted) -> Iterator[Finding]:
    for one in _each_horizon(fitted):
        yield from few_followed(one.sample)


def _note_labels(fitted: Fitted) -> Iterator[str]:
    sample, follow_up = fitted.sample, fitted.sample.follow_up
    given = "all the markers" if fitted.record.samples[1:] else "the score"
    given += " and the covariates" * bool(sample.covariates)
    if sample.n_unverified:
        yield (
            f"Labels are taken to be missing at random: given {given}, who was verified says "
            f"nothing more about disease. {not_follow_up()}"
        )
    if follow_up and follow_up.lost.any():
        apart = f"Given {given}, censoring" if follow_up.censoring == "marker" else "Censoring"
        yield f"{apart} is taken to say nothing about who would have had the event."
    if follow_up:
        among = " with no competing event" * (follow_up.competing == "exclude")
        yield (
            f"The subjects{among * bool(follow_up.competing_name)} are taken for a cohort, whose "
            "risk of the event by the horizon is the prevalence behind any predictive value."
        )


def _note_covariates(fitted: Fitted) -> Iterator[str]:
    if formula := fitted.record.settings.get("formula"):
        yield f"The scores are cross-validated. A new subject's is {formula}."
    if fitted.adjusted().within_folds:
        yield (
            "Curves and auc compare scores within a fold only, while auc_pooled mixes the folds. A "
            "cut-off is applied to all folds alike. The credible intervals do not cover training "
            "on other data."
        )
    elif fitted.sample.covariates:
        yield (
            f"Unless covariate values are given by {option('at')}, auc is adjusted for the "
            f"covariates. auc_pooled ignores them, and {option('at', 'pooled')} gives its curve."
        )


SCHEME_CHECKS: dict[str, Check] = {
    "few_subjects": _check_class_sizes,
    "few_followed": _check_still_followed,
    "extrapolation": check_extrapolation,
    "one_class_level": check_levels,
    "covariate_misfit": _check_regressions,
}
SCHEME_NOTES = (_note_labels, _note_covariates)
