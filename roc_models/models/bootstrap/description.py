"""The Bayesian bootstrap."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from roc_models._types import Array, Column
from roc_models._wording import function
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.intake import prepare_markers
from roc_models.data.markers import directions_of, fetch_markers, split_markers
from roc_models.data.sample import Sample
from roc_models.data.units import require_two_clusters_each
from roc_models.findings.data_checks import DATA_CHECKS
from roc_models.findings.designs import (
    check_weights,
    estimand_sentences,
    few_clusters,
    note_estimand,
)
from roc_models.models.bootstrap.curves import bootstrap_curves
from roc_models.models.bootstrap.questions import whole_areas
from roc_models.models.bootstrap.ranking import rankings_of
from roc_models.models.bootstrap.units import classes_share_weights
from roc_models.results.abilities import Binormal, Empirical, InnerVariables, SampledShare
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Description, Spec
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


def _check_separation(fitted: Fitted) -> Iterator[Finding]:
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


class _Bootstrap(Description, Empirical, DirectDraws, Screens, InnerVariables, SampledShare):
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
    notes = (note_estimand,)
    screens_with = "all"
    screening_draws = 1000
    unreported = ("control_weights", "case_weights", "cluster_weights")
    designs = DESIGN_KEYWORDS

    def specify(self, score: Column, label: Column, **intake: Any) -> Spec:
        data = intake.get("data")
        markers = fetch_markers(score, data)
        directions = directions_of(intake.get("direction", "higher"), markers)
        pos_label, missing = intake.get("pos_label"), intake.get("missing", "raise")
        design: dict[str, Any] = {keyword: intake.get(keyword) for keyword in self.designs}
        samples = prepare_markers(
            markers, directions, label, data, pos_label, missing, "all", expand=False, **design
        )
        require_two_clusters_each(samples[0])
        return Spec(samples, settings={"paired": split_markers(score, data) is not None})

    def direct(self, record: Record) -> Direct:
        free, derived = set[str](), {f"{record.prefix}auc"}
        if classes_share_weights(record.sample):
            free.add(f"{record.prefix}cluster_weights")
        else:
            for kind, rows in zip(
                ("control", "case"), np.bincount(record.sample.status), strict=True
            ):
                (free if rows > 1 else derived).add(f"{record.prefix}{kind}_weights")
        rankings = functools.cache(lambda: rankings_of(record.samples))

        def areas(seeds: Array, threads: int | None) -> Array:
            return np.column_stack([whole_areas(one, seeds, threads) for one in rankings()])

        return Direct(free, derived, areas)

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        record, seeds = Record(self.method, spec.samples, spec.settings), draw_seeds(rng, 2 * draws)
        areas, names = self.direct(record).areas(seeds, 1), [s.score_name for s in spec.samples]
        posterior = (
            as_posterior({"auc": areas[None]}, {"auc": "marker"}, marker=names)
            if record.paired
            else as_posterior({"auc": areas.T}, {})
        )
        fitted = Fitted(self, record, posterior, as_posterior({"roc_seed": seeds[None]}, {}))
        return BareFit(fitted, float(seeds.size), np.nan, True)

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return bootstrap_curves(fitted)

    def sampled_share(self, fitted: Fitted) -> Array:
        return bootstrap_curves(fitted)[0].case_share()

    def methods(self, record: Record) -> list[str]:
        paired = "All markers shared each draw's weights, so their comparison is paired."
        return [*_design_sentences(record.sample), *[paired] * record.paired]


def _design_sentences(sample: Sample) -> list[str]:
    design, sentences = sample.design, []
    if design.cluster is not None:
        sentences.append(
            f"Each draw gave one random weight to each of the {design.n_clusters:,} clusters, "
            "shared by its samples in both classes."
        )
    if design.strata is not None:
        sentences.append(
            "The random weights were drawn within strata, each of which kept its total, with no "
            "finite-population correction."
        )
    if design.weights is not None:
        sentences.append("Each random weight was multiplied by the subject's sampling weight.")
    return [*sentences, *estimand_sentences(sample)]


BOOTSTRAP = _Bootstrap()
