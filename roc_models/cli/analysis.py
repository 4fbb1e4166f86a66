"""Turns the command's flags into a fit, and into what is asked about it."""

import argparse
import secrets
import sys
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

import roc_models as rm
from roc_models._messages import InputError, gathered_cautions, require_count, require_fraction
from roc_models._types import Result
from roc_models.cli.files import OF_ONE_CURVE, load_table, require_figures
from roc_models.cli.side_by_side import require_one_layout
from roc_models.cli.values import number_or_text
from roc_models.data.columns import find_column
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.follow_up import FOLLOW_UP_KEYWORDS
from roc_models.models import describe
from roc_models.posterior.diagnosis import Diagnosis
from roc_models.reporting.analysis import Analysis, analyse
from roc_models.reporting.request import TARGETS, Request
from roc_models.results.abilities import Unlabelled

#: The flags that are keywords of `fit`, under the same names.
_FIT = (
    *("method", "missing", *DESIGN_KEYWORDS, "folds", "classes"),
    *("priors", "equal_variance", "concave", "verification", "reference", "healthy"),
    *("pool", "reader", "modality", "readers", "algorithm"),
    *("degree", "knots", "scale", "draws", "tune", "chains", "cores"),
)
#: And those of a request.
_REQUEST = (
    *("prevalence", "margin", "standardize", "combine", "prob", "name", "best_cutoff"),
    *("precision_recall", "net_benefit", "risk", "threshold_probability"),
    *("calibration", "curve_test"),
)


class Run(NamedTuple):
    analysis: Analysis
    seed: int
    on_reading: list[str]  # what reading the file found
    markers: list[str] | None  # those that --marker names, as the table spells them

    def with_reading(self, found: Diagnosis) -> Diagnosis:
        return replace(found, notes=(*self.on_reading, *found.notes))


class Fit(NamedTuple):
    result: Result
    request: Request
    seed: int
    on_reading: list[str]
    cautions: list[str]
    markers: list[str] | None = None

    def analysed(self) -> Run:
        analysis = analyse(self.result, self.request).with_cautions(self.cautions)
        return Run(analysis, self.seed, self.on_reading, self.markers)


def fit_table(options: argparse.Namespace) -> Fit:
    require_one_layout(options)
    seed = choose_seed(options)
    with gathered_cautions() as on_reading:
        table = load_table(options)
    markers = _chosen_markers(options, table)
    known = options.baseline and [find_column("baseline", one, table) for one in options.baseline]
    request = replace(_request(options, markers), baseline=known)
    keywords = _fit_keywords(options, table)
    with gathered_cautions() as cautions:
        result = rm.fit(
            one_or_all(options.score),
            options.label,
            data=table,
            random_seed=seed,
            progressbar=sys.stdout.isatty() and not options.json,
            **keywords,
        )
    if options.save:  # first, so that a question which the fit cannot answer does not lose it
        rm.save(result, options.save)
    return Fit(result, request, seed, on_reading, cautions, markers)


def choose_seed(options: argparse.Namespace) -> int:
    """A seed is always reported, so that any run can be repeated."""
    return (
        secrets.randbelow(10**9)
        if options.seed is None
        else require_count("--seed", options.seed, 0)
    )


def class_codes(options: argparse.Namespace) -> Any:
    """``--pos-label`` and ``--neg-label``, as Python's ``pos_label``."""
    if options.neg_label is None:
        return one_or_all(options.pos_label)
    named = {"cases": options.pos_label, "controls": options.neg_label}
    return {kind: codes for kind, codes in named.items() if codes}


def study_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Those of covariates, labels and follow-up, which both commands take."""
    names = ("covariates", "label_by", *FOLLOW_UP_KEYWORDS)
    return {name: one_or_all(getattr(options, name)) for name in names}


def _fit_keywords(options: argparse.Namespace, table: pd.DataFrame) -> dict[str, Any]:
    keywords = {name: getattr(options, name) for name in _FIT}
    keywords |= {"pos_label": class_codes(options), "by": one_or_all(options.by)}
    keywords["direction"] = one_or_all(options.direction or ["higher"])
    if options.auc_prior is not None:
        if options.priors or not isinstance(options.auc_prior, tuple):
            raise InputError("--auc-prior takes MEAN,SD, such as 0.8,0.05, in place of --priors.")
        keywords["priors"] = {"auc": options.auc_prior}
    keywords |= {**study_keywords(options), "spread": one_or_all(options.spread)}
    keywords["correlated"] = options.correlated and _correlated(options.correlated, table)
    keywords["sensitivity"] = options.reference_sensitivity
    keywords["specificity"] = options.reference_specificity
    keywords["prevalence"] = options.cohort_prevalence
    if (
        options.method
        and isinstance(describe(options.method), Unlabelled)
        and options.cohort_prevalence is None
    ):
        keywords["prevalence"] = options.prevalence  # that model cannot do without one
    return {name: value for name, value in keywords.items() if value is not None}


def _correlated(sets: list[list[str]], table: pd.DataFrame) -> Any:
    if sets in ([["all"]], [["none"]]):
        return sets[0][0]
    return [[find_column("correlated", name, table) for name in names] for names in sets]


def _chosen_markers(options: argparse.Namespace, table: pd.DataFrame) -> list[str] | None:
    if options.marker is None:
        return None
    scores = [find_column("score", name, table) for name in options.score]
    chosen = [find_column("marker", name, table) for name in options.marker]
    if not set(chosen) <= set(scores):
        raise InputError("--marker picks among the columns that --score names.")
    return list(map(str, chosen))


def _request(options: argparse.Namespace, markers: list[str] | None) -> Request:
    """Refuses, before the fit, what no fit could answer."""
    asked = {name: getattr(options, name) for name in _REQUEST}
    asked |= {name: one_or_all(getattr(options, name)) for name in TARGETS}
    asked |= {
        name: getattr(options, name) and tuple(getattr(options, name)) for name in ("fpr", "tpr")
    }
    asked["precision_recall"] |= bool(options.plot_precision_recall)
    asked["net_benefit"] |= bool(options.plot_net_benefit)
    asked["calibration"] |= bool(options.plot_calibration)
    require_fraction("--prob", options.prob)
    require_figures(options)
    if options.margin is not None and not (options.score[1:] or options.by or options.reader):
        raise InputError("--margin needs something to compare: a second --score, or --by.")
    if options.name is not None and not (options.by or options.classes):
        raise InputError("--name picks one level of --by. Give --by too.")
    several = ((options.by and not options.pool) or options.classes) and options.name is None
    if several and any(getattr(options, one) for one in OF_ONE_CURVE):
        raise InputError(
            "Only --plot shows every level of --by or class, and so do --plot-horizons and "
            "--plot-calibration. For the other plots, pick one by --name, or see --report."
        )
    if (
        options.mark_cutoff
        and options.by
        and not options.threshold
        and len(options.marker or options.score) > 1
    ):
        raise InputError("With --by, --mark-cutoff marks one marker's. Pick it by --marker.")
    if options.plot_horizons and not options.time:
        raise InputError("--plot-horizons needs follow-up. Give --time and --horizon.")
    if options.best_cutoff and options.threshold:
        raise InputError("--best-cutoff chooses a threshold. For your own, use --cutoffs.")

    cutoffs = None
    if options.cutoffs is not None or options.cutoff_table:
        cutoffs = options.cutoffs or True
        if options.cutoffs and len(markers or options.score) > 1:
            raise InputError("Each marker has its own units, so --cutoffs X needs one --marker.")
        cutoffs = dict.fromkeys(markers, cutoffs) if markers else cutoffs

    aimed = options.youden or any(asked[name] is not None for name in TARGETS)
    # Alone, a prevalence asks for Youden's point with its predictive values.
    alone = not (
        cutoffs or asked["precision_recall"] or asked["net_benefit"] or asked["calibration"]
    )
    point = aimed or (options.prevalence is not None and alone)
    # Only counting can meet a rate of 1.
    asked["best_cutoff"] |= 1 in (options.sensitivity, options.specificity)
    point = point and not asked["best_cutoff"]
    asked["best_cutoff"] |= options.mark_cutoff and not options.threshold
    return Request(
        **asked,
        cutoffs=cutoffs,
        at=covariate_values(options.at),
        operating_point=point,
        whole=bool(options.report or options.paragraphs),
    )


def covariate_values(pairs: list[str] | None) -> dict[str, Any] | None:
    if pairs is None:
        return None
    pooled, pairs = "pooled" in pairs, [pair for pair in pairs if pair != "pooled"]
    if not all("=" in pair for pair in pairs):
        raise InputError("--at takes pairs such as age=60.")
    at = {name: number_or_text(text) for name, _, text in (one.rpartition("=") for one in pairs)}
    if len(at) < len(pairs):
        raise InputError("--at takes one value for each covariate. Run the command once for each.")
    return {**at, "pooled": True} if pooled else at


def one_or_all(given: Any) -> Any:
    return given[0] if isinstance(given, list) and len(given) == 1 else given
