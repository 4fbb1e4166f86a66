"""A binormal model's data and parameters, as its chain needs them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roc_models._types import Array
from roc_models.data.fields import Covariates
from roc_models.data.orthogonal import Basis
from roc_models.data.sample import Sample
from roc_models.mcmc.priors import Link, Parameter, PriorTable, slices
from roc_models.models.binormal.parameters import (
    EFFECT_DEPENDENCE,
    EFFECT_Z,
    ICCS,
    allowed_pairs,
    effect_lengths,
    effects_allowed,
)
from roc_models.models.binormal.sampler.correlated.population import Population
from roc_models.models.binormal.sampler.correlated.structure import CorrelatedStructure
from roc_models.models.binormal.sampler.correlated.units import Units
from roc_models.models.binormal.sampler.independent.layout import Layout, lay_out
from roc_models.models.binormal.sampler.independent.ranking import Ranking
from roc_models.models.binormal.sampler.independent.structure import IndependentStructure
from roc_models.models.binormal.sampler.mirror import Mirror
from roc_models.models.binormal.sampler.structure import Structure
from roc_models.results.record import Record


@dataclass(frozen=True, eq=False)
class Problem:
    """What is derived from the samples is made once, and shared by the chains."""

    samples: Sequence[Sample]  # one for each marker
    correlated: Sequence[Sequence[int]] = ()  # the pairs of markers that may be
    #: Whether theta holds the effects of orthogonal columns, and not of the standardised ones.
    orthogonal: bool = True

    @classmethod
    def of(cls, record: Record) -> "Problem":
        return cls(record.samples, record.settings.get("correlated", ()))

    @property
    def sample(self) -> Sample:
        return self.samples[0]

    @property
    def n_markers(self) -> int:
        return len(self.samples)

    @property
    def clustered(self) -> bool:
        return self.sample.design.cluster is not None

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """With one marker, theta starts with `CLASS_PARAMETERS`."""
        width = self.n_markers
        effects = (
            Parameter(name, Link.IDENTITY, length * (1 if name == "disease_effect" else width))
            for name, length in effect_lengths(self.sample).items()
        )
        of_clusters = (
            *(Parameter(name, Link.LOGIT, width) for name in ICCS),
            Parameter(self.effect_dependence, Link.IDENTITY, int(self.effects_allowed.sum()) // 2),
        )
        return (
            Parameter("mu", Link.IDENTITY, width, scaled_by="sigma"),
            Parameter("sigma", Link.LOG, width),
            Parameter("prevalence", Link.LOGIT),
            # The reference test does no worse than chance: sensitivity + specificity >= 1.
            Parameter("sensitivity", Link.LOGIT, nonnegative_sum_with="specificity"),
            Parameter("specificity", Link.LOGIT),
            *effects,
            Parameter("dependence", Link.IDENTITY, 2 * len(self.correlated)),
            *of_clusters * self.clustered,
        )

    def entries(self, name: str) -> int:
        """Where a parameter starts in theta, if the model has it."""
        return int(self.mirror.places.get(name, slice(0, 0)).start)

    @cached_property
    def mirror(self) -> Mirror:
        return Mirror(self.n_markers, slices(self.parameters))

    @cached_property
    def allowed(self) -> Array:
        """A symmetric matrix that marks the pairs of markers that may be correlated."""
        return allowed_pairs(self.n_markers, self.correlated)

    @cached_property
    def effects_allowed(self) -> Array:
        return effects_allowed(self.sample, self.allowed)

    @property
    def effect_dependence(self) -> str:
        """The name of the parameter that correlates a cluster's effects."""
        return EFFECT_Z if self.n_markers == 1 else EFFECT_DEPENDENCE

    @property
    def oriented(self) -> bool:
        """Whether nothing names the classes but the way in which the markers point."""
        return self.n_markers > 1 and self.sample.unnamed

    @property
    def n_imputed(self) -> int:
        """The labels that the PyMC model imputes, and that follow a draw's latent values."""
        return self.sample.unknown_units.size if self.clustered else 0

    @property
    def design(self) -> Array:
        """The covariates' columns, as theta's effects go by them."""
        return self._columns(self.sample.covariates)

    @property
    def spread(self) -> Array:
        return self._columns(self.sample.covariates.spread)

    @property
    def disease_design(self) -> Array:
        modelled = "disease_effect" in self.mirror.places
        return self.sample.by_label_unit(self.design) if modelled else self.design[:, :0]

    @cached_property
    def bases(self) -> dict[str, Basis]:
        """For each parameter that theta holds as coefficients of several orthogonal columns."""
        covariates, found = self.sample.covariates, {}
        for name, length in effect_lengths(self.sample).items():
            if self.orthogonal and length > 1:
                _, basis = (
                    (name == "spread_effect" and covariates.spread) or covariates
                ).orthogonal
                markers = np.eye(1 if name == "disease_effect" else self.n_markers)
                found[name] = Basis(*(np.kron(markers, one) for one in basis))
        return found

    @property
    def independent(self) -> bool:
        """Whether the latent values differ only in their means."""
        return self.n_markers == 1 and not (self.clustered or self.sample.covariates.spread)

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking.of(self.sample, self.design)

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.ranking)

    @cached_property
    def population(self) -> Population:
        return Population(self.samples)

    @cached_property
    def units(self) -> Units:
        of_disease = map(self.entries, ("prevalence", "disease_effect"))
        return self.population.units(self.disease_design, *of_disease)

    @cached_property
    def columns(self) -> tuple[Array, Array]:
        """Those of `design` and of `spread`, each as a row in the population's order."""
        design, spread = (
            np.array(one[self.population.rows].T, order="C") for one in (self.design, self.spread)
        )
        return design, spread

    def structure(self, priors: PriorTable, theta: Array) -> Structure:
        if self.independent:
            return IndependentStructure(self.ranking, self.layout, priors, theta)
        return CorrelatedStructure(self, priors, theta)

    def _columns(self, covariates: Covariates | None) -> Array:
        if not covariates:
            return np.empty((len(self.sample), 0))
        return covariates.orthogonal[0] if self.orthogonal else covariates.standard
