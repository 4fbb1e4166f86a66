"""The protocols by which a model offers a quicker way to its draws than ``pm.sample``."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from roc_models._types import Array
from roc_models.data.kept_rows import Need
from roc_models.results.description import Spec
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record


class BareFit(NamedTuple):
    """A fit made with no PyMC, and the worst ESS and R-hat of the quantities that it watched."""

    fitted: Fitted
    ess: float
    r_hat: float
    converged: bool


class BareRun(ABC):
    """It draws with no PyMC, so `studies` can fit it thousands of times."""

    @abstractmethod
    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        """Draw until the ESS is at least `draws`."""

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse the keywords that no data could make right. Returns the priors it may have."""
        return {}


class Screens(BareRun):
    """Its bare run needs only one marker and the labels, so `screen` can use it."""

    #: The ESS to reach for each marker.
    screening_draws = 400

    @property
    @abstractmethod
    def screens_with(self) -> Need:
        """The labels that it needs."""


class Direct(NamedTuple):
    """How to draw from a model with no chain."""

    free: set[str]  # the names of its random variables
    derived: set[str]  # and of its deterministics
    #: A row of numbers for each draw, from the seeds and a number of threads.
    numbers: Callable[[Array, int | None], Array]
    #: The posterior's variables, without the prefix, from those numbers by chain and draw.
    named: Callable[[Array], Mapping[str, xr.DataArray]]
    #: What a draw costs for each row and marker, if a weight and a count cost 1.
    effort: int = 1


class IndependentDraws:
    """Its draws come from no chain, so there is none to check."""


class DirectDraws(IndependentDraws, ABC):
    """Each of its draws follows from a seed that the result keeps."""

    @abstractmethod
    def direct(self, record: Record) -> Direct: ...


def draw_seeds(rng: np.random.Generator, count: int) -> Array:
    """A seed for each direct draw."""
    return rng.integers(2**63, size=count, dtype=np.int64)


class Chained(NamedTuple):
    """How to draw from a model by one chain that needs no step method."""

    new_chain: Callable[[], Any]
    tuning: int
    width: int  # of a draw's latent values
    #: From theta and those, over chain and draw, to the draws of the random variables.
    named: Callable[[Array, Array], dict[str, Array]]
    free: set[str]  # the names of those variables
    observed: Mapping[str, Array]


class OwnChain(ABC):
    """Its PyMC model suits NUTS, but while that is unchanged a compiled chain is far quicker."""

    #: For NUTS.
    target_accept: ClassVar[float]

    @abstractmethod
    def chained(self, record: Record) -> Chained | None:
        """None, if the chain cannot evaluate the priors."""


class OwnStep(ABC):
    """Its builder gives its variables to a step method of ours."""

    @abstractmethod
    def tuning(self, record: Record) -> int:
        """Draws to discard, where that step samples the whole PyMC model."""


class LatentValues(OwnStep):
    """It has a latent value for each subject, which a large result cannot keep."""

    @abstractmethod
    def cutpoints(self, record: Record) -> Any:
        """Reduces a draw of them to what thresholds need. It has their `ranks` and `groups`."""
