"""The Bayesian bootstrap."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, Unsuited
from roc_models._types import Array, Column
from roc_models._wording import function, option
from roc_models.data.classes import Classes, refuse_beside_classes
from roc_models.data.covariate_coding import require_distinct
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.folds import with_folds
from roc_models.data.follow_up import Censoring, Competing, follow_up_keywords
from roc_models.data.intake import prepare_markers
from roc_models.data.label_units import with_label_units
from roc_models.data.markers import directions_of, fetch_markers, split_markers
from roc_models.data.sample import FEW, Sample
from roc_models.data.units import require_two_clusters_each
from roc_models.findings.data_checks import DATA_CHECKS, check_separation
from roc_models.findings.designs import (
    check_weights,
    few_clusters,
    note_estimand,
)
from roc_models.models.bootstrap import quantities
from roc_models.models.bootstrap.concordance import concordances
from roc_models.models.bootstrap.curves import counted_curves, scheme_curves
from roc_models.models.bootstrap.draws import drawn_masses, draws_of
from roc_models.models.bootstrap.findings import SCHEME_CHECKS, SCHEME_NOTES
from roc_models.models.bootstrap.levels import compares_within_levels
from roc_models.models.bootstrap.methods import SOURCES, method_sentences
from roc_models.models.bootstrap.pooling import BY_BLOCK, Pooling, worth_pooling
from roc_models.models.bootstrap.questions import whole_areas
from roc_models.models.bootstrap.ranking import Ranking, rankings_of
from roc_models.models.bootstrap.scheme import Scheme, needs_scheme
from roc_models.models.bootstrap.units import classes_share_weights
from roc_models.results.abilities import (
    Binormal,
    Concordance,
    DiseaseChances,
    Empirical,
    EstimatesPrevalence,
    InnerVariables,
    PooledCurve,
    SampledShare,
    Variants,
)
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Description, Note, Spec
from roc_models.results.drawing import BareFit, Direct, DirectDraws, Screens, draw_seeds
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record
from roc_models.results.refusals import refit

# From the part `designs` of the validation page.
_SHORTFALL = (
    "In simulations, the bootstrap's 95% credible interval held the true AUC in 87% to 89% of "
    "studies with 15 clusters, and in 76% to 78% with 6."
)
_EFFORT = 20  # of a draw with a middle step, in draws without


def _check_separation(fitted: Fitted) -> Iterator[Finding]:
    if fitted.sample.n_unknown and min(map(np.ptp, fitted.areas)) > 1e-9:
        yield from check_separation(fitted)  # only the prior behind the unknown labels is left
    for sample, area in zip(fitted.record.samples, fitted.areas, strict=True):
        if sample.separated and np.ptp(area) < 1e-9:
            remedy = refit(fitted, Binormal)
            yield Finding(
                f"{sample.score_name} has the classes perfectly separated, so every bootstrap "
                "draw has the same area and the credible interval is degenerate. That is not "
                "certainty"
                + (
                    f": the binormal model ({remedy}) gives an honest bound."
                    if remedy
                    else f". Report the exact intervals that {function('cutoffs')} gives."
                ),
                "separation",
                [remedy] if remedy else [],
            )


def _check_clusters(fitted: Fitted) -> Iterator[Finding]:
    return few_clusters(fitted.sample, _SHORTFALL)


class _Bootstrap(
    Description, Empirical, DirectDraws, Screens, InnerVariables, SampledShare, Variants
):
    method = "bootstrap"
    title = "Bayesian bootstrap"
    builder = "roc_models.models.bootstrap.builder:bayesian_bootstrap"
    phrase = "the Bayesian bootstrap (Gu, Ghosal and Roy, 2008), counting ties as one half"
    sources: Mapping[str, str] = {
        "Gu, Ghosal and Roy, 2008": "Gu J, Ghosal S, Roy A (2008). Bayesian bootstrap estimation "
        "of ROC curve. Statistics in Medicine 27, 5407-5420."
    }
    checks: Mapping[str, Check] = {
        **DATA_CHECKS,
        "separation": _check_separation,
        "few_clusters": _check_clusters,
        "dominant_weights": check_weights,
    }
    notes: tuple[Note, ...] = (note_estimand,)
    screens_with = "some"
    screening_draws = 1000
    unreported = ("control_weights", "case_weights", "cluster_weights")
    designs = DESIGN_KEYWORDS

    def specify(
        self,
        score: Column,
        label: Column,
        *,
        covariates: Any = None,
        label_by: str | None = None,
        time: Column = None,
        horizon: Any = None,
        censored: Any = None,
        competing: Competing | None = None,
        censoring: Censoring | None = None,
        folds: Column = None,
        classes: Any = None,
        **intake: Any,
    ) -> Spec:
        data = intake.get("data")
        markers = fetch_markers(score, data)
        if classes is not None:
            refuse_beside_classes(covariates=covariates, time=time, label_by=label_by)
            members = Classes.read(classes, label, markers, data, intake.get("pos_label"))
            label, markers = members.labelled, members.markers
        if folds is not None:
            covariates, fold_name = with_folds(covariates, folds, data)
        directions = directions_of(intake.get("direction", "higher"), markers)
        reading = data, intake.get("pos_label"), intake.get("missing", "raise")
        design: dict[str, Any] = {keyword: intake.get(keyword) for keyword in self.designs}
        design["follow_up"] = follow_up_keywords(time, horizon, censored, competing, censoring)
        samples = prepare_markers(
            markers, directions, label, *reading, "some", covariates, expand=False, **design
        )
        if samples[0].n_unverified or label_by is not None:
            samples = _with_label_units(samples, label_by)
        settings: dict[str, Any] = {"paired": split_markers(score, data) is not None}
        if classes is not None:
            samples, settings = members.samples(samples), members.settings
        if folds is not None:
            settings["folds"], coded = fold_name, replace(samples[0].covariates, in_folds=True)
            samples = [replace(one, covariates=coded) for one in samples]
        for sample in samples:
            if folds is not None:
                _require_controls_in_folds(sample)
            require_distinct(sample)
            _require_ranks_to_adjust(sample)
        follow_up, labellings = samples[0].follow_up, samples[: 1 if classes is None else None]
        for sample in map(samples[0].at_horizon, follow_up.horizons) if follow_up else labellings:
            require_two_clusters_each(sample)
        if needs_scheme(samples[0]):
            settings["weighting"] = "scheme"
        elif worth_pooling(samples):
            settings["weighting"] = BY_BLOCK
        return Spec(samples, settings=settings)

    def variant(self, sample: Sample) -> "_Bootstrap":
        return _WITH_SCHEME if needs_scheme(sample) else BOOTSTRAP

    def direct(self, record: Record) -> Direct:
        free, derived = set[str](), {f"{record.prefix}auc"}
        if classes_share_weights(record.sample):
            free.add(f"{record.prefix}cluster_weights")
        else:
            for kind, rows in zip(
                ("control", "case"), np.bincount(record.sample.status), strict=True
            ):
                (free if rows > 1 else derived).add(f"{record.prefix}{kind}_weights")

        @functools.cache
        def prepared() -> list[tuple[Ranking, Pooling | None]]:
            return [(one, Pooling.of(record, one)) for one in rankings_of(record.samples)]

        def areas(seeds: Array, threads: int | None) -> Array:
            each = [whole_areas(one, seeds, threads, pooling) for one, pooling in prepared()]
            return np.column_stack(each)

        return Direct(free, derived, areas, functools.partial(quantities.named, record))

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        if "classes" in spec.settings:
            raise InputError(f"Only {function('fit')} takes {option('classes')}.")
        record, seeds = Record(self.method, spec.samples, spec.settings), draw_seeds(rng, 2 * draws)
        model = self.variant(spec.sample)
        way = model.direct(record)
        posterior = xr.Dataset(way.named(way.numbers(seeds, 1)[None]))
        fitted = Fitted(model, record, posterior, as_posterior({"roc_seed": seeds[None]}, {}))
        return BareFit(fitted, float(seeds.size), np.nan, True)

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return counted_curves(fitted)

    def sampled_share(self, fitted: Fitted) -> Array:
        return counted_curves(fitted)[0].case_share()

    def methods(self, record: Record) -> list[str]:
        return list(method_sentences(record))


class _WithScheme(_Bootstrap, PooledCurve, EstimatesPrevalence, DiseaseChances, Concordance):
    """For a study with covariates, unverified labels or follow-up."""

    sources: Mapping[str, str] = {**_Bootstrap.sources, **SOURCES}
    quantities = ("auc", "auc_pooled", "prevalence", "risk")
    checks: Mapping[str, Check] = {**_Bootstrap.checks, **SCHEME_CHECKS}
    notes = (note_estimand, *SCHEME_NOTES)

    def direct(self, record: Record) -> Direct:
        follow_up = record.sample.follow_up
        effort = _EFFORT * (len(follow_up.horizons) if follow_up else 1)
        named = functools.partial(quantities.named, record)
        return Direct({f"{record.prefix}auc"}, set(), quantities.drawing(record), named, effort)

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return scheme_curves(fitted)

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        if not (fitted.given or fitted.pooled or fitted.horizon):
            return super().summary_draws(fitted)
        draws = {"auc": fitted.labelled(fitted.areas, "auc")}
        if fitted.adjusted_for and not fitted.given:
            pooled = fitted.ignoring_covariates()
            draws["auc_pooled"] = pooled.labelled(pooled.areas, "auc_pooled")
        if (name := quantities.share_name(fitted.sample)) and not fitted.given:
            shares = self.sampled_share(fitted).reshape(draws["auc"].shape[:2])
            draws[name] = xr.DataArray(shares, dims=("chain", "draw"))
        return draws

    def sampled_share(self, fitted: Fitted) -> Array:
        name = quantities.share_name(fitted.sample)
        if name and (stored := fitted.at_own_horizon(name)) is not None:
            return stored.ravel()
        return np.concatenate([masses.case_share for _, masses in drawn_masses(fitted)])

    def prevalence(self, fitted: Fitted) -> Array | None:
        cohort = quantities.share_name(fitted.sample) and not fitted.given
        return self.sampled_share(fitted) if cohort else None

    def disease_chance(self, fitted: Fitted, rows: Array) -> Array:
        if fitted.sample.follow_up:
            raise InputError(
                "A fit with follow-up gives no risk for each subject. "
                f"{function('cutoffs')} gives the risk on each side of a threshold."
            )
        batches = (masses for _, masses in drawn_masses(fitted))
        total = sum((one.cases / (one.cases + one.controls)).sum(axis=0) for one in batches)
        return fitted.sample.by_label_unit(np.reshape(total, (-1, 1)))[rows, 0] / fitted.n_draws

    def concordance(self, fitted: Fitted) -> Sequence[Array]:
        return concordances(Scheme(fitted.record.samples), draws_of(fitted))


def _require_ranks_to_adjust(sample: Sample) -> None:
    """A regression would rank those who share a score by their covariates alone."""
    if sample.covariates and sample.group_scores.size <= 2 and not compares_within_levels(sample):
        raise Unsuited(
            f"{sample.score_name} has at most two values, so the bootstrap can adjust it only for "
            f"categories that each hold {FEW} controls. Cut any measured covariate into such bands."
        )


def _require_controls_in_folds(sample: Sample) -> None:
    if not compares_within_levels(sample):
        raise InputError(
            f"{option('folds')} compares subjects within each fold, which takes {FEW} controls in "
            f"each, and in each of its levels of any covariates, which must be categories. Use "
            f"fewer folds, or leave out {option('folds')} to pool the scores."
        )


def _with_label_units(samples: Sequence[Sample], label_by: str | None) -> list[Sample]:
    if samples[0].follow_up:
        raise InputError(f"{option('label_by')} is for unverified labels, and follow-up has none.")
    first = with_label_units(samples[0], label_by)
    return [replace(one, status=first.status, design=first.design) for one in samples]


BOOTSTRAP, _WITH_SCHEME = _Bootstrap(), _WithScheme()
