"""Missing codes for all columns or for some, and the codes and weights that nobody declared."""

import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import roc_models as rm
from roc_models.cli import main
from roc_models.data.intake import prepare
from tests.helpers import fit

pytestmark = pytest.mark.filterwarnings("error::roc_models.ROCWarning")


@pytest.fixture(params=[60, 6000], ids=["careful", "fast"])
def nine(request, tmp_path):
    """A 9 is a score like any other, and once an unknown diagnosis."""
    rows = [f"{k % 12},{9 if k == 4 else k % 2}\n" for k in range(request.param)]
    (tmp_path / "nine.csv").write_text("Score,Sick\n" + "".join(rows))
    return tmp_path / "nine.csv"


@pytest.mark.parametrize(
    "given", [{"Sick": [9]}, {"sick": 9}, "sick=9", [-999, "sick=9.0"], ["ND", {"sick": ["9"]}]]
)
def test_a_code_for_one_column(nine, given):
    assert rm.read_table(nine, na_values=given).isna().sum().tolist() == [0, 1]


def test_a_code_that_also_empties_scores_gets_a_caution(nine):
    with pytest.warns(rm.ROCWarning, match="code 9 emptied cells of 'Score', where.*COLUMN=9"):
        table = rm.read_table(nine, na_values=iter([9]))
    assert table.isna().sum().tolist() == [len(table) / 12, 1]
    assert rm.read_table(nine, na_values={"score": 9, "sick": 9}).equals(table)


def test_a_column_that_is_not_there(nine):
    with pytest.raises(rm.InputError, match="na_values: there is no column 'sik'.*'Sick'"):
        rm.read_table(nine, na_values={"sik": [9]})
    with pytest.warns(rm.ROCWarning, match="'sik=9' changed nothing.*'Sick'"):
        rm.read_table(nine, na_values=["sik=9"])
    with pytest.raises(rm.InputError, match="numbers or text"):
        rm.read_table(nine, na_values=[[9]])


def test_a_spelling_may_hold_an_equals_sign(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,0\n99=lost,1\n<=0,1\n2,0\n")
    assert rm.read_table(tmp_path / "a.csv", na_values=["99=lost", "<=0"])["x"].count() == 2


def test_the_command_takes_a_code_for_one_column(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("x,y\n" + "1,0\n2,0\n8,9\n3,9\n4,0\n" * 5 + "9,9\n")
    flags = "--score x --label y --pos-label 9 --na-values x=9 --missing drop --method bootstrap"
    assert main(["fit", str(tmp_path / "a.csv"), *flags.split()]) == 0
    assert "Dropped 1 of 26 rows" in "".join(capsys.readouterr())


def test_long_integers_stay_exact_beside_missing_ones(tmp_path):
    pq.write_table(pa.table({"id": [2**60 + 1, None, -9, 2**60]}), tmp_path / "a")
    found = rm.read_table(tmp_path / "a", na_values=[-9])["id"]
    assert list(found) == [2**60 + 1, pd.NA, pd.NA, 2**60]


def test_a_category_is_cleaned_as_text_is_and_keeps_its_order(tmp_path):
    site = pd.Categorical(["west", "NA", " East", "east", "east"], ["west", "NA", "east", " East"])
    pd.DataFrame({"site": site, "grade": site.as_ordered()}).to_parquet(tmp_path / "a")
    table = rm.read_table(tmp_path / "a")
    assert list(table["site"].cat.categories) == ["west", "east"]
    assert list(table["site"].cat.codes) == [0, -1, 1, 1, 1]
    assert list(table["grade"].cat.codes) == [0, -1, 2, 1, 1]


@pytest.mark.parametrize("length", [1, 8, 21, 255, 256, 504, 600])
def test_the_weight_of_an_spss_file(tmp_path, length):
    path, columns = tmp_path / "a.sav", {"x": [1.0, 2, 3, 4], "y": [0.0, 1, 0, 1], "w": [5.0] * 4}
    pyreadstat.write_sav(pd.DataFrame({"note": "a" * length, **columns, "z": 1.0}), str(path))
    content = path.read_bytes()
    # After the header, each 8 bytes of a row have a record of 32 that ends with the name.
    place = (content.index(b"W       ") - 176) // 32 + 1
    path.write_bytes(content[:76] + struct.pack("<i", place) + content[80:])
    table = rm.read_table(path)
    with pytest.warns(rm.ROCWarning, match="SPSS weights these rows by 'w'.*counts='w'"):
        prepare("x", "y", data=table)
    assert prepare("x", "y", data=table, counts="w").n_subjects == 20


def graded(names, cases):
    """Thirty subjects in each grade, of whom so many are cases."""
    score = pd.Categorical(np.repeat(names, 30), names, ordered=True)
    return score, np.concatenate([np.arange(30) < count for count in cases])


@pytest.mark.parametrize(
    ("cases", "doubted"),
    [
        ([3, 12, 22, 28, 14], "highest grade of score, 'e'"),
        ([27, 18, 8, 2, 16], "highest grade of score, 'e'"),
        ([16, 2, 8, 18, 27], "lowest grade of score, 'a'"),
    ],
)
def test_an_end_grade_that_breaks_the_trend(cases, doubted):
    with pytest.warns(rm.ROCWarning, match=f"{doubted}, breaks the trend.*na_values=") as said:
        prepare(*graded(list("abcde"), cases))
    assert len(said) == 1


def test_grades_that_follow_their_trend(caplog):
    for cases in ([3, 12, 22, 28, 26], [15] * 5, [0, 0, 0, 0, 30]):
        assert not prepare(*graded(list("abcde"), cases)).notes
    assert "from the lowest: 'a', 'b', 'c', 'd', 'e'" in caplog.text
    with pytest.warns(rm.ROCWarning, match="'Not evaluable', may not be a grade"):
        prepare(*graded(["mild", "severe", "Not evaluable"], [3, 20, 20]))


def test_a_doubtful_grade_is_a_finding():
    result = fit(*graded(list("abcde"), [3, 12, 22, 28, 14]), method="bootstrap")
    assert "doubtful_grade" in [finding.code for finding in rm.diagnose(result)]
