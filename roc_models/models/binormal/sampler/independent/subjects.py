"""The subjects of a rank model, and the moves that change who holds which latent value."""

import math
from typing import Any, NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import logistic, softplus
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.labels import (
    CASE,
    HEALTHY,
    POSITIVE,
    UNKNOWN,
    prior_log_odds,
)
from roc_models.numerics.jit import in_place

# The rest of a rank model's theta. The effects are one block of coefficients each for controls,
# for the ROC curve and, if labels are missing, for the chance of disease.
SENSITIVITY, SPECIFICITY, EFFECTS = 3, 4, 5


class Subjects(NamedTuple):
    """Evidence about each subject, in score order."""

    known: Array  # UNKNOWN, CONTROL, CASE, HEALTHY or BLOCK
    offset: Array  # log odds of disease added by the subject's not being verified
    reference: Array  # an imperfect test's result, or UNKNOWN
    covariates: Array  # standardised, a row for each subject
    ties: Array  # the first and one-past-last rank of each tied group
    uncertain: bool  # whether any class is unknown


class Ordering(NamedTuple):
    """The latent order statistics, who holds each, and as which class."""

    latent: Array  # increasing; the chain writes them here only when a move needs them
    subject: Array  # an index into Subjects, which differs from the rank only within ties
    is_case: Array  # known, or as last imputed; a class that is summed out counts as a control


class Terms(NamedTuple):
    """What theta implies for every subject alike."""

    precision_root: float  # 1 / sigma
    log_sigma: float
    log_control: float  # log(1 - prevalence), where covariates do not change it
    control_result: tuple[float, float]  # log P(NEGATIVE | control), log P(POSITIVE | control)
    case_result: tuple[float, float]  # the same for a case


@in_place
def shared_terms(theta: Array) -> Terms:
    sensitivity, specificity = theta[SENSITIVITY], theta[SPECIFICITY]
    return Terms(
        math.exp(-theta[LOG_SIGMA]),
        theta[LOG_SIGMA],
        -softplus(theta[PREVALENCE]),
        (-softplus(-specificity), -softplus(specificity)),
        (-softplus(sensitivity), -softplus(-sensitivity)),
    )


@in_place
def class_means(theta: Array, covariates: Array, i: int, slope: float) -> tuple[float, float]:
    """Subject i's latent mean as a control and as a case. The slope is 1 / sigma."""
    width, control, case = covariates.shape[1], 0.0, theta[MU]
    for j in range(width):
        control += theta[EFFECTS + j] * covariates[i, j]
        case += theta[EFFECTS + width + j] * covariates[i, j] / slope
    return control, control + case


@in_place
def _log_odds_before(theta: Array, covariates: Array, i: int) -> float:
    return prior_log_odds(theta, PREVALENCE, EFFECTS + 2 * covariates.shape[1], covariates, i)


@in_place
def class_log_densities(
    value: float, control_mean: float, case_mean: float, terms: Terms
) -> tuple[float, float]:
    control, case = value - control_mean, (value - case_mean) * terms.precision_root
    return -0.5 * control * control, -0.5 * case * case - terms.log_sigma


@in_place
def log_odds_at(value: float, theta: Array, slope: float, offset: float) -> float:
    """Of disease, for an unverified subject with this latent value and no other evidence."""
    deviate = (value - theta[MU]) * slope
    ratio = 0.5 * (value * value - deviate * deviate) - theta[LOG_SIGMA]
    return float(theta[PREVALENCE] + offset + ratio)


@in_place
def offset_of(theta: Array, shared: float, result: int) -> float:
    """What not being verified and a reference test's result add to the log odds of disease."""
    if result == UNKNOWN:
        return shared
    sign = 2 * result - 1
    return shared + softplus(sign * theta[SPECIFICITY]) - softplus(-sign * theta[SENSITIVITY])


@in_place
def draw_classes(
    rng: np.random.Generator,
    theta: Array,
    subjects: Subjects,
    ordering: Ordering,
    start: int,
    end: int,
    counts: Array,
) -> None:
    """Draw the unknown classes of a range of ranks from their full conditional, and recount them.

    Given theta and the latent values the classes are independent, so this is one Gibbs step and
    leaves the posterior invariant.
    """
    known, offset, reference, covariates, _, _ = subjects
    latent, subject, is_case = ordering
    terms = shared_terms(theta)
    for rank in range(start, end):
        i = subject[rank]
        if known[i] == UNKNOWN:
            control_mean, case_mean = class_means(theta, covariates, i, terms.precision_root)
            control, case = class_log_densities(latent[rank], control_mean, case_mean, terms)
            log_odds = case - control + _log_odds_before(theta, covariates, i) + offset[i]
            if reference[i] != UNKNOWN:
                log_odds += terms.case_result[reference[i]] - terms.control_result[reference[i]]
            counts[is_case[rank], reference[i]] -= 1
            is_case[rank] = rng.random() < logistic(log_odds)
            counts[is_case[rank], reference[i]] += 1


@in_place
def swap_ties(
    rng: np.random.Generator,
    theta: Array,
    ties: Array,
    ordering: Ordering,
    covariates: Array | None,
    summed: Any,
) -> None:
    """Offer each member of these tied groups the latent value of another in its group.

    Ties constrain nothing among themselves, and the partner is chosen uniformly. So a Metropolis
    test on the two subjects' densities leaves the posterior invariant. Each keeps its class. If
    unknown classes are `summed` out, such a subject's density is the mixture's.
    """
    latent, subject, is_case = ordering
    slope = math.exp(-theta[LOG_SIGMA])
    for group in range(ties.shape[0]):
        first, end = ties[group, 0], ties[group, 1]
        for one in range(first, end):
            other, log_ratio = first + int(rng.random() * (end - first)), 0.0
            for here, there in ((one, other), (other, one)):
                control_mean, case_mean = 0.0, theta[MU]
                if covariates is not None:
                    control_mean, case_mean = class_means(theta, covariates, subject[here], slope)
                mean, scale = (case_mean, slope) if is_case[here] else (control_mean, 1.0)
                old, new = (latent[here] - mean) * scale, (latent[there] - mean) * scale
                log_ratio += 0.5 * (old * old - new * new)
                if summed is not None and summed.kind[subject[here]] <= POSITIVE:
                    offset = offset_of(theta, summed.offset, summed.kind[subject[here]])
                    log_ratio += softplus(log_odds_at(latent[there], theta, slope, offset))
                    log_ratio -= softplus(log_odds_at(latent[here], theta, slope, offset))
            if log_ratio >= 0 or log_ratio > -rng.standard_exponential():
                subject[one], subject[other] = subject[other], subject[one]
                is_case[one], is_case[other] = is_case[other], is_case[one]


@in_place
def with_evidence(
    control: float,
    case: float,
    evidence: tuple[int, float, int],
    log_odds: float,
    log_control: float,
    terms: Terms,
) -> tuple[float, float]:
    """Add to a subject's log density as each class that of the class and of what is known."""
    known, offset, reference = evidence
    if known != HEALTHY:
        control, case = control + log_control, case + log_control + log_odds
    if reference != UNKNOWN:
        control, case = (
            control + terms.control_result[reference],
            case + terms.case_result[reference],
        )
    if known == UNKNOWN:
        return control, case + offset
    return (-np.inf, case) if known == CASE else (control, -np.inf)


@in_place
def marginal_log_density(theta: Array, subjects: Subjects, latent: Array, subject: Array) -> float:
    """Log density of the latent values and the evidence, with unknown classes summed out."""
    known, offset, reference, covariates, _, _ = subjects
    terms, total, product = shared_terms(theta), 0.0, 1.0
    for rank in range(latent.size):
        i = subject[rank]
        control_mean, case_mean = class_means(theta, covariates, i, terms.precision_root)
        control, case = class_log_densities(latent[rank], control_mean, case_mean, terms)
        log_odds = _log_odds_before(theta, covariates, i)
        share = -softplus(log_odds) if covariates.shape[1] else terms.log_control
        evidence = (known[i], offset[i], reference[i])
        control, case = with_evidence(control, case, evidence, log_odds, share, terms)
        # One logarithm serves hundreds of subjects, since each factor is at most two.
        total += max(control, case)
        product *= 1 + math.exp(-abs(case - control))
        if product > 1e200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)
