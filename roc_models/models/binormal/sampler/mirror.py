"""The mirror image of a state: the same mixture, with the classes' names exchanged."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, divisor, log_prior


class Mirror(NamedTuple):
    """With clusters or ``spread=`` the image is only near the state's likelihood."""

    width: int  # the number of markers
    places: Mapping[str, slice]  # of the parameters in theta

    def pointing(self, theta: Array) -> Array:
        """The sum of the probits of the markers' areas. The image has the opposite one."""
        mu, log_sigma = (theta[..., self.places[name]] for name in ("mu", "sigma"))
        return np.asarray(np.sum(mu / divisor(log_sigma), axis=-1))

    def theta(self, theta: Array) -> Array:
        image, at = theta.copy(), self.places
        sigma = np.exp(theta[..., at["sigma"]])
        image[..., at["mu"]] /= -sigma
        for name in {"sigma", "prevalence", "disease_effect"} & set(at):
            image[..., at[name]] *= -1
        if "roc_effect" in at:
            control, gain = (theta[..., at[name]] for name in ("control_effect", "roc_effect"))
            sigma = sigma.repeat(gain.shape[-1] // self.width, axis=-1)
            image[..., at["control_effect"]] = control / sigma + gain
            image[..., at["roc_effect"]] = -sigma * gain
        of_both = [at["dependence"]]
        if "icc_case" in at:
            of_both.append(slice(at["icc_control"].start, at["icc_case"].stop))
        for both in of_both:
            image[..., both] = np.roll(theta[..., both], (both.stop - both.start) // 2, axis=-1)
        return image

    def latent(self, latent: Array, marker: Array, theta: Array) -> Array:
        """`marker` says whose each value is."""
        return np.asarray((latent - theta[..., marker]) * np.exp(-theta[..., self.width + marker]))

    def can_move(self, theta: Array, fixed: Array) -> bool:
        """Whether the free entries' image is still its own inverse. A fixed share may stay put."""
        held = {name: np.isin(np.r_[where], fixed) for name, where in self.places.items()}
        stuck = any(held[name].any() for name in {"mu", "control_effect", "roc_effect"} & set(held))
        alike = "icc_case" not in held or np.array_equal(held["icc_control"], held["icc_case"])
        of_controls, of_cases = np.split(held["dependence"], 2)
        alike = alike and np.array_equal(of_controls, of_cases)
        return alike and not (stuck or theta[self.places["sigma"]][held["sigma"]].any())

    def is_symmetric(self, priors: PriorTable, theta: Array) -> bool:
        """Whether the model gives a state and its image the same probability, at a few states."""
        if {"icc_case", "spread_effect"} & set(self.places):
            return False
        gradient, moved = np.empty(theta.size), priors.free[priors.free < self.width]
        for shift in np.random.default_rng(0).normal(0, 2, (8, priors.free.size)):
            trial = theta.copy()
            trial[priors.free] = shift
            own, image = (log_prior(one, priors, gradient) for one in (trial, self.theta(trial)))
            if not abs(image - trial[self.width + moved].sum() - own) < 1e-8:  # with the Jacobian
                return False
        return True
