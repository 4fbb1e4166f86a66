"""The command's arguments."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from roc_models import __version__, datasets
from roc_models._messages import InputError
from roc_models.cli.prediction_arguments import add_prediction, add_size
from roc_models.cli.values import length, number_or_text, prevalence, proportion, resolution
from roc_models.models import MODELS


class _Once(argparse.Action):
    """Stores a flag's value. Argparse's own action lets a second value replace the first."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        given = vars(options).setdefault("given", set())
        if self.dest in given and getattr(options, self.dest) != value:
            parser.error(f"{flag} is given twice, with different values. Give it once")
        given.add(self.dest)
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parser() -> argparse.ArgumentParser:
    # No abbreviations: a later flag would change what they mean.
    top = _Parser(prog="roc-models", description="Bayesian ROC analysis.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="fit an ROC curve", allow_abbrev=False)
    questions = (_add_point, _add_comparing, _add_decisions)
    for add in (
        _add_data,
        _add_design,
        _add_follow_up,
        _add_pooling,
        add_prediction,
        _add_model,
        *questions,
        _add_output,
        _add_figures,
        _add_reading,
    ):
        add(fit)
    screen = commands.add_parser("screen", help="fit each of many markers", allow_abbrev=False)
    _add_data(screen, many=True)
    _add_design(screen)
    _add_follow_up(screen)
    _add_screening(screen)
    _add_reading(screen)
    meta = commands.add_parser("meta", help="pool published 2 x 2 tables", allow_abbrev=False)
    _add_tables(meta)
    _add_sampling(meta.add_argument_group("sampling").add_argument)
    _add_output(meta, scores=False)
    _add_figures(meta, scores=False)
    _add_reading(meta)
    # What the two commands share reads fit's options, of which a table of studies has only some.
    meta.set_defaults(**{one.dest: one.default for one in fit._actions if one.dest != "help"})
    add_size(commands.add_parser("size", help="subjects for a study", allow_abbrev=False))
    return top


def _add_data(command: argparse.ArgumentParser, *, many: bool = False) -> None:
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
    add("--levels", **_LIST, metavar="V", help="a score's grades in words, from lowest to highest")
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


def _add_design(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("study design").add_argument
    add("--counts", metavar="COL", help="how many subjects each row stands for")
    add("--cluster", metavar="COL", help="the patient, site or sampling unit of each row")
    add("--weights", metavar="COL", help="sampling weights: one over the chance of being sampled")
    add("--strata", metavar="COL", help="the stratum in which each row was sampled")
    add("--covariates", **_LIST, metavar="COL", help="columns to adjust for, or one formula")
    add(
        "--label-by",
        choices=["cluster", "row"],
        help="whether a cluster has one diagnosis, or each row its own (default: as the verified "
        "rows show)",
    )


def _add_follow_up(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("follow-up (--label then says how it ended)").add_argument
    add("--time", metavar="COL", help="how long each subject was followed")
    add("--horizon", **_LIST, type=float, metavar="T", help="cases have the event by this time")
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


def _add_pooling(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("sites and readers").add_argument
    add(
        "--pool", action="store_true", default=None, help="let the levels of --by share a hierarchy"
    )
    add("--reader", metavar="COL", help="who gave each rating; --cluster is then its case")
    add("--modality", metavar="COL", help="how the case was read")
    add("--readers", choices=["random", "fixed"], help="default: random, to speak of new readers")
    add("--algorithm", **_LIST, metavar="NAME", help="readers that are algorithms, to compare")


def _add_tables(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("data").add_argument
    add("file", nargs="?", metavar="FILE", help="a table as for fit, with a row for each study")
    add("--dataset", choices=["simulated_tables"], help="example data, in place of a file")
    for cell in ("tp", "fp", "fn", "tn"):
        add(f"--{cell}", metavar="COL", help=f"that count's column (default: {cell})")
    add("--study", metavar="COL", help="the studies' names (default: the column study)")
    add("--covariates", **_LIST, metavar="COL", help="features of the studies, or one formula")
    add("--at", **_LIST, metavar="COL=V", help="covariate values for the typical study")
    add("--prevalence", **_PROPORTION, help="in the population to be tested, for predictive values")


def _add_model(command: argparse.ArgumentParser) -> None:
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
    add("--spread", **_LIST, metavar="COL", help="columns that widen the marker, or one formula")
    add(
        "--at",
        **_LIST,
        metavar="COL=V",
        help="covariate values for the curve and threshold; also horizon=T, or 'pooled' to ignore "
        "the covariates",
    )
    add("--priors", choices=["published"], help="use the paper's own priors")
    add("--auc-prior", **_PROPORTION, help="a Beta prior for the AUC, as its mean and SD")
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
    add("--cohort-prevalence", **_PROPORTION, help="among these subjects, if labels are missing")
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
    add("--reference-sensitivity", **_PROPORTION, help="of that test")
    add("--reference-specificity", **_PROPORTION, help="of that test")
    add("--healthy", metavar="COL", help="holds 1 in the rows of a known-healthy sample, else 0")
    add("--degree", type=int, metavar="K", help="of the polynomial, for --method bernstein")
    add("--knots", type=int, metavar="K", help="make that polynomial a spline with K knots")
    add("--scale", choices=["linear", "log", "logit", "asinh"], help="for --method bernstein")
    _add_sampling(add)


def _add_sampling(add: Callable[..., Any]) -> None:
    add("--seed", type=int, metavar="N", help="makes the run repeatable")
    add("--draws", type=int, default=1000, metavar="N", help="in each chain (default: 1000)")
    add("--chains", type=int, metavar="N", help="default: 4")
    add("--cores", type=int, metavar="N", help="default: as many as the work repays")
    add("--tune", type=int, metavar="N", help="draws to discard from each chain")


def _add_point(command: argparse.ArgumentParser) -> None:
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


def _add_comparing(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("areas and comparisons").add_argument
    add("--fpr", **_RANGE, help="add the partial area over these false positive rates")
    add("--tpr", **_RANGE, help="or over these sensitivities")
    add("--standardize", action="store_true", help="put a partial area on the AUC's scale")
    add("--margin", type=float, metavar="D", help="for non-inferiority and equivalence")
    add("--combine", action="store_true", help="the markers' best combination")


def _add_decisions(command: argparse.ArgumentParser) -> None:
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
        **_LIST,
        type=float,
        metavar="P",
        help="the risks at which someone might treat",
    )


def _add_output(command: argparse.ArgumentParser, *, scores: bool = True) -> None:
    add = command.add_argument_group("output").add_argument
    add("--save", metavar="F.nc", help="write the whole result as NetCDF")
    add("--report", metavar="F.html", help="write one page to send to a colleague")
    add("--paragraphs", action="store_true", help="print its results and methods paragraphs")
    add("--table", metavar="F", help="write the summary as .csv, .tsv or .xlsx")
    add("--json", action="store_true", help="print one JSON object")
    add("--prob", **_PROBABILITY)
    if not scores:
        return
    add("--cutoff-table", metavar="F", help="write the table of cut-offs, as for --table")
    add(
        "--marker",
        action="append",
        metavar="COL",
        help="which --score to plot, or list --cutoffs of",
    )
    add("--name", metavar="LEVEL", help="report only this level of --by")


def _add_figures(command: argparse.ArgumentParser, *, scores: bool = True) -> None:
    add = command.add_argument_group("figures (.png, .pdf, .svg, .jpg, .tif or .eps)").add_argument
    add("--plot", metavar="F", help="write the ROC curve")
    add("--plot-forest", metavar="F", help="write each site, study or reader with its interval")
    if scores:
        add("--plot-precision-recall", metavar="F", help="write the precision-recall curve")
        add("--plot-net-benefit", metavar="F", help="write the decision curve")
        add("--plot-horizons", metavar="F", help="write the AUC over the time of follow-up")
    add("--plot-diagnostics", metavar="F", help="write the chains, and the fit against the data")
    add("--chain-plot", choices=["trace", "rank"], default="trace", help="there (default: trace)")
    add("--width", type=length, metavar="L", help="with its unit: 85mm, 8.5cm or 3.3in")
    add("--height", type=length, metavar="L", help="default: what the width needs")
    add(
        "--dpi",
        type=resolution,
        default=USUAL_DPI,
        metavar="N",
        help=f"dots per inch (default: {USUAL_DPI})",
    )
    add = command.add_argument_group("the look of --plot").add_argument
    add("--xaxis", choices=["fpr", "specificity"], default="fpr", help="default: fpr")
    add("--percent", action="store_true", help="label the axes in percentages")
    add("--zoom", type=float, metavar="FPR", help="show false positive rates up to this one")
    add(
        "--axis-scale",
        choices=["linear", "probit", "log"],
        default="linear",
        help="default: linear",
    )
    add("--grey", "--gray", action="store_true", help="draw in black and grey")
    add(
        "--bands",
        action=argparse.BooleanOptionalAction,
        help="draw the bands, or leave them out (default: draw them for up to four curves)",
    )
    add(
        "--no-empirical", dest="empirical", action="store_false", help="leave out the counted curve"
    )
    if not scores:
        return
    add("--mark-cutoff", action="store_true", help="the --threshold, or else the best cut-off")
    add(
        "--band",
        dest="kind",
        choices=["pointwise", "simultaneous", "uniform"],
        default="pointwise",
        help="default: pointwise",
    )
    add("--prior-curves", action="store_true", help="add curves drawn from the prior")


def _add_screening(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("screening").add_argument
    add("--exclude", **_LIST, default=[], metavar="COL", help="columns that are not markers")
    add("--method", metavar="NAME", help="as for fit, among the models that need only labels")
    add("--seed", type=int, metavar="N", help="makes the run repeatable")
    add("--cores", type=int, metavar="N", help="default: all")
    add("--prob", **_PROBABILITY)
    add("--folder", metavar="DIR", help="keeps finished work, so that the command can resume")
    add("--table", metavar="F", help="write every marker's row as .csv, .tsv or .xlsx")
    add("--json", action="store_true", help="print one JSON object")


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(
        "reading the file (only needed if a message asks)"
    ).add_argument
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--header", type=int, metavar="LINE", help="the line of the column names")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--delimiter", metavar="C", help="one character, or 'tab'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    add("--na-values", **_LIST, metavar="V", help="codes for missing, as -999 or COLUMN=9")
    add("--merge-limits", action="store_true", help="tie values beyond a detection limit with it")
    add("--max-bytes", type=int, metavar="N", help="the size limit (default: 500 million)")


USUAL_DPI = 150
_LIST: dict[str, Any] = {"nargs": "+", "action": "extend"}  # a repeated flag adds to its list
_RANGE: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
_PROBABILITY: dict[str, Any] = {
    "type": float,
    "default": 0.95,
    "metavar": "P",
    "help": "of the credible intervals (default: 0.95)",
}
_PROPORTION: dict[str, Any] = {"type": proportion, "metavar": "P[,SD]"}
