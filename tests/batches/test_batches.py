"""Screening and simulation studies, on every kind of executor."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import roc_models as rm
from tests.helpers import SEED, binormal_data, fit, quietly

DESIGN = rm.studies.binormal(0.8, size=(30, 30))


def markers(count):
    label = np.repeat([0, 1], 40)
    return np.random.default_rng(0).normal(size=(80, count)) + 0.5 * label[:, None], label


@pytest.mark.parametrize("method", ["rank", "bootstrap"])
def test_a_screen_agrees_with_single_fits(pancreas, method):
    data = pancreas.assign(
        flat=1.0, note="x", gap=pancreas["ca125"].shift(), perfect=pancreas.index
    )
    with pytest.warns(rm.ROCWarning, match="3 markers could not be fitted|1 marker had findings"):
        table = rm.screen(
            None, "status", data=data, method=method, random_seed=SEED, progressbar=False
        )
    for marker in ("ca199", "ca125"):
        row, single = (
            table.loc[marker],
            rm.summary(fit(marker, "status", data=data, method=method)).loc["auc"],
        )
        assert row["ess_bulk"] >= 400
        assert abs(row["auc"] - single["mean"]) < 4.5 * single["sd"] * (1 / 400 + 1 / 4000) ** 0.5
        assert row["sd"] == pytest.approx(single["sd"], rel=4.5 / 800**0.5)
    for marker, reason in {"flat": "constant", "note": "not a number", "gap": "missing"}.items():
        assert reason in table.loc[marker, "error"]
    assert "separated" in table.loc["perfect", "findings"]
    alone = quietly(rm.screen, ["gap", "ca125"], "status", data=data, method=method, missing="drop")
    pd.testing.assert_series_equal(alone.loc["ca125"], table.loc["ca125"])
    assert "Dropped 1" in alone.loc["gap", "findings"]


def test_a_fault_in_the_labels_stops_a_screen():
    with pytest.raises(rm.InputError, match="only one class"):
        rm.screen(markers(3)[0], np.ones(80))


@pytest.mark.slow
def test_executors_give_identical_results(monkeypatch):
    monkeypatch.setattr("roc_models.batches.running._WORTH_WORKERS", 0)
    own = {"mine": lambda score, label, random_seed: np.random.default_rng(random_seed).random()}
    for call in (
        partial(rm.screen, *markers(40)),
        partial(rm.studies.run, DESIGN, {**own, "rank": "rank"}, samples=40),
    ):
        alone = quietly(call, cores=1)
        pd.testing.assert_frame_equal(quietly(call, cores=2), alone, check_exact=True)
        with ThreadPoolExecutor(3) as threads:
            pd.testing.assert_frame_equal(quietly(call, executor=threads), alone, check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client

    call, killed = partial(quietly, rm.screen, *markers(240)), []
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        victim = next(iter(client.run(os.getpid).values()))

        def kill_midway():
            while len(list(tmp_path.glob("0*.json"))) < 4:
                time.sleep(0.01)
            os.kill(victim, signal.SIGKILL)
            killed.append(len(list(tmp_path.glob("0*.json"))))

        threading.Thread(target=kill_midway, daemon=True).start()
        clustered = call(executor=client.get_executor(), folder=tmp_path)
    assert killed[0] < 24
    pd.testing.assert_frame_equal(clustered, call(cores=1), check_exact=True)


@pytest.mark.slow
def test_a_killed_run_resumes(tmp_path):
    script = (
        "import sys, roc_models as rm; design = rm.studies.binormal(0.8, size=(30, 30));"
        f"rm.studies.run(design, 'rank', samples=200, random_seed={SEED}, cores=1,"
        " folder=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path]) as process:
        while len(list(tmp_path.glob("0*.json"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    first, second, *others = sorted(tmp_path.glob("0*.json"))
    assert len(others) < 18
    second.write_text(second.read_text()[:50])
    written = first.stat().st_mtime_ns

    call = partial(quietly, rm.studies.run, DESIGN, "rank", samples=200, cores=1)
    pd.testing.assert_frame_equal(call(folder=tmp_path, random_seed=None), call(), check_exact=True)
    assert first.stat().st_mtime_ns == written
    for change in ({"random_seed": SEED + 1}, {"prob": 0.9}, {"samples": 100}):
        with pytest.raises(rm.InputError, match="different run"):
            call(folder=tmp_path, **change)


def test_a_folder_knows_its_data_and_its_functions(tmp_path):
    score, label = markers(2)
    quietly(rm.screen, score, label, folder=tmp_path / "screen")
    quietly(
        rm.studies.run, DESIGN, {"mine": lambda s, y: 0.5}, samples=2, folder=tmp_path / "study"
    )
    quietly(
        rm.studies.run, DESIGN, {"mine": lambda s, y: 0.5}, samples=2, folder=tmp_path / "study"
    )
    for call in (
        partial(rm.screen, score + np.eye(80, 2), label, folder=tmp_path / "screen"),
        partial(rm.screen, score, label, folder=tmp_path),
        partial(
            rm.studies.run, DESIGN, {"mine": lambda s, y: 0.6}, samples=2, folder=tmp_path / "study"
        ),
    ):
        with pytest.raises(rm.InputError, match="different run"):
            quietly(call)


@pytest.mark.parametrize("family", ["binormal", "lognormal", "exponential", "gamma", "beta"])
def test_designs_know_their_curves(family):
    design = getattr(rm.studies, family)(size=(20_000, 20_000))
    found = rm.classical.empirical("score", "label", data=design.generate(0))
    assert abs(found.auc - design.auc) < 4.5 * found.se["auc"]
    np.testing.assert_allclose(found.curve(), design.curve(), atol=0.025)


def test_verification_and_mislabelling_have_the_papers_rates():
    cohort = rm.studies.binormal(0.75, size=100_000, prevalence=0.25)
    for design in (cohort.verified_above(), cohort.verified_probit(-0.48)):
        assert design.generate(0)["label"].notna().mean() == pytest.approx(0.36, abs=0.01)
    table = cohort.verified_probit(-0.831, case_intercept=0.558).generate(0)
    assert list(table["label"].notna().groupby(table["status"]).mean()) == pytest.approx(
        [0.213, 0.8], abs=0.01
    )
    table = cohort.mislabelled(0.7, 0.9).generate(0)
    assert list(table.groupby("status")["label"].mean()) == pytest.approx([0.1, 0.7], abs=0.01)


def test_the_runners_arithmetic():
    def noisy(score, label, random_seed):
        area = 0.82 + 0.05 * np.random.default_rng(random_seed).normal()
        if random_seed % 10 == 0:
            raise ValueError("no luck")
        return {"auc": area, "lower": area - 0.1, "upper": area + 0.1, "curve": lambda fpr: fpr}

    with pytest.warns(rm.ROCWarning, match="failed on .* no luck"):
        row = rm.studies.run(DESIGN, noisy, random_seed=SEED, cores=1, progressbar=False).loc[
            "noisy", "auc"
        ]
    expected = {"bias": 0.02, "mse": 0.0029, "coverage": np.diff(stats.norm.cdf([-2.4, 1.6]))[0]}
    for name, value in expected.items():
        assert abs(row[name] - value) < 4.5 * row[f"{name}_se"]
    assert row["bias_se"] == pytest.approx(0.05 / 30, rel=0.15)
    assert (row["length"], row["iae"]) == pytest.approx((0.2, 0.3), abs=0.002)
    assert row["samples"] + row["failed"] == 1000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "keywords"),
    [
        (rm.studies.binormal().with_covariate(), {"method": "rank", "covariates": "z"}),
        (
            DESIGN.resized(100).with_covariate().verified_above(0.5, 0.5),
            {"method": "verification", "covariates": "z"},
        ),
    ],
)
def test_bare_chains_answer_as_pymc_does(design, keywords):
    estimators = {
        "bare": rm.studies.bayesian(draws=2000, **keywords),
        "pymc": partial(rm.fit, **keywords),
    }
    table = quietly(rm.studies.run, design, estimators, samples=2)
    bare, pymc = table.loc["bare"], table.loc["pymc"]
    assert np.all(np.abs(bare["bias"] - pymc["bias"]) < 0.1 * pymc["mean_se"])
    np.testing.assert_allclose(bare[["length", "iae"]], pymc[["length", "iae"]], rtol=0.1)


@pytest.mark.slow
def test_the_planner_matches_delongs_variance_and_charges_for_missing_labels():
    design = rm.studies.binormal(
        stats.norm.cdf(1.2 / np.hypot(1, 1.3)), 1.3, size=100, prevalence=0.5
    )
    se = rm.classical.empirical(*binormal_data(50_000, 50_000)).se["auc"]
    found = quietly(rm.studies.plan, design, 0.2, "empirical")
    assert found.width <= 0.2
    assert found.n_subjects == pytest.approx(100_000 * (3.92 * se / 0.2) ** 2, rel=0.08)
    partly = quietly(rm.studies.plan, design.verified_above(1, 0.5), 0.2, samples=20, cores=1)
    assert partly.n_subjects > 1.3 * found.n_subjects


SETTINGS = {"shift": 0.0}


def test_a_folder_knows_the_settings_that_a_function_names(tmp_path, monkeypatch):
    def mine(score, label):
        return max(0.5 + SETTINGS["shift"] for _ in score)

    call = partial(quietly, rm.studies.run, DESIGN, mine, samples=2, cores=1, folder=tmp_path)
    call()
    monkeypatch.setitem(SETTINGS, "shift", 0.1)
    with pytest.raises(rm.InputError, match="different run"):
        call()


def test_the_label_is_never_screened(pancreas, tmp_path):
    pancreas.rename(columns=str.upper).to_csv(tmp_path / "data.csv", index=False)
    data = rm.read_table(tmp_path / "data.csv")
    for given in ((None, "status"), (None, data["STATUS"]), (data, "status")):
        table = quietly(rm.screen, *given, data=data, method="bootstrap")
        assert list(table.index) == ["CA199", "CA125"]


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (partial(rm.classical.empirical, prob=0.5), "prob=0.5"),
        (lambda score, label: np.nan, "AUC was nan"),
        ([], "no estimator"),
    ],
)
def test_a_study_does_not_score_what_it_did_not_ask_for(estimator, message):
    with pytest.raises(rm.InputError, match=message):
        quietly(rm.studies.run, DESIGN, estimator, samples=2, cores=1)


def test_a_screen_says_which_markers_point_the_other_way(pancreas):
    options = {"method": "bootstrap", "direction": ["lower", "higher"], "cores": 1}
    with pytest.warns(rm.ROCWarning, match="1 marker had findings"):
        table = rm.screen(None, "status", data=pancreas, progressbar=False, **options)
    assert ["direction=" in found for found in table["findings"]] == [True, False]
