"""``roc-models fit``."""

import argparse
import json
import logging
import secrets
import sys
from pathlib import Path
from typing import Any

import roc_models as rm
from roc_models._messages import InputError, log, require_count
from roc_models._types import Result
from roc_models.cli.arguments import as_flags
from roc_models.cli.files import load_table, replacing, require_writable
from roc_models.posterior.fitted import Fitted

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")


def run(options: argparse.Namespace) -> None:
    require_writable(options.file, options.plot, options.save)
    if options.plot and Path(options.plot).suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {options.plot} must end in one of {', '.join(_PICTURES)}.")
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    require_count("--seed", seed, 0)
    table = load_table(options)

    log.addFilter(_not_repeated)
    try:
        result = rm.fit(
            options.score,
            options.label,
            data=table,
            pos_label=options.pos_label,
            direction=options.direction,
            missing=options.missing,
            draws=options.draws,
            random_seed=seed,
            progressbar=sys.stdout.isatty() and not options.json,
        )
    finally:
        log.removeFilter(_not_repeated)

    if options.save:
        with replacing(options.save) as path:
            result.to_netcdf(str(path))
    if options.plot:
        _write_plot(result, options.plot)
    print(
        json.dumps(_as_object(result, seed), indent=2) if options.json else _as_text(result, seed)
    )


def _not_repeated(record: logging.LogRecord) -> bool:
    """The output says for itself what `fit` would."""
    return record.module not in ("fit", "sampling")


def _write_plot(result: Result, target: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.6, 5.6), layout="constrained")
    rm.plot_roc(result, figure.subplots())
    with replacing(target) as path:
        figure.savefig(path, dpi=150)


def _as_object(result: Result, seed: int) -> dict[str, Any]:
    record, diagnosis = Fitted.read(result, None).record, rm.diagnose(result)
    sample = record.sample
    return {
        "method": record.method,
        "n_controls": sample.n_controls,
        "n_cases": sample.n_cases,
        "case_label": sample.case_name,
        "direction": sample.direction,
        "seed": seed,
        "summary": json.loads(rm.summary(result).to_json(orient="index", double_precision=15)),
        "findings": [{"code": one.code, "message": as_flags(one)} for one in diagnosis.findings],
        "notes": list(diagnosis.notes),
    }


def _as_text(result: Result, seed: int) -> str:
    formats = {"ess_bulk": "{:.0f}".format}
    table = rm.summary(result).rename_axis(None)
    return "\n\n".join(
        [
            Fitted.read(result, None).sample.describe(),
            table.to_string(float_format="{:.3f}".format, formatters=formats, na_rep="-"),
            f"Intervals are 95% and equal-tailed. Seed {seed}.",
            as_flags(str(rm.diagnose(result))),
        ]
    )
