"""Run folders are stored data, and a long run fails loudly."""

import inspect
import json
import multiprocessing
import os
import shutil
import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import roc_models as rm
from roc_models.batches import run_folder
from roc_models.models import describe
from roc_models.results.finding import Finding
from tests.helpers import slow
from tests.saved import run_calls
from tests.saved.run_calls import (
    BLANK_ROW,
    CALLS,
    CALLS_OF,
    DESIGN,
    LABEL,
    MARKERS,
    PLAIN,
    PYTHON,
    SAVED,
)

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

#: A study that both releases could run is quick in format 1 alone.
RELEASED = [
    slow(version, name) if version > 1 and name in CALLS and "study" in name else (version, name)
    for version, calls in CALLS_OF.items()
    for name in calls
]


def old_folder(name, tmp_path, version=1):
    if name.startswith(PYTHON) and not (SAVED[version] / PYTHON).exists():
        pytest.skip(f"no folder was written with {PYTHON}")
    return shutil.copytree(SAVED[version] / name, tmp_path / "run")


def read(path):
    return json.loads(path.read_text())


@pytest.mark.parametrize(("version", "name"), RELEASED)
def test_a_folder_of_a_release_resumes_with_its_numbers(version, name, tmp_path):
    folder, call = old_folder(name, tmp_path, version), CALLS_OF[version][name]()
    (first,) = folder.rglob("000000.json")
    stored, written = read(first) if version == 1 else read(first)["results"], first.read_bytes()
    found = call(folder=folder, random_seed=None)
    assert first.read_bytes() == written
    assert read(first.with_name("run.json"))["format"] == 2
    assert repr(call(folder=folder)) == repr(found)

    if isinstance(found, rm.studies.Plan):
        assert found.width <= 0.3
    elif name.startswith("screen"):
        if version > 1:
            stored = [[row.get(key, np.nan) for key in found.columns] for row in stored]
        numbers = found.iloc[:, :9].to_numpy(dtype=float, na_value=np.nan)
        np.testing.assert_array_equal(numbers[:10], [row[:9] for row in stored])
        assert all(map(str.startswith, found["findings"], [row[9] for row in stored]))
        assert np.isfinite(numbers[10:, 0]).all()
    else:
        samples = stored + read(folder / "000001.json")["results"]
        area = "auc[score1]" if "paired" in name else "auc"
        for estimator, row in found.xs(area, level="quantity").iterrows():
            areas = [one[estimator]["rows"][area][0] for one in samples]
            assert row["bias"] + row["truth"] == pytest.approx(np.mean(areas), abs=1e-12)


@pytest.mark.parametrize(("version", "name"), RELEASED)
def test_a_folder_of_a_release_refuses_another_run(version, name, tmp_path):
    folder = old_folder(name, tmp_path, version)
    for change in ({"prob": 0.8}, {"random_seed": 8}):
        if change == {"prob": 0.8} and name.endswith("estimate"):
            continue  # known by its numbers, which have no interval
        with pytest.raises(rm.InputError, match="different run"):
            CALLS_OF[version][name]()(folder=folder, **change)


@pytest.mark.parametrize(
    ("name", "setting", "value"),
    [
        ("globals", "MEDIAN", rm.studies.bayesian("bootstrap", draws=20)),
        ("globals", "PLAN", rm.studies.Plan(100, 50, 100, 0.3, 0.01, 0.95)),
        ("estimate", "PILOT", rm.classical.empirical(MARKERS["m4"], LABEL)),
    ],
)
def test_our_objects_in_a_users_function_count(name, setting, value, tmp_path, monkeypatch):
    name = f"{PYTHON}/study-{name}"
    folders = old_folder(name, tmp_path), tmp_path / "new"
    CALLS[name]()(folder=folders[1])
    monkeypatch.setattr(run_calls, setting, value)
    for folder in folders:
        with pytest.raises(rm.InputError, match="different run"):
            CALLS[name]()(folder=folder)


def test_public_things_go_by_their_public_names():
    """A digest knows them so, wherever they are defined."""
    modules = [rm, rm.checks, rm.classical, rm.datasets, rm.steps, rm.studies]
    for module in modules:
        for name in module.__all__:
            if inspect.ismodule(found := getattr(module, name)):
                assert found.__name__ == f"roc_models.{name}"
            else:
                assert found.__qualname__ == name


@pytest.mark.parametrize("name", ["screen", "screen-bootstrap"])
def test_stored_rows_say_which_checks_they_missed(name, tmp_path, monkeypatch):
    call, folders = CALLS[name](), (old_folder(name, tmp_path), tmp_path / "new")
    before = call(folder=folders[1])
    (folders[1] / "000001.json").unlink()
    for method in ("rank", "bootstrap"):
        model = type(describe(method))
        added = {"any": lambda fit: [Finding("Found.", "any")]}
        added |= {"shape": lambda fit: []} if method == "rank" else {}
        monkeypatch.setattr(model, "checks", {**model.checks, **added})
    for folder in folders:
        table = call(folder=folder)
        said = table["findings"]
        assert list(said.str.contains("Not checked")) == [True, False] + [True] * 8 + [False] * 2
        assert list(said.str.contains("Found.")) == [False] * 10 + [True] * 2
        assert "'any'" in said.iloc[0]
        assert ("'shape'" in said.iloc[0]) == (name == "screen")
        assert "'separation'" not in said.iloc[0]
    pd.testing.assert_series_equal(table["auc"], before["auc"], check_exact=True)


@pytest.mark.parametrize("method", [None, "rank", "bootstrap"])
def test_a_dropped_row_does_not_choose_a_screens_model(method, caplog):
    scores, label = BLANK_ROW
    call = partial(rm.screen, method=method, missing="drop", **PLAIN)
    with caplog.at_level("INFO", "roc_models"):
        table = call(scores[["m0"]], label)
    assert f"method={method or 'rank'!r}" in caplog.text
    assert "no label" not in caplog.text
    assert "Dropped 1" in table.loc["m0", "findings"]
    assert table.loc["m0", "auc"] == call(MARKERS[["m0"]], LABEL).loc["m0", "auc"]


def test_a_row_that_one_marker_drops_leaves_it_the_rank_models_numbers():
    scores, label = BLANK_ROW
    table = rm.screen(scores[["m0"]].assign(whole=range(41)), label, missing="drop", **PLAIN)
    assert table.loc["m0", "auc"] == rm.screen(MARKERS[["m0"]], LABEL, **PLAIN).loc["m0", "auc"]


def study(area, **options):
    options = {"samples": 30, **PLAIN, **options}
    return rm.studies.run(DESIGN, {"mine": lambda score, label: area}, **options)


@pytest.mark.parametrize("links", [True, False])
def test_of_two_runs_started_together_one_is_refused(links, tmp_path, monkeypatch):
    both_saw_it_empty, create = threading.Barrier(2, timeout=30), run_folder.create

    def together(*arguments):
        both_saw_it_empty.wait()
        create(*arguments)

    def no_links(*paths):
        raise PermissionError

    monkeypatch.setattr(run_folder, "create", together)
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    with ThreadPoolExecutor(2) as pool:
        runs = {area: pool.submit(study, area, folder=tmp_path) for area in (0.6, 0.9)}
    (refused,) = [area for area, run in runs.items() if run.exception()]
    with pytest.raises(rm.InputError, match="different run"):
        study(refused, folder=tmp_path)
    accepted = 1.5 - refused
    assert study(round(accepted, 1), folder=tmp_path)["bias"].item() == pytest.approx(
        accepted - 0.8
    )


def test_a_run_never_takes_anothers_batch(tmp_path):
    for area in (0.6, 0.9):
        study(area, folder=tmp_path / str(area))
    shutil.copy(tmp_path / "0.6" / "000001.json", tmp_path / "0.9")
    assert study(0.9, folder=tmp_path / "0.9")["bias"].item() == pytest.approx(0.1)


class Stalled:
    """An executor that finishes the first batch only, and then lets something happen."""

    def __init__(self, event):
        self.futures, self.event = [], event

    def submit(self, function, *arguments):
        self.futures.append(future := Future())
        if len(self.futures) == 1:
            future.set_result(function(*arguments))
        if len(self.futures) == 3:
            self.event(self.futures)
        return future


def test_a_failed_write_cancels_the_queue(tmp_path):
    executor = Stalled(lambda futures: (tmp_path / "000000.json").mkdir())
    with pytest.raises(OSError) as held:  # which keeps the run's frames alive, as a handler does
        study(0.7, executor=executor, folder=tmp_path)
    assert held.traceback
    assert [future.cancelled() for future in executor.futures] == [False, True, True]


def test_a_run_stops_when_another_takes_its_folder(tmp_path):
    def take(futures):
        shutil.rmtree(tmp_path)
        study(0.9, folder=tmp_path)

    with pytest.raises(rm.InputError, match="taken by a different run"):
        study(0.6, executor=Stalled(take), folder=tmp_path)
    assert study(0.9, folder=tmp_path)["bias"].item() == pytest.approx(0.1)


def test_a_cancelled_executor_raises_and_keeps_what_finished(tmp_path):
    executor = Stalled(lambda futures: [future.cancel() for future in futures])
    with pytest.raises(CancelledError, match="shut down"):
        study(0.7, executor=executor, folder=tmp_path)
    assert [path.name for path in tmp_path.glob("0*")] == ["000000.json"]


def test_a_daemonic_worker_starts_no_processes(monkeypatch):
    monkeypatch.setattr("roc_models.batches.running._WORTH_WORKERS", 0)
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    monkeypatch.delattr("loky.get_reusable_executor")
    assert study(0.7, cores=2)["samples"].item() == 30


def test_a_batch_keeps_blas_to_one_thread_and_then_restores_it():
    def threads(*_):
        return max(one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas")

    with threadpool_limits(2):
        table = rm.studies.run(DESIGN, lambda *_: threads() / 2, samples=2, progressbar=False)
        assert threads() == 2
    assert table["bias"].item() == pytest.approx(0.5 - DESIGN.auc)


def test_a_later_format_is_named(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": 99, "seed": 1}))
    with pytest.raises(rm.InputError, match="later release"):
        study(0.7, folder=tmp_path)
