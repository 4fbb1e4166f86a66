"""The report's numbers, against the data that it was made from."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from matplotlib.figure import Figure

import roc_models as rm
from roc_models._compat import arviz
from roc_models.posterior.reading import read_fit
from roc_models.reporting.analysis import analyse
from roc_models.reporting.distribution import distribution_table
from roc_models.reporting.flow import flows
from roc_models.reporting.request import Request
from roc_models.reporting.second_fit import second_fit
from tests.helpers import REACH, fit, sample
from tests.reporting.pages import Page, shows
from tests.saved.fit_calls import models_in

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
SAVED = Path(__file__).parents[1] / "saved"
QUICK = {"method": "bootstrap", "draws": 100, "chains": 2}


@pytest.fixture
def page(tmp_path, monkeypatch):
    """Plots are drawn but not rendered, which takes most of a report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *given, **options: None)

    def write(result, **keywords):
        rm.report(result, tmp_path / "report.html", **keywords)
        return Page(tmp_path / "report.html")

    return write


@pytest.fixture(scope="module")
def survey():
    rng, psu = np.random.default_rng(5), np.repeat(np.arange(40), 6)
    table = pd.DataFrame({"psu": psu, "y": psu % 3 == 0, "sex": np.tile(["F", "M"], 120)})
    table["x"] = table["y"] + rng.normal(size=40)[psu] + rng.normal(0, 0.3, 240)
    return table.assign(w=np.where(table["x"] > 1, 3.5, 1.0))


def numbers(cell):
    return [float(one) for one in re.findall(r"-?[\d.]+", cell.replace("\N{MINUS SIGN}", "-"))]


def test_the_tables_hold_the_datas_own_counts_and_quartiles(ca125, pancreas, page):
    found = page(ca125, threshold=20, prevalence=0.1)
    counts = pd.crosstab(pancreas["ca125"] >= 20, pancreas["status"]).iloc[::-1, ::-1]
    for name, cells in zip(("Test positive", "Test negative"), counts.to_numpy(), strict=True):
        assert list(map(int, found.row(name))) == [*cells, cells.sum()]
    assert f"{counts.iloc[0, 0]} of 90 cases tested positive" in found.text
    for name, share in (("Lower quartile", 0.25), ("Median", 0.5), ("Highest", 1)):
        expected = pancreas.groupby("status")["ca125"].quantile(share)[::-1]
        assert list(map(float, found.row(name))) == pytest.approx(list(expected), rel=6e-4)
    point = rm.summary(rm.operating_point(ca125, threshold=20, prevalence=0.1))
    expected = point.loc["ppv", ["mean", "lower", "upper"]]
    assert shows(found.row("Positive predictive value")[0], *expected)
    assert "exploratory: it" not in found.text and "With no shape assumed" not in found.text


def test_the_flow_accounts_for_every_row(survey):
    table = survey.assign(
        x=survey["x"].mask(survey.index < 4), w=survey["w"].mask(survey.index > 233, 0)
    )
    table.loc[[10, 11, 12], "sex"] = None
    result = fit("x", "y", data=table, by="sex", weights="w", missing="drop", **QUICK)
    whole, women, _ = flows(analyse(result, Request()))
    assert [box.title for box in (whole.start, *whole.excluded)] == [
        "240 rows in the data",
        "3 excluded",
    ]
    titles = [box.title for box in (women.start, *women.excluded, women.kept)]
    assert titles == [
        "118 rows with sex = F",
        "2 rows excluded",
        "3 rows excluded",
        "113 subjects analysed",
    ]
    assert "1 row with" not in (text := rm.report(result).methods) and "3 rows with no sex" in text
    assert "4 rows for a missing test result" in text


def test_classical_figures_follow_the_design(survey, page):
    design = {"data": survey, "cluster": "psu", "weights": "w"}
    found = page(fit("x", "y", by="sex", **design, **QUICK))
    women = {**design, "weights": survey["w"] * (survey["sex"] == "F")}
    area = rm.classical.empirical("x", "y", interval="plain", **women)
    assert numbers(found.row("x (sex = F)")[1]) == pytest.approx(
        [area.auc, *area.intervals["auc"]], abs=6e-4
    )
    test = rm.classical.unpaired_test("x", "y", by="sex", **design).iloc[0]
    expected = list(test[["difference", "lower", "upper"]])
    assert numbers(found.row("F - M")[0]) == pytest.approx(expected, abs=6e-4)
    cases = survey[survey["y"] & (survey["sex"] == "F")]
    median = np.quantile(cases["x"], 0.5, weights=cases["w"], method="inverted_cdf")
    assert float(found.row("Median")[0]) == pytest.approx(median, rel=6e-4)
    assert "unweighted counts" in found.text and "DeLong" not in found.text


def test_counts_are_tabulated_as_subjects():
    result = fit("rating", "status", counts="count", data=rm.datasets.ct_ratings(), **QUICK)
    rows = distribution_table(analyse(result, Request()).curves[0]).rows
    assert rows[:2] == [("Number", "51", "58"), ("1", "3 (5.9%)", "33 (56.9%)")]
    text = rm.report(result, sensitivity=1).results
    assert "109 subjects" in text and "51 of 51 cases" in text


def test_a_yes_or_no_test_has_no_cutoff_to_choose():
    text = rm.report(fit([0, 1, 0, 1], [0, 0, 1, 1], counts=[40, 10, 5, 45], **QUICK))
    assert "45 of 50 cases tested positive and 40 of 50 controls" in text.results
    assert "chosen" not in text.results + text.methods and "optimism" not in text.results


@pytest.mark.parametrize("clustered", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_contradicted_binormal_curve_is_set_beside_one_with_no_shape(page, clustered):
    rng, label = np.random.default_rng(6), np.arange(1200) % 2
    score = rng.normal(size=1200) + 4 * label * (rng.random(1200) < 0.5)
    design = {"cluster": np.arange(1200) // 3} if clustered else {}
    result = fit(score, label, draws=100, tune=100, chains=2, cores=1, **design)
    found, counted = page(result), rm.classical.empirical(score, label).auc
    assert [
        "Quantity",
        "Binormal",
        "Bayesian bootstrap" if clustered else "Rank spline model",
    ] in found.rows
    binormal, free = float(rm.auc(result).mean()), second_fit(read_fit(result, None), 0).area(0.95)
    assert shows(found.row("AUC")[0], binormal) and shows(found.row("AUC")[1], *free)
    assert abs(free[0] - counted) < 0.005 < abs(binormal - counted)
    assert shows(found.text.partition("with no shape assumed, its AUC was ")[2], free[0])
    assert ("test of binormality is left out" in found.text) == clustered


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=[pytest.mark.slow] * ("dropped" not in path.stem))
        for path in sorted(SAVED.glob("*.nc"))
    ],
)
def test_a_result_of_an_earlier_release_has_a_report(path, page):
    result = arviz().from_netcdf(str(path))
    text = page(result).text
    stated = re.search(r"([\d.]+) \(95% credible interval \[CrI\] ([\d.]+ to [\d.]+)", text)
    name, _ = next(models_in(result))
    area, model = rm.summary(result, name=name).iloc[0], read_fit(result, name).model
    assert shows(stated[2], area["lower"], area["upper"])
    # The bootstrap's mean is exact, which that of the draws is not.
    error = REACH * area["sd"] / np.sqrt(area["ess_bulk"])
    assert shows(stated[1], area["mean"]) or (
        model.method == "bootstrap" and abs(float(stated[1]) - area["mean"]) < error
    )
    assert ("1 row excluded" in text) == ("dropped" in path.stem)
    assert not re.search(r"\b(nan|inf)\b", text)


@pytest.mark.parametrize(
    ("keywords", "advice"),
    [
        ({"path": "report.pdf"}, r"\.html"),
        ({"path": "absent/report.html"}, "folder that exists"),
        ({"threshold": 20, "specificity": 1}, "one target"),
        ({"specificity": 90}, "between 0 and 1"),
        ({"margin": 0.05}, "something to compare"),
        ({"cutoffs": {"ca199": [37]}}, "the markers are 'ca125'"),
        ({"net_benefit": True}, "prevalence="),
    ],
)
def test_what_cannot_be_reported_is_refused(ca125, keywords, advice):
    with pytest.raises(rm.InputError, match=advice):
        rm.report(ca125, **keywords)


def test_the_corrected_rates_stand_beside_those_that_they_correct(ca125):
    best, text = rm.best_cutoff(ca125), rm.report(ca125).results
    counted, corrected = 100 * best["tp"] / 90, 100 * best["sensitivity_corrected"]
    assert f"counted sensitivity from {counted:.1f}% to {corrected:.0f}%" in text
    assert corrected < counted


def test_a_patients_samples_do_not_read_as_patients():
    table = rm.studies.binormal(size=(60, 40)).clustered(size=2, icc=0.5).generate(1)
    text = rm.report(fit("score", "label", data=table, cluster="cluster", method="bootstrap"))
    assert "40 case observations (in 20 clusters) and 60 control observations" in text.results


def test_named_models_are_reported_together_or_by_name(pancreas, tmp_path):
    with pm.Model() as model:
        for name, part in pancreas.groupby(np.where(pancreas.index % 2, "Leeds", "Oslo")):
            rm.bayesian_bootstrap("ca125", "status", data=part, name=name)
    result = sample(model, draws=100)
    whole, one = rm.report(result, tmp_path / "sites.html"), rm.report(result, name="Oslo")
    assert "70 subjects in Leeds" in whole.results and "(Leeds - Oslo)" in whole.results
    assert "71 subjects in Oslo" in one.results and "Leeds" not in one.results
    assert "[One PyMC model held 2 ROC models." in one.methods
    assert "ca125 (Oslo)" in (tmp_path / "sites.html").read_text(encoding="utf-8")


def test_exclusions_from_a_table_of_counts_are_in_subjects():
    table = {"score": [1, 2, 1, 2, None], "label": [0, 0, 1, 1, 1], "n": [30, 10, 10, 30, 17]}
    result = fit(
        "score", "label", data=table, counts="n", missing="drop", method="bootstrap", draws=20
    )
    assert "We excluded 17 subjects for a missing test result." in rm.report(result).methods
    with pytest.raises(rm.InputError, match="Ask for one with net_benefit=True"):
        rm.report(result, risk="score")
