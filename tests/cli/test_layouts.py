"""The command takes the layouts, codes and subgroups that Python does."""

import argparse
import json

import matplotlib.image
import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.cli import main
from roc_models.cli.arguments import parser

QUICK = ["--method", "bootstrap", "--draws", "100", "--seed", "1"]
ROW = np.arange(120)
STAGED = pd.DataFrame(
    {
        "x": ROW % 17 + 3 * (ROW % 4),
        "stage": np.array(["normal", "benign", "early", "late"])[ROW % 4],
        "site": np.where(ROW < 60, "01", "1"),
        "sex": np.where(ROW % 5 > 1, "M", "F"),
    }
)
CODES = "--score x --label stage --pos-label early --pos-label late"


@pytest.fixture
def run(tmp_path, capsys):
    """The command's JSON for a table, or else its error."""

    def run(table, flags, command="fit"):
        table.to_csv(tmp_path / "data.csv", index=False)
        quick = QUICK if command == "fit" else ["--method", "bootstrap", "--cores", "1"]
        status = main([command, str(tmp_path / "data.csv"), *flags.split(), *quick, "--json"])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def area(score, label):
    result = rm.fit(score, label, method="bootstrap", draws=100, random_seed=1)
    return rm.summary(result).loc["auc", "mean"]


@pytest.mark.parametrize("staggered", [False, True])
def test_columns_of_cases_and_controls_give_the_stacked_fit(run, staggered):
    cases, controls = pd.Series(np.arange(9.5, 29)), pd.Series(np.arange(30.0))
    cases.index += 30 * staggered
    wide = pd.DataFrame({"Controls": controls, "Patients": cases})
    found = run(wide, "--cases patients --controls controls")
    assert (found["n_cases"], found["n_controls"], found["case_label"]) == (20, 30, "Patients")
    stacked = area([*cases, *controls], [1] * 20 + [0] * 30)
    assert found["summary"]["auc"]["mean"] == pytest.approx(stacked)


def test_a_gap_in_such_a_column_is_a_missing_score(run):
    wide = pd.DataFrame({"a": [5, None, 7, 2, None], "b": [4, 8, 9, 6, 3], "c": [1, 2, 3, 4, 6]})
    flags = "--cases a --cases b --controls c"
    assert "1 missing value (line 3)" in run(wide, flags)
    found = run(wide, f"{flags} --missing drop")
    assert (found["n_cases"], found["case_label"]) == (8, "a or b")


def test_such_columns_share_their_grades_and_limits(run):
    wide = pd.DataFrame({"a": ["high", "mid", "high", "low"], "b": ["low", "low", "mid", "low"]})
    assert run(wide, "--cases a --controls b --levels low mid high")["n_cases"] == 4
    wide = pd.DataFrame({"a": [0.2, 3, 4, 5], "b": ["<1", 2, 3.5, 1.5]})
    assert "--merge-limits" in run(wide, "--cases a --controls b")
    assert run(wide, "--cases a --controls b --merge-limits")["n_cases"] == 4


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("", "--score"),
        ("--cases x", "Give both"),
        ("--cases x --controls x", "each column once"),
        ("--cases x --controls site --label stage", "leave out --score"),
        (f"{CODES} --by sex --by sex", "must differ"),
        (f"{CODES} --neg-label benign", "also holds 'normal'"),
        (f"{CODES} --no-bands", "--no-bands sets the look of --plot"),
    ],
)
def test_flags_that_contradict_each_other_are_refused(run, flags, advice):
    assert advice in run(STAGED, flags)


def test_several_codes_for_each_class(run):
    expected = area(STAGED["x"], ROW % 4 > 1)
    controls = "--neg-label normal --neg-label benign"
    for flags in (CODES, f"{CODES} {controls}", f"--score x --label stage {controls}"):
        found = run(STAGED, flags)
        assert found["case_label"] == "early or late"
        assert found["summary"]["auc"]["mean"] == pytest.approx(expected)
    assert run(STAGED, f"{CODES} {controls}", "screen")["markers"]["x"]["n_cases"] == 60


def test_by_twice_crosses_the_columns(run):
    found = run(STAGED, f"{CODES} --by site --by sex")
    assert found["by"] == ["site", "sex"]
    assert list(found["groups"]) == ["01, F", "01, M", "1, F", "1, M"]


def test_no_flag_loses_a_value_when_given_twice():
    commands = next(one.choices for one in parser()._actions if isinstance(one.choices, dict))
    tried = 0
    for command in commands.values():
        labelled = any(one.dest == "label" for one in command._actions)
        for action in (one for one in command._actions if one.option_strings and one.nargs != 0):
            length = action.dest in ("width", "height") and action.type is not float
            values = list(action.choices or (("9cm", "8cm") if length else ("50", "60")))[:2]
            count = action.nargs if isinstance(action.nargs, int) else 1
            words = [w for one in values for w in (action.option_strings[0], *[one] * count)]
            needed = ["--label", "y"] * (labelled and action.dest != "label")
            if isinstance(action, argparse._AppendAction):
                kept = getattr(command.parse_args([*words, *needed]), action.dest)
                assert np.ravel(kept).tolist() == list(map(action.type or str, values))
            elif values[1:]:
                with pytest.raises(rm.InputError, match="given twice"):
                    command.parse_args([*words, *needed])
            tried += 1
    assert tried > 70
    assert parser().parse_args(["fit", "--seed", "1", "--seed", "1"]).seed == 1


@pytest.mark.slow
def test_the_bands_can_be_left_out(run, tmp_path):
    def inked(flags):
        run(STAGED, f"{CODES} --plot {tmp_path / 'roc.png'} {flags}")
        return np.mean(matplotlib.image.imread(tmp_path / "roc.png")[..., :3] < 1)

    assert inked("--no-bands") < 0.7 * inked("")
