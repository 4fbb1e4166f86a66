"""The rank-likelihood binormal model."""

from collections.abc import Mapping
from typing import Any

import pymc as pm

from roc_models._types import Column, Direction, LabelBy, Missing
from roc_models.graph.scope import roc_scope
from roc_models.models.designs import refusing_other_designs
from roc_models.models.rank.description import RANK
from roc_models.models.rank.graph import add_rank_graph


@refusing_other_designs
def rank_binormal(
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
    covariates: Any = None,
    spread: Any = None,
    label_by: LabelBy = None,
    equal_variance: bool = False,
    name: str | None = None,
) -> pm.Model:
    """Build the binormal ROC model on the ranks of the scores.

    After some unknown increasing transformation, controls are N(0, 1) and cases N(mu, sigma^2).
    Only the order of the scores is used, so skew, outliers and units do not matter, and ties and
    ordinal grades are handled exactly.

    Parameters
    ----------
    score, label : column name or array-like
        Each subject's marker value and diagnosis.
    data : table, optional
        Holds the named columns.
    pos_label : optional
        The label that means diseased. Needed unless labels are 0/1 or boolean.
    direction : {"higher", "lower"}
        Which scores point to disease.
    missing : {"raise", "drop"}
        What to do with rows that lack a score or a covariate.
    counts : column name or array-like, optional
        How many subjects each row stands for, as in a published table. It equals repeating the
        rows. A table of over 10,000 subjects is fitted by its rows: the model then has each score's
        lowest latent value as ``cutpoints`` in place of ``latent``, and no log likelihood.
    cluster : column name or array-like, optional
        The patient, or other cluster, that each row belongs to; it may hold both classes. Each
        gets a random effect for each class, and the curve still describes the population. This
        adds the intraclass correlations ``icc_control`` and ``icc_case``, each Beta(1, 1), and
        ``effect_correlation_z`` ~ N(0, 1), Fisher's z of the correlation between a cluster's two
        effects. ``icc_between`` is then a control's correlation with a case of its cluster. There
        is no ``case_fraction`` and no observed ``label``.
    priors : "published" or dict, optional
        By default sigma ~ LogNormal(0, 0.75), and the probit of the AUC is N(0, 1.5^2).
        ``"published"`` is the density 1/sigma. A dict gives any of ``mu``, ``sigma`` and
        ``case_fraction`` a ``pm.X.dist(...)``, a variable of the enclosing model, a number, or an
        object with ``create_variable(name)``; PreliZ's distributions do too. In place of ``mu``,
        ``auc`` takes any of those or a (mean, sd) pair, unless there are covariates.
        Covariates add ``control_effect`` and ``roc_effect``, which hold the effect of one standard
        deviation of each coded column; a prior that you give is for those. The defaults are
        N(0, 2.5^2) and N(0, 1) on the columns made uncorrelated, so their coding does not matter.
    covariates : column names, formula, or table, optional
        Variables with a linear effect on each class's latent mean, such as ``["age", "sex"]`` or
        ``"log(age) + C(site)"``. Then ROC(t | z) = Phi(a + gamma z + b Phi^-1(t)), with ``a`` and
        ``gamma`` in the covariates' own units, and ``auc`` is the covariate-adjusted area.
    spread : column names or formula, optional
        Variables with a linear effect on the log of the latent standard deviation, in both classes.
        They scale the cases' distance from the controls too, so they move thresholds and leave the
        curve's formula as it is. ``gamma_spread`` is the effect per unit, and ``spread_effect``
        that of one standard deviation, with the prior N(0, 0.5^2). Any that `covariates` lacks is
        added to it.
    label_by : {"cluster", "row"}, optional
        Whether the rows of a cluster share one diagnosis. It matters where some are unverified; by
        default the verified rows then decide, and the fit says which they showed.
    equal_variance : bool
        Fix sigma at 1, which gives a symmetric curve that never crosses the diagonal.
    name : str, optional
        A prefix, so that several ROC models can share one PyMC model.

    Returns
    -------
    pymc.Model
        The enclosing model if there is one, or else a new one. Its ``label`` is observed;
        ``a``, ``b`` and ``auc`` describe the curve.

    References
    ----------
    Gu and Ghosal (2009). Bayesian ROC curve estimation under binormality using a rank likelihood.
    Journal of Statistical Planning and Inference 139, 2076-2083.

    Examples
    --------
    >>> model = rm.rank_binormal("ca125", "status", data=rm.datasets.pancreas())
    >>> [variable.name for variable in model.deterministics]
    ['a', 'b', 'auc']
    """
    spec = RANK.specify(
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
    )
    with roc_scope(name, RANK, spec) as (model, record):
        add_rank_graph(record, spec.priors)
    return model
