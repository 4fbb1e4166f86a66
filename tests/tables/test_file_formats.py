"""Quoting, encodings, number formats and formulas, and the files of statistics programs."""

import csv
import gzip
import json
import random
import sys
import warnings
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

import roc_models as rm
from roc_models.cli import main
from roc_models.data.intake import prepare

# Every caution here is one that its test expects.
pytestmark = pytest.mark.filterwarnings("error::roc_models.ROCWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


def read(path, content, **options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return rm.read_table(path, **options)


NOTES = ["recalled\r\nseen 3 May, 9 June, well", 'a "b"\n\nc;d\te', "x" * 250_000, "dose\n10\n"]


@pytest.mark.parametrize("note", NOTES, ids=range(len(NOTES)))
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("place", range(3))
def test_quoted_cells_with_line_breaks_and_long_cells(path, note, delimiter, place):
    table = pd.DataFrame({"x": [1.5, 2.5, 3.5, 4.5], "y": [0, 1, 1, 0]})
    table.insert(place, "note", [note, "ok", note, "ok"])
    limit = csv.field_size_limit()
    found = read(path, table.to_csv(sep=delimiter, index=False))
    assert found[["x", "y"]].to_dict("list") == table[["x", "y"]].to_dict("list")
    assert found["note"].iloc[2] == " ".join(note.split())
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize(
    "rows",
    [
        '1,1,"a\n2,0,b\n',
        '1,1,"\n2,0,"\n3,1,c\n',
        '1,1,"a\nND,0,"b"\n3,1,c\n',
        '"1,1,a\n2,0,b"\n3,1,c\n4,0,d\n',
        '1,1,"a\n' + "2,0,b\n" * 30_000,
    ],
    ids=range(5),
)
def test_a_stray_quotation_mark_swallows_no_subject(path, rows):
    with pytest.raises(rm.InputError, match="Line 3 has a quotation mark"):
        read(path, "x,y,note\n0,0,z\n" + rows)


def test_a_cell_that_may_hold_rows_gets_a_caution(path):
    with pytest.warns(rm.ROCWarning, match="look like rows"):
        read(path, 'x,y,note\n0,0,z\n1,1,"a\nND,0,b"\n3,1,c\n')


ALPHABETS = {
    "gbk": (
        "姓名,数值,诊断",
        "王李张刘陈杨黄赵周吴徐孙马朱胡郭何林罗高伟芳娜敏静丽强",
        "阴性",
        "阳性",
        "镕",
    ),
    "cp950": (
        "姓名,數值,診斷",
        "王李張劉陳楊黃趙周吳徐孫馬朱胡郭何林羅高許功偉芳",
        "陰性",
        "陽性",
        "碁",
    ),
    "cp932": (
        "氏名,数値,診断",
        "佐藤鈴木高橋田中伊山本村小林ソ表さくらゆうこ",
        "陰性",
        "陽性",
        "髙",
    ),
    "cp949": ("이름,수치,진단", "김이박최정강조윤장임한오서신권민준지현우", "음성", "양성", "똠"),
}


@pytest.mark.parametrize("encoding", ALPHABETS)
@pytest.mark.parametrize("count", [300, 2001, 2002])
def test_multibyte_encodings_past_the_sample(path, encoding, count):
    header, letters, *labels, rare = ALPHABETS[encoding]
    rng = random.Random(count)
    names = ["".join(rng.choices(letters, k=rng.choice((2, 3)))) for _ in range(count)] + [rare]
    lines = [header] + [f"{name},{k}.5,{labels[k % 2]}" for k, name in enumerate(names)]
    with pytest.warns(rm.ROCWarning, match="not UTF-8"):
        table = read(path, "\n".join(lines).encode(encoding))
    assert list(table) == header.split(",")
    assert list(table.iloc[:, 0]) == names


@pytest.mark.parametrize("delimiter", "\t ,;")
@pytest.mark.parametrize(
    ("quote", "names"), [('"', "123456"), ('"', "935172"), ('"', "abcdef"), ("", "123456")]
)
def test_row_names_from_r(path, delimiter, quote, names):
    lines = ['"crp" "ill"'] + [f'"{name}" {k}.5 {k % 2}' for k, name in enumerate(names)]
    with warnings.catch_warnings(record=True, action="always") as cautions:
        table = read(path, "\n".join(lines).replace(" ", delimiter).replace('"', quote))
    assert len(cautions) == (not quote)
    assert list(table["crp"]) == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    assert list(table["ill"]) == [0, 1] * 3
    assert "".join(map(str, table["column 1"])) == names


def test_other_long_rows_are_not_taken_for_row_names(path):
    with pytest.raises(rm.InputError, match="decimal commas"):
        read(path, "x,y\n1,5,1\n7,2,0\n3,1,1\n9,4,0\n12,5,1\n")
    for content in ("x,y\n1,0,\n2,1,\n3,1,\n", "Study, 2024\nx,y,z\n1,0,a\n2,1,b\n3,1,c\n"):
        assert list(read(path, content)["x"]) == [1, 2, 3]


def write_workbook(path, cells, formats=None):
    """A formula is a pair of its text and its stored result."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x", "y"])
        for row, cell in enumerate(cells, 1):
            sheet.write(row, 1, row % 2)
            if isinstance(cell, tuple):
                sheet.write_formula(row, 0, cell[0], None, cell[1])
            else:
                sheet.write(
                    row, 0, cell, formats and book.add_format({"num_format": formats[row - 1]})
                )
    return path


@pytest.mark.parametrize(
    ("number_format", "scale"),
    [
        *[(one, 1) for one in ("0.0_%", "0.0*%", r"0.0\%", '0.0"%"', "0.0[$%-409]", '0.0";%"')],
        *[(one, 1) for one in ("0.0;-0.0;0%", "0;-0;0;@%", "[>5]0%;0.0", "[>5]0%;[<-5]0%;General")],
        *[(one, 100) for one in ("0.0%", "0.0%_);[Red](0.0%)", r"0\\%", "0__%", '"_"0%', "0%;@")],
        *[(one, 100) for one in ('0%;-0%;"-"', "0%;;", "[<5]0%;0.0", "0%;-0%;0")],
    ],
)
def test_number_formats(path, number_format, scale):
    values = [1.5, 0.25, 0, -0.125]
    table = rm.read_table(write_workbook(path, values, [number_format] * 4))
    assert list(table["x"]) == [scale * value for value in values]


@pytest.mark.parametrize(
    ("usual", "odd", "stored", "expected"),
    [
        ("0%", "General", [0.5, 0.25, 0.3], [50, 25, 30]),
        ("0%", "General", [0.5, 0.25, 30], [50, 25, 30]),
        ("General", "0%", [0.5, 0.25, 0.3], [0.5, 0.25, 0.3]),
        ("General", "0%", [50, 25, 0.3], [50, 25, 30]),
        ("0.0", "d-mmm", [50, 25, 30.5], [50, 25, 30.5]),
        ("0.0", "h:mm", [-5, 2, -3], [-5, 2, -3]),
    ],
)
def test_a_cell_whose_format_differs_from_its_columns(path, usual, odd, stored, expected):
    write_workbook(path, stored, [usual, usual, odd])
    with pytest.warns(rm.ROCWarning, match=f"format differs.*line 4.*read as '{expected[2]}"):
        assert list(rm.read_table(path)["x"]) == expected


def test_an_entry_that_became_a_date_is_not_a_score(path):
    write_workbook(path, [1.4, 2.5, 45413], ["General", "General", "d-mmm"])
    with pytest.warns(rm.ROCWarning, match="dates or times among its numbers, on line 4"):
        assert list(rm.read_table(path)["x"]) == [1.4, 2.5, "2024-05-01 00:00:00"]


def test_plain_numbers_among_percentages_in_text_get_a_caution(path):
    with pytest.warns(rm.ROCWarning, match="plain numbers among its percentages"):
        assert list(read(path, "x,y\n50%,0\n25%,1\n0.3,1\n")["x"]) == [50, 25, 0.3]


def saved_again(path, *added):
    """As a spreadsheet program leaves it, with no request for a calculation."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | dict.fromkeys(added, b"")).items():
            archive.writestr(name, content.replace(b' fullCalcOnLoad="1"', b""))
    return path


def test_a_placeholder_is_not_a_result(path):
    with pytest.raises(rm.InputError, match="A3 has a formula that was never computed"):
        rm.read_table(write_workbook(path, [1.5, ("=35*10", 0), 4.5]))
    with pytest.warns(rm.ROCWarning, match="'A3' were read as 0"):
        rm.read_table(saved_again(path))
    with pytest.warns(rm.ROCWarning, match="'A3' were read as 0"):
        rm.read_table(write_workbook(path, [("=1+1", 2), ("=35*10", 0), 4.5]))


def test_computed_results_are_read_even_if_zero(path):
    assert list(rm.read_table(write_workbook(path, [0, ("=1+1", 2)]))["x"]) == [0, 2]
    write_workbook(path, [("=1-1", 0), ("=1+1", 2)])
    assert list(rm.read_table(saved_again(path))["x"]) == [0, 2]
    write_workbook(path, [("=1-1", 0), 2])
    assert list(rm.read_table(saved_again(path, "xl/calcChain.xml"))["x"]) == [0, 2]


@pytest.fixture(params=["Stata", "SPSS"])
def labelled(request, path):
    def write_and_read(values, labels, **options):
        write = pyreadstat.write_dta if request.param == "Stata" else pyreadstat.write_sav
        table = pd.DataFrame({"x": values, "n": range(len(values))})
        write(table, path, variable_value_labels={"x": labels})
        return rm.read_table(path, **options)

    return write_and_read


def test_a_labelled_diagnosis_is_not_guessed_from_its_codes(labelled):
    table = labelled([0, 1, 1, 0], {0: "ill", 1: "well"})
    with pytest.raises(rm.InputError, match="pos_label='ill'"):
        prepare("n", "x", data=table)
    assert list(prepare("N", "X", data=table, pos_label="ill").status) == [1, 0, 0, 1]


def test_labelled_grades_keep_the_order_of_their_codes(labelled):
    grades = labelled([2, 0, 1, np.nan, 3], {0: "none", 1: "mild", 2: "bad", 3: "bad"})["x"]
    assert grades.cat.ordered
    assert list(grades.cat.categories) == ["none", "mild", "bad (2)", "bad (3)"]
    assert grades.cat.codes.to_dict() == {1: 2, 2: 0, 3: 1, 4: -1, 5: 3}
    with pytest.warns(rm.ROCWarning, match="threshold on one of these by its label"):
        labelled([1, 2, 3], {1: "none", 2: "mild", 3: "bad"})


def test_an_unknown_grade_is_not_ranked_highest(labelled):
    values, labels = [0, 1, 2, 9], {0: "none", 1: "mild", 2: "bad", 9: "Unknown"}
    with pytest.warns(rm.ROCWarning, match="9 = Unknown.*na_values="):
        table = labelled(values, labels)
    with pytest.raises(rm.InputError, match="not a number"):
        prepare("x", [0, 0, 1, 1], data=table)
    for spelling in (9, "unknown"):
        grades = labelled(values, labels, na_values=[spelling])["x"]
        assert grades.cat.ordered
        assert list(grades.cat.codes) == [0, 1, 2, -1]


def test_a_score_with_a_few_labelled_codes_stays_a_number(labelled):
    with pytest.warns(rm.ROCWarning, match="999 = Not done.*read as missing"):
        np.testing.assert_equal(list(labelled([2.5, 999], {999: "Not done"})["x"]), [2.5, np.nan])
    with pytest.warns(rm.ROCWarning, match="0 = undetectable.*na_values="):
        assert list(labelled([2.5, 0, 10], {0: "undetectable"})["x"]) == [2.5, 0, 10]
    assert list(labelled([2.5, 1], {999: "Not done"})["x"]) == [2.5, 1]


def test_declared_missing_values(path):
    table = pd.DataFrame({"x": [1.5, -9, 998, 2], "y": [0, 1, 9, 1], "z": ["<1", "2,5", "zz", ""]})
    ranges = {"x": [-9, {"lo": 990, "hi": 999}], "y": [9], "z": ["zz"]}
    labels = {"y": {0: "no", 1: "yes", 9: "lost"}}
    pyreadstat.write_sav(table, path, missing_ranges=ranges, variable_value_labels=labels)
    assert rm.read_table(path).astype(object).fillna("").to_dict("list") == {
        "x": [1.5, "", "", 2],
        "y": ["no", "yes", "", "yes"],
        "z": ["<1.0", 2.5, "", ""],
    }
    table = pd.DataFrame({"x": [1.5, "a", "z", 2.0]})
    options = {"missing_user_values": {"x": ["a", "z"]}, "variable_value_labels": {"x": {"a": "?"}}}
    pyreadstat.write_dta(table, path, **options)
    np.testing.assert_equal(list(rm.read_table(path)["x"]), [1.5, np.nan, np.nan, 2])


@pytest.mark.parametrize("version", [114, 117, 118, 119, "Parquet"])
def test_single_precision_is_kept(path, version):
    table = pd.DataFrame({"x": np.float32([6.1, np.nan, 99.9]), "y": np.int8([0, 1, 1])})
    if version == "Parquet":
        table.to_parquet(path)
    else:
        table.to_stata(path, version=version, write_index=False)
    found = rm.read_table(path, na_values=[99.9])
    np.testing.assert_array_equal(found["x"], np.float32([6.1, np.nan, np.nan]), strict=True)
    assert list(found["y"]) == [0, 1, 1]


def test_parquet_types(path):
    grades = pd.Categorical(["low", "high", "?"], ["low", "high", "?"], ordered=True)
    pd.DataFrame({"g": grades}, pd.Index([7, 8, 9], name="id")).to_parquet(path)
    table = rm.read_table(path, na_values=["?"])
    assert (list(table["id"]), list(table["g"].cat.codes)) == ([7, 8, 9], [0, 1, -1])
    assert table["g"].cat.ordered
    columns = {"x": [Decimal("6.1"), Decimal(2), Decimal(3)], "y": [True, False, None]}
    pq.write_table(pa.table({**columns, "other": [[1], [], None], "empty": [None] * 3}), path)
    table = rm.read_table(path, na_values=[-9], merge_limits=True)
    assert (list(table["x"]), list(table["y"])) == ([6.1, 2, 3], [True, False, pd.NA])
    pd.DataFrame({"x": np.zeros(50_000)}).to_parquet(path)
    with pytest.raises(rm.InputError, match="unpacks.*max_bytes="):
        rm.read_table(path, max_bytes=10_000)


def test_the_command_reads_stata(path, capsys):
    ill = pd.Categorical(["no"] * 10 + ["yes"] * 10)
    pd.DataFrame({"x": np.float32([5, 6.1] * 5 + [5] * 2 + [6.1] * 8), "ill": ill}).to_stata(path)
    flags = "--score x --label ill --pos-label yes --method bootstrap --threshold 6.1 --seed 1"
    main(["fit", str(path), *flags.split(), "--json"])
    point = json.loads(capsys.readouterr().out)["operating_point"]
    assert point["sensitivity"]["mean"] == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "module"), [("Stata", "pyreadstat"), ("Parquet", "pyarrow.parquet")]
)
def test_a_damaged_file_and_a_missing_library(path, monkeypatch, kind, module):
    getattr(pd.DataFrame({"x": range(99)}), f"to_{kind.lower()}")(path)
    with pytest.raises(rm.InputError, match=f"not a readable {kind} file"):
        read(path, path.read_bytes()[:-50])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(rm.InputError, match=f"{kind} format.*pip install {module[:7]}"):
        rm.read_table(path)


def test_other_formats_are_named(path):
    table = pd.DataFrame({"x": [1.5]})
    writers = {
        "SAS transport": lambda: pyreadstat.write_xport(table, path),
        "SPSS portable": lambda: pyreadstat.write_por(table, path),
        "Feather": lambda: table.to_feather(path),
        "pickle": lambda: table.to_pickle(path),
        "HTML": lambda: table.to_html(path),
        "a zip archive": lambda: table.to_csv(path, compression="zip"),
        "gzip": lambda: table.to_csv(path, compression="gzip"),
        "sas7bdat": lambda: path.write_bytes(bytes(12) + b"\xc2\xea\x81\x60"),
    }
    for name, write in writers.items():
        write()
        with pytest.raises(rm.InputError, match=name):
            rm.read_table(path)
    with pytest.raises(rm.InputError, match="R data file.*write.csv"):
        read(path.with_suffix(".rds"), gzip.compress(b"X\n\0\0\0\3"))
    assert list(read(path, "PAR1,y\n1,0\n2,1\n")) == ["PAR1", "y"]


def test_numbered_subjects_do_not_hide_the_code_page(path):
    rows = [f"άτομο{k},{k}.5,{['υγιής', 'ασθενής'][k % 2]}" for k in range(1000)]
    with pytest.warns(rm.ROCWarning, match="not UTF-8"):
        table = read(path, "\n".join(["κωδικός,τιμή,διάγνωση", *rows]).encode("cp1253"))
    assert list(table) == ["κωδικός", "τιμή", "διάγνωση"]
