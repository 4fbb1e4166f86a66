"""Counts the subjects on each side of a threshold.

Corner c of a curve calls the c most suspicious distinct scores positive.
"""

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.results.abilities import ShapeFree
from roc_models.results.fitted import Fitted

_STEPS = 300  # in each class, between the corners at which a long curve is read


def corners_of(sample: Sample, cuts: Array) -> Array:
    rising = sample.sign * sample.group_scores
    return np.asarray(rising.size - np.searchsorted(rising, sample.sign * cuts))


def cuts_of(sample: Sample, corners: Array) -> Array:
    """The least suspicious score that each corner calls positive. Corner 0 has none."""
    return np.asarray(sample.group_scores[-corners])


def positives(by_group: Array) -> Array:
    """From amounts in groups of increasing suspicion, their total at each corner."""
    return np.insert(np.cumsum(by_group[..., ::-1], axis=-1), 0, 0, axis=-1)


def called_positive(sample: Sample) -> Array:
    """The unlabelled, the controls and the cases at each corner, by label or else by reference."""
    known = np.where((sample.observed < 0) & sample.healthy, 0, sample.observed).astype(int)
    scored, size = sample.group >= 0, sample.group_scores.size
    cells = (sample.group + size * (known + 1))[scored]
    counts = np.bincount(cells, sample.row_counts[scored], 3 * size).astype(np.int64)
    return positives(counts.reshape(3, size))


def two_by_two(sample: Sample, corners: Array) -> dict[str, Array]:
    called = called_positive(sample)
    (unknown, fp, tp), (rest, tn, fn) = called[:, corners], called[:, -1:] - called[:, corners]
    counts = {"tp": tp, "fp": fp, "fn": fn, "tn": tn}
    if called[0, -1]:
        counts |= {"unlabelled_positive": unknown, "unlabelled_negative": rest}
    return counts


def countable(fitted: Fitted, sample: Sample) -> bool:
    """Whether counting, with any weights, estimates the same rates as the model does."""
    return not (sample.n_unknown or sample.n_gaps or fitted.sample.covariates)


def counted_rates(by_group: Array) -> tuple[Array, Array]:
    """The false and true positive rates at each corner, from the two classes' weights."""
    fpr, tpr = positives(by_group)
    return fpr / fpr[-1], tpr / tpr[-1]


def shape_free_rates(fitted: Fitted, sample: Sample, cuts: Array) -> Array:
    """The counted fpr and tpr, in rows, if the model has no shape to add to them; or else NaN."""
    if not (isinstance(fitted.model, ShapeFree) and countable(fitted, sample)):
        return np.full((2, cuts.size), np.nan)
    corners = corners_of(sample, cuts)
    return np.array([rates[corners] for rates in counted_rates(sample.group_weights)])


def tracing_corners(sample: Sample) -> Array:
    """Every corner after the first, or under 2,000 between which the counted rates barely move.

    They are evenly spaced on the arcsine scale, where a rate's error is the same everywhere, and
    they lie on both sides of every larger step.
    """
    size = sample.group_scores.size
    if size <= 6 * _STEPS:
        return np.arange(1, size + 1)
    totals = positives(np.vstack([sample.group_weights, sample.group_sizes]))
    shares = totals / totals[:, -1:].clip(1e-300)
    levels = np.ceil(np.arcsin(np.sqrt(shares)) * (2 * _STEPS - 2) / np.pi) + (shares == 1)
    before = np.flatnonzero(np.diff(levels).any(axis=0))
    return np.unique(np.concatenate([before, before + 1, [1, size]]).clip(1))
