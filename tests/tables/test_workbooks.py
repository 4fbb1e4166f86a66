"""Workbooks as Excel and other programs write them."""

import re
import zipfile

import openpyxl
import pytest

import roc_models as rm
from tests.tables.test_tables import read, workbook

ROWS = [["x", "y"], [0.5, "a"], [0.25, "b"], [0.75, "a"]]


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(content))
    return path


def strict(xml):
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|relationships)"
    return re.sub(usual, rb"purl.oclc.org/ooxml/\1/\2", xml)


@pytest.mark.parametrize("change", [strict, lambda xml: re.sub(rb' r="[A-Z]*\d+"', b"", xml)])
def test_the_strict_format_and_cells_with_no_address(tmp_path, change):
    book = openpyxl.load_workbook(path := workbook(tmp_path, data=ROWS))
    for cell in book.active["A"]:
        cell.number_format = "0%"
    book.save(path)
    assert list(rm.read_table(rewritten(path, change))["x"]) == [50, 25, 75]


def test_excels_escapes_are_decoded(tmp_path):
    rows = [
        ["x_x000D_\n(ng/mL)", "y"],
        ["1_x000D_\n", "a_x000D_\n"],
        [2, "a"],
        [3, "_x005F_x0041_"],
    ]
    table = rm.read_table(workbook(tmp_path, data=rows))
    assert table.to_dict("list") == {"x (ng/mL)": [1, 2, 3], "y": ["a", "a", "_x0041_"]}


def test_an_error_is_not_an_empty_cell(tmp_path):
    rows = [*ROWS, ["#N/A", "b"], ["#DIV/0!", "#REF!"]]
    table = rm.read_table(workbook(tmp_path, data=rows)).fillna("")
    assert table.iloc[3:].to_numpy().tolist() == [["", "b"], ["#DIV/0!", "#REF!"]]


def test_a_stray_cell_does_not_fill_the_memory(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path, data=ROWS))
    book.active["CA1000000"] = "note"
    book.save(path)
    with pytest.raises(rm.InputError, match="reaches to cell CA1000000.*max_bytes="):
        rm.read_table(path)


@pytest.mark.parametrize(
    "title", ["", "Exported,\n,\n", "Exported\n", "Exported,,,\n", "Run,May,,\n\n"]
)
def test_a_title_is_not_taken_for_the_header(tmp_path, title):
    content = title + "".join(f"{k / 2},{k % 2}{',7,8' * (',,' in title)}\n" for k in range(9))
    rows = [line.split(",") for line in content.splitlines()]
    with pytest.raises(rm.InputError, match="no header"):
        read(tmp_path, content)
    with pytest.raises(rm.InputError, match="no header"):
        rm.read_table(workbook(tmp_path, data=rows))


def test_a_header_may_leave_some_columns_unnamed(tmp_path):
    assert list(read(tmp_path, ",x\n0,1\n1,5\n")) == ["column 1", "x"]
    assert list(read(tmp_path, "x,y,,\n0,1,2,3\n1,5,2,3\n"))[:2] == ["x", "y"]
    assert list(read(tmp_path, "x,\n0,1\n1,5\n", header=1)) == ["x", "column 2"]
