"""No message of the command holds Python's syntax, and each flag that one names exists."""

import ast
import pickle
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models._remedy import Remedy
from roc_models._wording import keeping_wording, option, worded_in
from roc_models.cli import main
from roc_models.cli.arguments import parser
from roc_models.cli.wording import FLAGS, FUNCTIONS, Flags
from tests.cli.messages import NOT_PYTHON, PACKAGE, PYTHON, PYTHON_ONLY, called, spelled_in_python

SOURCES = sorted(PACKAGE.rglob("*.py"))
COMMANDS = next(one.choices for one in parser()._actions if isinstance(one.choices, dict))
KNOWN = {flag for one in COMMANDS.values() for flag in one._option_string_actions}


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def test_a_message_that_the_command_can_give_asks_for_its_wording():
    found = [(place, text) for path in SOURCES for _, text, place in spelled_in_python(path)]
    allowed = (*PYTHON_ONLY, *NOT_PYTHON)
    assert not [(place, text) for place, text in found if not place.startswith(allowed)]


def wording_calls(node):
    inside = (one for one in ast.walk(node) if isinstance(getattr(one, "func", None), ast.Name))
    return [one for one in inside if called(one) in ("option", "argument", "function", "either")]


def test_what_is_asked_for_exists_and_is_not_fixed_at_import():
    named = flags_in(" ".join([*FLAGS.values(), *FUNCTIONS.values()]))
    for path in SOURCES:
        source = path.read_text(encoding="utf-8")
        if "roc_models._wording import" not in source:
            continue
        tree = ast.parse(source)
        functions = [one for one in ast.walk(tree) if isinstance(one, ast.FunctionDef)]
        calls = {call for one in functions for part in one.body for call in wording_calls(part)}
        assert calls == set(wording_calls(tree)), path
        for call in calls:
            first = getattr(call.args[0], "value", None)
            if called(call) == "either":
                command = " ".join(map(ast.unparse, call.args[1:]))
                assert not re.search(r"\w=|\brm\.", command), path
                named |= flags_in(command)
            elif isinstance(first, str) and called(call) == "function":
                assert first in FUNCTIONS and hasattr(rm, first)
            elif isinstance(first, str):
                named |= flags_in(Flags().argument(first))
    assert len(named) > 30 and named <= KNOWN


def test_a_remedy_is_worded_for_its_reader():
    remedy = Remedy({"method": "spline", "concave": True}, ("prevalence",))
    assert str(remedy) == "method='spline' with concave=True without prevalence="
    with worded_in(Flags()):
        assert str(remedy) == "--method 'spline' with --concave without --cohort-prevalence"
        assert option("correlated", [("a b", "c")]) == "--correlated 'a b' 'c'"
        assert shlex.split(option("pos_label", "Crohn's")) == ["--pos-label", "Crohn's"]
        sent = pickle.dumps(keeping_wording(option))
    assert pickle.loads(sent)("missing", "drop") == "--missing 'drop'"


@pytest.fixture
def said(tmp_path, capsys):
    row = np.arange(60)
    table = {
        "x": row % 23 + 6.0 * (row % 2),
        "other": row % 19,
        "gap": np.where(row == 3, np.nan, row),
        "y": row % 2,
        "marked": np.where(row % 2, "1", ""),
        "stage": np.array(["early", "benign", "late", "normal"])[row % 4],
        "odd": np.where(row % 2, "by=1", "rm.cutoffs"),
    }
    pd.DataFrame(table).to_csv(tmp_path / "data.csv", index=False)

    def run(words):
        command, *flags = words.split()
        main([command, str(tmp_path / "data.csv"), *flags])
        return " ".join(" ".join(capsys.readouterr()).split())

    return run


QUICK = "--method bootstrap --draws 20 --seed 1"


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("fit --score x --label other", "--cases 'x' --controls 'other', or the other way round"),
        ("fit --score x --score other", "--cases 'x' --controls 'other'"),
        ("fit --score x", "as --label; with no gold standard at all, choose --method 'latent'"),
        ("fit --score x --label marked", "write 0 for them."),
        ("fit --score x --label stage", "--pos-label 'late' --neg-label 'benign'"),
        ("fit --score stage --label y", "need --levels"),
        ("fit --score gap --label y", "pass --missing 'drop'"),
        ("fit --score x --label y --by sax", "--by: there is no column"),
        ("fit --score x --label y --sheet one", "--sheet is for workbooks"),
        ("fit --score x --label y --method rank --weights x", "cannot honour --weights"),
        ("fit --score x --label y --cohort-prevalence 0.2", "without --cohort-prevalence"),
        (f"fit --score x --label y {QUICK} --net-benefit", "pass --prevalence 'sample'"),
        (f"fit --score x --label y {QUICK} --direction lower", "pass --direction 'higher'"),
        (f"fit --score x --label y {QUICK} --paragraphs", "Raise --draws"),
        ("screen --score gap --label y --method bootstrap --cores 1", "pass --missing 'drop'"),
    ],
)
def test_the_command_advises_in_flags(said, words, advice):
    printed = said(words)
    assert advice in printed
    assert not PYTHON.search(printed) and flags_in(printed) <= KNOWN


def test_the_users_own_text_is_not_reworded(said):
    assert "holds 'by=1', 'rm.cutoffs', and" in said("fit --score x --label odd")
