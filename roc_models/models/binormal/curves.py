"""A binormal model's curves and thresholds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array
from roc_models.results.curves import Curves, Transformation
from roc_models.results.distances import Distances, binormal_distances


@dataclass(frozen=True)
class BinormalCurves(Curves):
    a: Array
    b: Array
    origin: Array  # the controls' latent mean
    #: Only thresholds need the transformation, and not every result can give it.
    find_transformation: Callable[[], Transformation]
    spread: Array | float = 1.0  # the controls' latent standard deviation

    def tpr(self, fpr: Array) -> Array:
        return binormal.curve(self.a[:, None], self.b[:, None], fpr)

    def area_up_to(self, fpr: Array) -> Array:
        return binormal.area_up_to(self.a[:, None], self.b[:, None], fpr)

    def area_beside(self, low: float, high: float) -> Array:
        return replace(self, a=self.a / self.b, b=1 / self.b).area(1 - high, 1 - low)

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        return self._rates(self._transformation.forward(thresholds))

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        latent = np.full(self.a.size, -special.ndtri(fpr))
        return self._transformation.backward(self._latent(latent), True), binormal.curve(
            self.a, self.b, fpr
        )

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        latent = (self.a - special.ndtri(tpr)) / self.b
        return self._transformation.backward(self._latent(latent), False), special.ndtr(-latent)

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        ideal = self._latent(binormal.tangent(self.a, self.b, slope))
        thresholds, latent = self._transformation.nearest(ideal)
        fpr, tpr = self._rates(latent)
        best = np.arange(self.a.size), np.argmax(tpr - np.reshape(slope, (-1, 1)) * fpr, axis=1)
        return thresholds[best], fpr[best], tpr[best]

    def distances(self) -> Distances:
        return binormal_distances(self.a, self.b)

    @cached_property
    def _transformation(self) -> Transformation:
        return self.find_transformation()

    def _latent(self, placement: Array) -> Array:
        return np.asarray(self.origin + self.spread * placement)

    def _rates(self, latent: Array) -> tuple[Array, Array]:
        latent = (latent - self.origin[:, None]) / np.reshape(self.spread, (-1, 1))
        return special.ndtr(-latent), special.ndtr(self.a[:, None] - self.b[:, None] * latent)
