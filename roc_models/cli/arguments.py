"""The command's arguments."""

import argparse
import re
from typing import NoReturn

from roc_models import __version__
from roc_models._messages import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parser() -> argparse.ArgumentParser:
    # No abbreviations: a later flag would change what they mean.
    top = _Parser(prog="roc-models", description="Bayesian ROC analysis.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="fit an ROC curve", allow_abbrev=False)

    data = fit.add_argument_group("data")
    data.add_argument("file", nargs="?", metavar="FILE", help="a table with a row for each subject")
    data.add_argument("--dataset", choices=["pancreas"], help="example data, in place of a file")
    data.add_argument(
        "--score",
        required=True,
        action="append",
        metavar="COL",
        help="the marker's column; repeat it to compare markers",
    )
    data.add_argument("--label", required=True, metavar="COL", help="the diagnosis's column")
    data.add_argument("--pos-label", metavar="V", help="the label that means diseased")
    data.add_argument(
        "--direction",
        choices=["higher", "lower"],
        action="append",
        help="which scores point to disease (default: higher); once, or once for each --score",
    )
    data.add_argument(
        "--missing",
        choices=["raise", "drop"],
        default="raise",
        help="stop at rows with no score (the default), or leave them out",
    )

    model = fit.add_argument_group("model")
    model.add_argument(
        "--method",
        choices=["rank", "bootstrap"],
        help="default: rank, or bootstrap for several markers",
    )

    point = fit.add_argument_group("operating point")
    target = point.add_mutually_exclusive_group()
    target.add_argument("--youden", action="store_true", help="the best sensitivity + specificity")
    target.add_argument(
        "--threshold", type=float, action="append", metavar="X", help="in the marker's units"
    )
    target.add_argument("--sensitivity", type=float, metavar="P", help="a rate to achieve")
    target.add_argument("--specificity", type=float, metavar="P", help="a rate to achieve")
    target.add_argument(
        "--cost-ratio", type=float, metavar="R", help="a missed case's cost over a false alarm's"
    )
    point.add_argument(
        "--prevalence", type=float, metavar="P", help="in the population, for predictive values"
    )

    sampling = fit.add_argument_group("sampling")
    sampling.add_argument("--seed", type=int, metavar="N", help="makes the run repeatable")
    sampling.add_argument(
        "--draws", type=int, default=1000, metavar="N", help="in each of 4 chains"
    )

    output = fit.add_argument_group("output")
    output.add_argument("--plot", metavar="F", help="write the curve as .png, .pdf or .svg")
    output.add_argument("--save", metavar="F.nc", help="write the whole result as NetCDF")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    return top


def as_flags(message: str) -> str:
    """Reword a message's keywords as the command's flags."""
    keywords = "pos_label|direction|missing|method|prevalence|threshold|cost_ratio"
    message = re.sub(rf"\b({keywords})=", r"--\1 ", message)
    return re.sub(r"(--)?\b(pos|cost)_(label|ratio)\b", r"--\2-\3", message)
