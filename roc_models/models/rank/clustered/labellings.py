"""The kernel that sums over the ways to label a cluster's rows, given their latent values."""

import math
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.numerics.jit import compiled, inlined

#: The labellings of a cluster with no more rows than this are all counted.
MOST_ENUMERATED = 8
_NEGLIGIBLE = -36.0


class Terms(NamedTuple):
    """A labelling's log density is the sum of its rows' own terms, and one for the effects.

    That one depends on each class's sum of whitened residuals, and on the cluster's shape, which is
    its number of controls and of cases. Each array that changes with the draw has that axis first.
    """

    own: Array  # by row and class, with the prior odds
    whitened: Array  # by row, class and marker
    start: Array  # each cluster's first row, and then the end
    shape: Array  # at a cluster's number, plus its first row, plus its cases
    root: Array  # by shape: the inverse Cholesky factor of the effects' posterior precision
    log_determinant: Array  # of that


@inlined
def _of_effects(terms: Terms, draw: int, place: int, sums: Array) -> float:
    shape = terms.shape[place]
    total = terms.log_determinant[draw, shape]
    for a in range(sums.size):
        deviate = 0.0
        for b in range(a + 1):
            deviate += terms.root[draw, shape, a, b] * sums[b]
        total += deviate * deviate / 2
    return float(total)


@inlined
def _log_sum(values: Array, count: int) -> float:
    top, total = values[0], 0.0
    for k in range(count):
        top = max(top, values[k])
    for k in range(count):
        if values[k] - top > _NEGLIGIBLE:
            total += math.exp(values[k] - top)
    return float(top + math.log(total))


@compiled
def enumerate_labels(terms: Terms, evidence: Array, out: Array) -> None:
    """Set the log chance of each small cluster's evidence, whose logs are by row and class."""
    width = terms.whitened.shape[3]
    sums = np.empty(2 * width)
    before, after = np.empty(2**MOST_ENUMERATED), np.empty(2**MOST_ENUMERATED)
    for draw in range(out.shape[0]):
        for cluster in range(out.shape[1]):
            first, end = terms.start[cluster], terms.start[cluster + 1]
            if end - first > MOST_ENUMERATED:
                continue
            count = 1 << (end - first)
            for labelling in range(count):  # a bit for each row
                own, seen, place = 0.0, 0.0, cluster + first
                for a in range(sums.size):
                    sums[a] = 0.0
                for row in range(first, end):
                    case = labelling >> (row - first) & 1
                    own += terms.own[draw, row, case]
                    seen += evidence[draw, row, case]
                    place += case
                    for k in range(width):
                        sums[case * width + k] += terms.whitened[draw, row, case, k]
                before[labelling] = own + _of_effects(terms, draw, place, sums)
                after[labelling] = before[labelling] + seen
            out[draw, cluster] = _log_sum(after, count) - _log_sum(before, count)
