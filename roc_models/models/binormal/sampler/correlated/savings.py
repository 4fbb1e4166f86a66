"""Decides whether the density is to come from sums over the segments, and makes room for them."""

from typing import TYPE_CHECKING

import numpy as np

from roc_models.models.binormal.sampler.correlated.clusters import Clusters
from roc_models.models.binormal.sampler.correlated.covariance import Groups
from roc_models.models.binormal.sampler.correlated.products import Products
from roc_models.models.binormal.sampler.segments import Segments

if TYPE_CHECKING:
    from roc_models.models.binormal.sampler.problem import Problem

#: What a pass spends on a latent value, in multiplications of a stored sum.
PASS_COST: float = 12
_SUMMING_COST = 4  # and what it takes to add one product to a sum
_GRADIENTS = 6  # in a cycle
_SUBJECTS_A_CYCLE = 48  # of a waiting segment


def products_for(
    problem: "Problem", segments: Segments, groups: Groups, clusters: Clusters
) -> Products:
    """Unknown labels and ``spread=`` give each subject a weight of its own, which needs a pass."""
    population, width, n_effects = problem.population, problem.n_markers, problem.design.shape[1]
    count, (first_unknown, first_case) = population.rows.size, population.bounds
    n_features = segments.knots.size + 1 + n_effects
    is_case, shapes = np.arange(count) >= first_case, clusters.group[:-1].astype(np.int64)
    members = np.bincount(np.append(is_case, shapes), minlength=groups.n_members.size)
    sizes = np.count_nonzero(groups.sizes, axis=1) * (members > 0) * n_features

    held = np.minimum(groups.sizes.sum(axis=1) * (2 * width + 1 + n_effects), sizes)
    tied = population.ties.n_groups.min() < 0.9 * count
    wait = 1 if tied else max(np.diff(segments.edges).max() / _SUBJECTS_A_CYCLE, 1)
    cost = np.sum(sizes**2) + _SUMMING_COST * (members @ held**2) / (_GRADIENTS * wait)
    passes = PASS_COST * count * width * (1 + bool(shapes.size) + (width + n_effects) / 4)
    subjects = edges = group = np.zeros(0, np.int64)
    if first_unknown < first_case or problem.spread.size or cost > passes:
        sizes = 0 * sizes
    else:
        (subjects, edges), group = population.members, np.append(is_case, shapes)
    start = np.append(0, np.cumsum(sizes**2))
    return Products(
        np.zeros(start[-1]),
        start,
        members.astype(float),
        np.searchsorted(segments.edges, count * np.arange(width + 1)),
        subjects,
        edges,
        group,
        np.zeros((2 * width, n_features)),
        np.zeros((2 * width, n_features)),
        np.zeros(2 * n_features),
        np.zeros(2 * n_features, np.int64),
        np.zeros(2 * n_features, np.int64),
    )
