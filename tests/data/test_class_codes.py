"""Several codes for a class, and several columns for the subgroups."""

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models._compat import arviz
from roc_models.data.intake import prepare
from roc_models.data.subgroups import split_by

ROW = np.arange(80)
TABLE = pd.DataFrame(
    {
        "x": ROW % 17 + 3 * (ROW % 4),
        "stage": np.array(["normal", "benign", "early", "late"])[ROW % 4],
        "site": np.where(ROW < 40, 10, 2),
        "sex": np.where(ROW % 5 > 1, "M", "F"),
    }
)
SICK = ROW % 4 > 1
BOTH = {"cases": ["late", "Early"], "controls": ("normal", "benign", "never seen")}


def test_the_codes_that_are_not_named_are_the_other_class_with_a_caution():
    for named, rest in (
        (np.array(["early", "late"]), "'benign', 'normal' all count as controls"),
        ({"controls": {"normal", "benign"}}, "'early', 'late' all count as cases"),
    ):
        with pytest.warns(rm.ROCWarning, match=rest):
            assert np.array_equal(prepare("x", "stage", data=TABLE, pos_label=named).status, SICK)
    coded = prepare(ROW[:5], [0, 1, 2.0, None, 0], pos_label=[1, "2"], need="some")
    assert list(coded.status) == [0, 1, 1, -1, 0]


@pytest.mark.parametrize(
    ("pos_label", "message"),
    [
        ("late", "two values but has 4.*'cases'"),
        (["early", "lat"], "does not hold 'lat'"),
        ({"cases": "late", "controls": "normal"}, r"also holds 'benign', 'early' \(rows 1, 2"),
        ({**BOTH, "controls": ["late"]}, "'late' cannot mean both"),
        (list(set(TABLE["stage"])), "no controls"),
        ([], "must be a code"),
        ({"late": 1}, "must be a code"),
    ],
)
def test_codes_that_leave_a_doubt_are_refused(pos_label, message):
    with pytest.raises(rm.InputError, match=message):
        prepare("x", "stage", data=TABLE, pos_label=pos_label)


def test_crossed_columns_in_any_container():
    columns = TABLE[["site", "sex"]]
    for by in (["site", "sex"], columns, dict(columns), [columns["site"], columns["sex"]]):
        parts = split_by("x", by, TABLE, "raise")
        assert [one.subgroup.level for one in parts] == ["2, F", "2, M", "10, F", "10, M"]
        assert str(parts[1].subgroup) == "site = 2, sex = M"
        assert np.array_equal(parts[1].members, (ROW >= 40) & (ROW % 5 > 1))
    assert len(split_by("x", list(TABLE["sex"]), TABLE, "raise")) == 2


def test_a_row_needs_every_crossed_column_and_levels_stay_apart():
    gapped = TABLE.assign(sex=TABLE["sex"].where(ROW != 3))
    with pytest.raises(rm.InputError, match=r"'site and sex' has 1 missing value \(row 3\)"):
        split_by("x", ["site", "sex"], gapped, "raise")
    with pytest.raises(rm.InputError, match="too alike: 'a, b, c'"):
        split_by(ROW[:4], [["a, b", "a"] * 2, ["c", "b, c"] * 2], None, "raise")


def test_the_classical_test_takes_both():
    crossed = rm.classical.unpaired_test(
        "x", "stage", data=TABLE, pos_label=BOTH, by=["site", "sex"]
    )
    joined = TABLE["site"].map("{:02}".format) + TABLE["sex"]
    plain = rm.classical.unpaired_test(TABLE["x"], SICK, by=joined)
    assert crossed.index[0] == "2, F - 2, M"
    assert np.allclose(crossed["difference"], plain["difference"])


@pytest.mark.slow
def test_both_reach_a_saved_result_and_its_report(tmp_path):
    given = {"pos_label": BOTH, "by": ["site", "sex"], "method": "bootstrap", "draws": 100}
    rm.fit("x", "stage", data=TABLE, **given).to_netcdf(str(tmp_path / "fit.nc"))
    saved = arviz().from_netcdf(str(tmp_path / "fit.nc"))
    assert rm.summary(saved, name="2, F").shape[0] and len(rm.compare_groups(saved)) == 6
    rm.report(saved, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "site = 2, sex = F: 8 cases (stage = early or late)" in page
    assert "controls (stage = benign or normal)" in page
