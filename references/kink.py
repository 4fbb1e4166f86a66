"""Binormal data behind a transformation whose slope falls fivefold at one point."""

import numpy as np

KINK, SLOPE = 0.5, 0.2


def generate(each: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Scores, labels, and the latent values, which are the true transformation of the scores."""
    label = np.repeat([0, 1], each)
    latent = rng.normal(1.4 * label, 1 + 0.2 * label)
    return np.where(latent < KINK, latent, KINK + (latent - KINK) / SLOPE), label, latent
