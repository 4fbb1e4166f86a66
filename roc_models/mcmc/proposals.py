"""Adaptive Metropolis proposals for theta: random walks, and jumps to heavy-tailed fits.

They work on theta's free entries, with the scaled ones standardised.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.mcmc.priors import NO_ENTRY, PriorTable, divisor, softplus
from roc_models.numerics.jit import helper

_DEGREES_OF_FREEDOM = 5
_CUTS = np.array([0.1, 0.35, 0.65, 0.9])


class Proposal(NamedTuple):
    """Ellipsoids that each cover part of the posterior."""

    centres: Array
    roots: Array  # lower Cholesky factors
    jump_share: float  # the chance of an independence proposal, in place of a random walk


def round_proposal(size: int, radius: float) -> Proposal:
    return Proposal(np.zeros((1, size)), radius * np.eye(size)[None], 0.0)


def fit_proposal(history: Array, priors: PriorTable, previous: Proposal) -> Proposal:
    """One ellipsoid over the draws, leaning on a shrunken `previous` while they are few."""
    points = _points(history, priors)
    centre, root = _ellipsoid(
        points, np.ones(len(points)), previous.centres[0], previous.roots[0], 0
    )
    return Proposal(centre[None], root[None], 0.4 if len(points) >= 3 * priors.free.size else 0.0)


def cover_proposal(history: Array, priors: PriorTable) -> Proposal:
    """Ellipsoids along a curved ridge. Its ends get more than their share, lest a chain stick."""
    points, floor = _points(history, priors), 1e-4 * np.eye(priors.free.size)
    _, whole = _ellipsoid(points, np.ones(len(points)), floor[0], floor, 0)
    ordered = points[np.argsort(_widest(points)[0], kind="stable")]
    parts = np.split(ordered, (len(points) * _CUTS).astype(int))
    # Each is stretched, so that it overlaps its neighbours and reaches past the draws' ends.
    parts = [part + np.outer(*_widest(part)) for part in parts]
    fitted = [_ellipsoid(part, np.ones(len(part)), part[0], whole, 0) for part in parts]
    centres, roots = map(np.stack, zip(*fitted, strict=True))
    return Proposal(centres, roots, 0.8)


def _widest(points: Array) -> tuple[Array, Array]:
    """How far each point lies from the mean along the widest direction, and that direction."""
    centred = points - points.mean(axis=0)
    direction = np.linalg.eigh(np.einsum("ni,nj->ij", centred, centred))[1][:, -1]
    return np.einsum("ni,i->n", centred, direction), direction


def refit_proposal(history: Array, priors: PriorTable, proposal: Proposal) -> Proposal:
    """Share the draws among the ellipsoids and fit each to its share; one with none stays put."""
    points = _points(history, priors)
    for _ in range(3):
        heights = []
        for centre, root in zip(proposal.centres, proposal.roots, strict=True):
            deviates = np.einsum("ij,nj->ni", np.linalg.inv(root), points - centre)
            heights.append(-np.sum(deviates**2, axis=1) / 2 - np.log(np.diag(root)).sum())
        parts = zip(special.softmax(heights, axis=0), proposal.centres, proposal.roots, strict=True)
        fitted = [_ellipsoid(points, *part, inertia=4 * priors.free.size) for part in parts]
        centres, roots = map(np.stack, zip(*fitted, strict=True))
        proposal = Proposal(centres, roots, 0.7)
    return proposal


def _points(history: Array, priors: PriorTable) -> Array:
    points = history.copy()
    for entry, scale in priors.scaled_pairs():
        points[:, entry] /= divisor(points[:, scale])
    return np.asarray(points[:, priors.free])


def _ellipsoid(
    points: Array, weights: Array, centre: Array, root: Array, inertia: float
) -> tuple[Array, Array]:
    """The weighted mean and covariance's root. The old ones count as `inertia` points."""
    total = weights.sum() + inertia
    centre = (np.einsum("n,ni->i", weights, points) + inertia * centre) / total
    scatter = np.einsum("n,ni,nj->ij", weights, points - centre, points - centre)
    covariance = (scatter + (inertia + 1) * np.einsum("ij,kj->ik", root, root)) / (total + 1)
    covariance += 1e-10 * np.diag(np.diag(covariance)) + 1e-20 * np.eye(centre.size)
    return centre, np.linalg.cholesky(covariance)


def join_proposals(parts: Sequence[Proposal]) -> Proposal:
    return Proposal(
        np.concatenate([part.centres for part in parts]),
        np.concatenate([part.roots for part in parts]),
        max(part.jump_share for part in parts),
    )


@helper
def _log_jump_density(point: Array, proposal: Proposal) -> float:
    total, solved = -np.inf, np.empty(point.size)
    for part in range(proposal.centres.shape[0]):
        square = log_volume = 0.0
        for i in range(point.size):
            left = point[i] - proposal.centres[part, i]
            for j in range(i):
                left -= proposal.roots[part, i, j] * solved[j]
            solved[i] = left / proposal.roots[part, i, i]
            square += solved[i] * solved[i]
            log_volume += math.log(proposal.roots[part, i, i])
        power = (_DEGREES_OF_FREEDOM + point.size) / 2
        term = -power * math.log1p(square / _DEGREES_OF_FREEDOM) - log_volume
        total = term + softplus(total - term)
    return total


@helper
def _log_divisor(theta: Array, scaled_by: int) -> float:
    return 0.0 if scaled_by == NO_ENTRY else 0.5 * softplus(2 * theta[scaled_by])


@helper
def propose(
    rng: np.random.Generator, theta: Array, priors: PriorTable, proposal: Proposal, out: Array
) -> float:
    """Write a proposed theta into `out`, and return the log of the Hastings correction.

    A random walk is symmetric, so its correction is only the Jacobian of standardising. A jump
    ignores the present point, and adds the ratio of the Student t mixture's densities.
    """
    free, entries, size = priors.free, priors.entries, priors.free.size
    here, there = np.empty(size), np.empty(size)
    for i in range(size):
        here[i] = theta[free[i]] * math.exp(-_log_divisor(theta, entries[free[i]]["scaled_by"]))

    part = int(rng.random() * proposal.centres.shape[0])
    jump = rng.random() < proposal.jump_share
    if jump:
        chi_square = 0.0
        for _ in range(_DEGREES_OF_FREEDOM):
            chi_square += rng.standard_normal() ** 2
        scale = math.sqrt(_DEGREES_OF_FREEDOM / chi_square)
    else:  # steps of many lengths, for posteriors whose width varies from place to place
        scale = 2.38 / math.sqrt(size) * math.exp(0.4 - 2 * rng.random() ** 2)
    for i in range(size):
        there[i] = proposal.centres[part, i] if jump else here[i]
    for j in range(size):
        noise = scale * rng.standard_normal()
        for i in range(j, size):
            there[i] += proposal.roots[part, i, j] * noise

    for j in range(theta.size):
        out[j] = theta[j]
    for i in range(size):
        out[free[i]] = there[i]
    correction = 0.0
    for j in free:
        scaled_by = entries[j]["scaled_by"]
        if scaled_by != NO_ENTRY:
            after = _log_divisor(out, scaled_by)
            out[j] *= math.exp(after)
            correction += after - _log_divisor(theta, scaled_by)
    if jump:
        correction += _log_jump_density(here, proposal) - _log_jump_density(there, proposal)
    return correction
