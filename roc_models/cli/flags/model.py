"""The flags that say which model to fit, and how."""

import argparse
from collections.abc import Callable
from typing import Any

from roc_models.cli.flags.kinds import LIST_FLAG, PROBABILITY_FLAG, PROPORTION_FLAG
from roc_models.cli.values import number_or_text
from roc_models.models import MODELS


def add_model(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("model").add_argument
    add(
        "--method",
        choices=list(MODELS),
        help="default: rank, or bootstrap for several markers, weights, strata or follow-up; with "
        "labels missing, verification; with only a reference or a healthy sample, latent; and "
        "joint for several markers with covariates or unsure labels",
    )
    add(
        "--by",
        action="append",
        metavar="COL",
        help="fit each of this column's levels, and compare them; repeat it to cross columns",
    )
    add(
        "--spread", **LIST_FLAG, metavar="COL", help="columns that widen the marker, or one formula"
    )
    add(
        "--at",
        **LIST_FLAG,
        metavar="COL=V",
        help="covariate values for the curve and threshold; also horizon=T, or 'pooled' to ignore "
        "the covariates",
    )
    add("--priors", choices=["published"], help="use the paper's own priors")
    add("--auc-prior", **PROPORTION_FLAG, help="a Beta prior for the AUC, as its mean and SD")
    add("--equal-variance", action="store_true", default=None, help="fit a symmetric curve")
    add("--concave", action="store_true", default=None, help="fit a spline curve with no hook")
    add(
        "--correlated",
        nargs="+",
        action="append",
        metavar="COL",
        help="for --method joint: 'all', 'none', or markers that may be correlated within a "
        "class; repeat it for further sets (default: all with labels, none without)",
    )
    add(
        "--cohort-prevalence", **PROPORTION_FLAG, help="among these subjects, if labels are missing"
    )
    add(
        "--verification",
        nargs=2,
        type=number_or_text,
        metavar=("G0", "G1"),
        help="a control's and a case's chance of being verified: numbers or columns",
    )
    add(
        "--reference",
        metavar="COL",
        help="an imperfect test's column, for --method latent or joint",
    )
    add("--reference-sensitivity", **PROPORTION_FLAG, help="of that test")
    add("--reference-specificity", **PROPORTION_FLAG, help="of that test")
    add("--healthy", metavar="COL", help="holds 1 in the rows of a known-healthy sample, else 0")
    add("--degree", type=int, metavar="K", help="of the polynomial, for --method bernstein")
    add("--knots", type=int, metavar="K", help="make that polynomial a spline with K knots")
    add("--scale", choices=["linear", "log", "logit", "asinh"], help="for --method bernstein")
    add_sampling(add)


def add_sampling(add: Callable[..., Any]) -> None:
    add("--seed", type=int, metavar="N", help="makes the run repeatable")
    add("--draws", type=int, default=1000, metavar="N", help="in each chain (default: 1000)")
    add("--chains", type=int, metavar="N", help="default: 4")
    add("--cores", type=int, metavar="N", help="default: as many as the work repays")
    add("--tune", type=int, metavar="N", help="draws to discard from each chain")


def add_screening(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("screening").add_argument
    add("--exclude", **LIST_FLAG, default=[], metavar="COL", help="columns that are not markers")
    add("--method", metavar="NAME", help="as for fit, among the models that need only labels")
    add("--seed", type=int, metavar="N", help="makes the run repeatable")
    add("--cores", type=int, metavar="N", help="default: all")
    add("--prob", **PROBABILITY_FLAG)
    add("--folder", metavar="DIR", help="keeps finished work, so that the command can resume")
    add("--table", metavar="F", help="write every marker's row as .csv, .tsv or .xlsx")
    add("--json", action="store_true", help="print one JSON object")
