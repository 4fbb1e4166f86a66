"""The empirical curve, and the error of its area."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import special

from roc_models._messages import InputError, require_choice, require_count
from roc_models._types import Array, Column, Direction, Missing, Seed
from roc_models.classical._area_covariance import (
    areas_and_covariance,
    caution_about_design,
    design_df,
    student_reach,
    variance_name,
)
from roc_models.classical._area_intervals import likelihood_interval, resampled_interval
from roc_models.classical._censored import censored_curve
from roc_models.classical._estimate import Estimate, from_rows
from roc_models.classical._resampling import height
from roc_models.data.follow_up import Censoring, Competing
from roc_models.data.follow_up_columns import at_one_horizon
from roc_models.data.intake import prepare
from roc_models.data.memory import require_grid, require_repeats
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.curves import CountedCurves, SchemeCurves
from roc_models.models.bootstrap.ranking import rankings_of
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.models.designs import refusing_other_designs
from roc_models.numerics import intervals
from roc_models.results.curves import Curves
from roc_models.results.drawing import draw_seeds

_OF_INDEPENDENT = ("likelihood", "percentile", "studentised")
_FURTHEST = 5  # standard errors, beyond which no draw lies


@refusing_other_designs
def empirical(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    weights: Column = None,
    strata: Column = None,
    time: Column = None,
    horizon: float | None = None,
    censored: Any = None,
    competing: Competing | None = None,
    censoring: Censoring | None = None,
    prob: float = 0.95,
    interval: Literal["plain", "logit", "likelihood", "percentile", "studentised"] = "plain",
    resamples: int = 2000,
    random_seed: Seed = None,
) -> Estimate:
    """The empirical ROC curve and the Mann-Whitney area, with DeLong's variance.

    Ties count one half. For several markers on the same subjects, see `paired_test`.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `roc_models.rank_binormal`.
    cluster, weights, strata
        As in `roc_models.bayesian_bootstrap`. With clusters the variance is Obuchowski's. With
        weights or strata it is a survey's linearised one, with no finite-population correction,
        and the interval uses Student's t on the number of sampling units less that of strata.
    time, horizon, censored, competing, censoring
        As in `roc_models.bayesian_bootstrap`, with one horizon. With ``censoring="independent"``
        the area is that of R's timeROC. If anybody is censored before the horizon, its variance
        comes from 4,000 fixed random perturbations of the subjects' weights.
    prob : float
        The confidence level.
    interval : {"plain", "logit", "likelihood", "percentile", "studentised"}
        A plain interval is pROC's. A logit interval covers better when the area is near 1. The
        others are Qin and Zhou's empirical-likelihood interval, and the bootstrap's percentile and
        percentile-t intervals. Those three take no clusters, weights, strata or censoring.
    resamples, random_seed
        Of the two bootstrap intervals.

    Returns
    -------
    Estimate
        Its band comes from the Bayesian bootstrap.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988). Comparing the areas under two or more correlated
    receiver operating characteristic curves: a nonparametric approach. Biometrics 44, 837-845.

    Obuchowski (1997). Nonparametric analysis of clustered ROC curve data. Biometrics 53, 567-578.

    Qin and Zhou (2006). Empirical likelihood inference for the area under the ROC curve.
    Biometrics 62, 613-622.

    Examples
    --------
    >>> estimate = rm.classical.empirical("ca125", "status", data=rm.datasets.pancreas())
    >>> round(estimate.auc, 4)
    0.7056
    """
    sample = prepare(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        expand=False,
        counts=counts,
        cluster=cluster,
        weights=weights,
        strata=strata,
        follow_up=at_one_horizon(time, horizon, censored, competing, censoring),
    )
    require_choice("interval", interval, ["plain", "logit", *_OF_INDEPENDENT])
    if interval in _OF_INDEPENDENT and (sample.design or sample.n_unknown):
        raise InputError(
            f"interval={interval!r} is for independent, unweighted subjects with no censoring. Use "
            "'plain' or 'logit', or rm.fit with method='bootstrap'."
        )
    (area,), variance = areas_and_covariance([sample])
    se = np.sqrt(max(variance.item(), 0))
    caution_about_design(sample)
    shifts = student_reach(prob, design_df([sample])) * se
    ends = np.clip(area + shifts, 0, 1)
    if se and interval == "logit":
        ends = special.expit(special.logit(area) + shifts / (area * (1 - area)))
    elif se and interval == "likelihood":
        ends = likelihood_interval(sample.group_counts, area, se, prob)
    elif se and interval != "plain":
        options = require_count("resamples", resamples, 2), np.random.default_rng(random_seed)
        require_repeats("resamples", resamples, 32)
        studentised = interval == "studentised"
        ends = resampled_interval(sample.group_counts, prob, *options, studentised=studentised)
    method = f"Empirical ({variance_name(sample)}, {interval})"
    found = from_rows(method, sample, {"auc": (area, se, ends)}, prob, partial(_band, sample, prob))
    return replace(found, _tpr=partial(height, *_curve(sample)))


def _curve(sample: Sample) -> tuple[Array, Array]:
    return censored_curve(sample) if sample.n_unknown else sample.empirical_curve()


def _band(sample: Sample, prob: float, fpr: Array) -> Array:
    seeds = draw_seeds(np.random.default_rng(0), 1000)
    require_grid("fpr", fpr.size, seeds.size)
    curves: Curves = CountedCurves(sample, seeds, rankings_of([sample])[0])
    if sample.n_unknown:
        curves = SchemeCurves(sample, seeds, Scheme([sample]), 0, None)
    draws = curves.tpr(fpr)
    # In a survey the band reaches as many standard errors as the area's interval does.
    reach = min(student_reach(prob, design_df([sample]))[1], _FURTHEST)
    limits = intervals.interval(draws, 2 * special.ndtr(reach) - 1)
    return np.vstack([height(*_curve(sample), fpr), limits])
