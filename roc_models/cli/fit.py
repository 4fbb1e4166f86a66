"""``roc-models fit``."""

import argparse
from pathlib import Path

import pandas as pd

from roc_models.cli.analysis import fit_and_analyse
from roc_models.cli.files import PLOTS, require_writable, write_table
from roc_models.cli.json_output import as_json
from roc_models.cli.printing import as_text
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.report import write_page


def run(options: argparse.Namespace) -> None:
    require_writable(options)
    done = fit_and_analyse(options)
    if options.table:
        write_table(_summary(done.analysis), options.table)
    if options.cutoff_table:
        write_table(_cutoffs(done.analysis), options.cutoff_table)
    if any(getattr(options, flag) for flag in PLOTS):
        from roc_models.cli.figures import write_figures

        write_figures(done, options)
    if options.report:
        from roc_models.reporting.page import render

        source = Path(options.file).name if options.file else f"the {options.dataset} example data"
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
