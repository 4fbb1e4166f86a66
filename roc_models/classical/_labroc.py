"""LABROC: maximum likelihood on ordered categories."""

from typing import Any

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array, Column, Direction, Missing, Seed
from roc_models.classical._estimate import Estimate
from roc_models.classical._guards import no_maximum, require_overlap
from roc_models.classical._newton import Derivatives, Likelihood, Maximum
from roc_models.classical._resampling import Point, binormal_point, bootstrapped
from roc_models.data.intake import prepare
from roc_models.data.sample import Sample
from roc_models.models.designs import refusing_other_designs


@refusing_other_designs
def labroc(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    prob: float = 0.95,
    resamples: int = 1000,
    random_seed: Seed = None,
) -> Estimate:
    """The binormal curve by maximum likelihood on ordered categories, as in LABROC.

    Each run of scores from one class is a category. On ratings it is Dorfman and Alf's estimate.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `roc_models.rank_binormal`.
    prob : float
        The confidence level.
    resamples, random_seed
        Of the bootstrap. With no resamples, the errors are NaN.

    Returns
    -------
    Estimate
        With percentile bootstrap intervals.

    References
    ----------
    Metz, Herman and Shen (1998). Maximum likelihood estimation of receiver operating
    characteristic (ROC) curves from continuously-distributed data. Statistics in Medicine 17,
    1033-1053.

    Examples
    --------
    >>> estimate = rm.classical.labroc("ca125", "status", data=rm.datasets.pancreas())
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
    )
    return bootstrapped("LABROC", _labroc, sample, prob, resamples, random_seed)


def _labroc(sample: Sample) -> Point:
    return binormal_point(*CategoryLikelihood.fit(sample)[1].curve)


class CategoryLikelihood(Likelihood):
    title = "LABROC"

    @classmethod
    def fit(cls, sample: Sample) -> tuple[Likelihood, Maximum]:
        require_overlap(sample)
        kind = np.sign(sample.group_counts).T @ [1, 2]  # controls, cases, or both
        starts = np.flatnonzero((np.diff(kind, prepend=0) != 0) | (kind == 3))
        likelihood = cls(np.add.reduceat(sample.group_counts, starts, axis=1))
        start = special.ndtri(np.cumsum(likelihood.counts.sum(axis=0))[:-1] / len(sample))
        best = likelihood.maximum(start, np.array([0.0, 1.0]))
        if np.linalg.eigvalsh(best.information)[0] < 1e-4:
            raise no_maximum(cls.title)
        return likelihood, best

    def value(self, cuts: Array, curve: Array) -> float:
        return float(np.sum(self.counts * np.log(_chances(cuts, curve)[1])))

    def derivatives(self, cuts: Array, curve: Array) -> Derivatives:
        deviates, chance = _chances(cuts, curve)
        density, ratio = binormal.density(deviates), self.counts / chance
        stiffness, slope = ratio / chance, -np.diff(ratio) * density
        # The information among each class's deviates, and then by the chain rule.
        diagonal = density**2 * (stiffness[:, :-1] + stiffness[:, 1:]) + deviates * slope
        below = (
            -density
            * np.roll(density, -1, axis=1)
            * stiffness[:, 1:]
            * (np.arange(cuts.size) < cuts.size - 1)
        )
        by_curve, b = np.column_stack([-np.ones(cuts.size), cuts]), curve[1]
        pulled = diagonal[1, :, None] * by_curve + below[1, :, None] * np.roll(by_curve, -1, axis=0)
        pulled += np.roll(below[1, :, None] * by_curve, 1, axis=0)
        bands = np.stack([diagonal[0] + b * b * diagonal[1], below[0] + b * b * below[1]])
        border = b * pulled - np.outer(slope[1], [0, 1])
        return Derivatives(
            slope[0] + b * slope[1], slope[1] @ by_curve, bands, border, by_curve.T @ pulled
        )


def _chances(cuts: Array, curve: Array) -> tuple[Array, Array]:
    """Each class's deviate at the cuts, and its chance of each category."""
    deviates = np.stack([cuts, curve[1] * cuts - curve[0]])
    return deviates, np.diff(special.ndtr(deviates), prepend=0, append=1).clip(1e-300)
