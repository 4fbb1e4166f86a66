"""Several markers in one binormal model."""

from collections.abc import Mapping, Sequence
from typing import Any

import pymc as pm

from roc_models._types import Column, Direction, LabelBy, Missing
from roc_models.graph.scope import roc_scope
from roc_models.models.designs import refusing_other_designs
from roc_models.models.joint.description import JOINT
from roc_models.models.rank.graph import add_rank_graph


@refusing_other_designs
def joint_binormal(
    score: Column,
    label: Column = None,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction | Sequence[Direction] | Mapping[str, Direction] = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    covariates: Any = None,
    spread: Any = None,
    label_by: LabelBy = None,
    correlated: str | bool | Sequence[Sequence[str]] | None = None,
    priors: Mapping[str, Any] | None = None,
    equal_variance: bool = False,
    prevalence: Any = None,
    reference: Column = None,
    sensitivity: Any = None,
    specificity: Any = None,
    healthy: Column = None,
    verification: tuple[Any, Any] | None = None,
    name: str | None = None,
) -> pm.Model:
    """Build one rank-likelihood binormal model of several markers on the same subjects.

    Each marker has its own unknown transformation and its own curve, as in `rank_binormal`. After
    those transformations the markers are jointly normal in each class, with a ``correlation``
    matrix for the controls and another for the cases.

    Who was verified may depend on any of the markers. With no labels at all, the markers'
    agreement identifies the curves if at least three are independent within each class; the cases
    are then the class towards which the markers point on average.

    Parameters
    ----------
    score : list of column names, dict, or table
        From 2 to 12 markers: continuous, tied or ordinal, in any mix. A subject who lacks some of
        them is kept, and those values are taken to be missing at random.
    label : column name or array-like, optional
        The diagnosis where it is known. Leave it out if there is no gold standard.
    direction : {"higher", "lower"}, or a list or dict of them
        Which way each marker points to disease.
    missing : {"raise", "drop"}
        What to do with a row that has no marker at all.
    correlated : "all", "none", or list of pairs of names, optional
        Which markers may be correlated within a class. A longer tuple allows all its pairs. The
        default is ``"all"`` with labels and ``"none"`` without. The prior is uniform over the
        correlation matrices with zeros elsewhere, which for ``"all"`` is LKJ(1).
    priors : dict, optional
        As in `rank_binormal`. A prior for ``mu`` or ``sigma`` holds for each marker, or has an
        entry for each. For a belief about ``correlation``, add a ``pm.Potential``.
    prevalence : float, (mean, sd), or a prior, optional
        Among these subjects. By default it is uniform. With every label known and no prevalence,
        the share of cases is called ``case_fraction``, since the design may have fixed it.
    reference : column name or array-like, optional
        An imperfect test's result, in place of `label`. Its errors must not depend on the markers
        within a class, and it is taken to do no worse than chance.
    sensitivity, specificity : float, (mean, sd), or a prior, optional
        The reference test's accuracy. By default each is uniform.
    healthy : column name or boolean array, optional
        Marks the rows of a separate sample known to be healthy, where there is no `label`.
    verification : (g0, g1), optional
        As in `partial_verification`, but not as functions.
    covariates, spread
        As in `partial_verification`. Each marker has its own effects.
    cluster, label_by
        As in `partial_verification`. Each marker has its own intraclass correlations, and the prior
        is uniform over the correlations among a cluster's effects. ``correlation`` is that of two
        markers in one sample.
    data, pos_label, counts, equal_variance, name
        As in `rank_binormal`.

    Returns
    -------
    pymc.Model
        The enclosing model if there is one, or else a new one.

    References
    ----------
    Hoff (2007). Extending the rank likelihood for semiparametric copula estimation. Annals of
    Applied Statistics 1, 265-283.

    Hall and Zhou (2003). Nonparametric estimation of component distributions in a multivariate
    mixture. Annals of Statistics 31, 201-224.

    Examples
    --------
    >>> model = rm.joint_binormal(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> idata = rm.sample(model, random_seed=1, progressbar=False)
    >>> idata.posterior["auc"].mean(("chain", "draw")).values.round(1).tolist()
    [0.9, 0.7]
    """
    intake = {"data": data, "pos_label": pos_label, "direction": direction, "missing": missing}
    accuracy = {"reference": reference, "sensitivity": sensitivity, "specificity": specificity}
    chosen = {"priors": priors, "equal_variance": equal_variance, "prevalence": prevalence}
    unsure = {"healthy": healthy, "verification": verification, "label_by": label_by}
    features = {"counts": counts, "cluster": cluster, "covariates": covariates, "spread": spread}
    keywords: dict[str, Any] = intake | accuracy | chosen | unsure | features
    spec = JOINT.specify(score, label, correlated=correlated, **keywords)
    with roc_scope(name, JOINT, spec) as (model, record):
        add_rank_graph(record, spec.priors, spec.chances)
    return model
