"""What the rank, verification and latent models do alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._types import Array
from roc_models.data.orthogonal import Basis
from roc_models.data.prevalence import beta_shapes
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import Parameter
from roc_models.models.binormal.curves import BinormalCurves
from roc_models.models.binormal.description import THESIS_SOURCE, BinormalModel
from roc_models.models.binormal.findings import BINORMAL_CHECKS, BINORMAL_NOTES
from roc_models.models.binormal.parameters import effect_lengths
from roc_models.models.binormal.priors import MU_PRIOR, SIGMA_PRIOR
from roc_models.models.binormal.sampler.choice import bare_chain
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.rank import chances
from roc_models.models.rank.adjusted_curves import adjusted_curves
from roc_models.models.rank.classes import classes_of, fitted_classes
from roc_models.models.rank.counts import note_counts
from roc_models.models.rank.covariate_levels import check_levels
from roc_models.models.rank.covariate_shape import check_covariate_shape, check_interactions
from roc_models.models.rank.covariate_spread import check_covariate_spread
from roc_models.models.rank.cutpoints import Cutpoints, RankTransformation
from roc_models.models.rank.findings import check_stated_values, note_covariates, note_reference
from roc_models.results.abilities import (
    DiseaseChances,
    LabelChances,
    LikelihoodRatios,
    LogLikelihood,
    PriorCurves,
    Variants,
)
from roc_models.results.curves import Curves, Transformation
from roc_models.results.description import Check, Note, Spec
from roc_models.results.drawing import LatentValues
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record


@dataclass(frozen=True, eq=False)
class RankSpec(Spec):
    chances: Array | None = None  # of being verified, for each class, if they are known


class RankModel(
    BinormalModel,
    LatentValues,
    DiseaseChances,
    LikelihoodRatios,
    LogLikelihood,
    PriorCurves,
    Variants,
):
    designs = ("counts", "cluster")
    quantities: tuple[str, ...] = (
        *BinormalModel.quantities,
        *("sensitivity", "specificity", "gamma", "gamma_control", "gamma_case", "gamma_disease"),
        "gamma_spread",
    )
    unreported: tuple[str, ...] = (
        *("latent", "cutpoints", "case_fraction", "effect_correlation_z", "imputed_label"),
        *("control_effect", "roc_effect", "disease_effect", "spread_effect", "prevalence_at_mean"),
    )
    checks: Mapping[str, Check] = {
        **BINORMAL_CHECKS,
        "covariate_shape": check_covariate_shape,
        "covariate_interaction": check_interactions,
        "covariate_spread": check_covariate_spread,
        "one_class_level": check_levels,
        "stated_value": check_stated_values,
    }
    notes: tuple[Note, ...] = (
        note_covariates,
        *BINORMAL_NOTES,
        note_reference,
        note_counts,
    )
    sources: Mapping[str, str] = {
        "Gu and Ghosal, 2009": "Gu J, Ghosal S (2009). Bayesian ROC curve estimation under "
        "binormality using a rank likelihood. Journal of Statistical Planning and Inference 139, "
        "2076-2083.",
        "Gu, Ghosal and Kleiner, 2014": "Gu J, Ghosal S, Kleiner DE (2014). Bayesian ROC curve "
        "estimation under verification bias. Statistics in Medicine 33, 5081-5096.",
        **THESIS_SOURCE,
        "Cai and Moskowitz, 2004": "Cai T, Moskowitz CS (2004). Semi-parametric estimation of the "
        "binormal ROC curve for a continuous diagnostic test. Biostatistics 5, 573-586.",
    }

    def chains(self, spec: Spec, count: int) -> tuple[Sequence[Parameter], list[Chain]]:
        problem, ranks = _problem(spec), self.cutpoints(Record(self.method, spec.samples)).ranks
        chains = [bare_chain(problem, spec.priors) for _ in range(count)]
        for chain in chains:
            chain.watched = ranks
        return problem.parameters, chains

    def bases(self, spec: Spec) -> Mapping[str, Basis]:
        return _problem(spec).bases

    def bare_tuning(self, spec: Spec, draws: int) -> int:
        if not _problem(spec).independent:
            tied = any(one.heavily_tied for one in spec.samples)
            return 141 if spec.sample.n_unknown or tied else 63
        return min(141, draws // 2 + 20) if spec.sample.n_unknown else 42

    def tuning(self, record: Record) -> int:
        """Many distinct scores make the posterior nearly normal, unless classes must first part."""
        sample = record.sample
        large = len(sample) >= 10_000 and sample.evidence.healthy is None
        return 300 if not sample.n_unknown or (large and not sample.heavily_tied) else 1000

    def cutpoints(self, record: Record) -> Any:
        return Cutpoints(record.sample)

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        if fitted.adjusted_for:
            return [adjusted_curves(fitted)]
        if not fitted.given:
            return super().curves(fitted)
        classes, b = fitted_classes(fitted), fitted.draws("b")
        origin, spread, mean = (np.ravel(one) for one in classes[:3])
        return [BinormalCurves(mean * b, b, origin, lambda: self.transformation(fitted), spread)]

    def derived(self, fitted: Fitted) -> list[str]:
        sample, names = fitted.sample, super().derived(fitted)
        if sample.covariates:
            names += ["gamma", "gamma_control", "gamma_case"]
        if sample.covariates.spread:
            names += ["gamma_spread"]
        if "disease_effect" in fitted:
            names += ["gamma_disease", "prevalence"]
        return names

    def default_prior(self, fitted: Fitted, count: int) -> Curves | None:
        settings, rng = fitted.record.settings, np.random.default_rng(0)
        stated = settings.get("stated", {})
        area = {} if "sigma" in stated else stated.get("auc", {})
        known = settings["priors"] == "default" or area.get("family") == "Beta"
        if not known or fitted.sample.covariates:
            return None
        sigma = np.ones(count) if settings.get("equal_variance") else SIGMA_PRIOR.draw(rng, count)
        if area:
            areas = rng.beta(*beta_shapes("auc", (area["mean"], area["sd"])), count)
            mu = special.ndtri(areas.clip(1e-15, 1 - 1e-15)) * np.hypot(1, sigma)
        else:
            mu = MU_PRIOR.draw(rng, count, sigma)
        a, b = mu / sigma, 1 / sigma
        return BinormalCurves(a, b, np.zeros(1), lambda: self.transformation(fitted))

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        if not fitted.given:
            return super().summary_draws(fitted)
        draws = {"auc": fitted.labelled(fitted.areas, "auc")}  # only what describes that curve
        if each := [one.a for one in fitted.curves if isinstance(one, BinormalCurves)]:
            draws["a"] = fitted.labelled(each, "a")
        return {**draws, "b": fitted["b"]}

    def prevalence(self, fitted: Fitted) -> Array | None:
        if not (fitted.given and chances.models_disease(fitted.sample)):
            return super().prevalence(fitted)
        few = fitted.covariates[:: 1 + len(fitted.covariates) // 2000]
        return np.asarray(special.expit(chances.prior_log_odds(fitted, few)).mean(axis=1))

    def disease_chance(self, fitted: Fitted, rows: Array) -> Array:
        return chances.disease_chance(fitted, rows)

    def case_chance(self, fitted: Fitted, rows: Array) -> Array:
        """Each draw's chance that these subjects are cases given all that was seen, or a label."""
        return chances.case_chance(fitted, rows, chances.log_odds_by_cutpoints(fitted, rows))

    def log_likelihood_ratio(self, fitted: Fitted, scores: Array) -> Array:
        return chances.log_likelihood_ratio(fitted, scores[:, 0])

    def log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        return chances.log_likelihood(fitted)

    def transformation(self, fitted: Fitted) -> Transformation:
        return RankTransformation(fitted)

    def methods(self, record: Record) -> list[str]:
        sentences = []
        if columns := ", ".join(record.sample.covariates.columns):
            sentences.append(
                f"The covariates ({columns}) had a linear effect in each class after the "
                "transformation (Cai and Moskowitz, 2004)."
            )
            sentences += _effect_priors(record)
        if spread := record.sample.covariates.spread:
            stated = "spread_effect" in record.settings["stated"]
            sentences.append(
                "The log of the latent standard deviation was linear in "
                f"{', '.join(spread.columns)}, alike in both classes"
                + ("." if stated else ", with the prior N(0, 0.5²) for the effect of one SD.")
            )
        if record.sample.evidence.verification_log_odds is not None:
            given = record.settings.get("verification", "known in each class [state it]")
            sentences.append(f"The chance of verification was taken to be {given}.")
        sentences += super().methods(record)
        if record.sample.has_reference:
            sentences.append(
                "The reference test was assumed to do no worse than chance, with errors "
                "independent of the score within each class."
            )
        return sentences


class Independent(RankModel, LabelChances):
    """What a rank model gains when its subjects do not come in clusters."""

    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        return chances.positive_chance(fitted, rows, chances.log_odds_by_cutpoints(fitted, rows))

    def placements(self, fitted: Fitted) -> Array:
        """With covariates, each score is set against the controls who have the same ones."""
        sample = fitted.sample
        if not sample.covariates:
            return super().placements(fitted)
        few = fitted.thinned(20)
        latent, names = RankTransformation(few).mean_of_groups(), effect_lengths(sample)
        means = {
            name: few.draws(name).mean(axis=0, keepdims=True) for name in ("mu", "sigma", *names)
        }
        classes = classes_of(means, sample.standard_covariates, sample.standard_spread, np)
        return np.ravel(classes.placement(latent[sample.group]))


def _problem(spec: Spec) -> Problem:
    return Problem(spec.samples, spec.settings.get("correlated", ()))


def _effect_priors(record: Record) -> list[str]:
    effects = {"control_effect": "N(0, 2.5²) among controls", "roc_effect": "N(0, 1) on the curve"}
    if record.sample.n_unknown:
        effects["disease_effect"] = "N(0, 2.5²) on the log odds of disease"
    own = record.settings.get("stated", effects if record.settings["priors"] == "user" else ())
    priors = ", and ".join(words for name, words in effects.items() if name not in own)
    subject = "The effect of one SD of a covariate"
    if record.settings.get("orthogonal_effects"):
        subject = (
            "So that their coding would not matter, the covariates were centred and made "
            "uncorrelated, and the effect of one SD of each resulting column"
        )
    return [f"{subject} had the prior {priors}."] * bool(priors)
