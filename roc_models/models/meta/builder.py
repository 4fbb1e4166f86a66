"""The PyMC model of a meta-analysis of 2 x 2 tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models._messages import narrate
from roc_models._types import Column
from roc_models.data.study_tables import prepare_tables
from roc_models.graph.hierarchy_priors import (
    add_variable,
    as_distribution,
    given_priors,
    native_prior,
)
from roc_models.graph.scope import roc_scope
from roc_models.mcmc.hierarchy_priors import as_plain
from roc_models.models.meta.description import DEFAULT_PRIORS, META
from roc_models.models.meta.formulas import RATES, departures, study_means, summary_area
from roc_models.models.meta.reading import stored_form
from roc_models.results.description import Spec


def meta_analysis(
    data: Any = None,
    *,
    tp: Column = None,
    fp: Column = None,
    fn: Column = None,
    tn: Column = None,
    study: Column = None,
    covariates: Any = None,
    priors: Mapping[str, Any] | None = None,
    name: str | None = None,
) -> pm.Model:
    """Build the bivariate model of a test's published 2 x 2 tables.

    Each study's counts are binomial, so zero cells need no correction. The logits of its
    sensitivity and specificity are bivariate normal over the studies. Draw from it with `sample`,
    which adds each study's log likelihood as a new study's, for ``az.loo`` and ``az.compare``.

    Parameters
    ----------
    data : table, optional
        With a row for each study.
    tp, fp, fn, tn : column name or array-like, optional
        The true positives, false positives, false negatives and true negatives. By default they
        are the columns of those names, in any letter case. A study may lack one class.
    study : column name or array-like, optional
        The studies' names, which must differ. By default they are in a column ``study``, if there
        is one, and else they are numbered from 1.
    covariates : column names, formula, or table, optional
        Features of the studies, with a linear effect on both logits. The typical study has their
        mean, and ``at=`` gives other values.
    priors : dict, optional
        A ``pm.X.dist(...)``, a variable of the enclosing model or a number for any of ``mean``, by
        default N(0, 2.5^2) on each logit; ``tau``, half-normal with scale 1.5; ``correlation``,
        uniform; and ``effect``, N(0, 1) for one standard deviation of each coded covariate. Under
        normal, half-normal, log-normal and uniform priors, `sample` uses a compiled sampler. Under
        any other, or with terms of your own, it uses NUTS.
    name : str, optional
        A prefix for the variables, if one PyMC model is to hold several ROC models.

    Returns
    -------
    pymc.Model
        ``sensitivity`` and ``specificity`` are the typical study's, and ``study_rate`` each
        study's. ``tau`` and ``correlation`` describe the logits' spread, and ``gamma`` is each
        covariate's effect on them per unit. ``auc`` is the area under the summary curve.

    References
    ----------
    Chu and Cole (2006). Bivariate meta-analysis of sensitivity and specificity with sparse data: a
    generalized linear mixed model approach. Journal of Clinical Epidemiology 59, 1331-1332.

    Examples
    --------
    >>> model = rm.meta_analysis(rm.datasets.simulated_tables())
    >>> idata = rm.sample(model, progressbar=False)
    >>> list(rm.summary(idata).index[:4])
    ['sensitivity', 'specificity', 'lr_positive', 'lr_negative']
    """
    tables = prepare_tables(data, {"tp": tp, "fp": fp, "fn": fn, "tn": tn}, study, covariates)
    known = [key for key in DEFAULT_PRIORS if key != "effect" or tables.covariates]
    chosen = {key: as_distribution(DEFAULT_PRIORS[key]) for key in known} | given_priors(
        priors, known
    )
    native = {key: native_prior(key, given) for key, given in chosen.items()}
    settings, held = stored_form(tables)
    settings["priors"] = {
        key: None if one is None else as_plain(one) for key, one in native.items()
    }
    narrate(tables.describe())

    with roc_scope(name, META, Spec(settings=settings, held=held)) as (model, record):
        each, rate, column = map(record.dim, ("study", "rate", "covariate"))
        pm.modelcontext(None).add_coords({each: tables.names, rate: RATES})
        mean, tau = (add_variable(key, chosen[key], (rate,)) for key in ("mean", "tau"))
        correlation, means = add_variable("correlation", chosen["correlation"], ()), mean
        if tables.covariates:
            pm.modelcontext(None).add_coord(column, tables.covariates.columns)
            effect = add_variable("effect", chosen["effect"], (rate, column))
            pm.Deterministic("gamma", effect / tables.covariates.scaling[1], dims=(rate, column))
            means = study_means(mean, effect, tables.design)
        deviate = pm.Normal("deviate", dims=(each, rate))
        logits = means + departures(tau, correlation, deviate)
        for index, key in enumerate(RATES):
            pm.Deterministic(key, pt.sigmoid(mean[index]))
        pm.Deterministic("auc", summary_area(mean, tau, pt.sigmoid))
        pm.Deterministic("study_rate", pt.sigmoid(logits), dims=(each, rate))
        counts = {"n": tables.sizes, "observed": np.array(tables.right)}
        pm.Binomial("correct", logit_p=logits, dims=(each, rate), **counts)
    return model
