"""Files as people save them."""

import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import roc_models as rm
from roc_models.data.intake import prepare
from tests.helpers import fit

VALUES, STATUS = [1204.5, 0.25, -3.0, 18.0, 1_500_000.0], [1, 0, 0, 1, 1]
PLAIN = "crp,state\n1204.5,sévère\n0.25,well\n-3,well\n18,sévère\n1500000,sévère\n"
GERMAN = "crp;state\n1.204,5;sévère\n0,25;well\n−3;well\n18;sévère\n1.500.000;sévère\n"


def read(tmp_path, content, **options):
    path = tmp_path / "data"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rm.ROCWarning)
        return rm.read_table(path, **options)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


def assert_clean(table):
    found = prepare("crp", "state", data=table, pos_label="sévère")
    assert (list(found.score), list(found.status)) == (VALUES, STATUS)


FILES = {
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "old Mac lines": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "decimal commas": GERMAN,
    "declared delimiter": "sep=;\n" + GERMAN,
    "French thousands": GERMAN.replace(".", "\u202f"),
    "quoted thousands": PLAIN.replace("1204.5", '"1,204.5"').replace("1500000", '"1,500,000"'),
    "title": "Sepsis study, 2024\nSamples:,5\n,\n\n" + PLAIN,
    "units": PLAIN.replace("state\n", "state\nmg/L,\n"),
    "gaps and a footer": PLAIN.replace("\n18", "\n\n,\ncrp,state\n18") + "Mean,\nExported by LIS\n",
    "spaces and case": " CRP , State \n" + PLAIN[10:].replace("18,sévère", "\xa018 , SÉVÈRE "),
    "a decomposed accent": PLAIN.replace("18,sé", "18,se\u0301"),
    "trailing delimiters": PLAIN.replace("\n", ",,\n"),
}


@pytest.mark.parametrize("name", FILES)
def test_ordinary_files_give_the_clean_result(tmp_path, name):
    assert_clean(read(tmp_path, FILES[name]))


def test_a_cyrillic_code_page_is_told(tmp_path):
    text = "маркер;диагноз пациента\n" + "1,5;здоровый человек\n2,5;больной человек\n" * 3
    (tmp_path / "data.csv").write_bytes(text.encode("cp1251"))
    with pytest.warns(rm.ROCWarning, match="cp1251.*encoding="):
        assert list(rm.read_table(tmp_path / "data.csv")["маркер"][:2]) == [1.5, 2.5]


def test_workbooks(tmp_path):
    rows = [["Results"], [], [None, "CRP", "State"]]
    rows += [
        [None, value, ["well", "sévère"][case]] for value, case in zip(VALUES, STATUS, strict=True)
    ]
    rows[4][1] = "0,25"
    assert_clean(rm.read_table(workbook(tmp_path, notes=[["Read me"]], data=rows)))
    path = workbook(tmp_path, first=rows[:-1], second=rows)
    with pytest.raises(rm.InputError, match="'first', 'second'.*sheet="):
        rm.read_table(path)
    assert_clean(rm.read_table(path, sheet="Second"))
    with pytest.raises(rm.InputError, match="C9 has a formula"):
        rm.read_table(workbook(tmp_path, data=[*rows, [None, 3, "=C8"]]))


def test_percentages_in_a_workbook_are_read_as_shown(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path, data=[["x", "y"], [0.564, 1], ["<2%", 0]]))
    book.active["A2"].number_format = "0.0%"
    book.save(tmp_path / "data.xlsx")
    assert list(rm.read_table(tmp_path / "data.xlsx")["x"]) == [56.4, "<2.0"]


def test_rows_at_the_foot_do_not_pass_quietly_as_subjects(tmp_path):
    table = read(tmp_path, "id,x,y\na,1,0\nb,2,1\nc,3,0\nQC,9,\nMean,2,\nSD,1,\n")
    with pytest.warns(rm.ROCWarning, match="last 1 row \\(line 5\\)"):
        prepare("x", "y", data=table, need="some")


def test_missing_values_and_categories_that_resemble_them(tmp_path):
    rows = [
        "x,grade,sign,y",
        "NA,none,+,1",
        "-,mild,-,?",
        "#N/A,severe,-,0",
        "-999.0,n/a,+,1",
        "1,none,+,",
    ]
    table = read(tmp_path, "\n".join(rows), na_values=[-999])
    assert table.isna().sum().to_dict() == {"x": 4, "grade": 1, "sign": 0, "y": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('x,y\n"1,204",1\n950,0\n', "'1,204' in line 2.*decimal="),
        ("x;y\n1.204;1\n950;0\n", "'1.204'.*decimal="),
        ("x,y\n1,5,1\n2,0\n3,1\n", "Line 2 has 3 cells"),
        ("x,y\n1,1\nhaemolysed,0\n3,0\n", "'haemolysed' in line 3"),
        ('x,y,z\n1,1,"a\n2,0,b\n3,0,c"\n4,1,d\n', "Line 2 has a quotation mark"),
        ("x,y\n1,pos\n2,neg\n3,-\n", "two values but has 3.*na_values="),
        ("1,0\n2,1\n", "no header"),
        ("x,y\n", "no rows"),
        ("x,X ,y,x\n1,2,1,3\n2,3,0,4\n", "several columns"),
        (b"\xd0\xcf\x11\xe0", "old or password"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_unclear_files_are_explained(tmp_path, content, message):
    with pytest.raises(rm.InputError, match=message):
        prepare("x", "y", data=read(tmp_path, content))


def test_the_decimal_option_settles_it(tmp_path):
    found = [read(tmp_path, 'x,y\n"1,204",1\n950,0\n', decimal=mark)["x"][2] for mark in ".,"]
    assert found == [1204, 1.204]


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600_000_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 200_000)
    for name, options in (("huge.csv", {}), ("packed.xlsx", {"max_bytes": 100_000})):
        with pytest.raises(rm.InputError, match="max_bytes="):
            rm.read_table(tmp_path / name, **options)


def test_detection_limits_are_tied_blocks(pancreas):
    raw = pancreas["ca199"]
    limited = raw.astype(object).mask(raw < 8, "<8").mask(raw < 5, "< 5").mask(raw > 1000, ">1000")
    with pytest.warns(rm.ROCWarning, match="below 8 in 2. rows|above 1000"):
        prepare(limited, pancreas["status"])
    one, other = (
        fit(score, pancreas["status"], draws=50) for score in (limited, raw.clip(7.99, 1000.1))
    )
    np.testing.assert_array_equal(one.posterior["auc"], other.posterior["auc"])
    assert "Detection limit" in str(rm.diagnose(one))
    with pytest.raises(rm.InputError, match="detection limits"), pytest.warns(rm.ROCWarning):
        rm.bernstein(limited)


def test_a_limit_that_overlaps_measured_values(tmp_path):
    content = "x;y\n<0,5;0\n0,3;0\n0,9;1\n2;1\n"
    with pytest.raises(
        rm.InputError, match="'<0.5' \\(line 2\\).*below it \\(line 3\\).*merge_limits"
    ):
        prepare("x", "y", data=read(tmp_path, content))
    merged = read(tmp_path, content, merge_limits=True)["x"]
    pd.testing.assert_series_equal(
        merged, pd.Series(["<0.5", "<0.5", 0.9, 2.0], merged.index, name="x")
    )


@pytest.mark.parametrize(
    "content",
    [
        "x\ty\n950\t0\n1.200\t1\n12.500\t1\n",
        "date;x;y\n3.12;950;0\n4.12;1.200;1\n",
        'visits,x,y\n"1,2",1.950,0\n3,1.200,1\n',
        "icd;x;y\n250.0;1,125;0\n401.9;1,200;1\n",
    ],
)
def test_a_decimal_mark_is_not_taken_against_the_evidence(tmp_path, content):
    with pytest.raises(rm.InputError, match="decimal="):
        prepare("x", "y", data=read(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x,y\n950,0\n1.204,1\n", [950, 1.204]),
        ("x\ty\n1.950\t0\n1.200\t1\n", [1.95, 1.2]),
        ("bmi;x\n21.5;1.950\n30.1;1.200\n", [1.95, 1.2]),
        ("bmi\tx\n21,5\t950\n30,1\t1.200\n", [950, 1200]),
        ("x,y\nmg/L,0/1\n3,0\n4,1\n", [3, 4]),
        ("Lab,Central,\nRun,12,\n,,\nid,x,y\nA,3,0\nB,4,1\nC,5,1\nD,6,0\n", [3, 4, 5, 6]),
        ("id,x,y\nA,ND,neg\nB,4,pos\nC,5,neg\nD,6,pos\n", ["ND", 4, 5, 6]),
        ("ill,x\nY,3\nY,4\nN,1\nN,2\n", [3, 4, 1, 2]),
        ("x,y\n-,0\n1+,0\n2+,1\n", ["-", "1+", "2+"]),
    ],
)
def test_files_that_invite_a_misreading(tmp_path, content, expected):
    assert list(read(tmp_path, content)["x"]) == expected


def test_merged_cells_and_long_numbers_as_names(tmp_path):
    rows = [["y", 1000.1234, 1000.1239], [None, "mg/L", "mg/L"], ["ill", 3, 1], [None, 4, 1]]
    book = openpyxl.load_workbook(workbook(tmp_path, data=[*rows, ["well", 1, 1], [None, 2, 1]]))
    for cells in ("A1:A2", "A3:A4", "A5:A6"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "data.xlsx")
    with pytest.warns(rm.ROCWarning, match="units") as caught:
        table = rm.read_table(tmp_path / "data.xlsx", header=1)
    assert not [one for one in caught if "merged" in str(one.message)]
    assert list(table) == ["y", "1000.1234", "1000.1239"]
    assert list(table["y"]) == ["ill", "ill", "well", "well"]


@pytest.mark.parametrize("given", ["Pending", "PENDING", " pending "])
def test_a_missing_values_spelling_ignores_case_and_spaces(tmp_path, given):
    table = read(tmp_path, "x,y\n1.5,0\nPending,1\n2.5,1\npending,0\n", na_values=[given])
    assert table["x"].isna().tolist() == [False, True, False, True]
