"""The chain for binomial counts whose logits follow the normal hierarchy."""

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.hierarchy import HierarchyChain, Sweeps, Units, sweeping
from roc_models.mcmc.priors import PriorTable, softplus
from roc_models.numerics.jit import compiled, in_place

_SWEEPS = 6  # in a cycle


@in_place
def _log_likelihood(sensitivity: float, specificity: float, data: Array) -> float:
    """Of the two logits. The data are the true positives and negatives, and the classes' sizes."""
    total = data[0] * sensitivity - data[2] * softplus(sensitivity)
    return float(total + data[1] * specificity - data[3] * softplus(specificity))


_sweep = sweeping(_log_likelihood)


@compiled
def _move_studies(
    rng: np.random.Generator, theta: Array, priors: PriorTable, units: Units, sweeps: Sweeps
) -> float:
    return _sweep(rng, theta, priors, units, sweeps)


class StudiesChain(HierarchyChain):
    """A draw's latent values are the studies' standardised deviates."""

    def __init__(
        self, right: Array, sizes: Array, design: Array, priors: PriorTable, theta: Array
    ) -> None:
        hits, misses = right + 0.5, sizes - right + 0.5  # only to start from, and to size the steps
        data, information = np.hstack([right, sizes]).astype(float), hits * misses / (sizes + 1)
        arrays = (np.log(hits / misses), np.zeros(right.shape), design, data, information)
        super().__init__(priors, theta, Units._make([*map(np.ascontiguousarray, arrays), 2]))
        # Few studies are cheap to sweep, and leave the correlation free to linger near its ends.
        self.repeats = self.least_repeats = int(np.clip(64 // len(right), 1, 6))
        self.most_repeats = 16

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        """The studies start from their own counts."""

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        accepted = 0.0
        for draw in range(len(out)):
            sweeps = self._sweeps(_SWEEPS * self.repeats)
            accepted += _move_studies(rng, self.theta, self.priors, self.units, sweeps)
            out[draw] = self.theta
            if latent.size:
                latent[draw] = self.units.deviates.ravel()
        self.acceptance = accepted / len(out)
