"""Where scores lie on the latent scale. A cutpoint is the lowest latent value of a tied group."""

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample

_MOST = 256


class Cutpoints:
    """Picks a few hundred groups that trace the transformation, and reads them from a draw."""

    def __init__(self, sample: Sample) -> None:
        edges = sample.group_edges
        self.groups = np.arange(edges.size - 1)
        if self.groups.size > 4 * _MOST:
            reach = special.ndtri(1 - 0.5 / len(sample))
            levels = np.union1d(np.linspace(0, 1, _MOST), special.ndtr(np.linspace(-reach, reach)))
            ranks = np.round(levels * (len(sample) - 1))
            holding = np.searchsorted(edges, ranks, side="right") - 1
            after_ties = holding[np.diff(edges)[holding] > len(sample) / _MOST] + 1
            self.groups = np.union1d(holding, after_ties[after_ties < self.groups.size])
        sizes = np.diff(edges)[self.groups]
        self._starts = np.cumsum(sizes) - sizes
        ranks = np.repeat(edges[self.groups] - self._starts, sizes) + np.arange(sizes.sum())
        self._members = sample.order[ranks]

    def __call__(self, latent: Array) -> Array:
        return np.asarray(np.minimum.reduceat(latent[..., self._members], self._starts, axis=-1))
