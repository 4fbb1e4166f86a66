"""The report and the command, for a prediction model."""

import json

import numpy as np
import pytest

import roc_models as rm
from roc_models.cli import main
from tests.prediction.studies import COHORT, bootstrap
from tests.reporting.pages import OUR_TAGS, Page, shows

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
STAGES = np.array(["none", "<b>mild", "severe"])
TABLE = COHORT.assign(stage=STAGES[COHORT["y"] + (COHORT["new"] > 0.5)])


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("data.csv", index=False)

    def run(flags):
        assert main(f"fit data.csv --seed 1 --draws 25 --cores 1 {flags}".split()) == 0
        return capsys.readouterr().out

    return run


def test_a_risk_score_is_reported_by_all_three_measures():
    result, asked = bootstrap("rash"), {"prevalence": "sample", "threshold_probability": 0.3}
    text = rm.report(result, calibration=True, **asked)
    slope = rm.calibration(result, prevalence="sample")["slope"].mean()
    assert shows(text.results.partition("calibration slope was ")[2], slope)
    assert "(AUC) was" in text.results and "net benefit of rash" in text.results
    assert "taken as a predicted risk" in text.methods and "Austin" in " ".join(text.references)
    assert rm.report(result, net_benefit=True, risk="score", **asked) == text


def test_markers_are_compared_in_every_way(command):
    flags = "--score rash --score risk --label y --threshold 0.3 --prevalence sample --calibration"
    flags += " --baseline rash --net-benefit --curve-test"
    found, text = json.loads(command(f"{flags} --json --paragraphs")), command(flags)
    cases = COHORT[COHORT["y"] == 1]
    row = found["cutoff_sensitivity_comparison"]["rash - risk"]
    assert row["difference"] == pytest.approx(
        np.mean(cases["rash"] >= 0.3) - np.mean(cases["risk"] >= 0.3)
    )
    assert found["curve_test"]["rash - risk"]["p_value"] == 1  # they rank the subjects alike
    assert (
        found["calibration"]["slope[rash]"]["upper"]
        < 0.8
        < found["calibration"]["slope[risk]"]["upper"]
    )
    assert (
        found["combination"]["baseline"] == ["rash"]
        and "net_benefit_gain[0.2]" in found["combination"]
    )
    assert "difference from rash alone" in found["results"] and "5-fold" in found["methods"]
    assert all(
        words in text for words in ("McNemar's", "Venkatraman's", "slope[rash]", "baseline_auc")
    )


def test_classes_and_folds(command):
    flags = f"--score risk --label stage --classes {' '.join(STAGES)} --folds fold"
    found = json.loads(command(f"{flags} --json --paragraphs --table summary.csv"))
    assert list(found["groups"]) == ["_<b>mild or above", "severe"]
    assert shows(
        found["results"].partition("ROC surface was ")[2], found["class_areas"]["volume"]["mean"]
    )
    assert "within folds" in found["results"] and "[" not in found["methods"]


def test_the_size_of_a_study(capsys):
    assert main(["size", "--sensitivity", "0.9", "--width", "0.1", "--prevalence", "0.2"]) == 0
    assert "Recruit 692 subjects" in capsys.readouterr().out
    assert main(["size", "--auc", "0.8", "--power", "0.8"]) == 2
    assert "--power with --above" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "rows"),
    [
        (
            "--score risk --score rash --label y --prevalence 0.3 --plot-calibration c.png "
            "--baseline rash --threshold 0.3 --curve-test --margin 0.1",
            ["Calibration slope (rash)", "AUC of rash alone, in new subjects", "risk - rash"],
        ),
        (
            "--score risk --label y --by site --method bootstrap --threshold 0.3 --curve-test "
            "--calibration --prevalence sample",
            ["Brier score", "0 - 1"],
        ),
        (
            f"--score risk --label stage --classes {' '.join(STAGES)} --plot c.png --mark-cutoff",
            ["Volume under the ROC surface", "Share classified rightly (<b>mild)"],
        ),
        (
            f"--score noise --score old --score new --label stage --classes {' '.join(STAGES)} "
            "--folds fold",
            ["Mean AUC over pairs of classes"],
        ),
    ],
)
def test_the_page(command, tmp_path, flags, rows):
    command(f"{flags} --report report.html")
    page = Page(tmp_path / "report.html")
    assert all(map(page.row, rows)) and page.tags <= OUR_TAGS
    assert (tmp_path / "c.png").exists() == ("c.png" in flags)
