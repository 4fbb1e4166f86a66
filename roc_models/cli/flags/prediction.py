"""The command's arguments for prediction models, and for the size of a study."""

import argparse
from typing import Any

_LIST: dict[str, Any] = {"nargs": "+", "action": "extend"}
_NUMBER: dict[str, Any] = {"type": float, "metavar": "P"}


def add_prediction(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("prediction models and classifiers").add_argument
    add("--calibration", action="store_true", help="of predicted risks; it needs --prevalence")
    add("--plot-calibration", metavar="F", help="write the calibration curve, as for --plot")
    add("--baseline", **_LIST, metavar="COL", help="the scores in use, to which the others may add")
    add("--curve-test", action="store_true", help="Venkatraman's test of whole curves")
    add("--folds", metavar="COL", help="each row's fold, if the scores are cross-validated")
    add(
        "--classes",
        **_LIST,
        metavar="V",
        help="three or more labels: with a --score for each, or in order for one --score",
    )


def add_size(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    for quantity in ("sensitivity", "specificity", "auc"):
        add(f"--{quantity}", **_NUMBER, help="the value that you expect")
    add("--width", **_NUMBER, help="of the whole interval")
    add("--power", **_NUMBER, help="in place of --width: the chance of beating --above")
    add("--above", **_LIST, **_NUMBER, help="the value to beat, or one for each quantity")
    add("--prevalence", **_NUMBER, default=0.5, help="among those recruited (default: 0.5)")
    add("--prob", **_NUMBER, default=0.95, help="the interval's level (default: 0.95)")
    add("--json", action="store_true", help="print one JSON object")
