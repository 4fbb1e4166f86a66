"""A saved result comes back whole, and no save harms an earlier one."""

import os

import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr

import roc_models as rm
from roc_models._compat import arviz, group, make_result
from roc_models._messages import gathered_cautions, hushed
from roc_models.data.subgroups import model_name

LABEL = np.arange(60) % 2
SCORE = np.random.default_rng(0).normal(size=60) + LABEL
GROUPS = ("posterior", "sample_stats", "constant_data", "observed_data", "log_likelihood")


@hushed()
def fit(shift=0, **keywords):
    keywords = {"method": "bootstrap", "draws": 25, "random_seed": 1} | keywords
    return rm.fit(SCORE + shift * LABEL, LABEL, progressbar=False, **keywords)


def assert_same(one, other):
    assert type(one) is type(other)
    for name in GROUPS:
        if (held := group(one, name)) is None:
            assert group(other, name) is None
        else:
            xr.testing.assert_equal(held, group(other, name))


def test_a_result_comes_back_whole_and_leaves_no_file_open(tmp_path):
    result, path = fit(method="rank"), tmp_path / "fit.nc"
    result.attrs["study"] = "pilot"
    rm.save(result, path)
    again = rm.load(path)
    assert str(path) not in [one.path for one in psutil.Process().open_files()]
    path.write_bytes(b"")
    assert_same(result, again)
    assert again.attrs["study"] == "pilot"
    rm.save(again, path)
    assert_same(result, rm.load(str(path)))


def test_a_file_that_arviz_holds_open_is_replaced_and_read_afresh(tmp_path):
    first, second, path = fit(), fit(2), tmp_path / "fit.nc"
    rm.save(first, path)
    opened = arviz().from_netcdf(str(path))
    assert rm.auc(opened).equals(rm.auc(first))
    rm.save(second, path)
    assert_same(second, rm.load(path))


def test_a_save_that_fails_leaves_the_old_file_whole(tmp_path):
    result, spoilt, path = fit(), fit(2), tmp_path / "fit.nc"
    rm.save(result, path)
    spoilt.constant_data.attrs["unsavable"] = object()
    with pytest.raises(TypeError):
        rm.save(spoilt, path)
    assert os.listdir(tmp_path) == ["fit.nc"]
    assert_same(result, rm.load(path))


def test_what_cannot_be_saved_or_loaded_is_refused_by_name(tmp_path):
    result, path = fit(), tmp_path / "fit.nc"
    rm.save(result, path)
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:3000])
    (tmp_path / "table.csv").write_text("x,y\n1,0\n")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "bare.nc", engine="h5netcdf")
    for call, words in [
        (lambda: rm.save(path, result), "and then a file's name"),
        (lambda: rm.save(pd.DataFrame({"x": [1]}), path), "got DataFrame"),
        (lambda: rm.save(result, None), "must be a file's name"),
        (lambda: rm.save(result, tmp_path), "cannot be written"),
        (lambda: rm.save(result, tmp_path / "absent" / "fit.nc"), "folder that exists"),
        (lambda: rm.load(tmp_path / "absent.nc"), "is not a file"),
        (lambda: rm.load(tmp_path / "cut.nc"), "damaged"),
        (lambda: rm.load(tmp_path / "table.csv"), "read_table"),
        (lambda: rm.load(tmp_path / "bare.nc"), "holds no result"),
    ]:
        with pytest.raises(rm.InputError, match=words):
            call()


@pytest.mark.parametrize(
    "levels",
    [
        ["<65", ">=65", "(0, 50]", "a/b", "-1", "e\u0301\x7f"],
        ["≥65", "é" * 300, "é" * 301],
    ],
    ids=["signs", "long"],
)
def test_any_level_is_saved_by_either_engine_and_keeps_its_name(levels, tmp_path):
    result = fit(by=np.repeat(levels, 60 // len(levels)))
    for engine in ("h5netcdf", "netcdf4"):
        result.to_netcdf(path := str(tmp_path / f"{engine}.nc"), engine=engine)
        again = rm.load(path)
        with hushed():
            for level in levels:
                assert rm.auc(again, name=level).equals(rm.auc(result, name=level))
    with hushed():
        assert set(rm.summary(again).index.get_level_values(0)) == set(levels)


def test_users_see_and_give_the_level_and_not_its_stored_name():
    with gathered_cautions() as cautions:
        by = np.repeat(["<65", "old"], 30)
        result = rm.fit(SCORE + 9 * LABEL, LABEL, by=by, method="bootstrap", draws=25)
        ax = rm.plot_roc(result, cutoffs={"<65": 4})
    assert cautions[0].startswith("<65")
    assert "_<65" not in str([*cautions, *ax.get_legend_handles_labels()[1]])
    assert [model_name(one) for one in ("old", "65+", "≥65", "<65")] == [
        "old",
        "65+",
        "≥65",
        "_<65",
    ]


def test_a_level_is_found_under_the_name_that_an_earlier_release_stored():
    result = fit(by=np.repeat(["<1/2", "rest"], 30))

    def as_before(held):
        return held.rename({k: k[1:] for k in {*held.variables, *held.dims} if k[:2] == "_<"})

    old = make_result({name: as_before(group(result, name)) for name in GROUPS[:3]})
    assert "<1_2::auc" in group(old, "posterior")
    assert rm.auc(old, name="<1/2").equals(rm.auc(result, name="<1/2"))
