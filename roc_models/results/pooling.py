"""The protocols of the models that pool sites, published studies or readers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.results.abilities import Ability

if TYPE_CHECKING:
    from roc_models.results.fitted import Fitted


class Series(NamedTuple):
    """One quantity of a forest plot, as draws."""

    name: str
    members: Mapping[str, Array]
    observed: Mapping[str, float]  # what a member's own data count, if they can
    pooled: Array | None = None
    predicted: Array | None = None


class Forest(NamedTuple):
    quantity: str
    series: list[Series]


class Pools(Ability, ABC):
    """Its curve is that of a population, whose members are sites, studies or readers."""

    #: What one of them is called, and what the pooled value is.
    member: ClassVar[str]
    centre: ClassVar[str]

    @abstractmethod
    def predicted(self, fitted: "Fitted") -> "Fitted":
        """The same for a new member. Its record has the setting ``new``."""

    @abstractmethod
    def forest(self, fitted: "Fitted") -> Forest: ...

    def member_curves(self, fitted: "Fitted", marker: int) -> list[tuple[Array, Array]]:
        """Each member's false and true positive rates, to draw behind the pooled curve."""
        return []


class PooledLevel(Ability, ABC):
    """It is one of the levels of ``by=`` that share a hierarchy."""

    @abstractmethod
    def typical(self, fitted: "Fitted") -> "Fitted":
        """The hierarchy's own fit, whose model `Pools`."""


class SummaryPoint(Ability, ABC):
    """Its data are points and not curves, so it estimates one point better than the rest."""

    @abstractmethod
    def summary_point(self, fitted: "Fitted") -> tuple[Array, Array]:
        """Draws of its false and true positive rates."""

    @abstractmethod
    def observed_points(self, fitted: "Fitted") -> tuple[Array, Array, Array]:
        """The counted false and true positive rates, and the subjects behind each pair."""


class OwnConditions(Ability, ABC):
    """It has no sample, and reads ``at=`` itself."""

    @abstractmethod
    def read_at(self, fitted: "Fitted", at: Any) -> dict[str, float]: ...


class Rated(Ability, ABC):
    """It has no sample of subjects, but its thresholds are in the units of some ratings."""

    @abstractmethod
    def ratings(self, fitted: "Fitted", marker: int) -> Sample:
        """Only their values, grades and direction are to be used."""
