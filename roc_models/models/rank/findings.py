"""The findings and notes that only the rank models have."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models._wording import function, option
from roc_models.data.sample import Sample
from roc_models.findings.learning import check_learning
from roc_models.findings.misfit import LEVEL, MATTERS
from roc_models.findings.residuals import Labelled, design_terms, enough_of, label_residuals
from roc_models.models.rank import chances
from roc_models.results.abilities import Unlabelled
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, NotStored


def _has_no_evidence(fitted: Fitted) -> bool:
    return not fitted.sample.has_reference and fitted.sample.evidence.healthy is None


def check_evidence(fitted: Fitted) -> Iterator[Finding]:
    """For the model with no labels."""
    if _has_no_evidence(fitted) and (fitted.sample.covariates or fitted.sample.design):
        yield Finding(
            "With no labels, reference test or healthy sample, only the shape of the scores given "
            "the covariates or clusters tells the classes apart, and any other cause of that "
            f"shape is read as disease. Give {option('reference')} or {option('healthy')}, or "
            "verify some labels.",
            "weakly_identified",
        )
    elif _has_no_evidence(fitted):
        yield Finding(
            "The posterior is the prior. With no labels every order of the subjects is equally "
            "likely, so the scores said nothing. What would help: an imperfect test as "
            f"{option('reference')}, a known-healthy sample as {option('healthy')}, or some "
            f"verified labels in {function('partial_verification')}.",
            "prior_only",
        )
    else:
        yield from check_learning(fitted)


def check_reference(fitted: Fitted) -> Iterator[Finding]:
    if (doubt := fitted.record.settings.get("prior_below_chance") or 0) > 0.01:
        yield Finding(
            f"The priors give {doubt:.0%} to a reference that is worse than chance. The model "
            "rules that out by assumption, for the data would fit as well with the classes "
            "swapped. Give firmer priors for its sensitivity and specificity if you can.",
            "vague_reference",
        )


def check_healthy_sample(fitted: Fitted) -> Iterator[Finding]:
    """Given its score, a subject's sample is a label that the fit predicts."""
    sample = fitted.sample
    if not sample.healthy.any():
        return
    fitted, order = fitted.thinned(400), _independent_rows(sample)
    counts, cohort = sample.row_counts[order], ~sample.healthy[order]
    sizes = counts @ cohort, counts @ ~cohort
    if not min(sizes):
        raise NotStored("It needs clusters from each of the two samples.")

    def in_cohort(rows: Array) -> Array:
        ratio = np.logaddexp(0, chances.log_odds_by_cutpoints(fitted, rows))
        ratio -= np.logaddexp(0, chances.log_odds_before(fitted, rows))
        return np.asarray(special.expit(np.log(sizes[0] / sizes[1]) + ratio))

    below = np.append(0, np.cumsum(counts))
    edges = below[np.flatnonzero(np.diff(sample.group[order], prepend=-1, append=-1))]
    # The two samples' sizes were fixed, and their covariates may differ in any way.
    design = design_terms(sample.standard_covariates[order], int(min(sizes)))
    subjects = Labelled(order, cohort, edges, not sample.covariates, design, below)
    found = label_residuals(subjects, in_cohort)
    gap = np.abs(np.cumsum(found.surplus)).max() * (1 / sizes[0] + 1 / sizes[1])
    if found.p_value <= LEVEL and gap >= MATTERS:
        yield Finding(
            "The scores of the cohort and of the healthy sample differ in another way than the "
            "fit says: at some threshold, the gap between their shares of positives is off by "
            f"{gap:.2f}. The prevalence, the binormal shape or {option('equal_variance')} may be "
            "wrong, or the healthy sample may be unlike the cohort's controls. The curve rests on "
            "all of these.",
            "healthy_misfit",
        )


def _independent_rows(sample: Sample) -> Array:
    """In the order of their scores: a fixed random one from each cluster, or else all."""
    order = sample.order
    if sample.design.cluster is not None:
        shuffled = np.random.default_rng(0).permutation(len(sample))
        chosen = shuffled[np.unique(sample.design.cluster[shuffled], return_index=True)[1]]
        order = order[np.isin(order, chosen)]
    return enough_of(order) if sample.covariates else order


def check_stated_values(fitted: Fitted) -> Iterator[Finding]:
    settings = fitted.record.settings
    if settings.get("verification_contradicted"):
        yield Finding(
            f"The numbers who were verified contradict {option('verification')}, whatever the "
            "prevalence. The correction rests on those chances, so check them. Their order is "
            "(controls, cases).",
            "stated_value",
        )
    if chances.models_disease(fitted.sample) and "prevalence" in settings.get("stated", {}):
        typical, cohort = fitted.draws("prevalence_at_mean").mean(), fitted.share.mean()
        if abs(typical - cohort) > 0.02 * cohort:
            yield Finding(
                f"With covariates, {option('fit.prevalence')} is the risk of a subject with the "
                f"mean covariates. Here that is {typical:.3f}, and makes the cohort's prevalence "
                f"{cohort:.3f}. If you gave the cohort's, it biases the fit: "
                + ("give that risk." if isinstance(fitted.model, Unlabelled) else "leave it out."),
                "stated_value",
            )


def note_covariates(fitted: Fitted) -> Iterator[str]:
    if fitted.sample.covariates:
        yield (
            f"Unless covariate values are given by {option('at')}, auc is adjusted for the "
            "covariates, a is the intercept where they are all zero, and mu is the separation at "
            "their means."
        )


def note_reference(fitted: Fitted) -> Iterator[str]:
    if fitted.sample.has_reference:
        yield (
            "The summary's sensitivity and specificity are the reference test's, not the marker's. "
            "It is taken to do no worse than chance, with errors that do not depend on the score "
            "within a class."
        )
