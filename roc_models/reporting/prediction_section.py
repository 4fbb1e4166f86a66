"""The report's calibration, classes and tests of whole curves."""

from collections.abc import Iterator
from functools import partial

import roc_models as rm
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.blocks import Beside, Block, Table, Text, capitalised
from roc_models.reporting.pictures import SQUARE, picture
from roc_models.reporting.prediction import Part, in_words


def calibration_blocks(analysis: Analysis) -> Iterator[Block]:
    request = analysis.request
    found = [(g, one) for g in analysis.groups for one in g.parts if one.key == "calibration"]
    if found:
        yield Text(
            "A model is calibrated if, of those given a risk of 20%, about 20% have the outcome. "
            "The figures hold only for subjects to whom the model was not fitted."
        )
    asked = {"prevalence": request.prevalence, "prob": request.prob, "at": request.at}
    for group, part in found:
        plot = partial(rm.plot_calibration, analysis.result, name=group.name, **asked)
        drawn = picture(f"The observed against the predicted risk{group.where}.", plot, SQUARE)
        yield Beside([_table(part, analysis, group.where), drawn])


def part_blocks(key: str, analysis: Analysis) -> Iterator[Block]:
    owned = [(part, group.where) for group in analysis.groups for part in group.parts]
    for part, where in (*owned, *((part, "") for part in analysis.parts)):
        if part.key == key:
            yield _table(part, analysis, where)


def _table(part: Part, analysis: Analysis, where: str) -> Table:
    texts = part.texts(analysis.rounding)
    if part.tests:
        rows = [[str(pair), *cells] for pair, cells in texts.iterrows()]
        return Table(part.title + where, ["Pair", "Statistic", "p-value"], rows, part.note)
    rows = [
        [capitalised(in_words(str(name))), "{} ({} to {})".format(*cells)]
        for name, cells in texts.iterrows()
    ]
    header = ["Quantity", f"Estimate ({analysis.request.level} credible interval)"]
    return Table(part.title + where, header, rows, part.note)
