"""The pseudo-likelihood estimator."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array, Column, Direction, Missing
from roc_models.classical._estimate import (
    Estimate,
    binormal_estimate,
    from_rows,
    normal_reach,
    probit_row,
)
from roc_models.classical._guards import (
    caution_if_tied,
)
from roc_models.classical._pseudo_equations import PseudoEquations
from roc_models.data.covariate_values import standard_covariates_at
from roc_models.data.intake import prepare
from roc_models.data.sample import Sample
from roc_models.models.designs import refusing_other_designs
from roc_models.numerics.binning import condense

_METHOD = "Pseudo maximum likelihood"


@refusing_other_designs
def pseudo_mle(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    prob: float = 0.95,
    covariates: Any = None,
) -> Estimate:
    """Cai and Moskowitz's pseudo-likelihood estimate of the binormal curve, with any covariates.

    The transformation comes from the pooled ranks, and the curve from least squares on the
    transformed scores. It takes O(N log N) time and O(N) memory.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `roc_models.rank_binormal`.
    prob : float
        The confidence level.
    covariates : column names, formula, or table, optional
        As in `roc_models.rank_binormal`.

    Returns
    -------
    Estimate
        With sandwich errors. With covariates it holds ``gamma`` too; ``auc`` and the curve are
        adjusted for them, and `Estimate.at` gives the curve at chosen values.

    References
    ----------
    Cai and Moskowitz (2004). Semi-parametric estimation of the binormal ROC curve for a continuous
    diagnostic test. Biostatistics 5, 573-586.

    Examples
    --------
    >>> estimate = rm.classical.pseudo_mle("ca125", "status", data=rm.datasets.pancreas())
    >>> round(estimate.a, 2)
    0.72
    """
    sample = prepare(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
        covariates=covariates,
    )
    caution_if_tied(sample, _METHOD)
    equations = PseudoEquations(sample)
    theta = equations.solve()
    estimate_at = partial(_estimate_at, sample, theta, equations.covariance(theta), prob)
    return replace(estimate_at({}), _at=estimate_at)


def _estimate_at(
    sample: Sample, theta: Array, covariance: Array, prob: float, coded: Mapping[str, float]
) -> Estimate:
    rows, reach = standard_covariates_at(sample, coded), normal_reach(prob)

    def parts(point: Array) -> tuple[float, float, Array]:
        b = np.exp(-point[1])
        return point[0] * b, b, np.subtract(*np.split(point[2:], 2)) * b

    def wald(function: Callable[..., Any]) -> tuple[Array, Array]:
        """A function's value, and its covariance's root, by the delta method."""
        steps = 1e-5 * np.linalg.cholesky(covariance + 1e-18 * np.eye(theta.size)).T
        moves = [function(*parts(theta + step)) - function(*parts(theta - step)) for step in steps]
        return function(*parts(theta)), np.array(moves) / 2e-5

    if len(rows) == 1 or not sample.covariates:
        (a, b), root = wald(lambda a, b, gain: np.array([a + rows[0] @ gain, b]))
        return binormal_estimate(_METHOD, sample, a, b, root.T @ root, prob)

    cases, (mean, sd) = rows[sample.status == 1], sample.covariates.scaling

    def adjusted(formula: Callable[..., Array], *rates: Array) -> tuple[Array, Array]:
        """The probit of an average over the cases, and its covariance's root."""

        def probit(a: float, b: float, gain: Array) -> Array:
            even = np.full((1, len(cases)), 1 / len(cases))
            nodes, weights = condense(a + (cases @ gain)[None], even, 200)
            return np.asarray(
                special.ndtri((weights[0] @ formula(nodes.T, b, *rates)).clip(1e-15, 1 - 1e-15))
            )

        return wald(probit)

    def band(fpr: Array) -> Array:
        value, root = adjusted(binormal.curve, fpr)
        se = np.linalg.norm(root, axis=0)
        return np.where(fpr % 1 == 0, fpr, special.ndtr(value + np.outer([0, *reach], se)))

    (area,), area_root = adjusted(binormal.area)
    values, root = wald(lambda a, b, gain: np.array([a - gain @ (mean / sd), b, *gain / sd]))
    names = ["a", "b", *(f"gamma[{column}]" for column in sample.covariates.columns)]
    table = {"auc": probit_row(area, float(np.linalg.norm(area_root)), reach)}
    for name, value, se in zip(names, values, np.linalg.norm(root, axis=0), strict=True):
        if not coded or name == "b":
            table[name] = (
                value,
                se,
                value * np.exp(reach * se / value) if name == "b" else value + reach * se,
            )
    root = np.hstack([area_root * binormal.density(area), root[:, np.isin(names, list(table))]])
    return from_rows(f"{_METHOD}, covariate-adjusted", sample, table, prob, band, root.T @ root)
