"""The Bernstein-polynomial model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models import binormal
from roc_models._messages import narrate
from roc_models._types import Array, Column
from roc_models.data.intake import prepare
from roc_models.data.sample import Sample
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import Parameter, tabulate
from roc_models.models.bernstein.basis import Basis
from roc_models.models.bernstein.chain import BernsteinChain
from roc_models.models.bernstein.formulas import Scale
from roc_models.models.bernstein.kernel import BernsteinProblem
from roc_models.models.bernstein.priors import THESIS_BERNSTEIN, bernstein_priors
from roc_models.models.bernstein.scales import choose_knots, choose_scale, describe_scale
from roc_models.models.bernstein.transformation import BernsteinTransformation
from roc_models.models.binormal.description import THESIS_SOURCE, BinormalModel, kernel_priors
from roc_models.models.binormal.findings import BINORMAL_CHECKS, BINORMAL_NOTES
from roc_models.models.binormal.priors import DEFAULT, settings_of
from roc_models.results.abilities import Densities, LabelChances, LikelihoodRatios, LogLikelihood
from roc_models.results.description import Check, Spec
from roc_models.results.finding import Finding
from roc_models.results.fitted import MOST_STORED, Fitted
from roc_models.results.record import Record


def _check_labels(fitted: Fitted) -> Iterator[Finding]:
    if not fitted.sample.both_observed:
        yield Finding(
            "With no labelled cases and controls, this fit rests on the shape of the score's "
            "distribution: skew or a second hump is read as disease, whatever its cause. Try other "
            "degrees and scales, and verify some subjects before you rely on it.",
            "shape_only",
        )


def _check_ties(fitted: Fitted) -> Iterator[Finding]:
    if fitted.sample.heavily_tied:
        yield Finding(
            "Over a tenth of the scores share one value, but the Bernstein model takes them to be "
            "continuous. The rank models handle ties exactly.",
            "ties",
        )


def _note_scale(fitted: Fitted) -> Iterator[str]:
    settings = fitted.record.settings
    scale = describe_scale(Scale(**settings["scale"]))
    if (basis := Basis.of(settings)).knots:
        yield f"The transformation is a {basis.words}, on the {scale}."
    else:
        yield f"The polynomial has degree {basis.degree}, on the {scale}."


class _Bernstein(BinormalModel, Densities, LabelChances, LikelihoodRatios, LogLikelihood):
    method = "bernstein"
    title = "Bernstein-polynomial binormal model"
    builder = "roc_models.models.bernstein.builder:bernstein"
    phrase = (
        "a Bayesian binormal model whose transformation is a monotone Bernstein polynomial "
        "(Gu, 2007)"
    )
    sources = THESIS_SOURCE
    checks: Mapping[str, Check] = {
        **BINORMAL_CHECKS,
        "shape_only": _check_labels,
        "ties": _check_ties,
    }
    notes = (*BINORMAL_NOTES, _note_scale)
    unreported = ("case_fraction", "intercept", "increments")

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        degree: int = 4,
        knots: int | None = None,
        scale: Any = None,
        prevalence: Any = None,
        priors: Any = None,
        equal_variance: bool = False,
        **intake: Any,
    ) -> Spec:
        sample = prepare(score, label, need="none", **intake)
        labelled, knots = sample.n_unknown < len(sample), 0 if knots is None else knots
        chosen = bernstein_priors(labelled, priors, equal_variance, prevalence, degree, knots)
        within_unit = sample.score.min() >= 0 and sample.score.max() <= 1
        mapping = choose_scale(
            sample, (0, 1) if priors == "published" and scale is None and within_unit else scale
        )
        vague = (DEFAULT["prevalence"], THESIS_BERNSTEIN["prevalence"])
        if not sample.n_unknown and chosen["prevalence"] in vague:
            chosen["case_fraction"] = chosen.pop("prevalence")
        settings: dict[str, Any] = {"degree": int(degree), "scale": mapping._asdict()}
        if knots:
            settings["knots"] = choose_knots(sample, mapping, knots)
        return Spec([sample], chosen, {**settings_of(chosen, priors, equal_variance), **settings})

    def priors_before_data(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        given = keywords.get
        shared = given("priors"), given("equal_variance", False)
        knots = 0 if given("knots") is None else given("knots", 0)
        return bernstein_priors(True, *shared, given("prevalence"), given("degree", 4), knots)

    def chains(self, spec: Spec, count: int) -> tuple[Sequence[Parameter], list[Chain]]:
        scale, priors = Scale(**spec.settings["scale"]), kernel_priors(spec.priors, DEFAULT)
        problem = BernsteinProblem.of(spec.sample, scale, Basis.of(spec.settings))
        tables = (tabulate(problem.parameters, priors) for _ in range(count))
        return problem.parameters, [BernsteinChain(problem, *table) for table in tables]

    def bare_tuning(self, spec: Spec, draws: int) -> int:
        return 300

    def log_likelihood_ratio(self, fitted: Fitted, scores: Array) -> Array:
        latent = self.transformation(fitted).forward(scores[:, 0])
        mu, sigma = (fitted.draws(name)[:, None] for name in ("mu", "sigma"))
        return np.asarray(binormal.log_density_ratio(latent, 0.0, mu, sigma, np.log))

    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        return np.asarray(special.expit(self._log_odds(fitted, rows)))

    def label_log_likelihood(self, fitted: Fitted, rows: Array) -> xr.DataArray:
        signs = 2 * fitted.sample.status[rows] - 1
        values = special.log_expit(signs * self._log_odds(fitted, rows))
        return fitted.by_subject(values, "label", rows)

    def _log_odds(self, fitted: Fitted, rows: Array) -> Array:
        ratio = self.log_likelihood_ratio(fitted, fitted.sample.score[rows, None])
        return np.asarray(special.logit(fitted.share[:, None]) + ratio)

    def log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        sample = fitted.sample
        if len(sample) * fitted.n_draws > MOST_STORED:
            narrate(
                "The log likelihood is large and not stored; pm.compute_log_likelihood gives it."
            )
            return None
        values = self.transformation(fitted).log_density(sample.score, sample.status)
        return fitted.by_subject(values, "score", np.arange(len(sample)))

    def transformation(self, fitted: Fitted) -> BernsteinTransformation:
        return BernsteinTransformation(fitted)

    score_density = transformation

    def methods(self, record: Record) -> list[str]:
        basis = Basis.of(record.settings)
        spline = (
            f"In place of one polynomial, the transformation was an increasing {basis.words}, "
            "placed at quantiles of the scores."
        )
        return [*[spline] * bool(basis.knots), *super().methods(record)]

    def area_prior(self, sample: Sample) -> str:
        return super().area_prior(sample) + ", kept above zero" * (sample.n_unknown == len(sample))


BERNSTEIN = _Bernstein()
