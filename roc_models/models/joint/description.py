"""The joint binormal model of several markers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError
from roc_models._remedy import Remedy
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.models.binormal.quantities import CLASSES
from roc_models.models.joint import chances
from roc_models.models.joint.findings import JOINT_CHECKS, JOINT_NOTES
from roc_models.models.joint.intake import joint_samples
from roc_models.models.joint.margins import JointCutpoints, margin, margins
from roc_models.models.joint.methods import methods_sentences
from roc_models.models.joint.pairs import pair_name, read_correlated
from roc_models.models.joint.priors import joint_priors, oriented_area_sd
from roc_models.models.rank.adjusted_curves import adjusted_curves
from roc_models.models.rank.chances import case_chance, positive_chance
from roc_models.models.rank.clustered.description import Clustered
from roc_models.models.rank.family import Independent, RankModel, RankSpec
from roc_models.models.rank.features import Features, rank_settings, with_clusters_read
from roc_models.models.rank.known_chances import verification_settings, with_known_chances
from roc_models.models.rank.priors import chance_of_a_worse_reference
from roc_models.results.abilities import CombinesMarkers, Margins
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Description
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record


class _Joint(RankModel, CombinesMarkers, Margins):
    method = "joint"
    title = "Joint rank-likelihood binormal model"
    builder = "roc_models.models.joint.builder:joint_binormal"
    phrase = (
        "a Bayesian binormal model on the ranks of each marker (Gu and Ghosal, 2009), with the "
        "markers joined by a Gaussian copula in each class (Hoff, 2007)"
    )
    sources: Mapping[str, str] = {
        **RankModel.sources,
        "Hoff, 2007": "Hoff PD (2007). Extending the rank likelihood for semiparametric copula "
        "estimation. Annals of Applied Statistics 1, 265-283.",
    }
    checks: Mapping[str, Check] = JOINT_CHECKS
    notes = JOINT_NOTES
    unreported: tuple[str, ...] = (
        *RankModel.unreported,
        "dependence",
        "effect_dependence",
        "correlation",
    )

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        correlated: Any = None,
        priors: Any = None,
        equal_variance: bool = False,
        prevalence: Any = None,
        reference: Column = None,
        sensitivity: Any = None,
        specificity: Any = None,
        healthy: Column = None,
        verification: Any = None,
        covariates: Any = None,
        spread: Any = None,
        label_by: str | None = None,
        **intake: Any,
    ) -> RankSpec:
        intake |= {"covariates": covariates, "spread": spread}
        samples = joint_samples(score, label, reference, healthy, intake)
        if verification is not None and label is None:
            raise InputError(
                f"{option('verification')} is the chance of having a label. Give the labels too."
            )
        samples, known = with_known_chances(samples, verification, score, intake.get("data"))
        samples = with_clusters_read(samples, label_by)
        keywords = {"priors": priors, "equal_variance": equal_variance, "prevalence": prevalence}
        keywords |= {"reference": reference, "sensitivity": sensitivity, "specificity": specificity}
        cohort = samples[0].n_unknown > 0 or known is not None
        chosen = joint_priors(keywords, Features.of(samples), cohort=cohort)
        names = [sample.score_name for sample in samples]
        settings = rank_settings(samples[0], chosen, priors, equal_variance) | {"paired": True}
        settings |= verification_settings(samples[0], known)
        settings["correlated"] = read_correlated(correlated, names, labelled=label is not None)
        if reference is not None:
            settings["prior_below_chance"] = chance_of_a_worse_reference(chosen)
        elif label is None and healthy is None and settings["prior_auc_sd"]:
            settings["prior_auc_sd"] = oriented_area_sd(chosen, len(samples))
        return RankSpec(samples, chosen, settings, known)

    def variant(self, sample: Sample) -> Description:
        return JOINT if sample.design.cluster is None else CLUSTERED_JOINT

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        priors = keywords.get("priors")
        fixed_by_design = isinstance(priors, Mapping) and "case_fraction" in priors
        features = Features.before_data(keywords, uncertain=True, several=True)
        return joint_priors(keywords, features, cohort=not fixed_by_design)

    def tuning(self, record: Record) -> int:
        return 500 if record.sample.n_unknown else 320

    def cutpoints(self, record: Record) -> JointCutpoints:
        return JointCutpoints(record.samples)

    def margins(self, fitted: Fitted) -> Sequence[Fitted]:
        return margins(fitted)

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        if fitted.adjusted_for:  # over every case, whether or not it has this marker
            each = range(len(fitted.record.samples))
            return [adjusted_curves(margin(fitted, k, everyone=True)) for k in each]
        return [one.curves[0] for one in fitted.margins]

    def default_prior(self, fitted: Fitted, count: int) -> None:
        return None

    def derived(self, fitted: Fitted) -> list[str]:
        return [*super().derived(fitted), "correlation"]

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        draws, record = super().summary_draws(fitted), fitted.record
        if (
            (pairs := record.settings["correlated"])
            and "correlation" in fitted
            and not fitted.given
        ):
            values = fitted["correlation"].values[(..., *np.transpose(pairs))]
            coords = {"class": list(CLASSES), "pair": [pair_name(record, *one) for one in pairs]}
            draws["correlation"] = xr.DataArray(values, coords, ("chain", "draw", *coords))
        return draws

    def disease_chance(self, fitted: Fitted, rows: Array) -> Array:
        return chances.disease_chance(fitted, rows)

    def log_likelihood_ratio(self, fitted: Fitted, scores: Array) -> Array:
        return chances.log_likelihood_ratio(fitted, np.ascontiguousarray(scores, dtype=float))

    def marker_separation(self, fitted: Fitted) -> tuple[Array, Array]:
        sigma, correlation = fitted.draws("sigma"), fitted.draws("correlation")
        among_cases = sigma[:, :, None] * correlation[:, 1] * sigma[:, None, :]
        if fitted.sample.covariates:
            spread = ("spread",) if fitted.sample.covariates.spread else ()
            remedy = Remedy({"method": self.method}, ("covariates", *spread))
            raise InputError(
                "With covariates, the best combination of the markers depends on their values. "
                f"Use {remedy}, and add {option('by')} for a combination in each group."
            )._offering([remedy])
        return fitted.draws("mu"), correlation[:, 0] + among_cases

    def methods(self, record: Record) -> list[str]:
        return methods_sentences(record, super().methods(record))


class _IndependentJoint(Independent, _Joint):
    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        return positive_chance(fitted, rows, chances.log_odds_by_scores(fitted, rows))

    def case_chance(self, fitted: Fitted, rows: Array) -> Array:
        return case_chance(fitted, rows, chances.log_odds_by_scores(fitted, rows))


class _ClusteredJoint(Clustered, _Joint): ...


JOINT, CLUSTERED_JOINT = _IndependentJoint(), _ClusteredJoint()
