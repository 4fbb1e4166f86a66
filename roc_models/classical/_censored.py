"""The empirical curve at a horizon, where some subjects were censored before it.

It is the bootstrap's with every weight at its mean. Its errors come from perturbing those weights,
which allows for the estimated censoring and for the sampling design at once.
"""

from collections.abc import Sequence

import numpy as np

from roc_models._types import Array
from roc_models.classical._guards import require_pairs
from roc_models.data.sample import Sample, curve_corners
from roc_models.data.units import require_two_clusters_each
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.results.drawing import draw_seeds

_PERTURBATIONS = 4000  # which leave a standard error uncertain by about 1%


def censored_curve(sample: Sample) -> tuple[Array, Array]:
    scheme = Scheme([sample])
    return curve_corners(*(one[0] for one in scheme.tally(0, scheme.expected, None)))


def perturbed_areas(samples: Sequence[Sample]) -> tuple[Array, Array]:
    """The markers' areas, and their covariance."""
    require_pairs(samples[0])
    require_two_clusters_each(samples[0])
    # A fixed stream, so that the same data give the same numbers.
    scheme, seeds = Scheme(samples), draw_seeds(np.random.default_rng(0), _PERTURBATIONS)

    def areas(part: slice) -> Array:
        return np.column_stack(scheme.pooled_areas(scheme.masses(seeds[part])))

    covariance = np.atleast_2d(np.cov(scheme.each(seeds, areas).T))
    return np.concatenate(scheme.pooled_areas(scheme.expected)), covariance
