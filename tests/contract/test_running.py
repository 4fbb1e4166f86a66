"""Every model through what runs one: its builder, `screen`, `studies` and the command."""

import html
import inspect
import json
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import roc_models as rm
from roc_models._compat import arviz
from roc_models.cli import main
from roc_models.models import describe
from roc_models.results.description import INTAKE
from tests.contract.cases import (
    AREA,
    DATA,
    TABLE,
    close,
    first,
    keywords_of,
    refusal,
)
from tests.helpers import SEED
from tests.reporting.pages import shows

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

#: A keyword's flag, where it is not the keyword itself.
FLAGS = {
    "prevalence": "cohort-prevalence",
    "sensitivity": "reference-sensitivity",
    "specificity": "reference-specificity",
}


@pytest.mark.parametrize("method", TABLE)
def test_a_builder_takes_the_keywords_of_its_description(method):
    model = describe(method)
    taken = inspect.signature(pkgutil.resolve_name(model.builder)).parameters
    own = {key for key, one in taken.items() if one.kind is one.KEYWORD_ONLY}
    any_other = any(one.kind is one.VAR_KEYWORD for one in taken.values())
    passed_on = (*INTAKE, *model.designs) if any_other else ()
    assert model.method == method and {*own, *passed_on} == {*model.keywords, "name"}
    for key, one in inspect.signature(model.specify).parameters.items():
        if one.kind is one.KEYWORD_ONLY and taken[key].default is not one.empty:
            assert taken[key].default == one.default, key


@pytest.mark.parametrize("method", TABLE)
def test_screen(method):
    def screen():
        label, options = keywords_of(method)["label"] or "label", {"cores": 1, "progressbar": False}
        return rm.screen(["score"], label, data=DATA, method=method, random_seed=SEED, **options)

    if words := refusal(method, "screen"):
        with pytest.raises(rm.InputError, match=words):
            screen()
        return
    row = screen().loc["score"]
    assert row["error"] == "" and row["lower"] < row["auc"] < row["upper"]
    assert 0.01 < row["sd"] < 0.15 and abs(row["auc"] - AREA) < 2 * row["sd"]


@pytest.mark.parametrize("method", TABLE)
def test_studies(method):
    several = isinstance(keywords_of(method)["score"], list)
    design = (rm.studies.paired if several else rm.studies.binormal)(size=(80, 80))

    def study():
        keywords = {k: v for k, v in keywords_of(method).items() if k not in ("score", "label")}
        estimator = rm.studies.bayesian(method, draws=40, **keywords)
        options = {"samples": 2, "random_seed": SEED, "cores": 1, "progressbar": False}
        return rm.studies.run(design, estimator, **options)

    if words := refusal(method, "studies"):
        with pytest.raises(rm.InputError, match=words):
            study()
        return
    row = study().loc[method].filter(regex="^auc", axis=0).iloc[0]
    assert row["failed"] == 0 and abs(row["bias"]) < 0.13 and (several or 0 < row["iae"] < 0.2)
    assert 0.05 < row["length"] < 0.4


@pytest.mark.slow
def test_command(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv", index=False)
    words = f"fit data.csv --method {case.model.method} --seed {SEED} --draws 100 --json".split()
    for key, value in case.keywords.items():
        for one in np.ravel([] if value is None else value):
            words += ["--" + FLAGS.get(key, key).replace("_", "-")]
            words += [] if value is True else [str(one)]
    assert main([*words, "--save", "fit.nc", "--report", "fit.html"]) == 0
    printed, saved = json.loads(capsys.readouterr().out), arviz().from_netcdf("fit.nc")
    area = float(first(rm.auc(saved)).mean())
    close(area, first(rm.auc(case.result)).mean(), 0.04)
    assert printed["method"] == case.model.method and f"{area:.12f}"[:9] in json.dumps(printed)
    page = html.unescape(Path("fit.html").read_text(encoding="utf-8"))
    assert case.model.title in page and case.model.phrase in page
    exact = case.name in ("bootstrap", "bootstrap+paired")  # whose mean has a closed form
    stated = re.search(r"was ([\d.]+) \(95% credible interval", page)[1]
    assert shows(stated, AREA if exact else area)
    assert "data:image/png" in page and not re.search(r">\s*(nan|None)\s*<", page)
