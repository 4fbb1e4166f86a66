"""The chain where nothing names the classes but the way in which the markers point."""

import math

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.priors import PriorTable
from roc_models.models.binormal.sampler.chain import BinormalChain
from roc_models.models.binormal.sampler.correlated.structure import CorrelatedStructure
from roc_models.models.binormal.sampler.problem import Problem

_FREE_DRAWS = 16  # made before the classes are named


class OrientedChain(BinormalChain):
    """It makes the usual moves, and keeps the markers pointing to the cases on average."""

    structure: CorrelatedStructure

    def __init__(self, problem: Problem, priors: PriorTable, theta: Array) -> None:
        super().__init__(problem, priors, theta)
        self._mirror, self._shows_image = problem.mirror, False
        self._symmetric = self._mirror.is_symmetric(priors, theta)

    def disperse(self, rng: np.random.Generator, remainder: Remainder | None = None) -> None:
        """Two classes that start alike would take long to part."""
        self.theta[self.priors.free[self.priors.free < self.problem.n_markers]] += 1.5
        super().disperse(rng, remainder)

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        """Let the classes form freely, then swap them if the markers point to the controls.

        Otherwise a chain that set out towards the forbidden mirror image would stay at its edge.
        """
        if latent is not None or remainder is not None:
            return super().start(rng, remainder, latent)
        held = self.theta.copy()
        self._lay(rng, self.structure.first_segments(rng, None))
        self._orient(False)
        for _ in range(2):
            self._settle(None, approaching=True)
            self._run(rng, _FREE_DRAWS)
        self._orient(True)
        if self._mirror.pointing(self.theta) < 0:
            self.structure.mirror(self.target.segments)
        if not math.isfinite(self._log_prior(self.theta)):  # the priors forbid the mirror image
            self.theta[:] = held
            return super().start(rng)
        self._lay(rng, self.target.segments)
        return self._settle(None, approaching=True)

    def advance(
        self,
        rng: np.random.Generator,
        draws: int,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> Array:
        """If the model treats the classes alike, run freely and name them in each draw.

        Where the markers point both ways, part of the posterior is the mirror image of what lies
        beyond the bound, and a chain that stopped at the bound would never reach it.
        """
        held = np.delete(self._mirror.theta(self.theta) - self.theta, self.priors.free)
        if not self._symmetric or remainder is not None or held.any():
            self._shows_image = False
            return super().advance(rng, draws, remainder, latent)
        if self._shows_image:
            self.structure.mirror(self.target.segments)
        self._orient(False)
        out = super().advance(rng, draws, None, latent)
        self._orient(True)
        back = self._mirror.pointing(out) < 0
        if latent is not None:
            places = self.watched if self.watched.size else np.arange(latent.shape[1])
            marker = places // len(self.problem.sample)
            latent[back] = self._mirror.latent(latent[back], marker, out[back])
        out[back] = self._mirror.theta(out[back])
        self._shows_image = bool(self._mirror.pointing(self.theta) < 0)
        if self._shows_image:
            self.structure.mirror(self.target.segments)
        return out

    def _log_prior(self, theta: Array) -> float:
        return -math.inf if self._mirror.pointing(theta) < 0 else super()._log_prior(theta)

    def _orient(self, oriented: bool) -> None:
        self.structure.oriented = oriented
        self.target = self.target._replace(model=self.target.model._replace(oriented=oriented))
