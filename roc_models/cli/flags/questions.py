"""The flags that say what to ask of a fit."""

import argparse

from roc_models.cli.flags.kinds import LIST_FLAG, RANGE_FLAG
from roc_models.cli.values import prevalence


def add_point(command: argparse.ArgumentParser) -> None:
    point = command.add_argument_group("cut-offs")
    add = point.add_mutually_exclusive_group().add_argument
    add("--youden", action="store_true", help="the best sensitivity + specificity")
    add(
        "--threshold",
        action="append",
        metavar="X",
        help="in the marker's units; or a grade's name, a titre, or a limit such as '>1000'",
    )
    add("--sensitivity", type=float, metavar="P", help="a rate to achieve")
    add("--specificity", type=float, metavar="P", help="a rate to achieve")
    add("--cost-ratio", type=float, metavar="R", help="a missed case's cost over a false alarm's")
    point.add_argument(
        "--prevalence",
        type=prevalence,
        metavar="P[,SD]",
        help="in the population to be tested, for predictive values; 'sample' for a cohort",
    )
    add = point.add_argument
    add(
        "--best-cutoff",
        action="store_true",
        help="choose one cut-off to use, for that target, with its 2 x 2 table",
    )
    add(
        "--cutoffs",
        nargs="*",
        action="extend",
        metavar="X",
        help="a 2 x 2 table and the accuracy at these thresholds, or else at every score",
    )


def add_comparing(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("areas and comparisons").add_argument
    add("--fpr", **RANGE_FLAG, help="add the partial area over these false positive rates")
    add("--tpr", **RANGE_FLAG, help="or over these sensitivities")
    add("--standardize", action="store_true", help="put a partial area on the AUC's scale")
    add("--margin", type=float, metavar="D", help="for non-inferiority and equivalence")
    add("--combine", action="store_true", help="the markers' best combination")


def add_decisions(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("beyond the ROC curve (these need --prevalence)").add_argument
    add("--precision-recall", action="store_true", help="the average precision")
    add("--net-benefit", action="store_true", help="against treating all, and treating none")
    add(
        "--risk",
        choices=["model", "score"],
        default="model",
        help="whether the model turns the score into a risk (the default), or it already is one",
    )
    add(
        "--threshold-probability",
        **LIST_FLAG,
        type=float,
        metavar="P",
        help="the risks at which someone might treat",
    )
