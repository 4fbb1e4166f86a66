"""The command follows a study's design, and takes the joint model's keywords."""

import json

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.cli import main
from tests.helpers import SEED

SURVEY = {"cluster": "psu", "weights": "w", "strata": "region"}
FLAGS = [word for keyword, name in SURVEY.items() for word in (f"--{keyword}", name)]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    rng, psu = np.random.default_rng(3), np.repeat(np.arange(40), 6)
    table = pd.DataFrame({"psu": psu, "region": psu % 4, "y": psu % 3 == 0})
    table["x"] = table["y"] + rng.normal(size=40)[psu] + rng.normal(0, 0.3, 240)
    table["w"] = np.where(table["y"] & (table["x"] > 1), 3.5, 1.0)
    path = tmp_path_factory.mktemp("survey") / "survey.csv"
    table.astype({"y": int}).to_csv(path, index=False)
    return str(path), rm.classical.empirical("x", "y", data=table, **SURVEY).summary().loc["auc"]


def printed(capsys, *words):
    assert main([*words, "--seed", str(SEED), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_fit_and_screen_follow_a_survey(survey, capsys):
    path, classical = survey
    fit = printed(capsys, "fit", path, "--score", "x", "--label", "y", "--draws", "250", *FLAGS)
    screen = printed(capsys, "screen", path, "--label", "y", "--cores", "1", *FLAGS)
    assert fit["design"] == screen["design"] == SURVEY and fit["n_clusters"] == 40
    assert list(screen["markers"]) == ["x"]
    for area, row in (("mean", fit["summary"]["auc"]), ("auc", screen["markers"]["x"])):
        assert row[area] == pytest.approx(classical["estimate"], abs=0.015)
        assert row["sd"] == pytest.approx(classical["se"], rel=0.2)


def test_a_table_of_counts(capsys):
    table = [
        "--dataset",
        "ct_ratings",
        "--label",
        "status",
        "--counts",
        "count",
        "--method",
        "bootstrap",
    ]
    fit = printed(capsys, "fit", *table, "--score", "rating", "--draws", "200")
    row = printed(capsys, "screen", *table, "--cores", "1")["markers"]["rating"]
    assert (fit["n_controls"], fit["n_cases"]) == (row["n_controls"], row["n_cases"]) == (58, 51)
    assert [fit["summary"]["auc"]["mean"], row["auc"]] == pytest.approx([0.893] * 2, abs=0.006)


@pytest.mark.parametrize("command", ["fit", "screen"])
def test_a_method_that_cannot_honour_the_design_refuses(survey, command, capsys):
    words = [command, survey[0], "--score", "x", "--label", "y", "--method", "spline", *FLAGS]
    assert main(words) == 2
    error = capsys.readouterr().err
    assert "--weights" in error and "Use --method 'bootstrap'" in error and "rm." not in error


def test_levels_leave_a_measured_marker_alone(tmp_path, capsys):
    grade = ["low"] * 9 + ["high", "low"] + ["high"] * 9
    table = pd.DataFrame({"grade": grade, "x": np.arange(20.0), "y": [0] * 10 + [1] * 10})
    table.to_csv(tmp_path / "data.csv", index=False)
    words = [
        "--score",
        "grade",
        "--score",
        "x",
        "--label",
        "y",
        "--draws",
        "100",
        "--levels",
        "low",
        "high",
    ]
    summary = printed(capsys, "fit", str(tmp_path / "data.csv"), *words)["summary"]
    assert [row["mean"] for row in summary.values()] == pytest.approx([0.9, 1], abs=0.02)


@pytest.mark.slow
def test_the_joint_model_with_no_labels_and_a_missing_marker(tmp_path, capsys):
    rng = np.random.default_rng(4)
    scores = rng.normal(size=(120, 4)) + 2 * (np.arange(120) % 2)[:, None]
    scores[:5, 2] = np.nan
    pd.DataFrame(scores, columns=list("abcd")).to_csv(tmp_path / "data.csv", index=False)
    words = "--score a --score b --score c --score d --correlated A b --draws 50 --tune 100"
    found = printed(capsys, "fit", str(tmp_path / "data.csv"), *words.split())
    assert (found["method"], found["n_unverified"]) == ("joint", 120)
    pairs = [name for name in found["summary"] if name.startswith("correlation")]
    assert pairs == ["correlation[control, a and b]", "correlation[case, a and b]"]


def test_dropped_rows_of_counts_say_how_many_subjects_they_held(tmp_path, capsys):
    table = rm.datasets.ct_ratings()
    table.assign(rating=table["rating"].where(table.index > 1)).to_csv(tmp_path / "t.csv")
    words = "--score rating --label status --counts count --missing drop --method bootstrap"
    notes = printed(capsys, "fit", str(tmp_path / "t.csv"), *words.split(), "--draws", "100")[
        "notes"
    ]
    assert "Dropped 2 of 10 rows" in notes[-1] and "leaves out 39 subjects" in notes[-1]
