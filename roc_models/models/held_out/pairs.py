"""Scores each subject as if the classifier had not seen it, by importance sampling.

Leaving out a case lowers every risk, and leaving out a control raises them, so risks that leave
out one subject each understate the area. A case and a control are compared with both left out.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._compat import smoothed_log_weights
from roc_models._types import Array

_OPPONENTS = 1000  # controls against whom each case is left out
_AT_ONCE = 500  # subjects
_NEAR = 1e-12  # risks no further apart than this are equal
_EVEN = 1.0  # log weights that span less than this need no smoothing


class HeldOut(NamedTuple):
    score: Array
    pareto_k: Array


def held_out_scores(risk: Array, status: Array) -> HeldOut:
    """`risk` has a row of draws for each subject.

    A control's score is its risk with itself left out. A case's is too, but moved so that it lies
    above as many controls as it beats in left-out pairs. So their area is that of the pairs.
    """
    weights, pareto_k = _weights(risk, status)
    score = np.einsum("ij,ij->i", weights, risk).round(12)
    controls, cases = (np.flatnonzero(status == one) for one in (0, 1))
    controls = controls[np.argsort(score[controls], kind="stable")]
    score[cases] = _placed(score[cases], _beaten(risk, weights, controls, cases), score[controls])
    return HeldOut(score, pareto_k)


def _weights(risk: Array, status: Array) -> tuple[Array, Array]:
    """Each row sums to one, and turns the posterior into that without the subject."""
    weights, pareto_k = np.empty(risk.shape), np.zeros(len(risk))
    for start in range(0, len(risk), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        logs = -np.log(np.where(status[part, None], risk[part], 1 - risk[part]).clip(1e-16))
        if (uneven := np.ptp(logs, axis=1) > _EVEN).any():
            logs[uneven], pareto_k[part][uneven] = smoothed_log_weights(logs[uneven])
        weights[part] = special.softmax(logs, axis=1)
    return weights, pareto_k


def _beaten(risk: Array, weights: Array, controls: Array, cases: Array) -> Array:
    """How many controls each case beats, with a tie as one half.

    Where there are many controls, an even sample of them shows how leaving out changes the count
    that the posterior mean risks give.
    """
    count = min(controls.size, _OPPONENTS)
    opponents = controls[((np.arange(count) + 0.5) * controls.size / count).astype(int)]
    theirs = weights[opponents].T
    their_risk = theirs * risk[opponents].T
    wins = []
    for part in np.array_split(cases, -(-cases.size // _AT_ONCE)):
        own, other = (weights[part] * risk[part]) @ theirs, weights[part] @ their_risk
        ahead = np.sign(own - other) * (np.abs(own - other) > _NEAR * (own + other))
        wins.append((1 + ahead).sum(axis=1) / 2)
    mean = risk.mean(axis=1)
    change = np.concatenate(wins) - _count_below(mean[opponents], mean[cases])
    return np.asarray(_count_below(mean[controls], mean[cases]) + change * controls.size / count)


def _count_below(others: Array, values: Array) -> Array:
    others = np.sort(others)
    return np.asarray(
        (np.searchsorted(others, values) + np.searchsorted(others, values, "right")) / 2
    )


def _placed(own: Array, beaten: Array, controls: Array) -> Array:
    """The scores nearest to the cases' own that lie above those numbers of the controls."""
    levels, sizes = np.unique(controls, return_counts=True)
    # A case lies in a gap between the controls' scores (an even slot), or ties with one (an odd).
    counts = np.append(0, np.cumsum(np.repeat(sizes / 2, 2)))
    slot = np.searchsorted((counts[:-1] + counts[1:]) / 2, beaten)
    ends = np.concatenate([[0.0], levels, [1.0]])
    low, high = ends[slot // 2], ends[slot // 2 + 1]
    margin = (high - low) / 1000
    return np.where(slot % 2, high, own.clip(low + margin, high - margin))
