"""Each subject's standardised residuals as a control and as a case, in one pass.

A latent value is the controls' mean at its covariates, plus its spread times a placement. That is
the residual of a control. A case's is the placement less mu, over sigma, less the effect on the
curve. The log spreads are centred, so their Jacobian is one.
"""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.sampler.correlated.covariance import Groups
from roc_models.models.binormal.sampler.segments import Segments
from roc_models.numerics.jit import compiled, in_place, vector_helper


class Members(NamedTuple):
    """The subjects, who are numbered controls first and cases last. Theirs is the last axis."""

    first_unknown: int
    first_case: int
    effects: int  # where those on the controls' mean start in theta; those on the curve follow
    spread_effects: int
    covariates: Array
    spread: Array  # the covariates of the log standard deviation
    segment: Array  # for each marker, the one that holds a subject's latent value
    position: Array  # and where in it


class Residuals(NamedTuple):
    value: Array  # by class, marker and subject
    pull: Array  # the log density's derivative by each, were the subject of that class
    weight: Array  # by class and subject: the chance of it
    shrink: Array  # by marker and subject: one over the spread
    linked: Array  # whether any chain of correlations joins two markers


@compiled
def locate(segments: Segments, members: Members) -> None:
    """Note each subject's place among the segments. A marker's last knot ends the one before."""
    edges, _, position, subject = segments
    count = members.segment.shape[1]
    for s in range(edges.size - 1):
        marker, last = edges[s] // count, edges[s + 1] % count == 0
        for rank in range(np.uint64(edges[s]), np.uint64(edges[s + 1])):
            i = np.uint64(subject[rank] - marker * count)
            members.segment[marker, i] = s - last
            members.position[marker, i] = position[rank] + last


@in_place
def class_range(members: Members, case: int) -> tuple[np.uint64, np.uint64]:
    """The subjects who may belong to a class."""
    if case:
        return np.uint64(members.first_unknown), np.uint64(members.segment.shape[1])
    return np.uint64(0), np.uint64(members.first_case)


@vector_helper
def set_residuals(theta: Array, knots: Array, members: Members, residuals: Residuals) -> None:
    value, shrink, covariates = residuals.value, residuals.shrink, members.covariates
    (width, count), (start, end) = members.segment.shape, class_range(members, 1)
    n_effects, n_spreads, everyone = len(covariates), len(members.spread), np.uint64(count)
    for k in range(width):
        for i in range(everyone):
            s = np.uint64(members.segment[k, i])
            left = knots[s]
            value[0, k, i] = left + (knots[s + np.uint64(1)] - left) * members.position[k, i]
        for j in range(n_effects):
            effect = theta[members.effects + k * n_effects + j]
            for i in range(everyone):
                value[0, k, i] -= effect * covariates[j, i]
        if n_spreads:
            for i in range(everyone):
                log_spread = 0.0
                for j in range(n_spreads):
                    effect = theta[members.spread_effects + k * n_spreads + j]
                    log_spread += effect * members.spread[j, i]
                shrink[k, i] = math.exp(-log_spread)
                value[0, k, i] *= shrink[k, i]
        mu, slope = theta[k], math.exp(-theta[width + k])
        for i in range(start, end):
            value[1, k, i] = (value[0, k, i] - mu) * slope
        for j in range(n_effects):
            effect = theta[members.effects + (width + k) * n_effects + j]
            for i in range(start, end):
                value[1, k, i] -= effect * covariates[j, i]


@vector_helper
def set_pulls(form: Array, members: Members, residuals: Residuals) -> None:
    """Those of the subjects' own forms."""
    value, pull, width = residuals.value, residuals.pull, len(members.segment)
    for case in range(2):
        (start, end), first = class_range(members, case), case * width
        for k in range(width):
            own = form[case, first + k, first + k]
            for i in range(start, end):
                pull[case, k, i] = own * value[case, k, i]
            for j in range(width):
                slope = form[case, first + k, first + j]
                if j != k and slope != 0:
                    for i in range(start, end):
                        pull[case, k, i] += slope * value[case, j, i]


@vector_helper
def scatter_subjects(members: Members, residuals: Residuals, groups: Groups) -> None:
    value, weight, width = residuals.value, residuals.weight, len(members.segment)
    for case in range(2):
        (start, end), first, total = class_range(members, case), case * width, 0.0
        for i in range(start, end):
            total += weight[case, i]
        groups.n_members[case] = total
        for k in range(width):
            for j in range(k + 1):
                total = 0.0
                if residuals.linked[k, j]:
                    for i in range(start, end):
                        total += weight[case, i] * value[case, k, i] * value[case, j, i]
                groups.scatter[case, first + k, first + j] = total
                groups.scatter[case, first + j, first + k] = total


@vector_helper
def add_pulls(
    theta: Array, members: Members, residuals: Residuals, by_theta: Array, by_knot: Array
) -> None:
    """Carry the pulls back to theta and the knots. They are used up."""
    (value, pull, weight, shrink, _), covariates = residuals, members.covariates
    (width, count), (start, end) = members.segment.shape, class_range(members, 1)
    n_effects, n_spreads, everyone = len(covariates), len(members.spread), np.uint64(count)
    for k in range(width):
        for i in range(start, np.uint64(members.first_case)):
            pull[0, k, i] *= weight[0, i]
            pull[1, k, i] *= weight[1, i]
        for i in range(np.uint64(members.first_case), end):
            pull[0, k, i] = 0.0
        mu, slope, by_mu, by_log_sigma = theta[k], math.exp(-theta[width + k]), 0.0, 0.0
        for i in range(start, end):
            own = pull[1, k, i] * slope
            pull[0, k, i] += own
            by_mu -= own
            by_log_sigma -= own * (value[0, k, i] - mu)
        by_theta[k] += by_mu
        by_theta[width + k] += by_log_sigma
        for j in range(n_spreads):
            total = 0.0
            for i in range(everyone):
                total += pull[0, k, i] * value[0, k, i] * members.spread[j, i]
            by_theta[members.spread_effects + k * n_spreads + j] -= total
        if n_spreads:
            for i in range(everyone):
                pull[0, k, i] *= shrink[k, i]
        for case in range(2):
            for j in range(n_effects):
                total = 0.0
                for i in range(start if case else np.uint64(0), end):
                    total += pull[case, k, i] * covariates[j, i]
                by_theta[members.effects + (case * width + k) * n_effects + j] -= total
        for i in range(everyone):
            s, own = np.uint64(members.segment[k, i]), pull[0, k, i]
            upper = own * members.position[k, i]
            by_knot[s] += own - upper
            by_knot[s + np.uint64(1)] += upper
