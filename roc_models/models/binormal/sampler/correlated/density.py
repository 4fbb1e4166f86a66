"""The log density of correlated latent values and of the evidence on their labels."""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.clusters import (
    Clusters,
    scatter_clusters,
    sum_clusters,
)
from roc_models.models.binormal.sampler.correlated.conditional import Given
from roc_models.models.binormal.sampler.correlated.covariance import (
    FIRST_SHAPE,
    Covariances,
    Groups,
    add_scatter,
    set_covariances,
    set_forms,
)
from roc_models.models.binormal.sampler.correlated.products import Products, scatter_products
from roc_models.models.binormal.sampler.correlated.residuals import (
    Members,
    Residuals,
    add_pulls,
    scatter_subjects,
    set_pulls,
    set_residuals,
)
from roc_models.models.binormal.sampler.correlated.ties import Room, Ties
from roc_models.models.binormal.sampler.correlated.units import Units, add_evidence, weigh_units
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.numerics.jit import merged

# Past this precision of a residual, a cluster's density is the rounding error of two huge terms,
# and could trap a diverging trajectory. The uniform prior has about its inverse out there.
_SHARPEST = 1e12


class Correlated(NamedTuple):
    members: Members
    residuals: Residuals
    covariances: Covariances
    groups: Groups
    clusters: Clusters
    units: Units
    products: Products
    ties: Ties
    room: Room
    given: Given
    oriented: bool  # whether the markers must point towards the cases on average


@merged
def read_subjects(
    theta: Array,
    knots: Array,
    members: Members,
    residuals: Residuals,
    groups: Groups,
    clusters: Clusters,
    units: Units,
) -> float:
    """Set the residuals, their pulls and the chances of summed labels. Returns their entropy."""
    set_residuals(theta, knots, members, residuals)
    set_pulls(groups.form, members, residuals)
    if groups.n_members.size > FIRST_SHAPE:
        sum_clusters(members, residuals, groups, clusters)
    if units.summed and units.offset.size:
        return weigh_units(theta, units, residuals, groups, clusters)
    return 0.0


@merged
def add_correlated(
    theta: Array,
    knots: Array,
    by_theta: Array,
    by_knot: Array,
    segments: Segments,
    model: Correlated,
) -> float:
    """Returns the log density, and adds its derivatives."""
    members, residuals, covariances, groups, clusters, units, products, _, _, _, oriented = model
    total, pointing, width = 0.0, 0.0, len(members.segment)
    set_covariances(theta, covariances)
    set_forms(covariances.matrix, groups, clusters.start, np.bool_(0))
    for a in range(2 * width):
        if not 0 < -groups.form[int(a >= width), a, a] < _SHARPEST:
            return -np.inf
    if products.sums.size:
        scatter_products(theta, knots, members, groups, products, by_theta, by_knot)
    else:
        total += read_subjects(theta, knots, members, residuals, groups, clusters, units)
        scatter_subjects(members, residuals, groups)
        if groups.n_members.size > FIRST_SHAPE:
            scatter_clusters(members, residuals, groups, clusters)
        add_pulls(theta, members, residuals, by_theta, by_knot)
    for k in range(width):
        total -= groups.n_members[1] * theta[width + k]
        by_theta[width + k] -= groups.n_members[1]
        pointing += theta[k] / math.hypot(1, math.exp(theta[width + k])) if oriented else 0.0
    total += add_scatter(theta, covariances, groups, by_theta)
    total += add_evidence(theta, units, by_theta)
    return -np.inf if pointing < 0 else total
