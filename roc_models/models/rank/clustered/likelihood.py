"""The chance of all that was seen of a cluster's diagnoses, given its rows' latent values."""

import numpy as np
import xarray as xr
from scipy import special

from roc_models._types import Array
from roc_models.models.rank.chances import log_odds_before
from roc_models.models.rank.clustered.labellings import MOST_ENUMERATED, Terms, enumerate_labels
from roc_models.models.rank.clustered.terms import Clusters, effects_given, has_one_label, terms_of
from roc_models.models.rank.latent_draws import completed
from roc_models.results.fitted import Fitted

_NEVER = -1e4  # the log of a chance of zero, which is safe to subtract


def log_likelihood(fitted: Fitted, *, cohort: bool) -> xr.DataArray | None:
    """Of each cluster with a label or a reference result. A `cohort` has a fitted prevalence."""
    sample = fitted.sample
    seen = np.flatnonzero(sample.observed >= 0)
    if not seen.size or "latent" not in fitted:
        return None
    clusters = Clusters.holding(sample, seen)
    prior = _prior_log_odds(fitted, clusters.rows, cohort)
    values = (_of_one_label if has_one_label(sample) else _of_rows)(fitted, clusters, prior)
    name = "reference" if sample.has_reference else "label"
    by_first_row = fitted.by_subject(values, name, clusters.firsts)
    dim = fitted.record.dim(f"{name}_cluster")
    named = by_first_row.rename({by_first_row.dims[-1]: dim})
    return named.assign_coords({dim: np.asarray(sample.design.cluster)[clusters.firsts]})


def _of_one_label(fitted: Fitted, clusters: Clusters, prior: Array) -> Array:
    log_odds = prior[:, clusters.start[:-1]]
    for draws, terms in terms_of(fitted, clusters, np.zeros((fitted.n_draws, 1))):
        density = clusters.sums(terms.own)
        for case in range(2):
            shape, mean = effects_given(terms, clusters, np.array(case))
            density[..., case] += np.take_along_axis(terms.log_determinant, shape, axis=1)
            density[..., case] += (mean**2).sum(axis=2) / 2
        log_odds[draws] += density[..., 1] - density[..., 0]
    return _log_chance(log_odds, _evidence(fitted, clusters.firsts))


def _of_rows(fitted: Fitted, clusters: Clusters, prior: Array) -> Array:
    values = np.empty((fitted.n_draws, clusters.sizes.size))
    evidence, large = _evidence(fitted, clusters.rows), clusters.sizes.max() > MOST_ENUMERATED
    labels = completed(fitted, clusters.rows).labels if large else None
    rng = np.random.default_rng(0)  # so that a result always gives the same numbers
    for draws, terms in terms_of(fitted, clusters, prior):
        own = evidence[draws].copy()
        if labels is not None:
            log_odds = _log_odds_given_effects(terms, clusters, labels[draws], rng)
            values[draws] = clusters.sums(_log_chance(log_odds, own))
        enumerate_labels(terms, own, values[draws])
    return values


def _log_odds_given_effects(
    terms: Terms, clusters: Clusters, labels: Array, rng: np.random.Generator
) -> Array:
    """Given a posterior draw of a cluster's effects, its labels are independent.

    The reciprocal of their chance then has that of the exact chance as its mean. So leaving one
    cluster out estimates the same thing, with more variable weights.
    """
    shape, mean = effects_given(terms, clusters, labels)
    root = terms.root[np.arange(len(shape))[:, None], shape]
    effects = np.einsum("dcba,dcb->dca", root, mean + rng.standard_normal(mean.shape))
    effects = np.repeat(effects, clusters.sizes, axis=1).reshape(terms.whitened.shape)
    density = terms.own + (effects * (terms.whitened - effects / 2)).sum(axis=3)
    return np.asarray(density[..., 1] - density[..., 0])


def _log_chance(log_odds: Array, evidence: Array) -> Array:
    control, case = special.log_expit(-log_odds), special.log_expit(log_odds)
    return np.asarray(np.logaddexp(control + evidence[..., 0], case + evidence[..., 1]))


def _prior_log_odds(fitted: Fitted, rows: Array, cohort: bool) -> Array:
    sample = fitted.sample
    if cohort:
        return np.where(sample.healthy[rows], _NEVER, log_odds_before(fitted, rows))
    # The share of cases is then independent of all else, with a uniform prior as without clusters.
    units = Clusters.holding(sample, rows).firsts if has_one_label(sample) else rows
    controls, cases = np.bincount(sample.status[units], minlength=2)
    share = np.random.default_rng(0).beta(cases + 1, controls + 1, (fitted.n_draws, 1))
    return np.asarray(special.logit(share) + sample.verification_log_odds[rows])


def _evidence(fitted: Fitted, rows: Array) -> Array:
    """The log chance of what was seen of these rows' diagnoses, over draw, row and class."""
    sample = fitted.sample
    if not sample.has_reference:
        ruled_out = sample.status[rows, None] == [1, 0]
        return np.broadcast_to(np.where(ruled_out, -np.inf, 0), (fitted.n_draws, rows.size, 2))
    positive = np.column_stack([1 - fitted.draws("specificity"), fitted.draws("sensitivity")])
    logs = np.log(np.stack([1 - positive, positive], axis=1).clip(1e-300))
    return np.asarray(sample.reference_counts[sample.label_units[rows]] @ logs)
