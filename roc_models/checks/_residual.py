"""Cai and Moskowitz's residual process, with multiplier resampling."""

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array
from roc_models.checks._result import SHOWN, Check, Process, compare
from roc_models.classical._guards import caution_if_tied
from roc_models.classical._pseudo_equations import PseudoEquations
from roc_models.data.sample import Sample


def residual_check(sample: Sample, resamples: int, rng: np.random.Generator) -> Check:
    caution_if_tied(sample, "The residual check")
    equations = PseudoEquations(sample)
    theta = equations.solve()
    b = np.exp(-theta[1])
    a = theta[0] * b
    influence = equations.influence(theta)[sample.order] @ np.array([[b, 0], [-a, -b]])
    members = np.stack([sample.status[sample.order] == status for status in (0, 1)])
    sizes = members.sum(axis=1, keepdims=True)

    def survival(weights: Array) -> Array:
        within = np.add.reduceat(members * weights, sample.group_edges[:-1], axis=1)
        return np.asarray((np.cumsum(within[:, ::-1], axis=1)[:, ::-1] - within / 2) / sizes)

    rates = survival(np.ones(len(sample)))
    inner = np.all((rates > 0) & (rates < 1), axis=0)
    deviates = special.ndtri(rates[:, inner])
    densities = binormal.density(deviates)
    observed = deviates[1] - a - b * deviates[0]

    largest, shown = np.empty(resamples), []
    for index in range(resamples):
        noise = rng.standard_normal(len(sample))
        shifts = (survival(noise) - rates * (members @ noise)[:, None] / sizes)[
            :, inner
        ] / densities
        a_shift, b_shift = noise @ influence
        replica = shifts[1] - b * shifts[0] - a_shift - b_shift * deviates[0]
        largest[index] = np.abs(replica).max()
        shown += [replica] * (index < SHOWN)
    labels = ("False positive rate", "Residual, in normal deviates")
    process = Process(rates[0, inner], observed, np.array(shown), *labels)
    return compare("residual", np.abs(observed).max(), largest, process)
