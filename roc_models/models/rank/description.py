"""The three rank models, which differ only in what is known of each subject's class."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from roc_models._messages import InputError, Unsuited
from roc_models._types import Array, Column
from roc_models.data.columns import fetch
from roc_models.data.evidence import (
    verification_chances,
    with_healthy,
    with_reference,
    with_verification,
)
from roc_models.data.intake import prepare
from roc_models.data.markers import fetch_markers
from roc_models.data.sample import Sample
from roc_models.findings.stated_values import contradicts_verification
from roc_models.models.binormal.findings import BINORMAL_CHECKS
from roc_models.models.binormal.priors import settings_of
from roc_models.models.rank.clustered.description import CLUSTERED
from roc_models.models.rank.counts import by_rows
from roc_models.models.rank.family import RankModel
from roc_models.models.rank.findings import check_evidence, check_healthy_sample, check_reference
from roc_models.models.rank.kernels.problem import effect_names
from roc_models.models.rank.priors import (
    ACCURACY,
    chance_of_a_worse_reference,
    latent_priors,
    rank_priors,
    refuse_improper,
    verification_priors,
)
from roc_models.results.description import BareFit, Check, Description, Spec


@dataclass(frozen=True, eq=False)
class VerificationSpec(Spec):
    chances: Array | None = None  # of being verified, for each class


class _Rank(RankModel):
    method = "rank"
    title = "Rank-likelihood binormal model"
    builder = "roc_models.models.rank.rank_builder:rank_binormal"
    phrase = (
        "a Bayesian binormal model on the ranks of the scores (Gu and Ghosal, 2009), in which "
        "tied scores may fall in any order"
    )
    screens_with = "all"
    designs = CLUSTERED.designs

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        priors: Any = None,
        covariates: Any = None,
        equal_variance: bool = False,
        **intake: Any,
    ) -> Spec:
        if intake.get("cluster") is not None:
            own = {"priors": priors, "covariates": covariates, "equal_variance": equal_variance}
            return CLUSTERED.specify(score, label, **own, **intake)
        sample = by_rows(prepare(score, label, covariates=covariates, expand=False, **intake))
        chosen = rank_priors(_effects(sample), priors, equal_variance)
        if priors == "published":
            refuse_improper(sample, equal_variance=equal_variance)
        return Spec([sample], chosen, _settings(sample, chosen, priors, equal_variance))

    def variant(self, sample: Sample) -> Description:
        return self if sample.design.cluster is None else CLUSTERED

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        if keywords.get("cluster") is not None:
            return CLUSTERED.priors_before_data(keywords)
        effects = dict.fromkeys(effect_names(keywords.get("covariates") is not None, False))
        return rank_priors(effects, keywords.get("priors"), keywords.get("equal_variance", False))

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        if (variant := self.variant(spec.sample)) is not self:
            return variant.run(spec, rng, draws)
        return super().run(spec, rng, draws)


class _Verification(RankModel):
    method = "verification"
    title = "Rank-likelihood binormal model, corrected for partial verification"
    builder = "roc_models.models.rank.verification_builder:partial_verification"
    phrase = (
        "a Bayesian binormal model on the ranks of the scores that imputes unverified diagnoses "
        "(Gu, Ghosal and Kleiner, 2014)"
    )
    screens_with = "some"

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        priors: Any = None,
        prevalence: Any = None,
        verification: Any = None,
        covariates: Any = None,
        equal_variance: bool = False,
        **intake: Any,
    ) -> VerificationSpec:
        sample = by_rows(
            prepare(score, label, need="some", covariates=covariates, expand=False, **intake)
        )
        data, chances = intake.get("data"), None
        if verification is not None:
            marker = fetch_markers(score, data)[0]
            chances = verification_chances(sample, verification, marker, data)
            sample = with_verification(sample, chances)
        chosen = verification_priors(_effects(sample), priors, equal_variance, prevalence)
        if priors == "published":
            refuse_improper(sample, equal_variance=equal_variance)
        settings = _settings(sample, chosen, priors, equal_variance)
        if chances is not None:
            settings["verification"] = _in_words(chances)
            settings["verification_contradicted"] = contradicts_verification(sample, chances)
        return VerificationSpec([sample], chosen, settings, chances)

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        given = keywords.get
        effects = dict.fromkeys(effect_names(given("covariates") is not None, True))
        shared = given("priors"), given("equal_variance", False)
        return verification_priors(effects, *shared, given("prevalence"))


class _Latent(RankModel):
    method = "latent"
    title = "Latent mixture with no gold standard"
    builder = "roc_models.models.rank.latent_builder:latent_mixture"
    phrase = (
        "a Bayesian binormal mixture on the ranks of the scores, with every diagnosis unknown "
        "(Gu, 2007)"
    )
    checks: ClassVar[Mapping[str, Check]] = {
        **BINORMAL_CHECKS,
        "little_learned": check_evidence,
        "vague_reference": check_reference,
        "healthy_misfit": check_healthy_sample,
    }
    needs_prevalence = True
    takes_label = False

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        priors: Any = None,
        equal_variance: bool = False,
        prevalence: Any = None,
        reference: Column = None,
        sensitivity: Any = None,
        specificity: Any = None,
        healthy: Column = None,
        **intake: Any,
    ) -> Spec:
        data, pos_label = intake.get("data"), intake.pop("pos_label", None)
        sample, marker = prepare(score, None, need="none", **intake), fetch_markers(score, data)[0]
        if reference is not None:
            sample = with_reference(sample, fetch("reference", reference, data), marker, pos_label)
        if healthy is not None:
            sample = with_healthy(sample, healthy, marker, data)
        accuracy = _accuracy(reference, sensitivity, specificity, pos_label)
        chosen = latent_priors(priors, equal_variance, prevalence, accuracy)
        settings = settings_of(chosen, priors, equal_variance)
        if accuracy:
            settings["prior_below_chance"] = chance_of_a_worse_reference(chosen)
        return Spec([sample], chosen, settings)

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        given = keywords.get
        accuracy = _accuracy(*map(given, ("reference", *ACCURACY, "pos_label")))
        shared = given("priors"), given("equal_variance", False)
        chosen = latent_priors(*shared, given("prevalence"), accuracy)
        if accuracy:
            chance_of_a_worse_reference(chosen)
        return chosen

    def build(self, score: Column, label: Column, **keywords: Any) -> Any:
        if label is not None:
            raise Unsuited("method='latent' takes no label, only an imperfect test as reference=.")
        return pkgutil.resolve_name(self.builder)(score, **keywords)


def _in_words(chances: Array) -> str:
    ranges = np.round([chances.min(axis=1), chances.max(axis=1)], 9).T
    control, case = (" to ".join(dict.fromkeys(f"{end:.3g}" for end in ends)) for ends in ranges)
    return f"{control} for a control and {case} for a case"


def _settings(
    sample: Sample, chosen: Mapping[str, Any], priors: Any, equal_variance: bool
) -> dict[str, Any]:
    settings = settings_of(chosen, priors, equal_variance)
    if len(sample.covariates.columns) > 1:  # a result without this gave each column its own prior
        settings["orthogonal_effects"] = True
    return settings


def _effects(sample: Sample) -> dict[str, int | None]:
    width = len(sample.covariates.columns)
    return dict.fromkeys(effect_names(width, sample.n_unknown > 0), width)


def _accuracy(reference: Any, sensitivity: Any, specificity: Any, pos_label: Any) -> dict[str, Any]:
    if reference is not None:
        return {"sensitivity": sensitivity, "specificity": specificity}
    if not (sensitivity is None and specificity is None and pos_label is None):
        raise InputError("sensitivity, specificity and pos_label describe a reference=. Give one.")
    return {}


RANK, VERIFICATION, LATENT = _Rank(), _Verification(), _Latent()
