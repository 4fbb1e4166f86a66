"""The latent values' correlations, for PyMC's variables or for arrays whose leading axes are draws.

`maths` is ``numpy`` or ``pytensor.tensor``. `sampler/correlated/covariance.py` says what a
dependence is.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.binormal.parameters import (
    EFFECT_DEPENDENCE,
    EFFECT_Z,
    ICCS,
    LONE_ICC,
    allowed_pairs,
    effects_allowed,
)
from roc_models.results.record import Record


class Covariances(NamedTuple):
    """Of the standardised residuals."""

    within: Any  # about a cluster's effects: over class, marker and marker
    between: Any  # of those effects, with a row for each marker of each class; or None


def allowed_in(record: Record) -> Array:
    return allowed_pairs(len(record.samples), record.settings.get("correlated", ()))


def patterns(record: Record) -> dict[str, Array]:
    """For each dependence that the model has: its matrices' allowed entries."""
    allowed = allowed_in(record)
    found = {"dependence": np.stack([allowed] * 2)}
    if record.sample.design.cluster is not None:
        name = EFFECT_DEPENDENCE if record.paired else EFFECT_Z
        found[name] = effects_allowed(record.sample, allowed)[None]
    return {name: pattern for name, pattern in found.items() if pattern.any()}


def forced_entries(allowed: Array) -> list[tuple[int, int]]:
    """The entries of the factor that must leave zero, for their correlations to stay there."""
    filled, forced = np.tril(allowed), []
    for k, j in zip(*np.tril_indices(len(allowed), -1), strict=True):
        if not allowed[k, j] and (filled[k] & filled[j]).any():
            filled[k, j] = True
            forced.append((int(k), int(j)))
    return forced


def raw_factor(dependence: Any, pattern: Array, maths: Any) -> Any:
    """For each of a pattern's matrices: ones on the diagonal, and the allowed entries below it."""
    free = np.tril(pattern)
    place = (np.cumsum(free).reshape(free.shape) - 1).clip(0)
    return maths.sinh(dependence)[..., place] * free + np.eye(pattern.shape[1])


def correlation_root(dependence: Any, pattern: Array, maths: Any) -> Any:
    """The lower Cholesky factor of each correlation matrix."""
    factor, unit = raw_factor(dependence, pattern, maths), np.eye(pattern.shape[1])
    for k, j in forced_entries(pattern[0]):
        overlap = (factor[..., k, :] * factor[..., j, :]).sum(axis=-1)
        factor = factor - overlap[..., None, None] * np.outer(unit[k], unit[j])
    return factor / maths.sqrt((factor**2).sum(axis=-1, keepdims=True))


def covariances(record: Record, given: Mapping[str, Any], maths: Any) -> Covariances:
    """From the parameters, by name."""
    width, matrices = len(record.samples), {}
    for name, pattern in patterns(record).items():
        entries = given[name][..., None] if name == EFFECT_Z else given[name]
        root = correlation_root(entries, pattern, maths)
        product = (root[..., :, None, :] * root[..., None, :, :]).sum(axis=-1)
        matrices[name] = product * pattern + np.eye(pattern.shape[1])  # with exact ones and zeros
    within = matrices.pop("dependence", np.stack([np.eye(width)] * 2))
    if record.sample.design.cluster is None:
        return Covariances(within, None)

    blank = 0 * given["sigma"]
    each = [given.get(name, LONE_ICC) + blank for name in ICCS]
    icc = maths.stack([one if record.paired else one[..., None] for one in each], axis=-2)
    rest, shared = (
        maths.sqrt(1 - icc),
        maths.sqrt(icc[..., *np.divmod(np.arange(2 * width), width)]),
    )
    between = next((one[..., 0, :, :] for one in matrices.values()), np.eye(2 * width))
    return Covariances(
        rest[..., :, None] * within * rest[..., None, :],
        shared[..., :, None] * between * shared[..., None, :],
    )


def correlation_quantities(record: Record, given: Mapping[str, Any], maths: Any) -> dict[str, Any]:
    """The markers' correlation in one subject, and a control's with a case of its cluster."""
    if not (record.paired or EFFECT_Z in given):
        return {}
    (within, between), width, found = covariances(record, given, maths), len(record.samples), {}
    each = np.arange(2 * width).reshape(2, width)
    if record.paired:
        shared = 0 if between is None else between[..., each[:, :, None], each[:, None, :]]
        found["correlation"] = (within + shared) * (1 - np.eye(width)) + np.eye(width)
    if between is not None and effects_allowed(record.sample, allowed_in(record))[0, width]:
        found["icc_between"] = between[..., *(each if record.paired else each[:, 0])]
    return found


def normal_log_density(deviates: Any, covariance: Any, size: int, maths: Any) -> Any:
    """`deviates` is over variable and subject, and `covariance` over two variables and subject."""
    total = -size * np.log(2 * np.pi) / 2
    for k in range(size):
        variance, deviate = covariance[..., k, k, :], deviates[..., k, :]
        total = total - (deviate**2 / variance + maths.log(variance)) / 2
        if k + 1 < size:
            slopes = covariance[..., :, k, :] / variance[..., None, :]
            deviates = deviates - slopes * deviate[..., None, :]
            covariance = covariance - slopes[..., :, None, :] * covariance[..., None, k, :, :]
    return total
