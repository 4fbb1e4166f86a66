"""Gathers every number that the command prints and a report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import roc_models as rm
from roc_models._messages import InputError, gathered_cautions, listed, require_fraction
from roc_models._types import Result
from roc_models._wording import option
from roc_models.data.place import read_place, values_by_name
from roc_models.posterior.diagnosis import Diagnosis, diagnose_together
from roc_models.posterior.reading import read_every_fit, read_fit
from roc_models.reporting.comparisons import Comparison, between_groups, between_markers
from roc_models.reporting.follow_up import Course, course_of
from roc_models.reporting.marker_analysis import Curve, curves_of, estimates_of
from roc_models.reporting.prediction import Part, parts_of_group, parts_of_whole
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Rounding
from roc_models.results.abilities import NO_LIKELIHOOD
from roc_models.results.description import Description
from roc_models.results.drawing import IndependentDraws
from roc_models.results.finding import Finding, code_of
from roc_models.results.fitted import Fitted
from roc_models.results.pooling import PooledLevel

_OF_A_CURVE = ("separation", "tied_block", "area")
_OF_THE_DRAWS = ("r_hat", "ess", "stuck", "divergences")


@dataclass(frozen=True)
class Group:
    """One ROC model: of a level of ``by=``, of those under one name, or of everybody."""

    name: str | None
    fitted: Fitted
    summary: pd.DataFrame
    curves: list[Curve]
    point: pd.DataFrame | None  # its attrs hold the rule and the target
    comparisons: list[Comparison]
    combination: pd.DataFrame | None  # its attrs hold the conclusion
    course: Course | None  # of follow-up
    parts: list[Part]

    @property
    def label(self) -> str:
        return str(self.fitted.sample.subgroup or self.name or "")

    @property
    def among(self) -> str:
        """Words to follow its subjects."""
        if self.fitted.record.classes and self.label:
            return f" for the curve of {self.label}"
        return f" {'with' if self.fitted.sample.subgroup else 'in'} {self.label}" * bool(self.label)

    @property
    def level(self) -> str:
        return self.fitted.sample.subgroup.level if self.fitted.sample.subgroup else ""

    @property
    def key(self) -> str:
        """What the command's tables call it."""
        return self.level or self.name or ""

    @property
    def where(self) -> str:
        """Words to end a caption."""
        return f", where {self.label}" if self.fitted.sample.subgroup else self.among

    @property
    def rule(self) -> str:
        """Who is positive, for thresholds that are printed as the data spell them."""
        if self.point is not None and "adjusted_for" in self.point.attrs:
            return str(self.point.attrs["rule"])
        rules = []
        for sample in (curve.sample for curve in self.curves if not curve.yes_or_no):
            sign = ">=" if sample.direction == "higher" else "<="
            order = f" (grades in order: {', '.join(sample.levels)})" if sample.levels else ""
            rules.append(f"positive when {sample.score_name} {sign} threshold{order}")
        return "; ".join(rules)


@dataclass(frozen=True)
class Analysis:
    result: Result
    request: Request
    groups: list[Group]
    comparisons: list[Comparison]  # between the groups
    diagnosis: Diagnosis
    parts: Sequence[Part] = ()  # of all the groups together

    @property
    def fitted(self) -> Fitted:
        """The first group's, whose model and settings all share."""
        return self.groups[0].fitted

    @property
    def in_groups(self) -> bool:
        """Whether its curves are those of levels or of classes, though only one may be shown."""
        return bool(self.fitted.sample.subgroup or self.fitted.record.classes)

    @property
    def model(self) -> Description:
        return self.fitted.model

    @property
    def curves(self) -> list[Curve]:
        return [curve for group in self.groups for curve in group.curves]

    @property
    def with_areas(self) -> list[Curve]:
        return [curve for curve in self.curves if not curve.yes_or_no]

    @property
    def counted_alone(self) -> bool:
        """Whether every number shown is a yes-or-no test's, and follows from its counts."""
        request = self.request
        drawn = request.combine or request.precision_recall or request.net_benefit
        drawn = drawn or request.calibration
        return not (
            drawn or isinstance(request.prevalence, tuple | list) or self.curves[1:]
        ) and all(curve.yes_or_no and curve.exact("sensitivity") for curve in self.curves)

    @property
    def title(self) -> str:
        return "A yes-or-no test, by its counts" if self.counted_alone else self.model.title

    @property
    def rounding(self) -> Rounding:
        chains = (
            []
            if isinstance(self.model, IndependentDraws)
            else [group.summary for group in self.groups]
        )
        return Rounding.of_summaries(chains, self.fitted.n_draws, self.request.prob)

    @property
    def shown_diagnosis(self) -> Diagnosis:
        """Less what is said of a yes-or-no test's curve and area, which only the JSON holds."""
        names = {one.sample.score_name for one in self.curves if one.yes_or_no}

        def of_such_a_test(said: str) -> bool:
            if not isinstance(said, Finding) or said.code not in _OF_A_CURVE:
                return False
            return not (self.with_areas and names.isdisjoint(said._about))

        unused = ("binary_score", *_OF_THE_DRAWS * self.counted_alone)
        findings = (
            one
            for one in self.diagnosis.findings
            if one.code not in unused and not of_such_a_test(one)
        )
        notes = (one for one in self.diagnosis.notes if not of_such_a_test(one))
        return replace(self.diagnosis, findings=tuple(findings), notes=tuple(notes))

    @property
    def at_words(self) -> str:
        """Whom the curve describes where there are covariates, and when with follow-up."""
        sample = self.fitted.sample
        given = values_by_name(sample, read_place(sample, self.request.at))
        values = (
            f"{name} = {f'{v:g}' if isinstance(v, float) else v}" for name, v in given.items()
        )
        words = [f"at {', '.join(values)}"] * bool(given)
        words += [f"pooled over {', '.join(sample.covariates.variables)}"] * self.fitted.pooled
        if self.fitted.within_folds:
            words.append("within folds")
        elif adjusted := self.fitted.adjusted_for:
            words.append(f"adjusted for {', '.join(adjusted)}")
        when = f"at the horizon {sample.follow_up.when}" if sample.follow_up else ""
        return ", ".join(filter(None, [when, " and ".join(words)]))

    @property
    def at_cutoff_words(self) -> str:
        """The same for a cut-off, which is applied to all folds alike."""
        return self.at_words.removesuffix("within folds").removesuffix(", ")

    def with_cautions(self, cautions: Sequence[str]) -> "Analysis":
        return replace(self, diagnosis=self.diagnosis._with_cautions(cautions))


def analyse(result: Result, request: Request) -> Analysis:
    require_fraction("prob", request.prob)
    if len(request.aims) > 1:
        raise InputError(f"A cut-off has one target, but got {listed(request.aims)}. Keep one.")
    fits = _reported_fits(result, request.name)
    for fitted in fits.values():
        if isinstance(fitted.model, PooledLevel) and not fitted.sample.both_observed:
            raise InputError(
                f"{fitted.sample.subgroup} has one class only, so it has no report of its own. "
                f"Leave out {option('name')}."
            )
    first = next(iter(fits.values())).record
    if request.margin is not None and not ((len(fits) > 1 and not first.classes) or first.paired):
        raise InputError(
            f"{option('margin')} needs something to compare: several markers, or a fit with "
            f"{option('by')}."
        )
    groups, cautions = [], []
    for name, fitted in fits.items():
        with gathered_cautions() as own:
            groups.append(_group(result, name, fitted.at(request.at, quiet=True), request))
        cautions += [f"{groups[-1].label}: " * (len(fits) > 1) + one for one in own]
    with gathered_cautions() as between:
        compared = between_groups(result, fits, request) if len(fits) > 1 else []
        parts = parts_of_whole(result, fits, request)

    found = diagnose_together(fits) if len(fits) > 1 else rm.diagnose(result, name=request.name)
    notes = (
        one for one in found.notes if one != NO_LIKELIHOOD and code_of(one) != "log_likelihood"
    )
    found = replace(found, notes=tuple(notes))
    analysis = Analysis(result, request, groups, compared, found, parts)
    return analysis.with_cautions(cautions).with_cautions(between)


def _reported_fits(result: Result, name: str | None) -> Mapping[Any, Fitted]:
    """Named models go together where, like levels, they are one model of the same markers."""
    fits = read_every_fit(result) if name is None else {}
    kinds = {
        (fitted.model, *(one.score_name for one in fitted.record.samples))
        for fitted in fits.values()
    }
    together = any(one.sample.subgroup or one.record.classes for one in fits.values())
    if (len(kinds) == 1 and len(fits) > 1) or together:
        return fits
    return {name: read_fit(result, name)}


def _group(result: Result, name: str | None, fitted: Fitted, request: Request) -> Group:
    own: dict[str, Any] = {"at": request.at, "name": name}
    point = combination = None
    if request.with_point:
        draws = rm.operating_point(result, prevalence=request.prevalence, **request.aims, **own)
        point = estimates_of(draws, request.prob)
    if request.combine:
        asked: dict[str, Any] = {} if request.margin is None else {"margin": request.margin}
        if request.net_benefit and request.baseline is not None:
            asked["prevalence"] = request.prevalence
            asked["threshold_probability"] = request.listed_risks
        draws = rm.combine_markers(
            result, baseline=request.baseline, prob=request.prob, **asked, **own
        )
        combination = estimates_of(draws, request.prob)
    return Group(
        name,
        fitted,
        rm.summary(result, request.prob, **own),
        list(curves_of(result, fitted, request, own)),
        point,
        between_markers(result, name, fitted, request) if len(fitted.record.samples) > 1 else [],
        combination,
        course_of(result, name, fitted, request.prob),
        parts_of_group(result, name, fitted, request),
    )
