"""The covariance matrices of the standardised residuals, and the density of their scatter.

A matrix has a row for each marker of a control, and then for each marker of a case. There are two:
of a subject about its cluster's effects, and of those effects. Each is L L', scaled to its share of
the variance, where L is lower triangular with ones on its diagonal. An allowed pair's entry of L is
the sinh of its dependence, and any other entry is whatever makes that correlation zero. So each
vector of real numbers gives one of the allowed matrices, and for one pair it is Fisher's z.

With the effects integrated out, the log density is a sum over groups of half a quadratic form, plus
a height for each member. The first two groups are the controls and the cases. Each other is the
clusters of one shape, whose vectors are their sums of residuals in each class.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import logistic
from roc_models.numerics.jit import in_place

WITHIN, BETWEEN = 0, 1
FIRST_SHAPE = 2


class Covariances(NamedTuple):
    """The first axis of each array is WITHIN and, with clusters, BETWEEN."""

    dependence: Array  # where its entries start in theta
    icc: int  # and where the intraclass correlations do
    allowed: Array
    uniform: Array  # whether the kernel gives it a uniform prior
    factor: Array  # L
    norm: Array  # the squared length of each row of L
    scale: Array  # what multiplies each row
    matrix: Array
    by_matrix: Array  # the log density's derivatives
    spare: Array  # room for two matrices


class Groups(NamedTuple):
    sizes: Array  # of controls and of cases in one member
    n_members: Array  # an unknown class counts by its chance
    scatter: Array  # the sum of the products of their vectors
    form: Array
    height: Array
    inverse: Array  # of the covariance of a member's mean residuals


@in_place
def span(sizes: Array, group: int, width: int) -> tuple[int, int]:
    """The rows of a matrix for the classes that a group holds."""
    return (0 if sizes[group, 0] else width), (2 * width if sizes[group, 1] else width)


@in_place
def set_covariances(theta: Array, of: Covariances) -> None:
    factor, scale, size = of.factor, of.scale, of.matrix.shape[1]
    for layer in range(of.dependence.size):
        entry = of.dependence[layer]
        for k in range(size):
            square = 1.0
            for j in range(k):
                value = 0.0
                if of.allowed[layer, k, j]:
                    value, entry = math.sinh(theta[entry]), entry + 1
                else:
                    for m in range(j):
                        value -= factor[layer, k, m] * factor[layer, j, m]
                factor[layer, k, j], square = value, square + value * value
            share = logistic((2 * layer - 1) * theta[of.icc + k]) if of.dependence.size > 1 else 1.0
            of.norm[layer, k], scale[layer, k] = square, math.sqrt(share / square)
            for j in range(k + 1):
                product = 0.0
                for m in range(j + 1):
                    product += factor[layer, k, m] * factor[layer, j, m]
                product *= scale[layer, k] * scale[layer, j]
                of.matrix[layer, k, j] = of.matrix[layer, j, k] = product
                of.by_matrix[layer, k, j] = of.by_matrix[layer, j, k] = 0.0


@in_place
def _invert(matrices: Array, group: int, low: int, high: int) -> float:
    """Invert a block of a positive matrix in place, and return its log determinant."""
    determinant = 1.0
    for p in range(low, high):
        determinant *= matrices[group, p, p]
        inverse, matrices[group, p, p] = 1 / matrices[group, p, p], 1.0
        for j in range(low, high):
            matrices[group, p, j] *= inverse
        for i in range(low, high):
            multiple = matrices[group, i, p]
            if i != p and multiple != 0:
                matrices[group, i, p] = 0.0
                for j in range(low, high):
                    matrices[group, i, j] -= multiple * matrices[group, p, j]
    return math.log(determinant)


@in_place
def set_forms(matrix: Array, groups: Groups, start: Array, every: bool | np.bool_) -> None:
    """Of the subjects, and of the shapes: every one, or those that `start` gives a cluster."""
    sizes, _, _, form, height, inverse = groups
    width = matrix.shape[1] // 2
    for group in range(height.size):
        shaped = group >= FIRST_SHAPE
        if shaped and not every and start[group] == start[group + 1]:
            continue
        low, high = span(sizes, group, width)
        shares = 1 / max(sizes[group, 0], 1.0), 1 / max(sizes[group, 1], 1.0)
        for a in range(low, high):
            for b in range(low, high):
                inverse[group, a, b] = matrix[WITHIN, a, b] * shares[int(a >= width)]
                inverse[group, a, b] += matrix[BETWEEN, a, b] if shaped else 0.0
        height[group] = -0.5 * _invert(inverse, group, low, high)
        for a in range(low, high):
            case = int(a >= width)
            for b in range(low, high):
                value = -inverse[group, a, b] * shares[case] * shares[int(b >= width)]
                # The subjects' own forms have counted each class's mean as if it were noise.
                form[group, a, b] = value - form[case, a, b] * shares[case] if shaped else value
        if shaped:
            height[group] -= height[0] * (low == 0) + height[1] * (high > width)
            height[group] += 0.5 * width * math.log(shares[0] * shares[1])


@in_place
def add_scatter(theta: Array, of: Covariances, groups: Groups, by_theta: Array) -> float:
    """Returns the groups' log density, and adds its derivatives by the covariances' parameters."""
    sizes, count, scatter, form, height, inverse = groups
    width, total, spare = of.matrix.shape[1] // 2, 0.0, of.spare
    for group in range(height.size):
        if count[group]:
            total += count[group] * height[group]
            low, high = span(sizes, group, width)
            for a in range(low, high):
                for b in range(low, high):
                    total += 0.5 * form[group, a, b] * scatter[group, a, b]
    # The shapes come first, and leave the subjects with only what lies about their cells' means.
    for group in range(height.size - 1, -1, -1):
        if group >= FIRST_SHAPE and not count[group]:
            continue
        (low, high), members = span(sizes, group, width), count[group]
        shares = 1 / max(sizes[group, 0], 1.0), 1 / max(sizes[group, 1], 1.0)
        for a in range(low, high):
            for b in range(low, high):
                product = 0.0
                for m in range(low, high):
                    product += inverse[group, a, m] * shares[int(m >= width)] * scatter[group, m, b]
                spare[0, a, b] = product * shares[int(b >= width)]
        for a in range(low, high):
            case = int(a >= width)
            for b in range(low, high):
                slope = -0.5 * members * inverse[group, a, b]
                for m in range(low, high):
                    slope += 0.5 * spare[0, a, m] * inverse[group, m, b]
                if group >= FIRST_SHAPE:
                    of.by_matrix[BETWEEN, a, b] += slope
                if case == (b >= width):
                    of.by_matrix[WITHIN, a, b] += slope * shares[case]
                    if group >= FIRST_SHAPE:
                        scatter[case, a, b] -= scatter[group, a, b] * shares[case]
        if group >= FIRST_SHAPE:
            count[0] -= members * (low == 0)
            count[1] -= members * (high > width)
    for layer in range(of.dependence.size):
        total += _through_factor(theta, of, layer, by_theta)
    return total


@in_place
def _through_factor(theta: Array, of: Covariances, layer: int, by_theta: Array) -> float:
    """Carry the derivatives back to theta. Returns the log prior of a uniform correlation."""
    factor, by_factor, allowed, uniform = of.factor, of.spare, of.allowed, of.uniform[layer]
    size, total, entry = of.matrix.shape[1], 0.0, of.dependence[layer]
    for k in range(size):
        by_log_scale, partners = 0.0, 0
        for j in range(size):
            by_log_scale += 2 * of.by_matrix[layer, k, j] * of.matrix[layer, k, j]
            partners += allowed[layer, k, j]
            entry += allowed[layer, k, j] and j < k
        if of.dependence.size > 1:
            sign = 2 * layer - 1
            by_theta[of.icc + k] += 0.5 * sign * by_log_scale * logistic(-sign * theta[of.icc + k])
        power = (partners + 2) * uniform  # of the Jacobian that makes the prior uniform
        if of.norm[layer, k] > 1:
            total -= 0.5 * power * math.log(of.norm[layer, k])
        for m in range(k):
            slope = -(by_log_scale + power) * factor[layer, k, m] / of.norm[layer, k]
            for j in range(m, size):
                scales = of.scale[layer, k] * of.scale[layer, j]
                slope += 2 * of.by_matrix[layer, k, j] * scales * factor[layer, j, m]
            by_factor[1, k, m] = slope
    for k in range(size - 1, 0, -1):
        for j in range(k - 1, -1, -1):
            if allowed[layer, k, j]:
                cosh, entry = math.sqrt(1 + factor[layer, k, j] ** 2), entry - 1
                by_theta[entry] += by_factor[1, k, j] * cosh + uniform * factor[layer, k, j] / cosh
                total += math.log(cosh) if uniform else 0.0
            else:
                for m in range(j):
                    by_factor[1, k, m] -= by_factor[1, k, j] * factor[layer, j, m]
                    by_factor[1, j, m] -= by_factor[1, k, j] * factor[layer, k, m]
    return total
