"""Bulk ESS and R-hat (Vehtari et al., 2021). They equal ArviZ's, whose import outlasts a fit."""

import numpy as np
from scipy import special

from roc_models._types import Array

MOST_R_HAT, LEAST_ESS = 1.01, 400


def mixing(draws: Array) -> tuple[float, float]:
    """Of draws over chain and draw. Either is NaN where it cannot be judged."""
    if draws.shape[1] < 4 or not np.isfinite(draws).all() or np.ptp(draws) == 0:
        return np.nan, np.nan
    ess, r_hat = split_mixing(draws)
    return ess, r_hat if len(draws) > 1 else np.nan


def split_mixing(draws: Array) -> tuple[float, float]:
    """As `mixing`, for draws that vary. A single chain's R-hat compares its halves."""
    half = draws.shape[1] // 2
    split = np.vstack([draws[:, :half], draws[:, -half:]])
    bulk = _normal_scores(split)
    return _ess(bulk), max(_r_hat(bulk), _r_hat(_normal_scores(np.abs(split - np.median(split)))))


def _normal_scores(draws: Array) -> Array:
    _, value, tied = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(tied) - (tied - 1) / 2)[value].reshape(draws.shape)
    return np.asarray(special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4)))


def _variances(draws: Array) -> tuple[float, float]:
    """Within the chains, and overall."""
    within = draws.var(axis=1, ddof=1).mean() + 1e-300
    return within, within * (1 - 1 / draws.shape[1]) + draws.mean(axis=1).var(ddof=1)


def _r_hat(draws: Array) -> float:
    within, overall = _variances(draws)
    return float(np.sqrt(overall / within))


def _ess(draws: Array) -> float:
    length, (within, overall) = draws.shape[1], _variances(draws)
    power = np.abs(np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlation = 1 - (within - np.fft.irfft(power.mean(axis=0))[:length] / length) / overall
    correlation[0] = 1
    pairs = correlation[: max(length - 1, 2) // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs[:-1], 0) <= 0))
    last = correlation[2 * end] if pairs[end] >= 0 else max(correlation[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + last
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
