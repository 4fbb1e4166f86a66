"""The report's differences between markers and between groups, and the markers' combination."""

from collections.abc import Iterator

import pandas as pd

from roc_models.posterior.combination import rival_of
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.blocks import Block, Table, Text
from roc_models.reporting.comparisons import Comparison
from roc_models.reporting.estimates_text import combination_rows, form_of
from roc_models.reporting.prediction_section import part_blocks

_CHANCES = {
    "prob_positive": "Probability that it is positive",
    "prob_noninferior": "Non-inferior",
    "prob_equivalent": "Equivalent",
}
_COMBINED = {
    "auc": "AUC in new subjects",
    "gain": "Difference from {rival}, in new subjects",
    "baseline_auc": "AUC of {rival}, in new subjects",
    "net_benefit_gain": "Difference in net benefit, at a threshold probability of {index}",
    "weight": "Weight of {index}",
}


def comparison_blocks(analysis: Analysis) -> Iterator[Block]:
    where = f", {analysis.at_words}" * bool(analysis.at_words)
    for group in analysis.groups:
        for comparison in group.comparisons:
            caption = f"Paired differences in {comparison.quantity}{group.where}"
            yield from _differences(comparison, analysis, caption + where)
        if group.combination is not None:
            yield _combination_table(group.combination, analysis, group.where)
    for comparison in analysis.comparisons:
        caption = f"Differences between the groups in {comparison.quantity}"
        yield from _differences(comparison, analysis, caption + where)
    yield from part_blocks("curve_test", analysis)


def _differences(comparison: Comparison, analysis: Analysis, caption: str) -> Iterator[Block]:
    request, rounding, table = analysis.request, analysis.rounding, comparison.shown
    if table.empty:
        if comparison.why_empty:
            yield Text(comparison.why_empty)
        return
    kind = "confidence" if comparison.classical else "credible"
    chances = [key for key in _CHANCES if key in table]
    rows = [
        [
            str(pair),
            rounding.of_row(row, "difference", comparison.exact(pair)),
            *(rounding.probability(row[key]) for key in chances),
        ]
        for pair, row in table.iterrows()
    ]
    note = comparison.remark or comparison.details(rounding)
    if comparison.has_margin:
        note += (
            f" The last two columns are the probabilities that the first is not worse than the "
            f"second by {request.margin:g} or more, and that neither is."
        )
    header = [
        "Pair",
        f"Difference ({request.level} {kind} interval)",
        *map(_CHANCES.__getitem__, chances),
    ]
    yield Table(caption, header, rows, note.lstrip())


def _combined_name(quantity: str, table: pd.DataFrame) -> str:
    name, _, index = quantity.partition("[")
    return _COMBINED[name].format(rival=rival_of(table.attrs), index=index[:-1])


def _combination_table(table: pd.DataFrame, analysis: Analysis, among: str) -> Table:
    rows = [
        [
            _combined_name(str(key), table),
            analysis.rounding.estimate(row["mean"], row["lower"], row["upper"], form_of(str(key))),
        ]
        for key, row in combination_rows(table).iterrows()
    ]
    header = ["Quantity", f"Estimate ({analysis.request.level} credible interval)"]
    caption = f"The best linear combination of the markers{among}"
    return Table(caption, header, rows, table.attrs["conclusion"])
