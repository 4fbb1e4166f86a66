"""The clusters' sums of residuals, which lie in rows that are sorted by shape.

A candidate is a cluster with its labels. One whose single label is summed out is two candidates,
all controls and all cases. The last row takes the subjects as the class that they are not.
"""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.covariance import FIRST_SHAPE, Groups, span
from roc_models.models.binormal.sampler.correlated.residuals import Members, Residuals, class_range
from roc_models.numerics.jit import compiled, vector_helper


class Clusters(NamedTuple):
    candidate: Array  # by class and subject
    all_controls: Array  # each candidate's group, had it no cases; each case adds one to that
    place: Array  # and its row
    row: Array  # by class and subject
    group: Array  # of each row
    start: Array  # each group's first row, and then the last row
    sums: Array  # by a class's marker, and row
    pull: Array  # the log density's derivative by each
    weight: Array  # the chance of each row


@compiled
def sort_clusters(members: Members, within: Array, clusters: Clusters) -> None:
    """`within` says, by class and subject, whether its candidate holds it as that class."""
    candidate, all_controls, place, row, group, start, _, _, _ = clusters
    first, end = class_range(members, 1)
    for one in range(place.size):
        place[one] = all_controls[one]
    for i in range(first, end):
        place[candidate[1, i]] += within[1, i] > 0
    for shape in range(start.size):
        start[shape] = 0
    for shape in place:
        start[shape] += 1
    for shape in range(1, start.size):
        start[shape] += start[shape - 1]
    for one in range(place.size - 1, -1, -1):
        shape = place[one]
        start[shape] -= 1
        place[one], group[start[shape]] = start[shape], shape
    for case in range(2):
        first, end = class_range(members, case)
        for i in range(first, end):
            row[case, i] = place[candidate[case, i]] if within[case, i] else place.size


@vector_helper
def sum_clusters(
    members: Members, residuals: Residuals, groups: Groups, clusters: Clusters
) -> None:
    """Set the sums, and their pulls."""
    sums, pull, width = clusters.sums, clusters.pull, len(members.segment)
    for a in range(2 * width):
        case, k = divmod(a, width)
        for row in range(np.uint64(sums.shape[1])):
            sums[a, row] = pull[a, row] = 0.0
        first, end = class_range(members, case)
        for i in range(first, end):
            sums[a, np.uint64(clusters.row[case, i])] += residuals.value[case, k, i]
    for group in range(FIRST_SHAPE, groups.n_members.size):
        first, end = np.uint64(clusters.start[group]), np.uint64(clusters.start[group + 1])
        low, high = span(groups.sizes, group, width) if first < end else (0, 0)
        for a in range(low, high):
            for b in range(low, high):
                slope = groups.form[group, a, b]
                for row in range(first, end):
                    pull[a, row] += slope * sums[b, row]


@vector_helper
def scatter_clusters(
    members: Members, residuals: Residuals, groups: Groups, clusters: Clusters
) -> None:
    """Set the shapes' scatter, and pass each cluster's pull to its subjects."""
    sums, weight, width = clusters.sums, clusters.weight, len(members.segment)
    for group in range(FIRST_SHAPE, groups.n_members.size):
        first, end = np.uint64(clusters.start[group]), np.uint64(clusters.start[group + 1])
        low, high = span(groups.sizes, group, width) if first < end else (0, 0)
        total = 0.0
        for row in range(first, end):
            total += weight[row]
        groups.n_members[group] = total
        for a in range(low, high):
            for b in range(low, a + 1):
                total = 0.0
                for row in range(first, end):
                    total += weight[row] * sums[a, row] * sums[b, row]
                groups.scatter[group, a, b] = groups.scatter[group, b, a] = total
    for a in range(2 * width):
        case, k = divmod(a, width)
        first, end = class_range(members, case)
        for i in range(first, end):
            residuals.pull[case, k, i] += clusters.pull[a, np.uint64(clusters.row[case, i])]
