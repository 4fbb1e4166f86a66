"""The flags that say what to write."""

import argparse

from roc_models.cli.flags.kinds import PROBABILITY_FLAG
from roc_models.cli.values import length, resolution

USUAL_DPI = 150


def add_output(command: argparse.ArgumentParser, *, scores: bool = True) -> None:
    add = command.add_argument_group("output").add_argument
    add("--save", metavar="F.nc", help="write the whole result as NetCDF")
    add("--report", metavar="F.html", help="write one page to send to a colleague")
    add("--paragraphs", action="store_true", help="print its results and methods paragraphs")
    add("--table", metavar="F", help="write the summary as .csv, .tsv or .xlsx")
    add("--json", action="store_true", help="print one JSON object")
    add("--prob", **PROBABILITY_FLAG)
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


def add_figures(command: argparse.ArgumentParser, *, scores: bool = True) -> None:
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
