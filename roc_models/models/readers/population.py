"""From what each reader achieves on the same weighted cases, to the mean of all readers.

A draw's average over the readers holds the cases' share of the uncertainty, and with it each
reader's own sampling error. What remains is how far these readers' mean may lie from that of their
population. Readers are normal about it on the probit scale, with one effect that holds in every
modality and one for each. The effects' standard deviations are drawn from their posteriors given
the readers' spread, of which their own errors explain a part, so those are not counted twice.

A reader's departure is carried to the probit scale by the slope at the readers' mean, so that one
with an area or a rate of exactly 1 needs no correction.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array

#: Of the half-Cauchy priors. Readers differ far more in where they put a threshold than in skill.
CURVE_SCALE, THRESHOLD_SCALE = 0.2, 0.5
_LEVELS = np.linspace(0, 1, 513)  # of the prior, between which the posterior is taken to be flat
_MIDDLES = (_LEVELS[1:] + _LEVELS[:-1]) / 2


class Spreads(NamedTuple):
    """Standard deviations on the probit scale, with a row for each draw."""

    reader: Array
    interaction: Array  # of reader and modality


def n_deviates(modalities: int) -> int:
    """A draw's standard normal numbers: for the spreads, the mean, and a new reader."""
    return 2 + 2 * modalities


def draw_spreads(pilot: Array, deviates: Array, scale: float) -> Spreads:
    """`pilot` holds bootstrap draws by modality, reader and question."""
    _, modalities, readers, _ = pilot.shape
    estimates = pilot.mean(axis=0)
    slope = binormal.density(
        special.ndtri(estimates.mean(axis=1, keepdims=True).clip(1e-9, 1 - 1e-9))
    )
    observed, errors = _squares(estimates / slope), _squares((pilot - estimates) / slope)
    dfs, chances = (readers - 1, (modalities - 1) * (readers - 1)), special.ndtr(deviates[:, :2].T)
    return Spreads._make(
        _quantiles(squares, own.mean(axis=0) / max(df, 1), df, scale, chance)
        for squares, own, df, chance in zip(observed, errors, dfs, chances, strict=True)
    )


def population_mean(
    average: Array, spreads: Spreads, deviates: Array, readers: int, *, new: bool = False
) -> Array:
    """From each draw's average over the readers, by modality and question. Or a `new` reader's."""
    of_mean, of_new = np.split(deviates[:, 2:, None], 2, axis=1)
    noise = of_mean / np.sqrt(readers) + new * of_new
    shared = noise.mean(axis=1, keepdims=True)
    shift = spreads.reader[:, None] * shared * np.sqrt(noise.shape[1])
    shift = shift + spreads.interaction[:, None] * (noise - shared)
    return np.asarray(special.ndtr(special.ndtri(average.clip(0, 1)) + shift))


def _squares(values: Array) -> tuple[Array, Array]:
    """The sums of squares of the readers' means over modalities, and of what those leave."""
    centred = values - values.mean(axis=-2, keepdims=True)
    means = centred.mean(axis=-3, keepdims=True)
    return np.sum(means**2, axis=(-3, -2)), np.sum((centred - means) ** 2, axis=(-3, -2))


def _quantiles(squares: Array, error: Array, df: int, scale: float, chances: Array) -> Array:
    """Of a standard deviation's posterior, for each question, given its error variance."""
    variance = (scale * np.tan(np.pi / 2 * _MIDDLES)) ** 2 + error[:, None]
    mass = special.softmax(-0.5 * (df * np.log(variance) + squares[:, None] / variance), axis=1)
    below = np.pad(mass.cumsum(axis=1), ((0, 0), (1, 0)))
    levels = np.column_stack([np.interp(chances, one, _LEVELS) for one in below])
    return np.asarray(scale * np.tan(np.pi / 2 * levels))
