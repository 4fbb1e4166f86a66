"""What a report and the command say of calibration, of several classes, and of whole curves."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

import roc_models as rm
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models._wording import option
from roc_models.classical._curve_test import curve_tests
from roc_models.reporting.marker_analysis import estimates_of
from roc_models.reporting.numbers import decimal, parameter
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Rounding
from roc_models.results.fitted import Fitted

_PERMUTATIONS = 2000
_WORDS = {
    "intercept": "calibration in the large",
    "slope": "calibration slope",
    "observed_expected": "ratio of observed to expected events",
    "brier": "Brier score",
    "ici": "integrated calibration index",
    "brier_difference": "difference in Brier score",
    "ici_difference": "difference in integrated calibration index",
    "one_vs_rest": "AUC against the rest",
    "macro": "mean AUC against the rest",
    "weighted": "mean AUC against the rest, weighted by class size",
    "hand_till": "mean AUC over pairs of classes",
    "pairwise": "AUC",
    "volume": "volume under the ROC surface",
    "correct": "share classified rightly",
}
_IN_THE_PARAGRAPH = (
    "intercept",
    "slope",
    "brier",
    "brier_difference",
    "macro",
    "hand_till",
    "volume",
)
_UNBOUNDED = ("intercept", "slope", "observed_expected", "brier_difference", "ici_difference")
SOURCES = {
    "Austin and Steyerberg, 2019": "Austin PC, Steyerberg EW (2019). The Integrated Calibration "
    "Index (ICI) and related metrics for quantifying the calibration of logistic regression "
    "models. Statistics in Medicine 38, 4051-4065.",
    "Agresti and Min, 2005": "Agresti A, Min Y (2005). Simple improved confidence intervals for "
    "comparing matched proportions. Statistics in Medicine 24, 729-740.",
    "Hand and Till, 2001": "Hand DJ, Till RJ (2001). A simple generalisation of the area under the "
    "ROC curve for multiple class classification problems. Machine Learning 45, 171-186.",
    "Nakas and Yiannoutsos, 2004": "Nakas CT, Yiannoutsos CT (2004). Ordered multiple-class ROC "
    "analysis with continuous measurements. Statistics in Medicine 23, 3437-3449.",
    "Venkatraman and Begg, 1996": "Venkatraman ES, Begg CB (1996). A distribution-free procedure "
    "for comparing receiver operating characteristic curves from a paired experiment. Biometrika "
    "83, 835-848.",
    "Venkatraman, 2000": "Venkatraman ES (2000). A permutation test to compare receiver operating "
    "characteristic curves. Biometrics 56, 1134-1138.",
}


class Part(NamedTuple):
    """A table of estimates or of tests, with what must be said beside it."""

    key: str  # in the command's JSON
    title: str
    table: pd.DataFrame
    note: str
    methods: str

    @property
    def tests(self) -> bool:
        return "p_value" in self.table

    def texts(self, rounding: Rounding) -> pd.DataFrame:
        if self.tests:
            statistic, p_value = self.table["statistic"], self.table["p_value"]
            return pd.DataFrame(
                {"statistic": statistic.map(decimal), "p_value": p_value.map(p_text)}
            )
        rows = {
            name: rounding.texts(row["mean"], row["lower"], row["upper"], _form(name))
            for name, row in self.table.iterrows()
        }
        return pd.DataFrame(rows, ["mean", "lower", "upper"]).T

    def sentences(self, stated: Any) -> Iterator[str]:
        for name, row in self.table.iterrows():
            if self.tests:
                p_value = p_text(row["p_value"])
                yield f"The p-value of the test of whole curves ({name}) was {p_value}."
            elif name.partition("[")[0] in _IN_THE_PARAGRAPH and pd.notna(row["mean"]):
                estimate = stated(*row[["mean", "lower", "upper"]], _form(name))
                yield f"The {in_words(name)} was {estimate}."


def in_words(quantity: str) -> str:
    name, _, index = quantity.partition("[")
    return _WORDS[name] + f" ({index[:-1]})" * bool(index)


def p_text(p_value: float) -> str:
    return "under 0.001" if p_value < 0.001 else f"{p_value:.{2 + (p_value < 0.1)}f}"


def _form(quantity: str) -> Any:
    return parameter if quantity.partition("[")[0] in _UNBOUNDED else decimal


def parts_of_group(
    result: Result, name: str | None, fitted: Fitted, request: Request
) -> list[Part]:
    parts = []
    if request.calibration:
        parts.append(_calibration(result, name, request))
    elif request.whole and request.risk == "score":
        with contextlib.suppress(InputError):  # it was not asked for, and some fits have none
            parts.append(_calibration(result, name, request))
    if request.curve_test and fitted.record.paired:
        parts.append(_curve_test({name: fitted}, paired=True))
    return parts


def parts_of_whole(result: Result, fits: Mapping[Any, Fitted], request: Request) -> list[Part]:
    first = next(iter(fits.values()))
    levels = len(fits) > 1 and first.record.subgroup
    if request.curve_test and not (levels or first.record.paired):
        raise InputError(
            f"{option('curve_test', True)} needs something to compare: several markers, or a fit "
            f"with {option('by')}."
        )
    parts = [_curve_test(fits, paired=False)] if request.curve_test and levels else []
    return parts + ([_classes(result, request)] if first.record.classes else [])


def _calibration(result: Result, name: str | None, request: Request) -> Part:
    draws = rm.calibration(result, prevalence=request.prevalence, at=request.at, name=name)
    scaled = not (request.prevalence is None or isinstance(request.prevalence, str))
    return Part(
        "calibration",
        "Calibration",
        estimates_of(draws.drop_dims("risk"), request.prob),
        "Ideally calibration in the large is 0, and the slope and the ratio are 1. A slope under 1 "
        "means that the risks are too extreme. Noise alone keeps the calibration index above 0.",
        "Calibration in the large and the slope came from logistic regressions on the log odds of "
        "the predicted risk, and the calibration curve and its integrated index (Austin and "
        "Steyerberg, 2019) from a natural cubic spline in it. Each was refitted in every draw of "
        f"the Bayesian bootstrap{', with the classes weighted to the prevalence' * scaled}.",
    )


def _classes(result: Result, request: Request) -> Part:
    draws = rm.class_areas(result)
    note = "Each pair's AUC is the mean of the two that the classes' own scores give."
    methods = (
        "Each class was set against the rest by its own score, and the areas were also averaged "
        "over all pairs of classes (Hand and Till, 2001)."
    )
    if "volume" in draws:
        note = (
            "The volume is the chance that one subject of each class are in the right order. The "
            f"shares classified rightly are for the rule: {draws.attrs['rule']}. These data chose "
            "those cut-offs, so the shares are too high."
        )
        methods = (
            "The ordered classes were split at each boundary for a curve, and summed up by the "
            "volume under the ROC surface (Nakas and Yiannoutsos, 2004)."
        )
    return Part("class_areas", "All the classes", estimates_of(draws, request.prob), note, methods)


def _curve_test(fits: Mapping[Any, Fitted], *, paired: bool) -> Part:
    each_marker = list(zip(*(fitted.record.samples for fitted in fits.values()), strict=True))
    if any(
        one.design or one.covariates or one.n_unknown or one.n_gaps
        for samples in each_marker
        for one in samples
    ):
        raise InputError(
            "Venkatraman's test needs independent, unweighted subjects, with every score and "
            f"label known and no covariates. Leave out {option('curve_test', True)}."
        )
    if paired:
        compared = {"": {one.score_name: one for (one,) in each_marker}}
    else:
        compared = {
            f"{samples[0].score_name}: " * bool(each_marker[1:]): dict(
                zip(fits, samples, strict=True)
            )
            for samples in each_marker
        }
    table = pd.concat(
        curve_tests(samples, paired, _PERMUTATIONS, 0).add_prefix(start, axis=0)
        for start, samples in compared.items()
    )
    source = "Venkatraman and Begg, 1996" if paired else "Venkatraman, 2000"
    return Part(
        "curve_test",
        f"Venkatraman's test that the {'markers' if paired else 'groups'} have the same curve",
        table,
        "It also finds curves that cross. The p-values are not adjusted for the number of pairs.",
        f"Whole curves were compared by a test with {_PERMUTATIONS:,} permutations ({source}).",
    )
