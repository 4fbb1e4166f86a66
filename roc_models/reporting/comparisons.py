"""Differences between markers, and between groups."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

import roc_models as rm
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models._wording import option
from roc_models.classical._area_covariance import caution_about_design
from roc_models.classical._area_tests import unpaired_differences
from roc_models.data.sample import Sample
from roc_models.posterior.closed_form import is_yes_or_no, mean_area
from roc_models.posterior.cutoff_comparison import table_of_pairs
from roc_models.posterior.cutoff_pairs import Test, is_counted
from roc_models.posterior.overlap import shared_in_one_table
from roc_models.posterior.thresholds import read_thresholds
from roc_models.reporting.numbers import ratio
from roc_models.reporting.prediction import p_text
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Exact, Rounding
from roc_models.results.fitted import Fitted

_PREDICTIVE = {"ppv": "positive predictive value", "npv": "negative predictive value"}
_NO_CURVE = "A yes-or-no test has no curve, so it is not compared with a marker that has one."


class Comparison(NamedTuple):
    key: str  # in the command's JSON
    quantity: str  # in words
    table: pd.DataFrame  # with no rows if nothing could be compared
    remark: str = ""
    #: The pairs with a yes-or-no test, which has no curve to compare. The JSON keeps them.
    left_out: Collection[str] = ()
    #: The mean differences that have a closed form, by pair.
    means: Mapping[str, float] = MappingProxyType({})

    @property
    def shown(self) -> pd.DataFrame:
        table = self.table.drop(list(self.left_out), errors="ignore")
        if "ratio" in table:  # from there on, the columns are those of `details`
            table = table.iloc[:, : table.columns.get_loc("ratio")].copy()
        if self.means:
            table["difference"] = [self.means.get(*one) for one in table["difference"].items()]
        return table

    @property
    def why_empty(self) -> str:
        """What stands in its place if no pair is shown, unless another comparison does."""
        return "" if len(self.table) and self.classical else self.remark

    def details(self, rounding: Rounding) -> str:
        """At cut-offs, each pair's ratio and exact test."""
        sentences = []
        for pair, row in self.table.iterrows() if "ratio" in self.table else ():
            estimate = rounding.estimate(
                row["ratio"], row["ratio_lower"], row["ratio_upper"], ratio
            )
            test = ""
            if "p_value" in row:
                name = "McNemar's" if "only_first" in row else "Fisher's"
                test = f", and the p-value of {name} exact test is {p_text(row['p_value'])}"
            sentences.append(f"For {pair}, the ratio is {estimate}{test}.")
        return " ".join(sentences)

    def exact(self, pair: Any) -> Exact:
        return Exact.ALL if self.classical else Exact.CENTRE if pair in self.means else Exact.NONE

    @property
    def classical(self) -> bool:
        """Whether its intervals are confidence intervals."""
        return "prob_positive" not in self.table

    @property
    def has_margin(self) -> bool:
        return "prob_noninferior" in self.table


class _Side(NamedTuple):
    """One marker of one fit."""

    fitted: Fitted
    marker: int

    @property
    def sample(self) -> Sample:
        return self.fitted.record.samples[self.marker]

    @property
    def yes_or_no(self) -> bool:
        return is_yes_or_no(self.sample)

    def test(self, threshold: Any) -> Test:
        """At its own one of these thresholds, or else as a yes-or-no test."""
        fitted, cut = self.fitted.across_folds(), self.sample.group_scores[-1]
        if threshold is not None:
            cut = read_thresholds(fitted, threshold)[self.marker]
        return Test(fitted, self.marker, cut)


Pairs = Mapping[str, tuple[_Side, _Side]]


def between_markers(
    result: Result, name: str | None, fitted: Fitted, request: Request
) -> list[Comparison]:
    found = [
        Comparison(key, words, rm.compare_markers(result, at=request.at, name=name, **keywords))
        for key, words, keywords in _quantities(request)
    ]
    sides = {one.score_name: _Side(fitted, k) for k, one in enumerate(fitted.record.samples)}
    return _as_shown(found, _paired(sides), request)


def between_groups(
    result: Result, fits: Mapping[str, Fitted], request: Request
) -> list[Comparison]:
    if any(fitted.record.classes for fitted in fits.values()):
        return []
    pairs = itertools.combinations(fits.values(), 2)
    named = not all(one.sample.subgroup for one in fits.values())
    if named or not any(shared_in_one_table(one.sample, other.sample) for one, other in pairs):
        try:
            found = [
                Comparison(key, words, rm.compare_groups(result, at=request.at, **keywords))
                for key, words, keywords in _quantities(request)
            ]
        except InputError as error:
            if not named or request.margin is not None:
                raise
            return [Comparison("comparison", "AUC", pd.DataFrame(), str(error))]
        return _as_shown(found, _group_pairs(fits, request), request)
    why = "The groups share clusters or subjects, so their posteriors cannot be subtracted."
    if request.margin is not None:
        raise InputError(f"{why} Leave {option('margin')} out.")
    samples = [sample for fitted in fits.values() for sample in fitted.record.samples]
    if any(one.n_unknown or one.covariates for one in samples):
        return [Comparison("comparison", "AUC", pd.DataFrame(), why)]
    try:
        table = pd.concat(_empirical_differences(fits, request.prob))
    except InputError as error:
        return [Comparison("comparison", "AUC", pd.DataFrame(), f"{why} {error}")]
    why += " These are differences of the empirical values, with errors that allow for the design."
    return _classical(table, why, _group_pairs(fits, request))


def _classical(table: pd.DataFrame, why: str, pairs: Pairs) -> list[Comparison]:
    """Youden's index of a yes-or-no test is twice its empirical area, less one."""
    no_curve = [name for name, pair in pairs.items() if any(one.yes_or_no for one in pair)]
    found = [Comparison("comparison", "AUC", table, why, no_curve)]
    if no_curve:
        doubled = 2 * table.loc[no_curve, ["difference", "se", "lower", "upper"]]
        tests = table.loc[no_curve].assign(**doubled)
        found.append(Comparison("youden_comparison", "Youden's index", tests, why))
    return found


def _group_pairs(fits: Mapping[str, Fitted], request: Request) -> Pairs:
    """Named as `compare_groups` names them."""
    samples = next(iter(fits.values())).record.samples
    pairs: dict[str, tuple[_Side, _Side]] = {}
    for index, sample in enumerate(samples):
        sides = {key: _Side(one.at(request.at, quiet=True), index) for key, one in fits.items()}
        pairs |= _paired(sides, f"{sample.score_name}: " * bool(samples[1:]))
    return pairs


def _paired(sides: Mapping[str, _Side], start: str = "") -> dict[str, tuple[_Side, _Side]]:
    names = itertools.combinations(sides, 2)
    return {f"{start}{one} - {other}": (sides[one], sides[other]) for one, other in names}


def _as_shown(found: Sequence[Comparison], pairs: Pairs, request: Request) -> list[Comparison]:
    """Two yes-or-no tests are compared by their sensitivity and specificity, and not by area."""
    no_curve = [name for name, pair in pairs.items() if any(one.yes_or_no for one in pair)]
    both = {name: pair for name, pair in pairs.items() if all(one.yes_or_no for one in pair)}
    areas = {
        name: [mean_area(one.fitted, one.sample) for one in pair] for name, pair in pairs.items()
    }
    whole, *others = (comparison._replace(left_out=no_curve) for comparison in found)
    whole = whole._replace(
        means=_known_differences(areas), remark=_NO_CURVE * (len(both) < len(no_curve))
    )
    return [whole, *others, *_at_cutoffs(both if request.threshold is None else pairs, request)]


def _at_cutoffs(pairs: Pairs, request: Request) -> Iterator[Comparison]:
    tests = {
        name: (one.test(request.threshold), other.test(request.threshold))
        for name, (one, other) in pairs.items()
        if not one.fitted.across_folds().adjusted_for
    }
    if not tests:
        return
    margin = None if request.area_range else request.margin
    table = table_of_pairs(tests, request.prevalence, request.prob, margin)
    yes_or_no = all(one.yes_or_no for pair in pairs.values() for one in pair)
    counted = [name for name, pair in tests.items() if all(map(is_counted, pair))]
    for measure, rows in table.dropna(subset="difference").groupby("measure", sort=False):
        own = rows.droplevel("measure").dropna(axis=1, how="all")
        yield Comparison(
            f"{'yes_or_no' if yes_or_no else 'cutoff'}_{measure}_comparison",
            _PREDICTIVE.get(measure, measure) + " at the cut-offs" * (not yes_or_no),
            own,
            means={} if measure in _PREDICTIVE else dict(own["difference"][counted]),
        )


def _known_differences(values: Mapping[str, Sequence[float | None]]) -> dict[str, float]:
    return {
        name: one - other
        for name, (one, other) in values.items()
        if one is not None and other is not None
    }


def _quantities(request: Request) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """A partial area has its own scale, so a margin that is meant for it serves nothing else."""
    shared = {"margin": None if request.area_range else request.margin, "prob": request.prob}
    yield "comparison", "AUC", shared
    if request.area_range:
        own = {"margin": request.margin, **request.area_range}
        yield "partial_comparison", request.area_words, shared | own
    if request.specificity not in (None, 1):
        words = f"sensitivity where each curve has a specificity of {100 * request.specificity:g}%"
        yield "sensitivity_comparison", words, shared | {"specificity": request.specificity}


def _empirical_differences(fits: Mapping[str, Fitted], prob: float) -> Iterator[pd.DataFrame]:
    each_marker = list(zip(*(fitted.record.samples for fitted in fits.values()), strict=True))
    for sample in each_marker[0]:
        caution_about_design(sample, f"{sample.subgroup}, empirical area: ")
    for samples in each_marker:
        table = unpaired_differences(dict(zip(fits, samples, strict=True)), prob)
        yield table.add_prefix(f"{samples[0].score_name}: " * bool(each_marker[1:]), axis=0)
