"""Populations of several shapes, with their true curves."""

from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, stats

_N = stats.norm
#: The controls' and the cases' distribution, each as the weights and parts of a mixture.
SHAPES = {
    "N(0, 1); N(1.868, 1.5²)": ([(1, _N())], [(1, _N(1.868, 1.5))]),
    "N(0, 1); N(2.326, 1)": ([(1, _N())], [(1, _N(2.326))]),
    "N(0, 1); half N(0, 1), half N(4, 1)": ([(1, _N())], [(0.5, _N()), (0.5, _N(4))]),
    "90% N(0, 1), 10% N(4, 1); N(2.5, 1)": ([(0.9, _N()), (0.1, _N(4))], [(1, _N(2.5))]),
    "t₃; 2 + t₃": ([(1, stats.t(3))], [(1, stats.t(3, 2))]),
    "Exp(1); 1 + Exp(1)": ([(1, stats.expon())], [(1, stats.expon(1))]),
}
RATES = np.array([0.05, 0.1, 0.2, 0.5])


def generate(shape: str, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Scores and labels of `size` subjects in each class."""
    scores = []
    for parts in SHAPES[shape]:
        counts = rng.multinomial(size, [weight for weight, _ in parts])
        scores += [one.rvs(n, random_state=rng) for n, (_, one) in zip(counts, parts, strict=True)]
    return np.concatenate(scores), np.repeat([0, 1], size)


def true_curve(shape: str, fpr: np.ndarray) -> np.ndarray:
    def above(parts: Any, cut: Any) -> Any:
        return sum(weight * one.sf(cut) for weight, one in parts)

    controls, cases = SHAPES[shape]
    cuts = [optimize.brentq(lambda x, t=t: above(controls, x) - t, -99, 99) for t in fpr]
    return above(cases, np.array(cuts))


@cache
def truth(shape: str) -> np.ndarray:
    """The AUC, and the sensitivities at `RATES`."""
    controls, cases = SHAPES[shape]
    levels = (np.arange(100_000) + 0.5) / 100_000
    area = sum(w * v * case.sf(one.ppf(levels)).mean() for w, one in controls for v, case in cases)
    return np.append(area, true_curve(shape, RATES))


def binormal(size: int, share: float = 0.5) -> tuple[np.ndarray, np.ndarray]:
    """Scores and labels with an AUC of 0.8, in random order."""
    rng = np.random.default_rng(size)
    label = rng.permutation(np.arange(size) < share * size).astype(int)
    noise = rng.normal(size=size)
    return np.where(label, 1.38 + 1.3 * noise, noise), label


def unverified(size: int) -> tuple[np.ndarray, np.ndarray]:
    """With 64% of the labels missing, by the threshold design of Gu, Ghosal and Kleiner (2014)."""
    score, label = binormal(size, share=0.25)
    verified = (score > np.quantile(score, 0.8)) | (np.random.default_rng(0).random(size) < 0.2)
    return score, np.where(verified, label, np.nan)
