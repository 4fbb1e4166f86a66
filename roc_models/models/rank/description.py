"""The three rank models, which differ only in what is known of each subject's class."""

import pkgutil
from collections.abc import Mapping
from typing import Any

from roc_models._messages import InputError, Unsuited
from roc_models._types import Column
from roc_models._wording import argument, option
from roc_models.data.columns import fetch
from roc_models.data.evidence import (
    with_healthy,
    with_reference,
)
from roc_models.data.intake import prepare
from roc_models.data.markers import fetch_markers
from roc_models.data.sample import Sample
from roc_models.models.rank.clustered.description import Clustered
from roc_models.models.rank.counts import by_rows
from roc_models.models.rank.family import Independent, RankModel, RankSpec
from roc_models.models.rank.features import Features, rank_settings, with_clusters_read
from roc_models.models.rank.findings import check_evidence, check_healthy_sample, check_reference
from roc_models.models.rank.known_chances import verification_settings, with_known_chances
from roc_models.models.rank.priors import (
    ACCURACY,
    chance_of_a_worse_reference,
    latent_priors,
    rank_priors,
    refuse_improper,
    verification_priors,
)
from roc_models.results.abilities import Unlabelled
from roc_models.results.description import Check, Description
from roc_models.results.drawing import Screens
from roc_models.results.fitted import Fitted


class _Rank(RankModel, Screens):
    method = "rank"
    title = "Rank-likelihood binormal model"
    builder = "roc_models.models.rank.rank_builder:rank_binormal"
    phrase = (
        "a Bayesian binormal model on the ranks of the scores (Gu and Ghosal, 2009), in which "
        "tied scores may fall in any order"
    )
    screens_with = "all"

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        priors: Any = None,
        covariates: Any = None,
        spread: Any = None,
        label_by: str | None = None,
        equal_variance: bool = False,
        **intake: Any,
    ) -> RankSpec:
        sample = prepare(score, label, covariates=covariates, spread=spread, expand=False, **intake)
        (sample,) = samples = with_clusters_read([by_rows(sample)], label_by)
        chosen = rank_priors(Features.of(samples), priors, equal_variance)
        if priors == "published":
            refuse_improper(sample, equal_variance=equal_variance)
        return RankSpec(samples, chosen, rank_settings(sample, chosen, priors, equal_variance))

    def variant(self, sample: Sample) -> Description:
        return RANK if sample.design.cluster is None else CLUSTERED_RANK

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        features = Features.before_data(keywords, uncertain=False)
        return rank_priors(features, keywords.get("priors"), keywords.get("equal_variance", False))


class _Verification(RankModel, Screens):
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
        spread: Any = None,
        label_by: str | None = None,
        equal_variance: bool = False,
        **intake: Any,
    ) -> RankSpec:
        intake |= {"covariates": covariates, "spread": spread}
        sample = by_rows(prepare(score, label, need="some", expand=False, **intake))
        (sample,), chances = with_known_chances([sample], verification, score, intake.get("data"))
        (sample,) = samples = with_clusters_read([sample], label_by)
        chosen = verification_priors(Features.of(samples), priors, equal_variance, prevalence)
        if priors == "published":
            refuse_improper(sample, equal_variance=equal_variance)
        settings = rank_settings(sample, chosen, priors, equal_variance)
        return RankSpec(samples, chosen, settings | verification_settings(sample, chances), chances)

    def variant(self, sample: Sample) -> Description:
        return VERIFICATION if sample.design.cluster is None else CLUSTERED_VERIFICATION

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        given, features = keywords.get, Features.before_data(keywords, uncertain=True)
        shared = given("priors"), given("equal_variance", False)
        return verification_priors(features, *shared, given("prevalence"))


class _Latent(RankModel, Unlabelled):
    method = "latent"
    title = "Latent mixture with no gold standard"
    builder = "roc_models.models.rank.latent_builder:latent_mixture"
    phrase = (
        "a Bayesian binormal mixture on the ranks of the scores, with every diagnosis unknown "
        "(Gu, 2007)"
    )
    checks: Mapping[str, Check] = {
        **RankModel.checks,
        "little_learned": check_evidence,
        "vague_reference": check_reference,
        "healthy_misfit": check_healthy_sample,
    }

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
        covariates: Any = None,
        spread: Any = None,
        label_by: str | None = None,
        **intake: Any,
    ) -> RankSpec:
        intake |= {"covariates": covariates, "spread": spread}
        data, pos_label = intake.get("data"), intake.pop("pos_label", None)
        sample, marker = prepare(score, None, need="none", **intake), fetch_markers(score, data)[0]
        if reference is not None:
            sample = with_reference(sample, fetch("reference", reference, data), marker, pos_label)
        if healthy is not None:
            sample = with_healthy(sample, healthy, marker, data)
        accuracy = _accuracy(reference, sensitivity, specificity, pos_label)
        samples = with_clusters_read([sample], label_by)
        chosen = latent_priors(Features.of(samples), priors, equal_variance, prevalence, accuracy)
        settings = rank_settings(sample, chosen, priors, equal_variance)
        if accuracy:
            settings["prior_below_chance"] = chance_of_a_worse_reference(chosen)
        return RankSpec(samples, chosen, settings)

    def variant(self, sample: Sample) -> Description:
        return LATENT if sample.design.cluster is None else CLUSTERED_LATENT

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        given = keywords.get
        accuracy = _accuracy(*map(given, ("reference", *ACCURACY, "pos_label")))
        shared = given("priors"), given("equal_variance", False)
        features = Features.before_data(keywords, uncertain=True)
        chosen = latent_priors(features, *shared, given("prevalence"), accuracy)
        if accuracy:
            chance_of_a_worse_reference(chosen)
        return chosen

    def build(self, score: Column, label: Column, **keywords: Any) -> Any:
        if label is not None:
            raise Unsuited(
                f"{option('method', 'latent')} takes no label, only an imperfect test as "
                f"{option('reference')}."
            )
        return pkgutil.resolve_name(self.builder)(score, **keywords)


class _IndependentRank(Independent, _Rank): ...


class _IndependentVerification(Independent, _Verification): ...


class _IndependentLatent(Independent, _Latent): ...


class _ClusteredRank(Clustered, _Rank): ...


class _ClusteredVerification(Clustered, _Verification):
    def is_of_a_cohort(self, fitted: Fitted) -> bool:
        return True


class _ClusteredLatent(Clustered, _Latent): ...


def _accuracy(reference: Any, sensitivity: Any, specificity: Any, pos_label: Any) -> dict[str, Any]:
    if reference is not None:
        return {"sensitivity": sensitivity, "specificity": specificity}
    if not (sensitivity is None and specificity is None and pos_label is None):
        raise InputError(
            f"sensitivity, specificity and {argument('pos_label')} describe a "
            f"{option('reference')}. Give one."
        )
    return {}


RANK, VERIFICATION, LATENT = _IndependentRank(), _IndependentVerification(), _IndependentLatent()
CLUSTERED_RANK, CLUSTERED_VERIFICATION = _ClusteredRank(), _ClusteredVerification()
CLUSTERED_LATENT = _ClusteredLatent()
