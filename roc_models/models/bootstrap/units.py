"""What the bootstrap weights at random: clusters, or else rows.

In a stratum of n units, n times a Dirichlet of concentration (n - 2) / n has the design's unbiased
variance. At n = 2 that is picking one of the two. The numbering of the units and their shapes are
part of the saved format, as `weights` is.
"""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample

# Beyond this many units a flat Dirichlet, which is far quicker to draw, has an sd within 1%.
_AS_GOOD_AS_FLAT = 100


class Units(NamedTuple):
    """Every array is empty where each row has an exponential weight of its own."""

    numbers: Array = np.empty(0, dtype=np.int64)  # 0, 1, 2 and so on
    shapes: Array = np.empty(0)  # of each one's Gamma weight; 0 where one of two is picked
    stratum_edges: Array = np.empty(0, dtype=np.int64)  # empty where no scaling is needed
    stratum_sizes: Array = np.empty(0)


def classes_share_weights(sample: Sample) -> bool:
    """Whether one Dirichlet spans both classes, so that they cannot have one each."""
    return sample.design.cluster is not None or sample.design.strata is not None


def units_of(sample: Sample) -> tuple[Units, Array]:
    """The units, and each row's. A row that stands for k subjects is k units in one."""
    design = sample.design
    if design.cluster is None:
        unit, rows = np.empty(len(sample), dtype=np.int64), sample.order
        if sample.covariates.in_folds:  # so that shifting a fold's scores changes no draw
            rows = rows[np.argsort(sample.covariates.values[rows, -1], kind="stable")]
        unit[rows] = np.arange(unit.size)
        if sample.counts is None and design.strata is None:
            return Units(), unit
        repeats = sample.row_counts[rows].astype(float)
    else:
        unit, repeats = design.cluster_index, np.ones(design.n_clusters)
    if not classes_share_weights(sample):
        return Units(np.arange(repeats.size), repeats), unit

    stratum = np.zeros(repeats.size, dtype=np.int64)
    stratum[unit] = 0 if design.strata is None else design.strata
    sizes = np.array(design.stratum_sizes or [repeats.size], dtype=float)
    # Those who were sampled but have no row left take their share, as one more unit.
    absent = sizes - np.bincount(stratum, repeats, sizes.size)
    stratum = np.append(stratum, np.flatnonzero(absent))
    repeats = np.append(repeats, absent[absent != 0])
    shapes = repeats * np.where(sizes > _AS_GOOD_AS_FLAT, 1, 1 - 2 / sizes.clip(2))[stratum]
    if design.strata is None and shapes.all():  # each class's weights are scaled in any case
        return Units(np.arange(shapes.size), shapes), unit
    order = np.argsort(stratum, kind="stable")
    edges = np.searchsorted(stratum[order], np.arange(sizes.size + 1))
    return Units(np.arange(shapes.size), shapes[order], edges, sizes), np.argsort(order)[unit]


def row_scales(sample: Sample) -> Array | None:
    """What each row's random weight is multiplied by, if anything."""
    if sample.design.cluster is not None and sample.counts is not None:
        return sample.row_weights
    return sample.design.weights
