"""Published data. Those that we cannot ship are read from ../shared/data."""

from pathlib import Path
from unittest import SkipTest

import pandas as pd

import roc_models as rm

SHARED = Path(__file__).parents[2] / "shared" / "data"


def repeated(table):
    """A row for each subject of a table of counts."""
    return (
        table.loc[table.index.repeat(table["count"])].drop(columns="count").reset_index(drop=True)
    )


def hanley_mcneil():
    return repeated(rm.datasets.ct_ratings())


def hepatic():
    return repeated(rm.datasets.liver_scans()).rename(columns={"scan": "test"})


def study(name):
    """A study's table. Those that we cannot ship are read from ../shared/data, or the test skips.

    They come from R packages: asah from pROC (Turck et al., 2010), eoc from bcROCsurface,
    psa_last from ROCnReg (each man's last sample), and suicide from cutpointr.
    """
    ours = {"pancreas": rm.datasets.pancreas, "hanley_mcneil": hanley_mcneil}
    return ours[name]() if name in ours else shared(f"{name}.csv")


def radiologist(table: pd.DataFrame, number: int) -> pd.DataFrame:
    """A row for each patient, with the rating on each display."""
    own = table[table["reader"] == number].pivot(
        index=["case", "truth"], columns="treatment", values="rating"
    )
    return own.add_prefix("display").reset_index()


def shared(name):
    """A file of ../shared/data. A test that asks for an absent one is skipped."""
    if not (SHARED / name).exists():
        raise SkipTest(f"the reference file {name} is absent")
    return pd.read_csv(SHARED / name)
