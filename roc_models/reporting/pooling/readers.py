"""A reader study, in tables and sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import roc_models as rm
from roc_models._messages import InputError, counted
from roc_models._wording import option
from roc_models.classical._reader_test import reader_differences
from roc_models.data.markers import for_each_marker
from roc_models.data.readings import PANEL, Readings
from roc_models.models.readers.stored import readings_of
from roc_models.reporting.pooling.content import Content, Estimates, Writer, as_estimates
from roc_models.reporting.results_text import MOST_PAIRS, joined
from roc_models.reporting.rounding import Exact
from roc_models.reporting.words import named

_SOURCES = {
    "Obuchowski and Rockette, 1995": "Obuchowski NA, Rockette HE (1995). Hypothesis testing of "
    "diagnostic accuracy for multiple readers and multiple tests: an ANOVA approach with dependent "
    "observations. Communications in Statistics - Simulation and Computation 24, 285-308.",
    "Hillis, 2007": "Hillis SL (2007). A comparison of denominator degrees of freedom methods for "
    "multiple observer ROC analysis. Statistics in Medicine 26, 596-619.",
}
_SPREADS = {
    "tau_reader": "SD of readers, on the probit scale",
    "tau_interaction": "SD of reader by modality, on the probit scale",
}


def of_readers(writer: Writer) -> Content:
    request, fitted = writer.request, writer.fitted
    asked = ("fpr", "tpr", "standardize", "threshold", "sensitivity", "specificity", "cost_ratio")
    remedy = f"Leave it out, or fit one reader's rows without {option('reader')}."
    writer.require_only(*asked, "prevalence", "margin", remedy=remedy)
    readings, random = readings_of(fitted.record), fitted.record.settings["random"]
    if request.margin is not None and not fitted.record.paired:
        raise InputError(f"{option('margin')} needs two modalities, or an {option('algorithm')}.")
    areas = {f"AUC: {name}": one for name, one in zip(readings.markers, fitted.areas, strict=True)}
    spreads = {words: fitted.draws(name) for name, words in _SPREADS.items() if name in fitted}
    means, drawn = writer.estimates(areas | spreads), fitted.draws("reader_auc")
    own = {
        f"{reader}" + f", {modality}" * (modality != PANEL): drawn[:, m, j]
        for j, reader in enumerate(readings.readers)
        for m, modality in enumerate(readings.modalities)
    }
    compared = list(_comparisons(writer, readings, random)) if fitted.record.paired else []
    parts = list(writer.parts({"": writer.result}, request.aims))
    tables = [
        Estimates("areas", "The mean over readers", means),
        *compared,
        *parts,
        Estimates("readers", "Each reader's AUC", writer.estimates(own)),
    ]

    cases, controls = int(readings.status.sum()), int(np.sum(readings.status == 0))
    each = [
        writer.said(means.iloc[k], "credible" * (k == 0)) + _whose(readings, k)
        for k in range(len(readings.markers))
    ]
    results = [
        f"We analysed ratings by {counted(len(readings.readers), 'reader')} of "
        f"{cases + controls:,} subjects: "
        f"{counted(cases, 'case')} and {counted(controls, 'control')}.",
        f"The mean area under the ROC curve (AUC) was {joined(each)}.",
        *map(writer.sentences, parts),
        *(sentence for one in compared for sentence in _sentences(writer, one)),
    ]
    methods = [
        f"{readings.direction.capitalize()} values of {readings.score_name} were taken to indicate "
        "disease.",
        f"Each reader's ROC curve was estimated with {fitted.model.phrase}.",
    ]
    closing = list(_comparison_methods(request.margin, random)) if compared else []
    described = [readings.describe()]
    return Content(
        "Reader study", readings.score_name, described, tables, results, methods, closing, _SOURCES
    )


def _whose(readings: Readings, marker: int) -> str:
    name = readings.markers[marker]
    if marker >= len(readings.modalities):
        return f" for {name}"
    return " for the readers" if name == PANEL else f" in modality {name}"


def _comparisons(writer: Writer, readings: Readings, random: bool) -> Iterator[Estimates]:
    request, result = writer.request, writer.result
    shared: dict[str, Any] = {"margin": request.margin, "prob": request.prob}
    note = "" if request.margin is None else f"The margin is {request.margin:g}."

    def table(key: str, what: str, differences: Any) -> Estimates:
        return Estimates(key, f"Difference in {what}", as_estimates(differences), note)

    yield table("differences", "AUC", rm.compare_markers(result, **shared))
    if request.area_range:
        partial = rm.compare_markers(result, **request.area_range, **shared)
        yield table("partial_differences", request.area_words, partial)
    if request.specificity is not None:
        what = f"sensitivity at a specificity of {request.specificity:g}"
        found = rm.compare_markers(result, specificity=request.specificity, **shared)
        yield table("sensitivity_differences", what, found)
    if request.threshold is not None:
        found = rm.compare_cutoffs(
            result, request.threshold, prevalence=request.prevalence, **shared
        )
        given = for_each_marker("threshold", request.threshold, readings.markers)
        cuts = joined(list(dict.fromkeys(map(str, given))))
        yield table("cutoff_differences", f"accuracy at a threshold of {cuts}", found)
    test = as_estimates(reader_differences(readings, random, request.prob))
    caption = "Obuchowski and Rockette's test of the difference in AUC"
    yield Estimates("reader_test", caption, test, classical=True)


def _sentences(writer: Writer, compared: Estimates) -> Iterator[str]:
    if len(compared.table) > MOST_PAIRS:  # they are left to their table
        return
    for label, row in compared.table.iterrows():
        pair = str(label).replace(" - ", " \N{MINUS SIGN} ")
        if compared.classical:
            centre, low, high = row[["estimate", "lower", "upper"]]
            _, lower, upper = writer.rounding.texts(centre, low, high, exact=Exact.ALL)
            yield (
                f"Obuchowski and Rockette's test of {pair} gave p = {row['p_value']:.2g}, with a "
                f"{writer.request.level} confidence interval from {lower} to {upper}."
            ) * bool(row["se"])
            continue
        chance = writer.rounding.probability
        ending = f"a probability of {chance(row['prob_positive'])} that it is positive"
        if (margin := writer.request.margin) is not None:
            ending += f" and of {chance(row['prob_noninferior'])} that it is above "
            ending += f"\N{MINUS SIGN}{margin:g}"
        what = compared.caption.removeprefix("Difference in ")
        if compared.key == "cutoff_differences":
            pair, _, measure = pair.rpartition(", ")
            what = what.replace("accuracy", named(measure).lower(), 1)
        yield f"The difference in {what} ({pair}) was {writer.said(row)}, with {ending}."


def _comparison_methods(margin: float | None, random: bool) -> Iterator[str]:
    margins = "" if margin is None else f", with a margin of {margin:g} for non-inferiority"
    freedom = " and adjusted degrees of freedom (Hillis, 2007)" * random
    yield f"Comparisons rest on the posterior of the difference{margins}."
    yield (
        "The empirical AUCs were also compared by analysis of variance (Obuchowski and Rockette, "
        f"1995), with jackknife covariances{freedom}."
    )
