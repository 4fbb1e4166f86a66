"""The maximum profile likelihood estimator."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import linalg, special

from roc_models import binormal
from roc_models._messages import require_choice
from roc_models._types import Array, Column, Direction, Missing
from roc_models.classical._estimate import Estimate, binormal_estimate, normal_reach
from roc_models.classical._guards import caution_if_tied, no_maximum
from roc_models.classical._newton import Derivatives, Likelihood, Maximum
from roc_models.classical._pseudo_equations import PseudoEquations
from roc_models.data.intake import prepare
from roc_models.data.sample import Sample
from roc_models.models.designs import refusing_other_designs

_METHOD = "Maximum profile likelihood"


@refusing_other_designs
def profile_mle(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    prob: float = 0.95,
    interval: Literal["wald", "likelihood"] = "wald",
) -> Estimate:
    """Cai and Moskowitz's maximum profile likelihood estimate of the binormal curve.

    The controls' cumulative hazard is a step function with a jump at every score. It takes
    O(N log N) time and O(N) memory. The hazard builds up from the healthy end, so in a small sample
    the areas for the two values of `direction` do not quite sum to one. Those of `rank_mle` do.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `roc_models.rank_binormal`.
    prob : float
        The confidence level.
    interval : {"wald", "likelihood"}
        Wald intervals, or those that invert the likelihood ratio. The band is always Wald's.

    Returns
    -------
    Estimate
        With standard errors from the observed information.

    References
    ----------
    Cai and Moskowitz (2004). Semi-parametric estimation of the binormal ROC curve for a continuous
    diagnostic test. Biostatistics 5, 573-586.

    Examples
    --------
    >>> estimate = rm.classical.profile_mle("ca125", "status", data=rm.datasets.pancreas())
    >>> round(estimate.a, 2)
    0.76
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
    require_choice("interval", interval, ["wald", "likelihood"])
    caution_if_tied(sample, _METHOD)
    likelihood, best = ProfileLikelihood.fit(sample)
    a, b = best.curve
    estimate = binormal_estimate(_METHOD, sample, a, b, np.linalg.inv(best.information), prob)
    if interval == "wald":
        return estimate
    ends = {name: _ratio_interval(likelihood, best, name, estimate) for name in estimate.estimates}
    return replace(estimate, intervals=ends, method=f"{_METHOD} (likelihood-ratio intervals)")


class ProfileLikelihood(Likelihood):
    """In terms of the transformation at each distinct score, so the Hessian is tridiagonal."""

    title = "The profile likelihood"

    def __init__(self, counts: Array) -> None:
        super().__init__(counts)
        self._sizes, self._cases = counts.sum(axis=0), counts[1]

    @classmethod
    def fit(cls, sample: Sample) -> tuple["ProfileLikelihood", Maximum]:
        start, likelihood = PseudoEquations(sample), cls(sample.group_counts)
        theta = start.solve()
        curve = np.array([theta[0], 1]) * np.exp(-theta[1])
        return likelihood, likelihood.maximum(start.group_latent(theta), curve)

    def influence(self, best: Maximum) -> Array:
        """How far one subject moves (a, b), over class and group, with the cuts profiled out."""
        cuts, (a, b), at = best.cuts, best.curve, self.derivatives(best.cuts, best.curve)
        following = linalg.solveh_banded(at.bands, at.border, lower=True)
        hazard, rate = _hazard(cuts)
        pulled, residual = rate[:, None] * following, b * cuts - a
        control = pulled - np.diff(pulled, axis=0, prepend=0) / np.diff(hazard, prepend=0)[:, None]
        direct = np.column_stack([residual, 1 / b - residual * cuts])
        case = control + direct - (cuts - b * residual)[:, None] * following
        scores = np.stack([control, case])
        # The design fixed the size of each class.
        means = np.einsum("kg,kgp->kp", self.counts, scores) / self.counts.sum(axis=1)[:, None]
        return np.asarray((scores - means[:, None]) @ np.linalg.inv(best.information))

    def value(self, cuts: Array, curve: Array) -> float:
        hazard = -special.log_ndtr(-cuts)
        ratio = binormal.log_density_ratio(cuts, 0, curve[0] / curve[1], 1 / curve[1], np.log)
        return float(
            self._sizes @ (np.log(np.diff(hazard, prepend=0)) - hazard) + self._cases @ ratio
        )

    def derivatives(self, cuts: Array, curve: Array) -> Derivatives:
        (a, b), sizes, cases = curve, self._sizes, self._cases
        hazard, rate = _hazard(cuts)
        jumps = np.diff(hazard, prepend=0)
        stiffness, residual = np.append(sizes / jumps**2, 0), b * cuts - a
        by_hazard = -np.diff(sizes / jumps, append=0) - sizes
        diagonal = rate**2 * (stiffness[:-1] + stiffness[1:]) - rate * (rate - cuts) * by_hazard
        total, first, second = cases.sum(), cases @ cuts, cases @ cuts**2
        return Derivatives(
            rate * by_hazard + cases * (cuts - b * residual),
            np.array([cases @ residual, total / b - cases @ (residual * cuts)]),
            np.stack([diagonal - cases * (1 - b * b), -rate * np.roll(rate, -1) * stiffness[1:]]),
            np.column_stack([-b * cases, cases * (residual + b * cuts)]),
            np.array([[total, -first], [-first, total / b**2 + second]]),
        )


def _hazard(cuts: Array) -> tuple[Array, Array]:
    """The standard normal's cumulative hazard, and its slope."""
    hazard = -special.log_ndtr(-cuts)
    return hazard, np.exp(hazard - cuts**2 / 2) / np.sqrt(2 * np.pi)


def _path(name: str, held: float, free: Array) -> tuple[Array, Array]:
    """(a, b) with one quantity held: a, log b, or the probit of the AUC."""
    if name == "b":
        return np.array([free[0], np.exp(held)]), np.array([[1.0], [0.0]])
    root = np.hypot(1, free[0])
    a, slope = (held, 0.0) if name == "a" else (held * root, held * free[0] / root)
    return np.array([a, free[0]]), np.array([[slope], [1.0]])


def _ratio_interval(
    likelihood: Likelihood, best: Maximum, name: str, wald: Estimate
) -> tuple[float, float]:
    scales: dict[str, Any] = {
        "a": (float, float),
        "b": (np.log, np.exp),
        "auc": (special.ndtri, special.ndtr),
    }
    (forward, backward), reach = scales[name], normal_reach(wald.prob)[1]
    centre, ends = forward(wald.estimates[name]), []
    for guess in wald.intervals[name]:
        shift, found = (
            forward(np.clip(guess, -np.inf, 1 - 1e-15) if name == "auc" else guess) - centre,
            best,
        )
        # The root of the likelihood ratio is nearly linear in the shift.
        for _ in range(50):
            free = found.curve[:1] if name == "b" else found.curve[1:]
            found = likelihood.maximum(found.cuts, free, partial(_path, name, centre + shift))
            factor = reach / np.sqrt(2 * max(best.value - found.value, 1e-12))
            shift *= np.clip(factor, 0.5, 1.5)
            if abs(factor - 1) < 1e-3:
                break
        else:
            raise no_maximum("The likelihood-ratio interval")
        ends.append(float(backward(centre + shift)))
    return ends[0], ends[1]
