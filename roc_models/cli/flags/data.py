"""The flags that say which data to read, and how the study was designed."""

import argparse

from roc_models import datasets
from roc_models.cli.flags.kinds import LIST_FLAG, PROPORTION_FLAG
from roc_models.cli.values import number_or_text


def add_data(command: argparse.ArgumentParser, *, many: bool = False) -> None:
    add = command.add_argument_group("data").add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a CSV, TSV, xlsx, Stata, SPSS or Parquet table, a row for each subject",
    )
    add("--dataset", choices=datasets.__all__, help="example data, in place of a file")
    add(
        "--score",
        action="append",
        metavar="COL",
        help="the marker's column; repeat it for several markers" + " (default: all)" * many,
    )
    add(
        "--levels",
        **LIST_FLAG,
        metavar="V",
        help="a score's grades in words, from lowest to highest",
    )
    add(
        "--label",
        required=many,
        metavar="COL",
        help="the diagnosis's column; empty means not verified",
    )
    for flag, words in (
        ("--pos-label", "the label that means diseased; repeat it for several"),
        ("--neg-label", "a label that means a control, where there are over two; likewise"),
    ):
        add(flag, action="append", metavar="V", help=words)
    for kind in () if many else ("cases", "controls"):
        words = f"in place of --score and --label, a column of the {kind}' scores; can be repeated"
        add(f"--{kind}", action="append", metavar="COL", help=words)
    add(
        "--direction",
        choices=["higher", "lower"],
        action="append",
        help="which scores point to disease (default: higher); once, or once for each --score",
    )
    add(
        "--missing",
        choices=["raise", "drop"],
        default="raise",
        help="stop at rows with no score (the default), or leave them out",
    )


def add_design(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("study design").add_argument
    add("--counts", metavar="COL", help="how many subjects each row stands for")
    add("--cluster", metavar="COL", help="the patient, site or sampling unit of each row")
    add("--weights", metavar="COL", help="sampling weights: one over the chance of being sampled")
    add("--strata", metavar="COL", help="the stratum in which each row was sampled")
    add("--covariates", **LIST_FLAG, metavar="COL", help="columns to adjust for, or one formula")
    add(
        "--label-by",
        choices=["cluster", "row"],
        help="whether a cluster has one diagnosis, or each row its own (default: as the verified "
        "rows show)",
    )


def add_follow_up(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("follow-up (--label then says how it ended)").add_argument
    add("--time", metavar="COL", help="how long each subject was followed")
    add("--horizon", **LIST_FLAG, type=float, metavar="T", help="cases have the event by this time")
    add(
        "--censored",
        action="append",
        type=number_or_text,
        metavar="V",
        help="the label for no event (default: 0); any but this and --pos-label is a competing one",
    )
    add(
        "--competing",
        choices=["control", "exclude"],
        help="whether those with a competing event are controls (the default), or in neither class",
    )
    add(
        "--censoring",
        choices=["marker", "independent"],
        help="whether it may depend on the markers and covariates (the default)",
    )


def add_pooling(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("sites and readers").add_argument
    add(
        "--pool", action="store_true", default=None, help="let the levels of --by share a hierarchy"
    )
    add("--reader", metavar="COL", help="who gave each rating; --cluster is then its case")
    add("--modality", metavar="COL", help="how the case was read")
    add("--readers", choices=["random", "fixed"], help="default: random, to speak of new readers")
    add("--algorithm", **LIST_FLAG, metavar="NAME", help="readers that are algorithms, to compare")


def add_tables(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="a table as for fit, with a row for each study")
    add("--dataset", choices=["simulated_tables"], help="example data, in place of a file")
    for cell in ("tp", "fp", "fn", "tn"):
        add(f"--{cell}", metavar="COL", help=f"that count's column (default: {cell})")
    add("--study", metavar="COL", help="the studies' names (default: the column study)")
    add("--covariates", **LIST_FLAG, metavar="COL", help="features of the studies, or one formula")
    add("--at", **LIST_FLAG, metavar="COL=V", help="covariate values for the typical study")
    add(
        "--prevalence",
        **PROPORTION_FLAG,
        help="in the population to be tested, for predictive values",
    )


def add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(
        "reading the file (only needed if a message asks)"
    ).add_argument
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--header", type=int, metavar="LINE", help="the line of the column names")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--delimiter", metavar="C", help="one character, or 'tab'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    add("--na-values", **LIST_FLAG, metavar="V", help="codes for missing, as -999 or COLUMN=9")
    add("--merge-limits", action="store_true", help="tie values beyond a detection limit with it")
    add("--max-bytes", type=int, metavar="N", help="the size limit (default: 500 million)")
