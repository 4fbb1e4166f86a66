"""``roc-models fit``."""

import argparse

import pandas as pd

from roc_models.cli.analysis import fit_table
from roc_models.cli.files import require_writable, source_name, wants_figures, write_table
from roc_models.cli.json_output import as_json
from roc_models.cli.pooling import write_pooled
from roc_models.cli.printing import as_text
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.pooling.analysis import analyse_pooled
from roc_models.reporting.report import write_page


def run(options: argparse.Namespace) -> None:
    require_writable(options)
    fit = fit_table(options)
    if (options.pool or options.reader) and (pooled := analyse_pooled(fit.result, fit.request)):
        write_pooled(fit, pooled, options)
        return
    done = fit.analysed()
    if options.table:
        write_table(_summary(done.analysis), options.table)
    if options.cutoff_table:
        write_table(_cutoffs(done.analysis), options.cutoff_table)
    if wants_figures(options):
        from roc_models.cli.figures import marked, write_figures

        cutoffs = marked(done.analysis, done.markers) if options.mark_cutoff else None
        write_figures(fit.result, fit.request, options, done.markers, cutoffs)
    if options.report:
        from roc_models.reporting.page import render

        source = source_name(options)
        page = render(done.analysis, source=source, seed=done.seed, on_reading=done.on_reading)
        write_page(page, options.report)
    print((as_json if options.json else as_text)(done, paragraphs=options.paragraphs))


def _summary(analysis: Analysis) -> pd.DataFrame:
    if not analysis.in_groups:
        return analysis.groups[0].summary
    return pd.concat({one.key: one.summary for one in analysis.groups}, names=["group"])


def _cutoffs(analysis: Analysis) -> pd.DataFrame:
    tables = {
        (group.key, curve.sample.score_name): curve.cutoffs
        for group in analysis.groups
        for curve in group.curves
        if curve.cutoffs is not None
    }
    table = pd.concat(tables, names=["group", "marker"])
    return table if analysis.in_groups else table.droplevel("group")
