"""``roc-models fit``."""

import argparse
from pathlib import Path

import roc_models as rm
from roc_models._files import replacing
from roc_models._messages import InputError
from roc_models.cli.analysis import Analysis, analyse
from roc_models.cli.files import load_table, require_writable
from roc_models.cli.printing import as_json, as_text

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")


def run(options: argparse.Namespace) -> None:
    require_writable(options.file, options.plot, options.save)
    if options.plot and Path(options.plot).suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {options.plot} must end in one of {', '.join(_PICTURES)}.")
    analysis = analyse(options, load_table(options))
    if options.save:
        with replacing(options.save) as path:
            analysis.result.to_netcdf(str(path))
    if options.plot:
        _write_plot(analysis, options.plot)
    print(as_json(analysis) if options.json else as_text(analysis))


def _write_plot(analysis: Analysis, target: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.6, 5.6), layout="constrained")
    rm.plot_roc(analysis.result, figure.subplots(), at=analysis.at)
    with replacing(target) as path:
        figure.savefig(path, dpi=150)
