"""What every chain shares: its start, its tuning schedule, and the test against a user's terms."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.mcmc.priors import PriorTable, log_prior

_FEW_PARAMETERS, _LONG_WINDOW = 4, 100
_UNGUIDED = 0.3  # the share of moves that are made without the surrogate


class Remainder(Protocol):
    """A user's own terms on theta, less the surrogate through which the kernel sees them."""

    def __call__(self, theta: Array) -> float:
        """Its log density."""

    def fit_surrogate(self, theta: Array) -> None:
        """Fit the surrogate about this point."""


class Chain:
    """A Markov chain on theta that tunes itself in windows of growing length.

    The length of tuning is not known in advance under PyMC 5, so every window ends in a state
    that is fit to keep.
    """

    #: Draws after which a chain has left its start behind.
    settled = 24
    #: Autocorrelation between draws that tuning aims for, and the one at which it acts.
    aim, too_slow = 0.25, 0.45

    def __init__(self, priors: PriorTable, theta: Array) -> None:
        self.priors = priors
        self.theta = theta.copy()
        self.spread = np.full(theta.size, 0.1)  # each entry's posterior sd, as far as is known
        #: If not empty: the indices of the only latent values that `advance` is to write.
        self.watched = np.empty(0, dtype=np.int64)
        self.tuning = True
        self.repeats = 1
        self.least_repeats, self.most_repeats = 1, 1
        self.acceptance = 1.0
        self._tuned = 0
        self._excused = 0.0  # refusals by the remainder that tuning should overlook
        self._window: list[Array] = []
        self._window_end = 1

    def disperse(self, rng: np.random.Generator, remainder: Remainder | None = None) -> None:
        """Move theta by up to one unit in each entry, so that R-hat compares distinct starts."""
        for attempt in range(200):
            trial = self.theta.copy()
            reach = 0.97**attempt
            trial[self.priors.free] += rng.uniform(-reach, reach, self.priors.free.size)
            if math.isfinite(self._log_prior(trial) + (remainder(trial) if remainder else 0.0)):
                self.theta[:] = trial
                return
        raise InputError(
            "The priors or extra terms give no probability to values near the start. "
            "Pass initvals= with values that they allow."
        )

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        """Prepare for the first draw from the present theta."""
        raise NotImplementedError

    def advance(
        self,
        rng: np.random.Generator,
        draws: int,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> Array:
        """Take some draws, and return theta after each.

        Each row of `latent`, if given, receives a draw's latent values in the input's row order.
        """
        out, done = np.empty((draws, self.theta.size)), 0
        latent = np.empty((draws, 0)) if latent is None else latent
        while done < draws:
            size = min(draws - done, self._window_end - self._tuned) if self.tuning else draws
            part = slice(done, done + size)
            self._move(rng, out[part], latent[part], remainder)
            done += size
            if self.tuning:
                self._window.append(out[part])
                self._tuned += size
                if self._tuned == self._window_end:
                    self._probe(rng)
                    self._close_window(rng, remainder)
        return out

    def warm_up(self, rng: np.random.Generator, tune: int) -> None:
        """Disperse and tune, for callers that have no PyMC model."""
        self.disperse(rng)
        self.start(rng)
        self.advance(rng, tune)
        self.tuning = False

    def run(self, rng: np.random.Generator, tune: int, draws: int) -> Array:
        self.warm_up(rng, tune)
        return self.advance(rng, draws)

    def rescale(self, shift: float, stretch: float) -> None:
        """Map each latent value x to shift + stretch * x, for a caller that moves theta to suit."""
        raise NotImplementedError

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        """Fill each row of `out` and `latent` after `repeats` cycles, and set `acceptance`."""
        raise NotImplementedError

    def _probe(self, rng: np.random.Generator) -> None:
        """Make any trial moves that tuning needs, as a window ends."""

    def _adapt(self, rng: np.random.Generator, history: Array) -> None:
        """Retune from the draws of the window that has just ended."""

    def _close_window(self, rng: np.random.Generator, remainder: Remainder | None) -> None:
        history = np.concatenate(self._window)
        self._window = []
        self._window_end += max(1, self._tuned // 2)
        if len(history) >= 9:
            self.spread[:] = np.maximum(history.std(axis=0), self.spread / 4)
        if remainder:
            remainder.fit_surrogate(history.mean(axis=0))
        if len(history) >= 20:
            self._choose_repeats(history)
        self._adapt(rng, history)

    def _choose_repeats(self, history: Array) -> None:
        """Repeat the cycle until successive draws are nearly independent."""
        lag_one = _slowest_autocorrelation(history[:, self.priors.free])
        if lag_one > self.too_slow:
            factor = min(math.log(self.aim) / math.log(min(lag_one, 0.99)), 4.0)
            self.repeats = min(math.ceil(self.repeats * factor), self.most_repeats)
        elif lag_one < self.aim / 2:
            self.repeats = max(self.repeats * 2 // 3, self.least_repeats)

    def _log_prior(self, theta: Array) -> float:
        return log_prior(theta, self.priors, np.empty(theta.size))

    def _delayed_accept(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None,
        move: Callable[[], float],
        state: Sequence[Array],
    ) -> float:
        """Make a reversible move, then keep it only if the remainder agrees.

        The move is reversible for the posterior with the surrogate in place of the user's terms. A
        second Metropolis test, on the remainder alone, makes it reversible for the true posterior,
        however poor the surrogate.

        Returns the move's acceptance rate. `state` lists the arrays that it changes.
        """
        if remainder is None:
            return move()
        saved = [array.copy() for array in state]
        # Some moves go without the surrogate, whose tails may be lighter than the true terms'.
        slope, curvature = self.priors.slope.copy(), self.priors.curvature.copy()
        if unguided := rng.random() < _UNGUIDED:
            self.priors.slope[:], self.priors.curvature[:] = 0.0, 0.0
        before = remainder(self.theta)
        rate = move()
        gain = remainder(self.theta) - before
        self.priors.slope[:], self.priors.curvature[:] = slope, curvature
        if gain > -rng.standard_exponential():
            return rate
        for array, old in zip(state, saved, strict=True):
            array[:] = old
        # Shorter steps would help only if guided moves were refused more often than not.
        self._excused += rate if unguided else 0.7 * rate
        return 0.0


def _slowest_autocorrelation(history: Array) -> float:
    """At lag one. The largest of many short series' is mostly noise, so halves check each other."""
    centred = history - history.mean(axis=0)
    products = centred[1:] * centred[:-1] / np.maximum((centred**2).sum(axis=0), 1e-300)
    if history.shape[1] <= _FEW_PARAMETERS or len(history) >= _LONG_WINDOW:
        return float(np.max(products.sum(axis=0), initial=0.0))
    first, second = (half.sum(axis=0) for half in np.array_split(products, 2))
    return float(first[second.argmax()] + second[first.argmax()])
