"""The command's input and output files."""

import argparse
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import roc_models as rm
from roc_models._files import replacing
from roc_models._messages import InputError, listed
from roc_models.cli.flags.output import USUAL_DPI
from roc_models.cli.side_by_side import stack
from roc_models.data import limits, titres
from roc_models.data.columns import find_column
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.tables.cells import MISSING_NUMBER, as_text

_MOST_WORKBOOK_ROWS = 2**20 - 1  # beneath the header
_READING = (
    "sheet",
    "header",
    "encoding",
    "delimiter",
    "decimal",
    "na_values",
    "merge_limits",
    "max_bytes",
)
_NAMING = ("reader", "modality", "study")
OF_ONE_CURVE = ("plot_precision_recall", "plot_net_benefit", "plot_diagnostics")
PLOTS = ("plot", *OF_ONE_CURVE, "plot_horizons", "plot_calibration")
_SUFFIXES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        (*PLOTS, "plot_forest"), (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps")
    ),
    **dict.fromkeys(("table", "cutoff_table"), (".csv", ".tsv", ".xlsx")),
    "report": (".html", ".htm"),
    "save": (),
}


def load_table(options: argparse.Namespace) -> pd.DataFrame:
    if (options.file is None) == (options.dataset is None):
        raise InputError("Give either a FILE or --dataset, such as --dataset pancreas.")
    table = getattr(rm.datasets, options.dataset)() if options.dataset else _read_file(options)
    if getattr(options, "cases", None):
        table = stack(table, options)
    if options.levels:
        named = [find_column("score", score, table) for score in options.score or ()]
        levels = {level.casefold() for level in options.levels}
        graded = [n for n, column in table.items() if set(_spellings(column).dropna()) <= levels]
        if named:  # beside graded markers, those that are measured stay so
            worded = [name for name in named if not _is_measured(table[name])]
            graded = [name for name in named if name in (*graded, *worded)] or named
        for name in (one for one in graded if one not in other_columns(options, table)):
            table[name] = _as_grades(table[name], options.levels)
    return table


def _read_file(options: argparse.Namespace) -> pd.DataFrame:
    given = {name: getattr(options, name) for name in _READING}
    given["identifiers"] = [options.cluster, options.strata, *(getattr(options, "by", None) or ())]
    given["identifiers"] += [name for flag in _NAMING if (name := getattr(options, flag, None))]
    return rm.read_table(
        options.file, **{key: one for key, one in given.items() if one is not None}
    )


def other_columns(options: argparse.Namespace, table: pd.DataFrame) -> list[Any]:
    """Those of the label and the design, which are no markers."""
    given = [(flag, getattr(options, flag)) for flag in ("label", "time", *DESIGN_KEYWORDS)]
    given += [("by", name) for name in getattr(options, "by", None) or ()]
    return [find_column(flag, name, table) for flag, name in given if name is not None]


def _is_measured(column: pd.Series) -> bool:
    """Whether it holds only numbers, detection limits and titres."""
    if column.dtype.kind in "iuf":
        return True
    cells = [titres.dilution(cell) or cell for cell in column.dropna().unique()]
    return not np.isnan(limits.parse(np.array(cells, dtype=object))[0]).any()


def _as_grades(column: pd.Series, levels: list[str]) -> pd.Categorical:
    spelling = {level.casefold(): level for level in levels}
    grades = _spellings(column).map(spelling)
    if len(spelling) < len(levels) or (grades.isna() & column.notna()).any():
        raise InputError(
            f"--levels must name each grade once. {column.name} holds "
            f"{listed(column.dropna().unique(), 12)}."
        )
    lost = (set(spelling) & MISSING_NUMBER) - set(_spellings(column))
    if lost and column.isna().any():
        raise InputError(
            f"--levels names {listed(sorted(lost))}, which {column.name} was read to mean a "
            "missing value. Give that grade another name in the file."
        )
    return pd.Categorical(grades, levels, ordered=True)


def _spellings(column: pd.Series) -> pd.Series:
    return column.astype(object).map(lambda cell: str(as_text(cell)).casefold(), na_action="ignore")


def require_writable(options: argparse.Namespace) -> None:
    """Refuse, before any work is done, output that cannot be written or would replace the data."""
    taken = {Path(options.file).resolve()} if options.file else set()
    for flag, suffixes in _SUFFIXES.items():
        if (target := getattr(options, flag, None)) is None:
            continue
        path = Path(target).resolve()
        if path in taken:
            raise InputError(f"{target} is named twice, and would be overwritten. Pick a new name.")
        if not path.parent.is_dir() or (path.exists() and not path.is_file()):
            raise InputError(f"{target} cannot be written: name a file in a folder that exists.")
        if suffixes and path.suffix.lower() not in suffixes:
            flag = "--" + flag.replace("_", "-")
            raise InputError(f"{flag} {target} must end in one of {', '.join(suffixes)}.")
        taken.add(path)


def source_name(options: argparse.Namespace) -> str:
    return Path(options.file).name if options.file else f"the {options.dataset} example data"


def wants_figures(options: argparse.Namespace) -> bool:
    return any(getattr(options, flag) for flag in (*PLOTS, "plot_forest"))


def require_figures(options: argparse.Namespace) -> None:
    """Refuse a flag that styles a figure which was not asked for."""
    for wanted, asked, given in (
        ("--plot", options.plot, {
            "--mark-cutoff": options.mark_cutoff,
            "--xaxis": options.xaxis != "fpr",
            "--percent": options.percent,
            "--zoom": options.zoom is not None,
            "--axis-scale": options.axis_scale != "linear",
            "--grey": options.grey,
            "--band": options.kind != "pointwise",
            "--bands" if options.bands else "--no-bands": options.bands is not None,
            "--prior-curves": options.prior_curves,
        }),
        ("--plot-diagnostics", options.plot_diagnostics, {
            "--chain-plot": options.chain_plot != "trace",
        }),
        ("a figure, such as --plot", wants_figures(options), {
            "--width": options.width,
            "--height": options.height,
            "--dpi": options.dpi != USUAL_DPI,
            "--no-empirical": not options.empirical,
        }),
    ):  # fmt: skip
        if not asked and (flag := next(filter(given.get, given), None)):
            raise InputError(f"{flag} sets the look of {wanted}. Ask for that too.")
    if options.bands is False and options.kind != "pointwise":
        raise InputError("--no-bands draws no band, so leave out --band.")


def write_table(table: pd.DataFrame, target: str) -> None:
    """A spreadsheet program must never run a name as a formula."""
    rows = table.reset_index()
    if Path(target).suffix.lower() == ".xlsx" and len(rows) > _MOST_WORKBOOK_ROWS:
        raise InputError(f"A workbook cannot hold {len(rows):,} rows. Write a .csv file instead.")
    with replacing(target) as path:
        if path.suffix.lower() != ".xlsx":
            delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
            for name in rows.select_dtypes(exclude="number"):
                rows[name] = rows[name].astype(object).map(_guarded)
            rows.to_csv(path, sep=delimiter, index=False, encoding="utf-8-sig")
            return
        with pd.ExcelWriter(path, engine="openpyxl") as writer:
            rows.replace(r"[\x00-\x08\x0b-\x1f]", " ", regex=True).to_excel(writer, index=False)
            for cells in writer.book.active.iter_rows():
                for cell in cells:
                    cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type


def _guarded(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@]|[\t\r]", cell) else cell
