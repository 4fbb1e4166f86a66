"""Cai and Moskowitz's residual process, with multiplier resampling."""

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.checks._result import SHOWN, Check, Process, compare
from roc_models.classical._pseudo_equations import PseudoEquations
from roc_models.data.sample import Sample


def residual_check(sample: Sample, resamples: int, rng: np.random.Generator) -> Check:
    members = np.stack([sample.status[sample.order] == status for status in (0, 1)])
    sizes = members.sum(axis=1, keepdims=True)

    def survival(weights: Array) -> Array:
        """Between the scores, where the binormal relation holds whatever the ties."""
        within = np.add.reduceat(members * weights, sample.group_edges[:-1], axis=1)
        return np.asarray(np.cumsum(within[:, ::-1], axis=1)[:, ::-1] / sizes)

    rates = survival(np.ones(len(sample)))
    inner = np.all((rates > 0) & (rates < 1), axis=0)
    if inner.sum() < 3:
        raise InputError(
            "The classes overlap at under three thresholds, which leaves no residual. Use the "
            "default method."
        )
    deviates = special.ndtri(rates[:, inner])
    densities, design = binormal.density(deviates), np.vander(deviates[0], 2, increasing=True)
    if sample.heavily_tied:  # ties bias the pseudo-likelihood, so the line is fitted directly
        variances = rates[:, inner] * (1 - rates[:, inner]) / (sizes * densities**2)
        weighted = design.T / variances.sum(axis=0)
        projection = np.linalg.pinv(weighted @ design) @ weighted
        line = projection @ deviates[1]
    else:
        line, influence = _pseudo_line(sample)
    observed = deviates[1] - design @ line

    tied, largest, shown = sample.heavily_tied, np.empty(resamples), []
    for index in range(resamples):
        noise = rng.standard_normal(len(sample))
        centred = survival(noise) - rates * (members @ noise)[:, None] / sizes
        shift = np.array([-line[1], 1]) @ (centred[:, inner] / densities)
        replica = shift - design @ (projection @ shift if tied else noise @ influence)
        largest[index] = np.abs(replica).max()
        shown += [replica] * (index < SHOWN)
    labels = ("False positive rate", "Residual, in normal deviates")
    process = Process(rates[0, inner], observed, np.array(shown), *labels)
    return compare("residual", np.abs(observed).max(), largest, process)


def _pseudo_line(sample: Sample) -> tuple[Array, Array]:
    """The PMLE of (a, b), and each subject's influence on it, in score order."""
    equations = PseudoEquations(sample)
    theta = equations.solve()
    b = np.exp(-theta[1])
    a = theta[0] * b
    return np.array([a, b]), equations.influence(theta)[sample.order] @ np.array([[b, 0], [-a, -b]])
