"""The joint model's findings and notes."""

from collections.abc import Iterator

from scipy import special

from roc_models._messages import counted
from roc_models._wording import option
from roc_models.data.missing_labels import NOT_FOLLOW_UP
from roc_models.data.sample import FEW
from roc_models.findings.data_checks import DATA_CHECKS, HANDFUL
from roc_models.findings.learning import note_learning
from roc_models.findings.tied_blocks import note_on_ties
from roc_models.models.binormal.findings import BINORMAL_CHECKS
from roc_models.models.joint.dependence import find_departures
from roc_models.models.joint.pairs import assumption, independent_sets, pair_name
from roc_models.models.rank.family import RankModel
from roc_models.models.rank.findings import (
    check_healthy_sample,
    check_reference,
    note_covariates,
    note_reference,
)
from roc_models.results.abilities import Empirical
from roc_models.results.description import Check
from roc_models.results.finding import Finding, note_within
from roc_models.results.fitted import Fitted, NotStored
from roc_models.results.refusals import refit

_CLEAR = 3  # posterior standard deviations between the markers' mean direction and none


def _of_each_marker(check: Check) -> Check:
    def run(fitted: Fitted) -> Iterator[Finding]:
        for margin in fitted.margins:
            yield from (finding.within(margin.sample.score_name) for finding in check(margin))

    return run


def _check_dependence(fitted: Fitted) -> Iterator[Finding]:
    ignored, shape = find_departures(fitted)
    if ignored:
        pair = tuple(fitted.record.samples[k].score_name for k in ignored.pair)
        yield Finding(
            f"The model takes {pair_name(fitted.record, *ignored.pair)} to be independent within "
            f"{f'the {ignored.where}s' if ignored.where else 'each class'}, and the data "
            f"contradict it: a correlation of {ignored.size:.2f} is left over. Ignored dependence "
            "inflates the dependent markers' areas and can deflate the others', so even their "
            f"ranking may be wrong. Name in {option('correlated')} the markers that share a "
            f"mechanism, which may be other than these, as in {option('correlated', [pair])}.",
            "ignored_correlation",
        )
    elif shape:  # an ignored correlation distorts the shape too
        off = any(_may_misfit(fitted.margins[k]) for k in shape.pair)
        remedy = refit(fitted, Empirical)
        remedies = [remedy] if remedy and not remedy.each_marker else []
        yield Finding(
            f"Among the {shape.where}s, {pair_name(fitted.record, *shape.pair)} depend on each "
            "other in a way that a Gaussian copula cannot follow. Comparisons, combined risks and "
            "any correction for missing labels or scores rest on that copula."
            + f" Compare the markers by {remedy}, which assumes no shape." * bool(remedies)
            + " A marker's own misfit can cause this, even if they are independent." * off,
            "dependence",
            remedies,
        )


def _may_misfit(margin: Fitted) -> bool:
    try:
        return any(BINORMAL_CHECKS["misfit"](margin))
    except NotStored:  # which must not cost the finding on dependence
        return True


def _check_class_sizes(fitted: Fitted) -> Iterator[Finding]:
    sample, width = fitted.sample, len(fitted.record.samples)
    counts, about = (sample.n_cases, sample.n_controls), "verified " * bool(sample.n_unknown)
    if sample.n_unknown == len(sample):
        cases = round(len(sample) * float(fitted.share.mean()))
        counts, about = (cases, len(sample) - cases), "likely "
    for count, kind in zip(counts, ("case", "control"), strict=True):
        if count < FEW * width or count <= HANDFUL:
            yield Finding(
                f"With only {counted(count, about + kind)} for {width} markers, the result rests "
                "largely on the model's assumptions, and a combination of the markers most of "
                "all. Report the intervals, not the means alone.",
                "few_subjects",
            )


def _check_identification(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    sets = independent_sets(fitted.record) + sample.has_reference + sample.healthy.any()
    if sample.n_unknown == len(sample) and sets < 3:
        yield Finding(
            "With no labels, agreement identifies the curves only among three or more tests that "
            f"are independent within each class, and this model has {sets}. So the result rests "
            "on the priors and on the normal shape, which the data can hardly check. Add an "
            "independent marker, or some verified labels.",
            "weakly_identified",
        )


def _check_naming(fitted: Fitted) -> Iterator[Finding]:
    if fitted.sample.unnamed:
        pointing = special.ndtri(fitted.draws("auc").clip(1e-12, 1 - 1e-12)).sum(axis=1)
        if pointing.mean() < _CLEAR * pointing.std():
            yield Finding(
                "With no labels, the cases are the class towards which the markers point on "
                "average, and these markers point clearly to neither. So the classes may have "
                f"each other's names in some draws. Give {option('direction')} for each marker, "
                "or add some verified labels.",
                "unclear_classes",
            )


def _note_assumptions(fitted: Fitted) -> Iterator[str]:
    sample = fitted.sample
    yield assumption(fitted.record)
    if sample.unnamed:
        yield "With no labels, the cases are the class towards which the markers point on average."
    elif 0 < sample.n_unknown < len(sample) and sample.evidence.verification_log_odds is None:
        yield (
            "Labels are taken to be missing at random: given all the markers, who was verified "
            f"says nothing more about disease. {NOT_FOLLOW_UP}"
        )


def _note_each_marker(fitted: Fitted) -> Iterator[str]:
    for margin in fitted.margins:
        for note in (*note_on_ties(margin), *note_learning(margin)):
            yield note_within(note, margin.sample.score_name)


JOINT_CHECKS: dict[str, Check] = {
    **{key: _of_each_marker(check) for key, check in RankModel.checks.items()},
    **DATA_CHECKS,
    "one_class_level": RankModel.checks["one_class_level"],
    "stated_value": RankModel.checks["stated_value"],
    "healthy_misfit": _of_each_marker(check_healthy_sample),
    "vague_reference": check_reference,
    "few_subjects": _check_class_sizes,
    "dependence": _check_dependence,
    "weakly_identified": _check_identification,
    "unclear_classes": _check_naming,
}
JOINT_NOTES = (_note_assumptions, note_covariates, _note_each_marker, note_reference)
