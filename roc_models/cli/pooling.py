"""The command's output for pooled sites, published studies and readers."""

import argparse
import json
import textwrap
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from roc_models._messages import InputError
from roc_models.cli.analysis import Fit
from roc_models.cli.files import source_name, wants_figures, write_table
from roc_models.cli.json_output import rows_of
from roc_models.cli.printing import titled
from roc_models.reporting.pooling.analysis import PooledAnalysis
from roc_models.reporting.report import pooled_paragraphs, write_page


def write_pooled(fit: Fit, analysis: PooledAnalysis, options: argparse.Namespace) -> None:
    if options.mark_cutoff or options.marker:
        flag = "--marker" if options.marker else "--mark-cutoff"
        raise InputError(f"{flag} does not apply to this fit. Leave it out.")
    analysis = analysis.with_cautions(fit.cautions)
    if options.table:
        tables = {one.key: one.table for one in analysis.content.tables}
        write_table(pd.concat(tables, names=["table", "row"]), options.table)
    if wants_figures(options):
        from roc_models.cli.figures import write_figures

        write_figures(analysis.result, analysis.request, options)
    if options.report:
        from roc_models.reporting.page import render_pooled

        source = source_name(options)
        page = render_pooled(analysis, source=source, seed=fit.seed, on_reading=fit.on_reading)
        write_page(page, options.report)
    found = analysis.diagnosis
    analysis = replace(analysis, diagnosis=replace(found, notes=(*fit.on_reading, *found.notes)))
    if options.json:
        print(_as_json(analysis, fit.seed, paragraphs=options.paragraphs))
    else:
        print("\n\n".join(_parts(analysis, fit.seed, paragraphs=options.paragraphs)))


def _parts(analysis: PooledAnalysis, seed: int, *, paragraphs: bool) -> Iterator[str]:
    writer = analysis.writer
    yield "\n".join([writer.fitted.model.title, *analysis.content.described])
    for block in map(writer.block, analysis.content.tables):
        table = pd.DataFrame(block.rows, columns=block.header).set_index("")
        yield titled(block.caption, table, block.note)
    closing = f"Intervals are {analysis.request.level} and equal-tailed. Seed {seed}."
    yield f"{closing}\n{textwrap.fill(writer.rounding.remark, 100)}"
    yield str(analysis.diagnosis)
    if paragraphs:
        yield str(replace(pooled_paragraphs(analysis), findings=()))


def _as_json(analysis: PooledAnalysis, seed: int, *, paragraphs: bool) -> str:
    whole = {
        "method": analysis.writer.fitted.record.method,
        "seed": seed,
        "prob": analysis.request.prob,
        "summary": rows_of(analysis.summary),
        **{one.key: rows_of(one.table) for one in analysis.content.tables},
        "findings": [{"code": one.code, "message": str(one)} for one in analysis.diagnosis],
        "notes": analysis.diagnosis.notes,
    }
    if paragraphs:
        text = pooled_paragraphs(analysis)
        whole |= {"results": text.results, "methods": text.methods, "references": text.references}
    return json.dumps(whole, indent=2)
