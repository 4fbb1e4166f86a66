"""The groups' scatter from sums over the segments, at a cost that does not grow with N.

Given the positions and the labels, a residual is linear in a subject's features: its two weights on
each marker's knots, a one, and its covariates. So a group's scatter needs only the sum of the
products of its members' features. A cluster's features are its subjects', summed in each class.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.covariance import Groups, span
from roc_models.models.binormal.sampler.correlated.residuals import Members
from roc_models.numerics.jit import in_place, vector_helper


class Products(NamedTuple):
    """There are no sums where a pass over the subjects is cheaper, or is needed."""

    sums: Array  # each group's square matrix, end to end
    start: Array  # where each starts, and then their end
    n_members: Array  # of each group
    first_knot: Array  # of each marker, and then the number of knots
    subjects: Array  # of every member of every group, end to end
    edges: Array  # where each member starts among them, and then their end
    group: Array  # of each member
    coefficient: Array  # of each feature, in each marker's residual of each class
    by_coefficient: Array
    work: Array  # a number for each feature of each class
    held: Array  # the features that a member has
    last_member: Array  # the last member to have had each


@in_place
def sum_products(members: Members, groups: Groups, products: Products) -> None:
    sums, one, n_features = products.sums, products.first_knot[-1], products.coefficient.shape[1]
    width, n_effects = len(members.segment), len(members.covariates)
    features, held, last_member = products.work, products.held, products.last_member
    for f in range(last_member.size):
        last_member[f] = -1
    for j in range(sums.size):
        sums[j] = 0.0
    for member in range(products.group.size):
        group, count = products.group[member], 0
        low, high = span(groups.sizes, group, n_features)
        for i in products.subjects[products.edges[member] : products.edges[member + 1]]:
            origin = n_features * (i >= members.first_case) - low
            for j in range(2 * width + 1 + n_effects):
                if j < 2 * width:
                    place, upper = members.position[j // 2, i], j % 2
                    at, value = members.segment[j // 2, i] + upper, place if upper else 1 - place
                else:
                    at = one + j - 2 * width
                    value = members.covariates[at - one - 1, i] if at > one else 1.0
                if last_member[origin + at] != member:
                    last_member[origin + at], features[origin + at] = member, 0.0
                    held[count], count = origin + at, count + 1
                features[origin + at] += value
        for taken in range(count):  # each pair once, on either side of the diagonal
            f = held[taken]
            row, own = products.start[group] + f * (high - low), features[f]
            for other in held[: taken + 1]:
                sums[np.uint64(row + other)] += own * features[np.uint64(other)]
    for group in range(products.n_members.size):
        first = products.start[group]
        size = int(math.sqrt(products.start[group + 1] - first) + 0.5)
        for f in range(size):
            for other in range(f):
                below, above = first + f * size + other, first + other * size + f
                sums[below] = sums[above] = sums[below] + sums[above]


@in_place
def _set_coefficients(theta: Array, knots: Array, members: Members, products: Products) -> None:
    coefficient, first, one = products.coefficient, products.first_knot, knots.size
    width, n_effects = len(members.segment), len(members.covariates)
    for a in range(2 * width):
        case, k = divmod(a, width)
        slope = math.exp(-theta[width + k]) if case else 1.0
        for s in range(first[k], first[k + 1]):
            coefficient[a, s] = slope * knots[s]
        coefficient[a, one] = -case * slope * theta[k]
        for j in range(n_effects):
            effect = members.effects + k * n_effects + j
            gain = case * theta[effect + width * n_effects]
            coefficient[a, one + 1 + j] = -slope * theta[effect] - gain
        for f in range(coefficient.shape[1]):
            products.by_coefficient[a, f] = 0.0


@vector_helper
def scatter_products(
    theta: Array,
    knots: Array,
    members: Members,
    groups: Groups,
    products: Products,
    by_theta: Array,
    by_knot: Array,
) -> None:
    """Set every group's scatter, and add the derivatives of its form by theta and the knots."""
    _set_coefficients(theta, knots, members, products)
    coefficient, by_coefficient, work = products.coefficient, products.by_coefficient, products.work
    width, n_features = len(members.segment), coefficient.shape[1]
    for group in range(groups.n_members.size):
        groups.n_members[group] = products.n_members[group]
        low, high = span(groups.sizes, group, width) if products.n_members[group] else (0, 0)
        size = (high - low) // width * n_features
        for b in range(low, high):
            for f in range(size):
                work[f] = 0.0
            for f in range(n_features):
                multiple = coefficient[b, f]
                if multiple != 0:
                    row = products.start[group] + ((b - low) // width * n_features + f) * size
                    sums = products.sums[row : row + size]
                    for other in range(np.uint64(size)):
                        work[other] += multiple * sums[other]
            for a in range(low, high):
                own, total, form = work[(a - low) // width * n_features :], 0.0, groups.form[group]
                for f in range(np.uint64(n_features)):
                    total += coefficient[a, f] * own[f]
                    by_coefficient[a, f] += form[a, b] * own[f]
                groups.scatter[group, a, b] = total
    _through_coefficients(theta, members, products, by_theta, by_knot)


@in_place
def _through_coefficients(
    theta: Array, members: Members, products: Products, by_theta: Array, by_knot: Array
) -> None:
    coefficient, by_coefficient = products.coefficient, products.by_coefficient
    width, n_effects, first = len(members.segment), len(members.covariates), products.first_knot
    for a in range(2 * width):
        case, k = divmod(a, width)
        slope, one = math.exp(-theta[width + k]) if case else 1.0, first[width]
        by_log_slope = by_coefficient[a, one] * coefficient[a, one]
        for s in range(first[k], first[k + 1]):
            by_knot[s] += slope * by_coefficient[a, s]
            by_log_slope += by_coefficient[a, s] * coefficient[a, s]
        for j in range(n_effects):
            effect, own = members.effects + k * n_effects + j, by_coefficient[a, one + 1 + j]
            by_theta[effect] -= slope * own
            by_theta[effect + width * n_effects] -= case * own
            by_log_slope -= slope * own * theta[effect]
        by_theta[k] -= case * slope * by_coefficient[a, one]
        by_theta[width + k] -= case * by_log_slope
