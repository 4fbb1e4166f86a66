"""The command's arguments."""

import argparse
import re
from typing import Any, NoReturn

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
    for add in (_add_data, _add_model, _add_point, _add_output):
        add(fit)
    return top


def _add_data(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="a table with a row for each subject")
    add("--dataset", choices=["pancreas"], help="example data, in place of a file")
    add(
        "--score",
        required=True,
        action="append",
        metavar="COL",
        help="the marker's column; repeat it for several markers",
    )
    add("--label", metavar="COL", help="the diagnosis's column; empty means not verified")
    add("--pos-label", metavar="V", help="the label that means diseased")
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


def _add_model(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("model").add_argument
    add(
        "--method",
        choices=["rank", "bootstrap", "verification", "latent", "bernstein"],
        help="default: rank; verification if labels are missing; bootstrap for several markers",
    )
    add("--covariates", nargs="+", metavar="COL", help="columns to adjust for, or one formula")
    add("--at", nargs="+", metavar="COL=V", help="covariate values for the curve and threshold")
    add("--priors", choices=["published"], help="use the paper's own priors")
    add("--equal-variance", action="store_true", default=None, help="fit a symmetric curve")
    add("--cohort-prevalence", **_PROPORTION, help="among these subjects, if labels are missing")
    add(
        "--verification",
        nargs=2,
        type=number_or_text,
        metavar=("G0", "G1"),
        help="a control's and a case's chance of being verified: numbers or columns",
    )
    add("--reference", metavar="COL", help="an imperfect test's column, for --method latent")
    add("--reference-sensitivity", **_PROPORTION, help="of that test")
    add("--reference-specificity", **_PROPORTION, help="of that test")
    add("--healthy", metavar="COL", help="holds 1 in the rows of a known-healthy sample, else 0")
    add("--degree", type=int, metavar="K", help="of the polynomial, for --method bernstein")
    add("--scale", choices=["linear", "log", "logit", "asinh"], help="for --method bernstein")
    add("--seed", type=int, metavar="N", help="makes the run repeatable")
    add("--draws", type=int, default=1000, metavar="N", help="in each of 4 chains (default: 1000)")
    add("--tune", type=int, metavar="N", help="draws to discard from each chain")


def _add_point(command: argparse.ArgumentParser) -> None:
    point = command.add_argument_group("operating point")
    add = point.add_mutually_exclusive_group().add_argument
    add("--youden", action="store_true", help="the best sensitivity + specificity")
    add("--threshold", type=float, action="append", metavar="X", help="in the marker's units")
    add("--sensitivity", type=float, metavar="P", help="a rate to achieve")
    add("--specificity", type=float, metavar="P", help="a rate to achieve")
    add("--cost-ratio", type=float, metavar="R", help="a missed case's cost over a false alarm's")
    point.add_argument(
        "--prevalence", **_PROPORTION, help="in the population to be tested, for predictive values"
    )


def _add_output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add("--plot", metavar="F", help="write the curve as .png, .pdf or .svg")
    add("--save", metavar="F.nc", help="write the whole result as NetCDF")
    add("--json", action="store_true", help="print one JSON object")


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def proportion(text: str) -> float | tuple[float, ...]:
    return tuple(map(float, text.split(","))) if "," in text else float(text)


_PROPORTION: dict[str, Any] = {"type": proportion, "metavar": "P[,SD]"}


def as_flags(message: str) -> str:
    """Reword a message's keywords as the command's flags."""
    message = re.sub(r"needs (sensitivity|specificity)=", r"needs --reference-\1 ", message)
    keywords = (
        "pos_label|direction|missing|method|prevalence|threshold|cost_ratio|reference|healthy|at"
    )
    message = re.sub(rf"\b({keywords})=", r"--\1 ", message)
    message = message.replace(" ,", ",").replace(" .", ".")
    return re.sub(r"(--)?\b(pos|cost)_(label|ratio)\b", r"--\2-\3", message)
