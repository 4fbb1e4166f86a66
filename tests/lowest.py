"""The lowest versions that pyproject.toml allows work together. `make lowest` runs this."""

import tomllib
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pyreadstat
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import roc_models as rm
from roc_models._compat import arviz
from roc_models.cli import main
from tests.helpers import fit


def test_every_stated_floor_is_what_was_installed():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    stated = project["project"]["dependencies"]
    stated += project["project"]["optional-dependencies"]["formats"]
    lifted = {
        needed.name: version(needed.name)
        for needed in map(Requirement, stated)
        for bound in needed.specifier
        if bound.operator == ">=" and Version(version(needed.name)) != Version(bound.version)
    }
    assert not lifted


def test_a_fit_is_plotted_saved_and_opened(pancreas, tmp_path):
    result = fit("ca199", "status", data=pancreas)
    assert rm.summary(result).loc["auc", "mean"] == pytest.approx(0.857, abs=0.005)
    rm.plot_roc(result).figure.savefig(tmp_path / "roc.png")
    result.to_netcdf(tmp_path / "fit.nc")
    assert rm.summary(arviz().from_netcdf(tmp_path / "fit.nc")).equals(rm.summary(result))


def test_a_formula(pancreas):
    result = fit("ca199", "status", data=pancreas, covariates="log(ca125)")
    assert 0.7 < rm.auc(result, at={"ca125": 20}).mean() < 0.95


def test_tables_and_the_report(pancreas, tmp_path):
    pancreas.to_csv(tmp_path / "lab.csv", index=False)
    pancreas.to_excel(tmp_path / "lab.xlsx", index=False)
    pancreas.to_stata(tmp_path / "lab.dta")
    pancreas.to_parquet(tmp_path / "lab.parquet")
    pyreadstat.write_sav(pancreas, str(tmp_path / "lab.sav"))
    for name in ("lab.csv", "lab.xlsx", "lab.dta", "lab.parquet", "lab.sav"):
        np.testing.assert_allclose(rm.read_table(tmp_path / name)["ca199"], pancreas["ca199"])
    columns, page = ["--score", "ca199", "--label", "status"], tmp_path / "report.html"
    main(["fit", str(tmp_path / "lab.xlsx"), *columns, "--report", str(page)])
    assert "ca199" in page.read_text("utf-8")
