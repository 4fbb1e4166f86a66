import json
import subprocess
import sys

import pytest

import roc_models as rm
from roc_models._compat import arviz
from roc_models.cli import main
from roc_models.cli.arguments import parser
from tests.helpers import SEED

CA125 = [
    "fit",
    "--dataset",
    "pancreas",
    "--score",
    "ca125",
    "--label",
    "status",
    "--seed",
    str(SEED),
]


def test_json_is_one_object_that_matches_the_library(ca125):
    command = [sys.executable, "-m", "roc_models", *CA125, "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (printed["n_controls"], printed["n_cases"]) == (51, 90)
    assert printed["summary"]["auc"] == pytest.approx(rm.summary(ca125).loc["auc"].to_dict())


def test_a_file_with_text_labels(pancreas, tmp_path, capsys):
    table = pancreas.assign(status=pancreas["status"].map({0: "benign", 1: "cancer"}))
    table.to_csv(tmp_path / "data.csv", index=False)
    arguments = ["fit", str(tmp_path / "data.csv"), "--score", "ca199", "--label", "status"]
    assert main(arguments) == 2
    assert "--pos-label 'benign' or --pos-label 'cancer'" in capsys.readouterr().err

    outputs = ["--plot", str(tmp_path / "roc.png"), "--save", str(tmp_path / "fit.nc")]
    assert main([*arguments, "--pos-label", "cancer", "--direction", "lower", *outputs]) == 0
    printed = capsys.readouterr().out
    assert "90 cases (status = cancer)" in printed
    assert "--direction 'higher'" in " ".join(printed.split())
    assert (tmp_path / "roc.png").read_bytes().startswith(b"\x89PNG")
    assert rm.auc(arviz().from_netcdf(str(tmp_path / "fit.nc"))).mean() < 0.2


@pytest.mark.parametrize(
    "arguments",
    [
        ["fit", "absent.csv", "--score", "x", "--label", "y"],
        ["fit", "--score", "x", "--label", "y"],
        [*CA125, "--label", "stats"],
        [*CA125, "--seed", "-1"],
        [*CA125, "--plot", "absent/roc.png"],
        [*CA125, "--plot", "roc.doc"],
        [*CA125, "--unknown"],
    ],
)
def test_an_error_is_one_line(arguments, capsys):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_paired_markers_and_an_operating_point(capsys):
    arguments = [*CA125, "--score", "ca199", "--specificity", "0.9", "--prevalence", "0.1"]
    assert main([*arguments, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["method"] == "bootstrap"
    assert printed["comparison"]["ca125 - ca199"]["upper"] < 0
    assert 25 < printed["operating_point"]["threshold[ca199]"]["median"] < 70
    assert main(arguments) == 0
    assert "positive when ca199 >= threshold" in capsys.readouterr().out


def test_missing_labels_take_the_verification_route(pancreas, tmp_path, capsys):
    table = pancreas.assign(status=pancreas["status"].where(pancreas.index % 3 > 0))
    table.to_csv(tmp_path / "data.csv", index=False)
    assert main(["fit", str(tmp_path / "data.csv"), "--score", "ca199", "--label", "status"]) == 0
    printed = capsys.readouterr().out
    assert "corrected for partial verification" in printed
    assert "47 subjects with no label" in printed


@pytest.mark.slow
def test_models_without_a_gold_standard(capsys):
    start = ["fit", "--dataset", "pancreas", "--score", "ca199", "--json", "--seed", str(SEED)]
    reference = "--reference status --reference-sensitivity 0.95 --reference-specificity 0.9,0.02"
    assert main([*start, "--method", "latent", "--prevalence", "0.6,0.1", *reference.split()]) == 0
    assert json.loads(capsys.readouterr().out)["summary"]["specificity"]["sd"] < 0.03
    assert main([*start, "--method", "bernstein", "--degree", "1"]) == 0
    assert "shape_only" in [one["code"] for one in json.loads(capsys.readouterr().out)["findings"]]


def test_a_repeated_list_flag_keeps_every_value():
    given = ["--covariates", "age", "--covariates", "sex", "site", "--at", "a=1", "--at", "b=2"]
    options = parser().parse_args([*CA125, *given])
    assert (options.covariates, options.at) == (["age", "sex", "site"], ["a=1", "b=2"])
    options = parser().parse_args(["screen", "--label", "y", "--exclude", "a", "--exclude", "b"])
    assert options.exclude == ["a", "b"]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--degree", "3"], "take --degree. Use --method 'bernstein'"),
        (["--reference-sensitivity", "0.9"], "'rank' without --reference-sensitivity"),
        (["--covariates", "ca199", "--at", "ca199=5", "ca199=9"], "one value for each covariate"),
    ],
)
def test_flags_that_cannot_be_honoured_are_named(flags, advice, capsys):
    assert main([*CA125, *flags]) == 2
    assert advice in capsys.readouterr().err


def test_the_command_says_why_it_chose_its_model(capsys):
    main(
        [
            "fit",
            "--dataset",
            "pancreas",
            "--score",
            "ca199",
            "--score",
            "ca125",
            "--label",
            "status",
            "--draws",
            "100",
        ]
    )
    assert "so the method is the paired Bayesian bootstrap" in capsys.readouterr().out
