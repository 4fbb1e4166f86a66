"""``roc-models meta``."""

import argparse
import sys

import roc_models as rm
from roc_models._messages import gathered_cautions, require_fraction
from roc_models.cli.analysis import Fit, choose_seed, covariate_values, one_or_all
from roc_models.cli.files import load_table, require_figures, require_writable
from roc_models.cli.pooling import write_pooled
from roc_models.data.study_tables import CELLS
from roc_models.reporting.pooling.analysis import analyse_pooled
from roc_models.reporting.request import Request


def run(options: argparse.Namespace) -> None:
    require_writable(options)
    require_figures(options)
    prob, seed = require_fraction("--prob", options.prob), choose_seed(options)
    request = Request(prevalence=options.prevalence, at=covariate_values(options.at), prob=prob)
    with gathered_cautions() as on_reading:
        table = load_table(options)
    columns = {name: getattr(options, name) for name in (*CELLS, "study")}
    sampling = {name: getattr(options, name) for name in ("draws", "chains", "cores", "tune")}
    with gathered_cautions() as cautions:
        result = rm.sample(
            rm.meta_analysis(table, covariates=one_or_all(options.covariates), **columns),
            random_seed=seed,
            progressbar=sys.stdout.isatty() and not options.json,
            **{name: value for name, value in sampling.items() if value is not None},
        )
    if options.save:
        rm.save(result, options.save)
    analysis = analyse_pooled(result, request)
    assert analysis is not None
    write_pooled(Fit(result, request, seed, on_reading, cautions), analysis, options)
