"""Each subject's chance of disease, and of a positive result, under a rank model."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.rank.classes import Classes, fitted_classes
from roc_models.models.rank.cutpoints import RankTransformation
from roc_models.results.fitted import Fitted

_ROWS_AT_ONCE = 16  # so that the work on all their draws stays in the processor's cache


def models_disease(sample: Sample) -> bool:
    """Whether covariates bear on the chance of disease."""
    return bool(sample.covariates and sample.n_unknown)


def prior_log_odds(fitted: Fitted, covariates: Array, draws: Any = slice(None)) -> Array:
    """Of disease, before the score is seen."""
    if not models_disease(fitted.sample):
        return np.asarray(special.logit(fitted.share[draws, None]))
    baseline = special.logit(fitted.draws("prevalence_at_mean")[draws, None])
    return np.asarray(baseline + fitted.draws("disease_effect")[draws] @ covariates.T)


def log_odds_at(fitted: Fitted, rows: Array, latent: Array) -> Array:
    """Each draw's log odds of disease, given latent values and whether a subject was verified."""
    return np.asarray(
        log_odds_before(fitted, rows) + fitted_classes(fitted, rows).log_ratio(latent, np)
    )


def log_odds_by_cutpoints(fitted: Fitted, rows: Array, *, on_cut: bool = False) -> Array:
    """As `log_odds_at`. Of a tied subject's latent value, cutpoints tell only its interval."""
    sample, ranked = fitted.sample, RankTransformation(fitted)
    group = sample.group[rows]
    log_odds, tied = (
        log_odds_at(fitted, rows, ranked.of_groups(group)),
        sample.group_sizes[group] > 1,
    )
    if tied.any() and not on_cut:
        ratio = _log_mass_ratio(*ranked.around(group[tied]), fitted_classes(fitted, rows[tied]))
        log_odds[:, tied] = log_odds_before(fitted, rows[tied]) + ratio
    return log_odds


def log_likelihood_ratio(fitted: Fitted, scores: Array) -> Array:
    """Of new scores, at the given covariates. A tied value stands for its whole interval."""
    sample, ranked = fitted.sample, RankTransformation(fitted)
    classes = fitted_classes(fitted)
    group = np.searchsorted(sample.sign * sample.group_scores, sample.sign * scores)
    seen = sample.group_scores[group] == scores
    latent = np.where(seen, ranked.of_groups(group), ranked.forward(scores))
    ratio = classes.log_ratio(latent, np)
    if (tied := seen & (sample.group_sizes[group] > 1)).any():
        ratio[:, tied] = _log_mass_ratio(*ranked.around(group[tied]), classes)
    return np.asarray(ratio)


def positive_chance(fitted: Fitted, rows: Array, log_odds: Array) -> Array:
    """Each draw's chance that a subject's label, or else its reference result, is positive."""
    case = special.expit(log_odds) * ~fitted.sample.healthy[rows]
    if not fitted.sample.has_reference:
        return np.asarray(case)
    hit, clear = _accuracy(fitted)
    return np.asarray(case * hit + (1 - case) * (1 - clear))


def case_chance(fitted: Fitted, rows: Array, log_odds: Array) -> Array:
    """From the log odds that the scores give, and any label or reference result."""
    sample = fitted.sample
    chance = special.expit(log_odds + reference_log_ratio(fitted, rows)) * ~sample.healthy[rows]
    return np.where(sample.status[rows] < 0, chance, sample.status[rows])


def disease_chance(fitted: Fitted, rows: Array) -> Array:
    def chance(log_odds: Array) -> Array:
        return np.asarray(special.expit(log_odds + reference_log_ratio(fitted, rows)).mean(axis=0))

    if "latent" in fitted:
        return chance(log_odds_given_latent(fitted, rows))
    found, group = chance(log_odds_by_cutpoints(fitted, rows)), fitted.sample.group[rows]
    sizes = fitted.sample.group_sizes[group]
    if sizes.max() > 1:
        # One of a tied group lies on its cutpoint. Each member is taken to be as likely to.
        on_cut = chance(log_odds_by_cutpoints(fitted, rows, on_cut=True))
        found += (group > 0) * (on_cut - found) / sizes
    return found


def log_likelihood(fitted: Fitted) -> xr.DataArray | None:
    results = fitted.sample.observed
    rows = np.flatnonzero(results >= 0)
    if not rows.size or "latent" not in fitted:
        return None
    values, reference = np.empty((fitted.n_draws, rows.size)), fitted.sample.has_reference
    for start in range(0, rows.size, _ROWS_AT_ONCE):
        some, out = rows[start : start + _ROWS_AT_ONCE], values[:, start : start + _ROWS_AT_ONCE]
        log_odds = log_odds_given_latent(fitted, some)
        if reference:
            chance = positive_chance(fitted, some, log_odds)
            out[:] = np.log(np.where(results[some] == 1, chance, 1 - chance))
        else:
            out[:] = special.log_expit(log_odds * (2 * results[some] - 1))
    return fitted.by_subject(values, "reference" if reference else "label", rows)


def log_odds_before(fitted: Fitted, rows: Array) -> Array:
    """Of disease, before the scores are seen, given whether a subject was verified."""
    prior = prior_log_odds(fitted, fitted.sample.disease_covariates[rows])
    return np.asarray(prior + fitted.sample.verification_log_odds[rows])


def log_odds_given_latent(fitted: Fitted, rows: Array) -> Array:
    """As `log_odds_at`, at the stored latent values of every marker."""
    latent, width = fitted.draws("latent")[..., rows], len(fitted.record.samples)
    if not fitted.record.paired:
        return log_odds_at(fitted, rows, latent)
    classes, correlation = fitted_classes(fitted, rows), fitted.draws("correlation")
    control, case = classes.log_densities(latent, correlation, width, np)
    return np.asarray(log_odds_before(fitted, rows) + case - control)


def _log_mass_ratio(low: Array, high: Array, classes: Classes) -> Array:
    ends = classes.placement(low), classes.placement(high)
    return np.asarray(np.log(normal_mass(*ends, *classes[2:]) / normal_mass(*ends, 0.0, 1.0)))


def normal_mass(low: Array, high: Array, mean: Array | float, sd: Array | float) -> Array:
    side = np.where(low > mean, -1, 1)  # the nearer tail keeps its precision
    below, above = (special.ndtr(side * (end - mean) / sd) for end in (low, high))
    return np.asarray(np.maximum(side * (above - below), 1e-150))


def _accuracy(fitted: Fitted) -> tuple[Array, Array]:
    return fitted.draws("sensitivity")[:, None], fitted.draws("specificity")[:, None]


def reference_log_ratio(fitted: Fitted, rows: Array) -> Array | float:
    if not fitted.sample.has_reference:
        return 0.0
    results, (hit, clear) = fitted.sample.reference[rows], _accuracy(fitted)
    return np.log(np.where(results == 1, hit / (1 - clear), (1 - hit) / clear)) * (results >= 0)
