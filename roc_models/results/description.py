"""What a model tells the rest of the package about itself."""

import inspect
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
import xarray as xr

from roc_models._messages import InputError
from roc_models._remedy import Remedy
from roc_models._types import Array, Column
from roc_models._wording import either, option
from roc_models.data.intake import Need
from roc_models.data.sample import Sample
from roc_models.results.curves import Curves, Transformation
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, NotStored
from roc_models.results.record import Record

Check = Callable[[Fitted], Iterable[Finding]]
Note = Callable[[Fitted], Iterable[str]]
NO_LIKELIHOOD = (
    "The bootstrap gives no probability to a subject who is left out, so it has no log likelihood "
    "and cannot enter az.loo or az.compare."
)
# Like a builder it is named and not imported, since it knows every model.
_REFIT = "roc_models.models.refits:refit_of"
#: The keywords that every model passes on to `prepare`.
INTAKE = ("data", "pos_label", "direction", "missing")


@dataclass(frozen=True, eq=False)
class Spec:
    """A model's validated data and chosen priors."""

    samples: Sequence[Sample]  # one for each marker
    priors: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # plain values, which a result keeps

    @property
    def sample(self) -> Sample:
        return self.samples[0]


class BareFit(NamedTuple):
    """A fit made with no PyMC, and the worst ESS and R-hat of the quantities that it watched."""

    fitted: Fitted
    ess: float
    r_hat: float
    converged: bool


class Direct(NamedTuple):
    """How to draw from a model with no chain."""

    free: set[str]  # the names of its random variables
    derived: set[str]  # and of its deterministics
    #: The areas, with a column for each marker, from each draw's seed and a number of threads.
    areas: Callable[[Array, int | None], Array]


class Description(ABC):
    """A model must give `specify` and `curves`. What else it leaves out is refused or skipped.

    Nothing here imports PyMC, which only the builder needs.
    """

    #: Its key in the table of models, and its name in words.
    method: ClassVar[str]
    title: ClassVar[str]
    #: Where its PyMC builder is, as "module:function".
    builder: ClassVar[str]
    #: How "The ROC curve was estimated with" goes on, and the works that the methods may cite.
    phrase: ClassVar[str]
    sources: ClassVar[Mapping[str, str]] = {}
    #: The posterior's variables that `summary` reports, where the result has them.
    quantities: ClassVar[tuple[str, ...]] = ("auc",)
    #: The checks behind `diagnose`. Run folders store their keys, so a key never changes.
    checks: ClassVar[Mapping[str, Check]] = {}
    notes: ClassVar[tuple[Note, ...]] = ()

    #: Those of `DESIGN_KEYWORDS` that it honours, which `specify` passes on to `prepare`. That
    #: repeats the rows that have counts, unless it is told not to.
    designs: ClassVar[tuple[str, ...]] = ("counts",)
    #: Whether it takes diagnoses, when there are any.
    takes_label: ClassVar[bool] = True
    #: Whether it cannot be built without prevalence=.
    needs_prevalence: ClassVar[bool] = False
    #: The labels that it needs, if `screen` can run it, and the effective draws to make there.
    screens_with: ClassVar[Need | None] = None
    screening_draws: ClassVar[int] = 400
    #: Whether its curve is binormal, so that the tests of binormality bear on it.
    binormal: ClassVar[bool] = False
    #: Whether it assumes no shape, so that only a prior speaks where a class has no subject.
    shape_free: ClassVar[bool] = False
    #: Whether it weights only the subjects who were seen, with independent draws and no likelihood.
    empirical: ClassVar[bool] = False
    #: Whether it models the scores themselves, and so gives `score_density`.
    models_scores: ClassVar[bool] = False
    #: Whether `positive_chance` is alike for subjects with the same score and the same evidence.
    chance_by_score_alone: ClassVar[bool] = True

    # From the user's arguments to draws

    @abstractmethod
    def specify(self, score: Column, label: Column, **keywords: Any) -> Spec:
        """Validate the builder's arguments. Its own keywords are keyword-only parameters."""

    @property
    def keywords(self) -> list[str]:
        parameters = inspect.signature(self.specify).parameters.values()
        own = [one.name for one in parameters if one.kind is one.KEYWORD_ONLY]
        return list(dict.fromkeys([*INTAKE, *own, *self.designs]))

    def variant(self, sample: Sample) -> "Description":
        """The description that fits this sample, where a design makes it another model."""
        return self

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Refuse the keywords that no data could make right. Returns the priors it may have."""
        return {}

    def build(self, score: Column, label: Column, **keywords: Any) -> Any:
        return pkgutil.resolve_name(self.builder)(score, label, **keywords)

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        """Make at least this many effective draws with no PyMC, as `screen` and `studies` do."""
        raise InputError(
            f"method={self.method!r} needs PyMC. Pass functools.partial(rm.fit, "
            f"method={self.method!r}) as the estimator instead."
        )

    def direct(self, record: Record) -> Direct | None:
        return None

    def tuning(self, record: Record) -> int:
        """Draws to discard, where its own step samples the whole PyMC model."""
        return 1000

    def cutpoints(self, record: Record) -> Any:
        """For a model with latent values: reduces a draw of them to what thresholds need."""
        raise NotImplementedError

    # What to fit instead

    def gives(self, ability: str) -> bool:
        """Whether it has its own form of this method, in place of the refusal."""
        return getattr(type(self), ability) is not getattr(Description, ability)

    def refit(
        self, fitted: Fitted, suits: Callable[["Description"], bool], *, pooled: bool = False
    ) -> Remedy | None:
        """How to fit these data by a model that suits. With `pooled`, covariates may go."""
        find: Callable[..., Remedy | None] = pkgutil.resolve_name(_REFIT)
        return find(fitted.record.whole or fitted.record, suits, pooled=pooled)

    def refusal(
        self, fitted: Fitted, lack: str, suits: Callable[["Description"], bool]
    ) -> InputError:
        """For a question that only the models that suit can answer."""
        if remedy := self.refit(fitted, suits):
            return InputError(f"{option('method', self.method)} {lack}. Use {remedy}.")._offering(
                [remedy]
            )
        return InputError(
            f"{option('method', self.method)} {lack}. No other method can, with these data."
        )

    # From draws to answers

    @abstractmethod
    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        """Those of each marker."""

    def default_prior(self, fitted: Fitted, count: int) -> Curves:
        """Curves from the prior, where a result says enough to draw them with no PyMC."""
        raise InputError(
            "This result does not hold its prior's draws. "
            + either(
                "Build its model with the builder, and pass "
                "prior=pm.sample_prior_predictive(model=model).",
                "Leave out --prior-curves.",
            )
        )

    def margins(self, fitted: Fitted) -> Sequence[Fitted]:
        """For each marker, a fit on which the checks and plots of a single curve can be made."""
        return [fitted] * len(fitted.record.samples)

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        return {name: fitted[name] for name in self.quantities if name in fitted}

    def prevalence(self, fitted: Fitted) -> Array | None:
        """Draws of the population's prevalence, if the model estimates one."""
        return None

    def sampled_share(self, fitted: Fitted) -> Array:
        """Draws of the share of cases that allow for the sample's clusters, weights and strata."""
        raise InputError(
            f"{option('method', self.method)} cannot take {option('prevalence', 'sample')} from "
            "this design. Give a number or a (mean, sd) pair."
        )

    @property
    def predicts_labels(self) -> bool:
        return self.gives("positive_chance")

    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        """Each draw's chance, given the score, that these subjects' observed result is positive."""
        raise self.refusal(
            fitted, "does not predict labels from scores", lambda one: one.predicts_labels
        )

    def disease_chance(self, fitted: Fitted, rows: Array) -> Array:
        """The posterior probability of disease of these subjects, who have no label."""
        return np.asarray(self.positive_chance(fitted, rows).mean(axis=0))

    def log_likelihood_ratio(self, fitted: Fitted, scores: Array) -> Array:
        """Each draw's log density ratio of case to control, with a column for each new subject.

        `scores` has a row for each subject and a column for each marker, in the terms of
        `Sample.score`. They lie within the fitted range; with several markers some may be NaN.
        """
        lack = "gives no risk for a new score"
        raise self.refusal(fitted, lack, lambda one: one.gives("log_likelihood_ratio"))

    def marker_separation(self, fitted: Fitted) -> tuple[Array, Array]:
        """Draws of the mean and covariance of a case's transformed markers less a control's."""
        if len(fitted.record.samples) < 2:
            raise InputError(
                f"This fit has one marker. Fit two or more with {option('method', 'joint')}."
            )
        lack = "does not model how markers depend on each other, so it cannot combine them"
        raise self.refusal(fitted, lack, lambda one: one.gives("marker_separation"))

    def clustered_misfit(self, fitted: Fitted) -> Any:
        """A `Misfit` or None, by a test that allows for clusters, as the usual one does not."""
        raise NotStored("The test of the curve's shape does not allow for clusters.")

    def placements(self, fitted: Fitted) -> Array:
        """Values that put the subjects in their order along the curve."""
        return fitted.sample.group

    def log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        """What ``pm.compute_log_likelihood`` gives for the main observation, but uncompiled."""
        return None

    def label_log_likelihood(self, fitted: Fitted, rows: Array) -> xr.DataArray:
        """Each draw's log chance of these subjects' labels, which are all that are known."""
        if (own := self.log_likelihood(fitted)) is not None:
            return own
        chance = self.positive_chance(fitted, rows)
        chance = np.where(fitted.sample.status[rows] == 1, chance, 1 - chance)
        return fitted.by_subject(np.log(np.maximum(chance, np.finfo(float).epsneg)), "label", rows)

    def transformation(self, fitted: Fitted) -> Transformation:
        raise self.refusal(fitted, "has no transformation", lambda one: one.gives("transformation"))

    def score_density(self, fitted: Fitted) -> Any:
        """An object with the scores' `scale` and their `log_density`."""
        lack = "has no densities, which only the Bernstein model has"
        raise self.refusal(fitted, lack, lambda one: one.models_scores)

    def methods(self, record: Record) -> list[str]:
        """The report's sentences on its assumptions and priors, from what a result keeps."""
        return []


def draw_seeds(rng: np.random.Generator, count: int) -> Array:
    """A seed for each direct draw, which the result keeps."""
    return rng.integers(2**63, size=count, dtype=np.int64)
