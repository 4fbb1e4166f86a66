"""The paragraph for a paper's results."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from roc_models._messages import counted
from roc_models.data.sample import Sample
from roc_models.findings.remedies import has_own_prior
from roc_models.posterior.combination import rival_of, tied_markers
from roc_models.posterior.counting import countable
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.comparisons import Comparison
from roc_models.reporting.estimates_text import optimism_sentence, prevalence_words, treat_all_text
from roc_models.reporting.flow import OF_OBSERVATIONS, in_clusters, unit_of
from roc_models.reporting.follow_up import outcome_counts
from roc_models.reporting.marker_analysis import Curve
from roc_models.reporting.numbers import Form, decimal, percentage, rule_text
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Exact, Rounding
from roc_models.results.abilities import Empirical

_UNSETTLED = {"r_hat", "divergences"}
MOST_PAIRS = 6  # more are left to their table


class _Intervals:
    """Names the kind of interval in full the first time."""

    def __init__(self, level: str, rounding: Rounding) -> None:
        self.rounding, self._level, self._kind = rounding, level, "credible interval [CrI]"

    def __call__(
        self, centre: Any, lower: Any, upper: Any, form: Form = decimal, exact: Exact = Exact.NONE
    ) -> str:
        if pd.isna(centre):  # as is a predictive value when nobody has that result
            return form(centre)
        kind, self._kind = self._kind, "CrI"
        middle, low, high = self.rounding.texts(centre, lower, upper, form, exact)
        return f"{middle} ({self._level} {kind} {low} to {high})"

    def of_row(self, row: pd.Series, centre: str = "mean", exact: Exact = Exact.NONE) -> str:
        return self(row[centre], row["lower"], row["upper"], exact=exact)

    def of_rate(self, curve: Curve, row: pd.Series, rate: str) -> str:
        ends = row[f"{rate}_lower"], row[f"{rate}_upper"]
        return self(row[rate], *ends, percentage, curve.exact(rate))


def results_text(analysis: Analysis) -> str:
    """With subgroups, a paragraph for each, and one for their differences."""
    request, sentences = analysis.request, []
    stated = _Intervals(request.level, analysis.rounding)
    codes = {finding.code for finding in analysis.diagnosis}
    if _UNSETTLED & codes and not analysis.counted_alone:
        sentences.append("[The sampler has not converged. Do not report these numbers yet.]")
    paragraphs = []
    for group in analysis.groups:
        sentences.append(_subjects(group))
        for curve in group.curves:
            if curve.yes_or_no:  # whose rates lead, as another marker's area does
                sentences += _accuracy(curve, group, analysis, stated)
        sentences += _areas(group, analysis, stated)
        sentences += _concordance(group, stated)
        for comparison in group.comparisons:
            sentences += _differences(comparison, request, stated)
        if group.combination is not None:
            sentences.append(_combination(group.combination, tied_markers(group.fitted), stated))
        for curve in group.curves:
            if not curve.yes_or_no:
                sentences += _accuracy(curve, group, analysis, stated)
        sentences += [one for part in group.parts for one in part.sentences(stated)]
        paragraphs.append(" ".join(sentences))
        sentences = []
    subgroup = analysis.fitted.sample.subgroup
    for comparison in analysis.comparisons:
        among = f" between levels of {subgroup.variable}" if subgroup else ""
        sentences += _differences(comparison, request, stated, among)
    sentences += [one for part in analysis.parts for one in part.sentences(stated)]
    return "\n\n".join([*paragraphs, " ".join(sentences)]).rstrip()


def joined(parts: Sequence[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if parts[1:] else parts[0]


def contradicted(group: Group) -> str:
    """What the finding ``misfit`` speaks against."""
    return "the binormal shape" + " or the prior" * has_own_prior(group.fitted)


def _subjects(group: Group) -> str:
    sample = group.fitted.sample
    who = counted(sample.n_subjects, unit_of(sample)) + group.among
    if sample.design.n_clusters:
        who += f" in {counted(sample.design.n_clusters, 'cluster')}"
    if sample.follow_up:
        return f"We analysed {who}. By {sample.follow_up.when}, {_outcomes(group)}."
    cases, controls = (sample.count(sample.observed == result) for result in (1, 0))
    if sample.has_reference:
        parts = [f"{cases:,} positive and {controls:,} negative on the reference test"]
    else:
        parts = [
            _of_class(sample, count, kind) + in_clusters(sample, sample.status == status)
            for count, kind, status in ((cases, "case", 1), (controls, "control", 0))
        ] * bool(cases + controls)
    if healthy := sample.count(sample.healthy & (sample.observed < 0)):
        parts.append(f"{healthy:,} known to be healthy")
    if not parts:
        return f"We analysed {who}, none with a known diagnosis."
    if unknown := sample.n_subjects - cases - controls - healthy:
        parts.append(
            f"{unknown:,} with no {'result' if sample.has_reference else 'verified diagnosis'}"
        )
    return f"We analysed {who}: {joined(parts)}."


def _outcomes(group: Group) -> str:
    counts = outcome_counts(group.fitted)
    parts = [f"{counts['events']:,} had had the event"]
    parts += [f"{counts['competing']:,} a competing event"] * bool(counts["competing"])
    return joined(
        [
            *parts,
            f"{counts['censored']:,} had been censored",
            f"{counts['at_risk']:,} remained at risk",
        ]
    )


def _concordance(group: Group, stated: _Intervals) -> Iterator[str]:
    if group.course is not None:
        rows = group.course.concordance.iterrows()
        each = joined([f"{stated.of_row(row)} for {name}" for name, row in rows])
        unadjusted = ", with no adjustment," * bool(group.fitted.sample.covariates)
        yield f"Uno's C up to that horizon{unadjusted} was {each}."


def _of_class(sample: Sample, count: int, kind: str) -> str:
    """Where a patient gives several observations, they must not read as so many patients."""
    return counted(count, kind if sample.design.cluster is None else f"{kind} observation")


def _areas(group: Group, analysis: Analysis, stated: _Intervals) -> Iterator[str]:
    sample, request = group.fitted.sample, analysis.request
    if not (curves := [curve for curve in group.curves if not curve.yes_or_no]):
        return
    name = "area under the ROC curve (AUC)" if group is analysis.groups[0] else "AUC"
    aside = [analysis.at_words] * bool(analysis.at_words)
    aside += ["weighted to the sampled population"] * (sample.design.weights is not None)
    aside += ["corrected for partial verification"] * (0 < sample.n_unverified < sample.n_subjects)
    each = [
        f"{stated.of_row(one.area, exact=one.exact('auc'))} for {one.sample.score_name}"
        for one in curves
    ]
    yield f"The {name}{f', {joined(aside)},' if aside else ''} was {joined(each)}."
    if sample.design.cluster is not None and group is analysis.groups[0]:
        yield f"{'Each' if analysis.with_areas[1:] else 'The'} AUC is that of {OF_OBSERVATIONS}."
    if each := [
        stated.of_row(one.adjusted_area) for one in curves if one.adjusted_area is not None
    ]:
        covariates = joined(list(sample.covariates.variables))
        yield f"Over all cases, the AUC adjusted for {covariates} was {joined(each)}."
    if each := [stated.of_row(one.pooled_area) for one in curves if one.pooled_area is not None]:
        ignored = "folds" if group.fitted.within_folds else "covariates"
        yield f"With the {ignored} ignored, the pooled AUC was {joined(each)}."
    if each := [
        f"{stated.of_row(one.partial_area)} for {one.sample.score_name}"
        for one in curves
        if one.partial_area is not None
    ]:
        low, high = next((one for one in (request.fpr, request.tpr) if one is not None), (0, 1))
        most = f", which can be at most {high - low:.6g}," * (not request.standardize)
        where = f" {analysis.at_words}" * bool(analysis.at_words)
        yield f"The {request.area_words}{where}{most} was {joined(each)}."
    for curve in curves:
        if curve.area["lower"] == curve.area["upper"] != 0.5:
            yield (
                f"[The classes do not overlap on {curve.sample.score_name}, and that interval is "
                "not certainty. Do not report it: see the findings.]"
            )
        if curve.second is not None:
            marker = curve.sample.score_name
            sentence = f"The data contradicted {contradicted(group)} of the curve of {marker}"
            if curve.second.model:
                dropped = "neither" if has_own_prior(group.fitted) else "no shape"
                area = stated(*curve.second.area(request.prob))
                sentence += f"; with {dropped} assumed, its AUC was {area}"
            yield f"{sentence}."


def _differences(
    comparison: Comparison, request: Request, stated: _Intervals, among: str = ""
) -> Iterator[str]:
    if len(comparison.shown) > MOST_PAIRS:
        return
    probability = stated.rounding.probability
    for pair, row in comparison.shown.iterrows():
        start = f"{comparison.quantity}{among} ({pair}) was"
        if comparison.classical:
            values = row["difference"], row["lower"], row["upper"]
            gap, low, high = stated.rounding.texts(*values, exact=Exact.ALL)
            yield (
                f"The difference in empirical {start} {gap} "
                f"({request.level} confidence interval {low} to {high})."
            )
            continue
        gap = stated.of_row(row, "difference", comparison.exact(pair))
        yield (
            f"The difference in {start} {gap}, and the probability "
            f"that it is positive was {probability(row['prob_positive'])}."
        )
        if comparison.has_margin:
            yield (
                f"With a margin of {request.margin:g}, the probability that the first is "
                f"non-inferior to the second was {probability(row['prob_noninferior'])}, and that "
                f"they are equivalent {probability(row['prob_equivalent'])}."
            )


def _combination(table: pd.DataFrame, tied: list[str], stated: _Intervals) -> str:
    beneath = (
        f", on the continuous scale assumed beneath the ties of {joined(tied)}" if tied else ""
    )
    return (
        "By cross-validation, the best linear combination of the markers had an AUC in new "
        f"subjects of {stated.of_row(table.loc['auc'])}, and its difference from "
        f"{rival_of(table.attrs)} was {stated.of_row(table.loc['gain'])}{beneath}."
    )


def aim_words(request: Request) -> str:
    """What follows "chosen"."""
    if request.target in ("sensitivity", "specificity"):
        return f"for a {request.target} of at least {100 * request.aims[request.target]:g}%"
    if request.target == "cost_ratio":
        return (
            f"for the least cost, with a missed case worth {request.cost_ratio:g} false positives"
        )
    return "to maximise Youden's index"


def _accuracy(curve: Curve, group: Group, analysis: Analysis, stated: _Intervals) -> Iterator[str]:
    if curve.cutoff is not None:
        yield from _cutoff(curve, curve.cutoff, analysis, stated)
    elif curve.yes_or_no:
        yield f"[{curve.sample.score_name} is a yes-or-no test, with no area. {curve.no_cutoff}]"
    elif group.point is not None:
        yield from _point(group.point, analysis.request, stated)
    yield from _decisions(curve, stated)


def _cutoff(curve: Curve, row: pd.Series, analysis: Analysis, stated: _Intervals) -> Iterator[str]:
    sample, rule = curve.sample, rule_text(curve.sample, row["threshold"])
    weighted = sample.design.weights is not None
    start = f"Taking {rule} as positive" if curve.yes_or_no else f"At the cut-off {rule}"
    start += f", chosen on these data {aim_words(analysis.request)}" * curve.chosen
    if sample.both_observed and not (sample.has_reference or sample.covariates):
        start += f", {_counts(curve, row)}{' (unweighted)' * weighted};"
    else:
        start += ","
    kind = "" if curve.exact("sensitivity") else "estimated "
    if weighted:
        kind = "weighted "
    elif _smoothed(curve, analysis):
        kind = "model's smoothed "
    where = f" {analysis.at_cutoff_words}" * bool(analysis.at_cutoff_words)
    where += ", corrected for partial verification," * (0 < sample.n_unverified < sample.n_subjects)
    yield (
        f"{start} the {kind}sensitivity{where} was {stated.of_rate(curve, row, 'sensitivity')} "
        f"and the specificity {stated.of_rate(curve, row, 'specificity')}."
    )
    if curve.chosen and pd.notna(row["optimism"]):
        yield optimism_sentence(row, weighted=weighted)
    if "ppv" in row:
        yield (
            f"At {prevalence_words(row.attrs)}, the positive predictive value was "
            f"{stated.of_rate(curve, row, 'ppv')} and the negative "
            f"{stated.of_rate(curve, row, 'npv')}."
        )


def _counts(curve: Curve, row: pd.Series) -> str:
    verified = ("known " if curve.sample.follow_up else "verified ") * bool(curve.sample.n_unknown)
    cases = _of_class(curve.sample, row["tp"] + row["fn"], verified + "case")
    controls = _of_class(curve.sample, row["tn"] + row["fp"], verified + "control")
    return (
        f"{row['tp']:,} of {cases} tested positive and {row['tn']:,} of {controls} tested negative"
    )


def _smoothed(curve: Curve, analysis: Analysis) -> bool:
    """Whether only the model's curve keeps its rates from being the counted ones."""
    exact = isinstance(analysis.model, Empirical) or curve.yes_or_no
    return not exact and countable(analysis.fitted, curve.sample)


def _point(point: pd.DataFrame, request: Request, stated: _Intervals) -> Iterator[str]:
    """Where no one threshold serves everybody, a given rate still fixes the other."""
    for given, other in itertools.permutations(("sensitivity", "specificity")):
        if request.target == given and other in point.index:
            row = point.loc[other]
            rate = stated(row["mean"], row["lower"], row["upper"], percentage)
            yield f"At a {given} of {100 * request.aims[given]:g}%, the {other} was {rate}."


def _decisions(curve: Curve, stated: _Intervals) -> Iterator[str]:
    name = curve.sample.score_name
    if (average := curve.average_precision) is not None:
        yield (
            f"At {prevalence_words(average.attrs)}, the average precision of {name} "
            f"was {stated.of_row(average.iloc[0])}."
        )
    if (benefit := curve.net_benefit) is not None and len(benefit) == 1:  # else see its table
        row = benefit.iloc[0]
        yield (
            f"At a threshold probability of {100 * benefit.index[0]:g}% and "
            f"{prevalence_words(benefit.attrs)}, the net benefit of {name} was "
            f"{stated.of_row(row, 'net_benefit')}, against {treat_all_text(row, stated.rounding)} "
            "for treating all."
        )
