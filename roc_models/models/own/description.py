"""The results of a user's own latent model."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.data_checks import DATA_CHECKS, check_separation
from roc_models.findings.misfit import check_misfit
from roc_models.findings.tied_blocks import check_tied_blocks, note_on_ties
from roc_models.models.own.curves import TabulatedCurves, deviates_of
from roc_models.models.rank.cutpoints import RankTransformation, normal_scores
from roc_models.results.abilities import (
    InnerVariables,
    LabelChances,
    LikelihoodRatios,
    StoredLikelihood,
    Transforms,
)
from roc_models.results.description import BuilderOnly, Check, Note
from roc_models.results.distances import log_normal_masses
from roc_models.results.finding import Finding
from roc_models.results.fitted import MOST_STORED, Fitted
from roc_models.results.record import Record

#: The names of the variables from which a result is read.
TABLE, PLACEMENTS = "curve_table", "cut_placements"
_COARSE = 0.25  # of a class between neighbouring columns; a normal class has 0.09
_STEP = 1e-4  # of a deviate, for the curve's slope


class _ThroughCuts(RankTransformation):
    """Inside the lowest bin and the highest, it goes on at its average slope."""

    def __init__(self, sample: Sample, groups: Array, cuts: Array) -> None:
        normal = normal_scores(sample)
        slope = np.ptp(cuts, axis=1) / np.ptp(normal[groups]) if groups.size > 1 else 1.0
        lowest = cuts[:, 0] + slope * (normal[0] - normal[groups[0]])
        highest = cuts[:, -1] + slope * (normal[-1] - normal[groups[-1]])
        groups, columns = np.unique([0, *groups, normal.size - 1], return_index=True)
        self._trace(sample, groups, np.column_stack([lowest, cuts, highest])[:, columns])


def _check_table(fitted: Fitted) -> Iterator[Finding]:
    gaps = TabulatedCurves(fitted.thinned(400).draws(TABLE)).widest_gap
    if np.mean(gaps > _COARSE) > 0.05:
        yield Finding(
            "The curve is read from a grid around each distribution's support point, and that grid "
            "is too coarse for these, so the curve and its area may be off. Write a class of "
            "several humps as a mixture, and give a custom distribution its support point.",
            "coarse_curve",
        )


def _check_scale(fitted: Fitted) -> Iterator[Finding]:
    if words := fitted.record.settings["left_free"]:
        yield Finding(words, "free_scale")


def _note_labels(fitted: Fitted) -> Iterator[str]:
    reason = (
        "it was not given every subject's label"
        if fitted.sample.n_unknown
        else "its two distributions are not those of every subject, as with covariates"
    )
    yield f"The curve's shape was not checked, and the labels have no log likelihood: {reason}."


class _OwnCurve(BuilderOnly, InnerVariables):
    """Of two distributions in a model that has no rank likelihood."""

    method = "own_curve"
    title = "Curve of a model of your own"
    builder = "roc_models.models.own.builder:latent_roc"
    phrase = "a Bayesian model of our own [describe it and its priors]"
    checks: Mapping[str, Check] = {"coarse_curve": _check_table}
    unreported = (TABLE, PLACEMENTS, "case_fraction")

    def curves(self, fitted: Fitted) -> Sequence[TabulatedCurves]:
        return [TabulatedCurves(fitted.draws(TABLE))]

    def methods(self, record: Record) -> list[str]:
        controls, cases = record.settings["families"]
        return [f"The controls had a {controls} distribution, and the cases a {cases} one."]


class _OwnRanks(_OwnCurve, Transforms, LikelihoodRatios):
    """The cuts of a rank likelihood give it thresholds."""

    method = "own_ranks"
    title = "Latent model of your own, on the ranks"
    phrase = (
        "a Bayesian latent model of our own [describe it and its priors], fitted to the ranks of "
        "the scores (Hoff, 2007)"
    )
    sources: Mapping[str, str] = {
        "Hoff, 2007": "Hoff PD (2007). Extending the rank likelihood for semiparametric copula "
        "estimation. Annals of Applied Statistics 1, 265-283."
    }
    checks: Mapping[str, Check] = {
        **DATA_CHECKS,
        **_OwnCurve.checks,
        "free_scale": _check_scale,
        "separation": check_separation,
        "tied_block": check_tied_blocks,
    }
    notes: tuple[Note, ...] = (note_on_ties, _note_labels)

    def curves(self, fitted: Fitted) -> Sequence[TabulatedCurves]:
        return [TabulatedCurves(fitted.draws(TABLE), lambda: self.transformation(fitted))]

    def methods(self, record: Record) -> list[str]:
        (classes,), bins = super().methods(record), len(record.settings["groups"]) + 1
        pooled = [f"Scores were pooled by rank in {bins} bins."]
        return [
            f"On the latent scale, {classes[0].lower()}{classes[1:]}",
            *pooled * (bins < record.sample.group_scores.size),
        ]

    def transformation(self, fitted: Fitted) -> RankTransformation:
        groups = np.array(fitted.record.settings["groups"])
        return _ThroughCuts(fitted.sample, groups, _placements(fitted))

    def log_likelihood_ratio(self, fitted: Fitted, scores: Array) -> Array:
        """A tied value stands for its whole interval."""
        sample, ranked = fitted.sample, self.transformation(fitted)
        group = np.searchsorted(sample.sign * sample.group_scores, sample.sign * scores[:, 0])
        seen = sample.group_scores[group] == scores[:, 0]
        place = np.where(seen, ranked.of_groups(group), ranked.forward(scores[:, 0]))
        tied = seen & (sample.group_sizes[group] > 1)
        low, high = ranked.around(group)
        ends = np.where(tied, low, place - _STEP), np.where(tied, high, place + _STEP)
        return self._log_ratio(fitted, *ends)

    def _log_ratio(self, fitted: Fitted, low: Array, high: Array) -> Array:
        """Of a case's chance to a control's, between these deviates among the controls."""
        (curves,) = self.curves(fitted)
        controls = np.stack([low, high], axis=-1)
        cases = np.stack([curves.among_cases(low), curves.among_cases(high)], axis=-1)
        return np.asarray((log_normal_masses(cases) - log_normal_masses(controls))[..., 1])


class _OwnLabels(_OwnRanks, LabelChances, StoredLikelihood):
    """Every label is known, and the two distributions are the subjects' own."""

    method = "own_labels"
    checks: Mapping[str, Check] = {**_OwnRanks.checks, "misfit": check_misfit}
    notes = (note_on_ties,)

    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        return np.asarray(special.expit(self._log_odds(fitted, rows)))

    def label_log_likelihood(self, fitted: Fitted, rows: Array) -> xr.DataArray:
        signs = 2 * fitted.sample.status[rows] - 1
        values = special.log_expit(signs * self._log_odds(fitted, rows))
        return fitted.by_subject(values, "label", rows)

    def stored_log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        rows = np.arange(len(fitted.sample))
        small = rows.size * fitted.n_draws <= MOST_STORED
        return self.label_log_likelihood(fitted, rows) if small else None

    def _log_odds(self, fitted: Fitted, rows: Array) -> Array:
        """Of disease, given the subject's bin."""
        sample, cuts = fitted.sample, _placements(fitted)
        edges = np.pad(cuts, ((0, 0), (1, 1)), constant_values=((0, 0), (-np.inf, np.inf)))
        ratio = self._log_ratio(fitted, edges[:, :-1], edges[:, 1:])
        # The share of cases is independent of the rest, and has the rank model's uniform prior.
        # A fixed stream, so that reading a result twice gives the same numbers.
        share = np.random.default_rng(0).beta(sample.n_cases + 1, sample.n_controls + 1, len(cuts))
        bins = np.searchsorted(fitted.record.settings["groups"], sample.group[rows], side="right")
        return np.asarray(special.logit(share)[:, None] + ratio[:, bins])


def _placements(fitted: Fitted) -> Array:
    """Each cut's deviate among the controls."""
    return deviates_of(fitted.draws(PLACEMENTS))


OWN_CURVE, OWN_RANKS, OWN_LABELS = _OwnCurve(), _OwnRanks(), _OwnLabels()
