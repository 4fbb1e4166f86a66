"""A logistic regression of each draw's masses."""

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.masses import Masses

_STEPS, _CLOSE = 60, 1e-3  # Newton's method ends after that many steps, or after one so short


def coefficients(
    masses: Masses,
    design: Array,
    precision: Array,
    start: Array | None = None,
    offset: Array | float = 0.0,
) -> Array:
    """A row for each draw, under a normal prior around zero."""
    totals, target = masses.controls + masses.cases, masses.cases @ design
    found = np.zeros((len(totals), design.shape[1])) + (0 if start is None else start)
    moving = np.arange(len(totals))
    for turn in range(_STEPS):
        chance = special.expit(found[moving] @ design.T + offset)
        expected = totals[moving] * chance
        step = regression.newton_step(
            regression.information(expected * (1 - chance), design, precision),
            target[moving] - expected @ design - precision * found[moving],
        )
        # Where the likelihood is nearly a ridge, whole steps can swing across it for ever.
        found[moving] += step if turn < _STEPS // 2 else step / (turn - _STEPS // 2 + 2)
        if not (moving := moving[np.abs(step).max(axis=1) > _CLOSE]).size:
            break
    return found
