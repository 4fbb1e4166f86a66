"""``roc-models fit``."""

import argparse

import roc_models as rm
from roc_models._files import replacing
from roc_models.cli.analysis import analyse
from roc_models.cli.files import require_writable, write_table
from roc_models.cli.printing import as_json, as_text


def run(options: argparse.Namespace) -> None:
    require_writable(options)
    analysis = analyse(options)
    if options.save:
        with replacing(options.save) as path:
            analysis.result.to_netcdf(str(path))
    if options.table:
        write_table(analysis.summary, options.table)
    if options.plot:
        from roc_models.cli.pictures import draw

        with replacing(options.plot) as path:
            draw(lambda ax: rm.plot_roc(analysis.result, ax, at=analysis.at), square=True).savefig(
                path
            )
    if options.report:
        from roc_models.cli.report import render

        with replacing(options.report) as path:
            path.write_text(render(analysis, options), encoding="utf-8", errors="replace")
    print(as_json(analysis) if options.json else as_text(analysis))
