"""The log density of clustered residuals, with the clusters' effects integrated out, in PyMC.

It splits into the deviations from each class's mean in a cluster, which are independent of all
else, and a normal density of those means.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from roc_models._types import Array
from roc_models.models.binormal.correlations import Covariances, normal_log_density


def cluster_log_density(
    residuals: Any, is_case: Any, cluster: Array, covariances: Covariances, width: int
) -> Any:
    """`residuals` is over marker and subject, in each subject's own class."""
    (within, between), n_clusters = covariances, int(cluster.max()) + 1
    cell = is_case * n_clusters + pt.constant(cluster)
    sizes = pt.inc_subtensor(pt.zeros(2 * n_clusters, "float64")[cell], 1.0)
    sums = pt.inc_subtensor(pt.zeros((2 * n_clusters, width), "float64")[cell], residuals.T)
    means = sums / pt.maximum(sizes, 1)[:, None]
    within, total = pt.as_tensor(within), 0.0
    for case, held in enumerate((1 - is_case, is_case)):
        covariance, cells = within[case][..., None], sizes.reshape((2, -1))[case]
        total += (held * normal_log_density(residuals - means[cell].T, covariance, width, pt)).sum()
        # A cell's mean is not among its deviations' degrees of freedom.
        at_the_mean = normal_log_density(pt.zeros((width, 1), "float64"), covariance, width, pt)
        total -= pt.switch(
            cells > 0, at_the_mean + width * pt.log(pt.maximum(cells, 1)) / 2, 0
        ).sum()

    kind, marker = np.divmod(np.arange(2 * width), width)
    counts = sizes.reshape((2, -1))[kind]
    noise = within[kind[:, None], marker[:, None], marker] * (kind[:, None] == kind)
    covariance = pt.as_tensor(between)[..., None] + noise[..., None] / pt.maximum(counts, 1)
    # An empty cell's mean is zero, with a variance that gives it a density of one.
    empty = np.eye(2 * width)[..., None] / (2 * np.pi)
    covariance = pt.switch(counts[:, None] * counts > 0, covariance, empty)
    means = means.reshape((2, n_clusters, width)).transpose(0, 2, 1).reshape((2 * width, -1))
    return total + normal_log_density(means, covariance, 2 * width, pt).sum()
