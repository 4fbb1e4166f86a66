"""The protocols by which a model answers more than its curves can.

A description inherits those that it has. A caller that can do without one asks ``isinstance``, and
one that cannot asks `refusals.require`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import xarray as xr

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.results.curves import Curves, Transformation

if TYPE_CHECKING:
    from roc_models.results.description import Description
    from roc_models.results.fitted import Fitted

NO_LIKELIHOOD = (
    "The bootstrap gives no probability to a subject who is left out, so it has no log likelihood "
    "and cannot enter az.loo or az.compare."
)


class Ability:
    #: How the refusal of a model without it goes on, after the method's name.
    lack: ClassVar[str] = "cannot answer this"


# What kind of model it is. These have no members: they decide which checks and cautions apply.


class Binormal(Ability):
    """Its curve is binormal, and its posterior has ``a`` and ``b``."""

    lack = "has no a and b"


class ShapeFree(Ability):
    """It assumes no shape, so that only a prior speaks where a class has no subject."""


class Empirical(ShapeFree):
    """It weights only the subjects who were seen, so it does not smooth and has no likelihood."""


class Widened(Empirical):
    """Its scores come from a fit, so its draws vary more than their counts alone would say."""


class Unlabelled(Ability):
    """It takes no diagnoses, and so cannot be built without the prevalence."""


# Its parts


class Variants(Ability, ABC):
    @abstractmethod
    def variant(self, sample: Sample) -> "Description":
        """The description that fits this sample, where a sampling design makes it another model."""


def variant_for(model: "Description", sample: Sample) -> "Description":
    return model.variant(sample) if isinstance(model, Variants) else model


class InnerVariables(Ability, ABC):
    """Tells its variables from a user's, in a result. The names are without the model's prefix."""

    @property
    @abstractmethod
    def unreported(self) -> tuple[str, ...]:
        """Those that only lie behind the quantities of `summary`."""

    def derived(self, fitted: "Fitted") -> list[str]:
        """Those besides ``auc`` that follow from the parameters, and can be nothing else."""
        return []


class Margins(Ability, ABC):
    @abstractmethod
    def margins(self, fitted: "Fitted") -> Sequence["Fitted"]:
        """For each marker, a fit on which the checks and plots of a single curve can be made."""


class Pairable(Ability, ABC):
    @abstractmethod
    def together(self, fits: Sequence["Fitted"]) -> "Fitted":
        """Its separate results on the same subjects, as one of paired markers."""


class PriorCurves(Ability, ABC):
    @abstractmethod
    def default_prior(self, fitted: "Fitted", count: int) -> Curves | None:
        """Curves from the prior, where a result says enough to draw them with no PyMC."""


class PooledCurve(Ability):
    """With covariates, it also gives the curve that ignores them."""


class Concordance(Ability, ABC):
    @abstractmethod
    def concordance(self, fitted: "Fitted") -> Sequence[Array]:
        """Each marker's draws of Uno's C, up to the fit's horizon."""


# The share of cases


class EstimatesPrevalence(Ability, ABC):
    @abstractmethod
    def prevalence(self, fitted: "Fitted") -> Array | None:
        """Draws of the population's prevalence, where these data estimate one."""


class SampledShare(Ability, ABC):
    @abstractmethod
    def sampled_share(self, fitted: "Fitted") -> Array:
        """Draws of the share of cases that allow for the sample's clusters, weights and strata."""


# Labels and likelihoods


class LogLikelihood(Ability, ABC):
    #: Whether it costs so much that `fit` stores it only when asked to.
    likelihood_on_request: ClassVar[bool] = False

    @abstractmethod
    def log_likelihood(self, fitted: "Fitted") -> xr.DataArray | None:
        """What ``pm.compute_log_likelihood`` gives for the main observation, but uncompiled."""


class StoredLikelihood(Ability, ABC):
    """It never passes through `fit`, so `sample` stores its log likelihood."""

    @abstractmethod
    def stored_log_likelihood(self, fitted: "Fitted") -> xr.DataArray | None:
        """None if it is too large to store, or cannot be had."""


class DiseaseChances(Ability, ABC):
    lack = "does not predict labels from scores"

    @abstractmethod
    def disease_chance(self, fitted: "Fitted", rows: Array) -> Array:
        """The posterior probability of disease of these subjects, who have no label."""


class LabelChances(DiseaseChances):
    """Its labels are independent given the scores, and it gives the chance of each."""

    @abstractmethod
    def positive_chance(self, fitted: "Fitted", rows: Array) -> Array:
        """Each draw's chance, given the score, that these subjects' observed result is positive."""

    def disease_chance(self, fitted: "Fitted", rows: Array) -> Array:
        return np.asarray(self.positive_chance(fitted, rows).mean(axis=0))

    def label_log_likelihood(self, fitted: "Fitted", rows: Array) -> xr.DataArray:
        """Each draw's log chance of these subjects' labels, which are all that are known."""
        if isinstance(self, LogLikelihood) and (own := self.log_likelihood(fitted)) is not None:
            return own
        chance = self.positive_chance(fitted, rows)
        chance = np.where(fitted.sample.status[rows] == 1, chance, 1 - chance)
        return fitted.by_subject(np.log(np.maximum(chance, np.finfo(float).epsneg)), "label", rows)

    def placements(self, fitted: "Fitted") -> Array:
        """Values that put the subjects in their order along the curve."""
        return fitted.sample.group

    def chance_by_score_alone(self, fitted: "Fitted", rows: Array) -> bool:
        """Whether those of these subjects who share a score share their chance too."""
        sample, offsets = fitted.sample, fitted.sample.evidence.verification_log_odds
        differ = offsets is not None and np.ptp(sample.verification_log_odds[rows])
        return not (sample.covariates or sample.healthy.any() or differ)


class ClusteredMisfit(Ability, ABC):
    @abstractmethod
    def clustered_misfit(self, fitted: "Fitted") -> Any:
        """A `Misfit` or None, by a test that allows for clusters, as the usual one does not."""


# Scores


class LikelihoodRatios(Ability, ABC):
    lack = "gives no risk for a new score"

    @abstractmethod
    def log_likelihood_ratio(self, fitted: "Fitted", scores: Array) -> Array:
        """Each draw's log density ratio of case to control, with a column for each new subject.

        `scores` has a row for each subject and a column for each marker, in the terms of
        `Sample.score`. They lie within the fitted range; with several markers some may be NaN.
        """


class CombinesMarkers(Ability, ABC):
    lack = "does not model how markers depend on each other, so it cannot combine them"

    @abstractmethod
    def marker_separation(self, fitted: "Fitted") -> tuple[Array, Array]:
        """Draws of the mean and covariance of a case's transformed markers less a control's."""


class Transforms(Ability, ABC):
    lack = "has no transformation"

    @abstractmethod
    def transformation(self, fitted: "Fitted") -> Transformation: ...


class Densities(Ability, ABC):
    """It models the scores themselves."""

    lack = "has no densities, which only the Bernstein model has"

    @abstractmethod
    def score_density(self, fitted: "Fitted") -> Any:
        """An object with the scores' `scale` and their `log_density`."""
