"""The spline model: the log odds of disease as a smooth function of the score's rank."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._messages import InputError, Unsuited, listed, require_fraction
from roc_models._types import Array, Column
from roc_models._wording import either, option
from roc_models.data.intake import prepare
from roc_models.data.prevalence import beta_shapes
from roc_models.data.sample import Sample
from roc_models.findings.data_checks import note_missing_at_random
from roc_models.mcmc.prior_choice import choose_priors, priors_kind, require_possible
from roc_models.mcmc.priors import Family, Link, Prior, tabulate
from roc_models.mcmc.running import CHAINS, named_draws, require_bare, run_chains
from roc_models.models.bootstrap.description import BOOTSTRAP
from roc_models.models.spline.bins import bins_of
from roc_models.models.spline.curves import SplineCurves
from roc_models.models.spline.findings import SPLINE_CHECKS, WATCHED_RATES
from roc_models.models.spline.forms import chain_for
from roc_models.models.spline.problem import SplineProblem
from roc_models.results.abilities import (
    EstimatesPrevalence,
    InnerVariables,
    LabelChances,
    LikelihoodRatios,
    LogLikelihood,
    ShapeFree,
)
from roc_models.results.description import Check, Description, Spec
from roc_models.results.drawing import BareFit, OwnStep, Screens
from roc_models.results.fitted import MOST_STORED, Fitted, as_posterior
from roc_models.results.record import Record

#: The parameters that take a user's prior, in the free form and in the concave one.
_OPEN = {False: ("level", "trend_scale"), True: ("level", "step_height", "step_density")}
# A small table's rows are repeated, so that az.loo can leave out one subject at a time.
_MOST_REPEATED = 10_000


@dataclass(frozen=True, eq=False)
class SplineSpec(Spec):
    """Its `priors` are the user's alone."""

    @property
    def problem(self) -> SplineProblem:
        concave, prevalence = self.settings["concave"], self.settings["prevalence"]
        return SplineProblem(bins_of(self.sample), concave, prevalence, frozenset(self.priors))


def share_name(sample: Sample) -> str:
    """Only a cohort, as missing labels imply, has a share of cases that is a prevalence."""
    return "prevalence" if sample.n_unknown else "case_fraction"


def _note_counts(fitted: Fitted) -> Iterator[str]:
    if fitted.sample.counts is not None:
        yield (
            f"A table of over {_MOST_REPEATED:,} subjects is fitted by its rows, so it has no log "
            "likelihood for each subject."
            + either(" For az.loo or az.compare, repeat the rows first.")
        )


class _Spline(
    Description,
    ShapeFree,
    OwnStep,
    Screens,
    InnerVariables,
    EstimatesPrevalence,
    LabelChances,
    LikelihoodRatios,
    LogLikelihood,
):
    method = "spline"
    title = "Rank spline model"
    builder = "roc_models.models.spline.builder:rank_spline"
    phrase = (
        "a Bayesian model in which the log odds of disease are a flexible function of the score's "
        "rank and the scores are weighted by the Bayesian bootstrap (Gu, Ghosal and Roy, 2008), "
        "counting ties as one half"
    )
    sources: Mapping[str, str] = BOOTSTRAP.sources
    quantities = ("auc", "prevalence")
    checks: Mapping[str, Check] = SPLINE_CHECKS
    notes = (note_missing_at_random, _note_counts)
    screens_with = "some"
    unreported = (
        *("level", "log_odds", "mass", "case_fraction"),
        *("trend_scale", "trend", "jump_variance", "jump_z"),  # of the free form
        *("step_height", "step_density", "step_depth"),  # of the concave one
    )

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        concave: bool = False,
        prevalence: Any = None,
        priors: Any = None,
        **intake: Any,
    ) -> SplineSpec:
        chosen, cohort = _own_priors(concave, priors), _mean_and_sd(prevalence)
        sample = prepare(score, label, need="some", expand=False, **intake)
        sample = sample.expanded() if sample.n_subjects <= _MOST_REPEATED else sample
        if sample.group_scores.size == 1:
            raise InputError(
                f"Every subject has the same {sample.score_name}, so there is no curve to fit."
            )
        if not sample.both_observed:
            raise Unsuited(
                "The spline model needs a verified case and a verified control. With no shape "
                "assumed, nothing else tells the classes apart."
            )
        if cohort and not sample.n_unknown:
            raise InputError(
                "Every label is known, so the cohort's prevalence can add nothing. Leave it out "
                "of the fit, and give the population's "
                f"{either('to rm.operating_point', 'as --prevalence')}."
            )
        settings = {"concave": bool(concave), "prevalence": cohort, "priors": priors_kind(priors)}
        return SplineSpec([sample], chosen, settings)

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        _mean_and_sd(keywords.get("prevalence"))
        return _own_priors(keywords.get("concave", False), keywords.get("priors"))

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        assert isinstance(spec, SplineSpec)
        require_bare(spec.priors)
        problem, sample = spec.problem, spec.sample
        priors = {one.name: Prior(Family.FLAT) for one in problem.parameters} | spec.priors
        table = tabulate(problem.parameters, priors)

        def curves_of(theta: Array) -> SplineCurves:
            found = named_draws(problem.parameters, theta.reshape(-1, theta.shape[-1]))
            return SplineCurves(sample, problem.bins, problem.log_odds(found), found["mass"])

        def judged(theta: Array) -> list[Array]:
            curves = curves_of(theta)
            heights = [one for one in curves.tpr(WATCHED_RATES).T if one.std() > 0.001]
            return [one.reshape(CHAINS, -1) for one in (curves.whole_area, *heights)]

        chains = [chain_for(problem, *table) for _ in range(CHAINS)]
        run = run_chains(chains, rng, 200 if problem.concave else 60, draws, judged)
        curves = curves_of(run.theta)
        found = {"auc": curves.whole_area, share_name(sample): curves.case_share}
        found |= {"log_odds": curves.log_odds, "mass": curves.mass}
        found = {key: one.reshape(CHAINS, -1, *one.shape[1:]) for key, one in found.items()}
        record = Record(self.method, spec.samples, spec.settings)
        return BareFit(Fitted(self, record, as_posterior(found, {})), *run[2:])

    def tuning(self, record: Record) -> int:
        return 1000 if record.sample.n_unknown else 300 if record.settings["concave"] else 100

    def curves(self, fitted: Fitted) -> Sequence[SplineCurves]:
        draws = fitted.draws("log_odds"), fitted.draws("mass")
        return [SplineCurves(fitted.sample, bins_of(fitted.sample), *draws)]

    def derived(self, fitted: Fitted) -> list[str]:
        return ["log_odds", share_name(fitted.sample)]

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        draws = super().summary_draws(fitted)
        return draws if fitted.sample.n_unknown else {"auc": fitted["auc"]}

    def prevalence(self, fitted: Fitted) -> Array | None:
        return fitted.draws("prevalence") if fitted.sample.n_unknown else None

    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        held = bins_of(fitted.sample).holding(fitted.sample.group[rows])
        return np.asarray(special.expit(fitted.draws("log_odds"))[:, held])

    def log_likelihood_ratio(self, fitted: Fitted, scores: Array) -> Array:
        return self.curves(fitted)[0].log_likelihood_ratio(scores[:, 0])

    def log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        sample = fitted.sample
        rows = np.flatnonzero(sample.status >= 0)
        if sample.counts is not None or rows.size * fitted.n_draws > MOST_STORED:
            return None
        log_odds, held = fitted.draws("log_odds"), bins_of(sample).holding(sample.group[rows])
        by_label = special.log_expit(np.stack([-log_odds, log_odds], axis=1))
        return fitted.by_subject(by_label[:, sample.status[rows], held], "label", rows)

    def methods(self, record: Record) -> list[str]:
        shape = "were a smooth trend plus sparse jumps, with no shape assumed for the curve"
        if record.settings["concave"]:
            shape = "could only rise towards disease, which makes the curve concave"
        sentences = [
            f"Scores were pooled by rank in {bins_of(record.sample).size.size} bins, across which "
            f"the log odds {shape}.",
            "Some priors were our own [state them]."
            if record.settings["priors"] == "user"
            else "The priors on the log odds were the package's defaults, which its manual states.",
        ]
        if record.sample.n_unknown:
            sentences.append("Diagnoses were assumed to be missing at random.")
        if cohort := record.settings["prevalence"]:
            sentences.append(
                f"The cohort's prevalence was taken to be {cohort[0]:g}"
                + f" with SD {cohort[1]:g}" * (cohort[1] > 0)
                + ", and counted as an outside sample no larger than the cohort."
            )
        return sentences


def _own_priors(concave: Any, priors: Any) -> dict[str, Any]:
    if not isinstance(concave, bool | np.bool_):
        raise InputError(f"concave must be True or False; got {concave!r:.80}.")
    names = _OPEN[bool(concave)]
    if priors is not None and not isinstance(priors, Mapping):
        raise InputError(
            f"The spline model has no published priors. Leave {option('priors')} out"
            + either(f", or give a dict over {listed(names)}; got {priors!r:.80}.", ".")
        )
    chosen = choose_priors(priors, dict.fromkeys(names), {})
    own = {name: chosen[name] for name in priors or {}}
    for name, given in own.items():
        require_possible(name, given, Link.IDENTITY if name == "level" else Link.LOG)
        if name != "trend_scale" and np.isscalar(given):
            raise InputError(
                f"{name} cannot be fixed. Give it a {either('pm.X.dist(...)', 'distribution')}."
            )
    return own


def _mean_and_sd(prevalence: Any) -> tuple[float, float] | None:
    if prevalence is None:
        return None
    if isinstance(prevalence, tuple | list):
        beta_shapes("fit.prevalence", prevalence)
        return float(prevalence[0]), float(prevalence[1])
    return require_fraction("prevalence, unless it is a (mean, sd) pair,", prevalence), 0.0


SPLINE = _Spline()
