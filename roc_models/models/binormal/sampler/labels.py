"""The evidence on the classes: their prevalence, a model of it, and a reference test's results."""

import math

from roc_models._types import Array
from roc_models.mcmc.priors import logistic, softplus
from roc_models.numerics.jit import in_place, inlined

# What is known of a subject. HEALTHY ones come from a separate sample. A BLOCK is the lowest
# member, whoever that is, of a tied block that is summed out.
UNKNOWN, CONTROL, CASE, HEALTHY, BLOCK = -1, 0, 1, 2, 3
# A reference test's result. UNKNOWN, for no result, indexes the last column of a table.
NEGATIVE, POSITIVE = 0, 1
# In theta, the reference test's accuracy comes this far after the prevalence.
TO_SENSITIVITY, TO_SPECIFICITY = 1, 2


@in_place
def _binomial(theta: Array, index: int, hits: float, misses: float, by_theta: Array) -> float:
    if hits + misses == 0:
        return 0.0
    by_theta[index] += hits - (hits + misses) * logistic(theta[index])
    return float(hits * theta[index] - (hits + misses) * softplus(theta[index]))


@in_place
def add_classes(theta: Array, prevalence: int, counts: Array, by_theta: Array) -> float:
    """Returns the log chance of the classes, and adds its derivative."""
    controls = cases = 0.0
    for result in (NEGATIVE, POSITIVE, UNKNOWN):
        controls, cases = controls + counts[CONTROL, result], cases + counts[CASE, result]
    return _binomial(theta, prevalence, cases, controls, by_theta)


@in_place
def add_reference(theta: Array, prevalence: int, counts: Array, by_theta: Array) -> float:
    """Returns the log chance of the reference test's results, and adds its derivatives."""
    hits, misses = counts[CASE, POSITIVE], counts[CASE, NEGATIVE]
    total = _binomial(theta, prevalence + TO_SENSITIVITY, hits, misses, by_theta)
    cleared = counts[CONTROL, NEGATIVE] + counts[HEALTHY, NEGATIVE]
    alarms = counts[CONTROL, POSITIVE] + counts[HEALTHY, POSITIVE]
    return total + _binomial(theta, prevalence + TO_SPECIFICITY, cleared, alarms, by_theta)


@inlined
def prior_log_odds(theta: Array, prevalence: int, effects: int, covariates: Array, i: int) -> float:
    """Of disease, before subject i's score is seen. `effects` is where theirs start in theta."""
    log_odds = theta[prevalence]
    for j in range(covariates.shape[1]):
        log_odds += theta[effects + j] * covariates[i, j]
    return float(log_odds)


@inlined
def add_modelled_class(
    theta: Array,
    prevalence: int,
    effects: int,
    covariates: Array,
    i: int,
    case: float,
    by_theta: Array,
) -> float:
    """As `add_classes`, for one subject with covariates. `case` may be a chance of being one."""
    log_odds = prior_log_odds(theta, prevalence, effects, covariates, i)
    lesser = math.exp(-abs(log_odds))
    surplus = case - (1.0 if log_odds > 0 else lesser) / (1 + lesser)
    by_theta[prevalence] += surplus
    for j in range(covariates.shape[1]):
        by_theta[effects + j] += surplus * covariates[i, j]
    return case * log_odds - max(log_odds, 0.0) - math.log(1 + lesser)
