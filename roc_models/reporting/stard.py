"""Which items of STARD 2015 one report covers, and where."""

from collections.abc import Collection, Iterator

from roc_models.reporting.analysis import Analysis
from roc_models.reporting.blocks import Table

_ESTIMATING = ("The curve", "The cut-off", "Comparisons")


def stard_table(analysis: Analysis, sections: Collection[str]) -> Table:
    header = ["Item", "What it asks for", "In this report"]
    return Table("", header, list(_items(analysis, sections)), words=True)


def _items(analysis: Analysis, sections: Collection[str]) -> Iterator[tuple[str, str, str]]:
    curves = analysis.curves
    tabulated = any(curve.cutoff is not None for curve in curves)
    yield "12a", "The cut-off, and whether it was exploratory", _cutoff(analysis)
    compared = " and compared" * ("Comparisons" in sections)
    yield "14", "How accuracy was estimated or compared", f"Methods: how it was estimated{compared}"
    yield "16", "How missing results were handled", "The subjects; Methods"

    varied = ["between groups"] * (len(analysis.groups) > 1)
    varied += ["with covariates"] * bool(analysis.fitted.sample.covariates)
    where = f"Methods: {' and '.join(varied)}" if varied else "Not covered: none was made"
    yield "17", "Any analysis of how accuracy varies", where
    yield "19", "The flow of participants", "The subjects: from the table's rows onwards"

    where = "The scores; The cut-off" if tabulated else "The scores: their distribution only"
    if not all(curve.sample.both_observed for curve in curves):
        where = "Not covered: the data do not hold both diagnoses"
    yield "23", "The test's results by diagnosis", where

    held = [one for one in _ESTIMATING if one in sections and (tabulated or one != "The cut-off")]
    where = "; ".join(held) or "Not covered: no accuracy is estimated"
    yield "24", "Estimates of accuracy and their precision", where


def _cutoff(analysis: Analysis) -> str:
    curves = [curve for curve in analysis.curves if curve.cutoff is not None]
    if not curves:
        return "Not covered: this report has no cut-off"
    if any(curve.chosen for curve in curves):
        return "The cut-off; Methods: it was chosen on these data, and is exploratory"
    if all(curve.yes_or_no for curve in curves):
        return "Not covered: the data hold only yes or no. Say what made a result positive"
    return "The cut-off; Methods: it was given. Say why, and whether that was beforehand"
