"""The binormal model when only some subjects' diagnoses were verified."""

from collections.abc import Mapping
from typing import Any

import pymc as pm

from roc_models._types import Column, Direction, LabelBy, Missing
from roc_models.graph.scope import roc_scope
from roc_models.models.designs import refusing_other_designs
from roc_models.models.rank.description import VERIFICATION
from roc_models.models.rank.graph import add_rank_graph


@refusing_other_designs
def partial_verification(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    priors: str | Mapping[str, Any] | None = None,
    prevalence: Any = None,
    verification: tuple[Any, Any] | None = None,
    covariates: Any = None,
    spread: Any = None,
    label_by: LabelBy = None,
    equal_variance: bool = False,
    name: str | None = None,
) -> pm.Model:
    """Build the rank-likelihood binormal model, corrected for verification bias.

    The subjects are one cohort, and a missing label means that the diagnosis was not verified.
    By default labels are missing at random: who was verified may depend on the score in any way,
    but not on the disease as well. The data cannot test that; see `verification_sensitivity`.

    Parameters
    ----------
    score, label : column name or array-like
        Each subject's marker value, and the diagnosis where it is known.
    priors : "published" or dict, optional
        As in `rank_binormal`, over ``mu``, ``sigma`` and ``prevalence``. ``"published"`` is the
        density 1/sigma with mu > 0, which pushes a weak marker's AUC up.
    prevalence : float, (mean, sd), or a prior, optional
        The cohort's prevalence; with covariates, the risk of a subject with the mean covariates. By
        default it is uniform.
    verification : (g0, g1), optional
        The known chance that a control, and that a case, is verified. Each is a number, an array,
        a column name, or a function of the score.
    covariates : column names, formula, or table, optional
        As in `rank_binormal`. The log odds of disease are linear in them too, with
        ``disease_effect``, whose default prior is that of ``control_effect``. Verification may
        depend on them. The prior on the prevalence describes a subject with the mean covariates.
    cluster, label_by
        As in `rank_binormal`. The model then has ``imputed_label`` for each unverified cluster or
        row. With one diagnosis for a cluster, the prevalence is that among clusters.
    data, pos_label, direction, missing, counts, spread, equal_variance, name
        As in `rank_binormal`.

    Returns
    -------
    pymc.Model
        The enclosing model if there is one, or else a new one.

    References
    ----------
    Gu, Ghosal and Kleiner (2014). Bayesian ROC curve estimation under verification bias.
    Statistics in Medicine 33, 5081-5096.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> label = df["status"].where((df["ca199"] > 30) | (df.index % 3 == 0))
    >>> idata = rm.sample(rm.partial_verification(df["ca199"], label), progressbar=False)
    >>> round(float(idata.posterior["prevalence"].mean()), 1)
    0.6
    """
    spec = VERIFICATION.specify(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
        cluster=cluster,
        priors=priors,
        equal_variance=equal_variance,
        covariates=covariates,
        spread=spread,
        label_by=label_by,
        prevalence=prevalence,
        verification=verification,
    )
    with roc_scope(name, VERIFICATION, spec) as (model, record):
        add_rank_graph(record, spec.priors, spec.chances)
    return model
