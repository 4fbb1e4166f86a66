"""The core of what a model tells the rest of the package about itself.

Whatever else it can do is a protocol of `abilities` or `drawing`, which its description inherits.
"""

import inspect
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import xarray as xr

from roc_models._messages import InputError
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.results.curves import Curves
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

Check = Callable[[Fitted], Iterable[Finding]]
Note = Callable[[Fitted], Iterable[str]]
#: The keywords that every model passes on to `prepare`.
INTAKE = ("data", "pos_label", "direction", "missing")


@dataclass(frozen=True, eq=False)
class Spec:
    """A model's validated data and chosen priors."""

    samples: Sequence[Sample] = ()  # one for each marker, if the model takes scores
    priors: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # plain values, which a result keeps
    #: The data of a model that has no samples.
    held: dict[str, Array] = field(default_factory=dict, kw_only=True)

    @property
    def sample(self) -> Sample:
        return self.samples[0]


class Description(ABC):
    """A model must give its four names, `specify` and `curves`. The rest has defaults.

    Nothing here imports PyMC, which only the builder needs.
    """

    #: Its key in the table of models, and its name in words.
    method: str
    title: str
    #: How "The ROC curve was estimated with" goes on.
    phrase: str
    #: Where its PyMC builder is, as "module:function".
    builder: str

    #: The posterior's variables that `summary` reports, where the result has them.
    quantities: tuple[str, ...] = ("auc",)
    #: The checks behind `diagnose`. Run folders store their keys, so a key never changes.
    checks: Mapping[str, Check] = {}
    notes: tuple[Note, ...] = ()
    #: The works that the report's methods may cite.
    sources: Mapping[str, str] = {}
    #: Those of `DESIGN_KEYWORDS` that it honours, which `specify` passes on to `prepare`. That
    #: repeats the rows that have counts, unless it is told not to.
    designs: tuple[str, ...] = ("counts",)

    @abstractmethod
    def specify(self, score: Column, label: Column, **keywords: Any) -> Spec:
        """Validate the builder's arguments. Its own keywords are keyword-only parameters."""

    @abstractmethod
    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        """Those of each marker."""

    def methods(self, record: Record) -> list[str]:
        """The report's sentences on its assumptions and priors, from what a result keeps."""
        return []

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        return {name: fitted[name] for name in self.quantities if name in fitted}

    @property
    def keywords(self) -> list[str]:
        parameters = inspect.signature(self.specify).parameters.values()
        own = [one.name for one in parameters if one.kind is one.KEYWORD_ONLY]
        return list(dict.fromkeys([*INTAKE, *own, *self.designs]))

    def build(self, score: Column, label: Column, **keywords: Any) -> Any:
        return pkgutil.resolve_name(self.builder)(score, label, **keywords)


class BuilderOnly(Description):
    """A model that `fit` cannot make from scores and labels. It gives four names and `curves`."""

    designs: tuple[str, ...] = ()

    def specify(self, score: Column, label: Column, **keywords: Any) -> NoReturn:
        raise InputError(
            f"{option('method', self.method)} is not fitted to scores and labels. Build it with "
            f"{self.builder.rpartition(':')[2]}, and sample that model."
        )

    def build(self, score: Column, label: Column, **keywords: Any) -> NoReturn:
        self.specify(score, label)


class Scoreless(BuilderOnly):
    """A model of something other than scores, such as 2 x 2 tables.

    Its builder opens `roc_scope` with a `Spec` that has no samples.
    """
