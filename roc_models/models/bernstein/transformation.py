"""A Bernstein fit's transformation and density."""

import numpy as np

from roc_models._types import Array
from roc_models.models.bernstein import formulas
from roc_models.models.bernstein.basis import Basis
from roc_models.models.bernstein.formulas import Scale
from roc_models.results.fitted import Fitted


class BernsteinTransformation:
    def __init__(self, fitted: Fitted) -> None:
        self.scale = Scale(**fitted.record.settings["scale"])
        self._fitted = fitted
        self._functions = Basis.of(fitted.record.settings)
        self.label = self._functions.words.capitalize()
        self._intercept, self._increments = fitted.draws("intercept"), fitted.draws("increments")

    def forward(self, thresholds: Array) -> Array:
        return np.asarray(
            self._intercept[:, None] + self._increments @ self._basis(thresholds)[0].T
        )

    def backward(self, latent: Array, upward: bool = True) -> Array:
        places = self._functions.places_of(latent, self._intercept, self._increments)
        # Beyond the data the transformation is only an extrapolation.
        return self.scale.backward(places.clip(0, 1))

    def nearest(self, latent: Array) -> tuple[Array, Array]:
        low, high = self._intercept, self._functions.highest(self._intercept, self._increments)
        cuts = [latent.clip(low, high), low, high]
        return np.column_stack([self.backward(cut) for cut in cuts]), np.column_stack(cuts)

    def log_density(self, scores: Array, status: Array) -> Array:
        """Each draw's joint density of these scores and labels."""
        log_slope = np.log(self._increments @ self._basis(scores)[1].T) + self.scale.log_slope(
            scores
        )
        mu, sigma = (self._fitted.draws(name)[:, None] for name in ("mu", "sigma"))
        share, latent = self._fitted.share[:, None], self.forward(scores)
        return np.asarray(formulas.log_density(latent, log_slope, status, mu, sigma, share))

    def _basis(self, scores: Array) -> tuple[Array, Array]:
        if self.scale.kind in ("log", "logit"):
            scores = scores.clip(1e-300, 1 - 1e-16 if self.scale.kind == "logit" else None)
        places = self.scale.forward(scores).clip(-1e9, 1e9)
        return self._functions.at(places)
