"""The fast path gives what the careful path gives, and takes the files that it should."""

import shlex
import warnings
from collections import Counter
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models._messages import log
from roc_models.tables import clean, clean_columns, grid, reading

COLUMNS = {
    "exact": lambda rng: repr(float(rng.normal() * 10.0 ** rng.integers(-30, 30))),
    "rounded": lambda rng: f"{rng.normal():.2f}",
    "thousandths": lambda rng: f"{rng.uniform(1, 300):.3f}",
    "count": lambda rng: str(rng.integers(-5, 2000)),
    "padded": lambda rng: str(rng.integers(30)).zfill(rng.integers(1, 4)),
    "whole": lambda rng: f"{rng.integers(3)}.0",
    "long": lambda rng: str(rng.integers(2**63) >> rng.integers(12)),
    "label": lambda rng: str(rng.choice(["case", "Case", "control", "sévère", "N"])),
    "id": lambda rng: f"{rng.choice(['P', 'p', 'a b'])}{rng.integers(10**6)}",
    "note": lambda rng: str(rng.choice(["a, b", 'a "b"', "a;b", "", "x  y", "+", "-"])),
    "empty": lambda rng: "",
}
ODD_CELLS = [
    *shlex.split(
        "NA n/a NAN -nan . - ? none ND True inf -Infinity 1e999 1e-999 1e 1e2 1.234e2 -0 +7"
    ),
    *shlex.split(
        "007 1_0 0x1A 1-2 1.5 1,5 1.234 1,234 012.345 950 5. .5 1.2.3 <0.5 5% １２ −3 1d3"
    ),
    *shlex.split(
        "-999 -999.0 -9,999 -9.999 99999999999999999999 18446744073709551615 total #x p1 P1"
    ),
    *["", " ", " 1", "1 ", "1 234", "1e 5", "1e+ 5", "- 1", " NA", "\u200b", "P1 ", "P\xa01"],
    *[
        '="12"',
        '="P1"',
        '"',
        'a"b',
        '"1"2',
        '""',
        ' "1"',
        "a\nb",
        "a\rb",
        "1\t",
        "P1  2",
        "'4",
        "1\x0c",
    ],
]
OPTIONS = [
    *[{}] * 8,
    *({"na_values": [one]} for one in (-999, -9999, 0, "ND", "p1", "1.5", "1,234")),
    *({"decimal": mark} for mark in ".,"),
    {"na_values": ["count=7", "rounded=ND"]},
    {"header": 1},
    {"merge_limits": True},
]


def random_file(rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    delimiter, mark = pick([",.", ",.", ";,", ";,", ";.", "\t.", "\t,", "|.", ",,"])
    kinds = [pick(list(COLUMNS)) for _ in range(rng.integers(1, 6))]
    rows = [
        [COLUMNS[kind](rng).replace(".", mark) for kind in kinds]
        for _ in range(pick([5, 12, 12, 30, 30, 70, 70, 420]))
    ]
    for _ in range(pick([0, 1, 1, 2, 4])):
        pick(rows)[rng.integers(len(kinds))] = pick(ODD_CELLS)
    heading = [pick([kind, kind, kind, f"{kind}1", "", "e1"]) for kind in kinds]
    rows.insert(0, heading)
    if rng.random() < 0.25:
        filled = [[word] * len(kinds) for word in ("", " ", "(mg)", "Total", "1")]
        extra = pick([heading, [], ["An export"], [*rows[1], "1"], rows[1][:-1], *filled])
        rows.insert(pick([0, 1, len(rows) - 2, len(rows)]), extra)
    quoting = pick(["needed", "needed", "needed", "all", "none"])

    def written(cell):
        needed = quoting == "needed" and set(cell) & {delimiter, '"', "\n"}
        return '"' + cell.replace('"', '""') + '"' if needed or quoting == "all" else cell

    ending, between = pick(["\n", "\r\n"]), delimiter + pick([""] * 9 + [" "])
    content = ending.join(between.join(map(written, row)) for row in rows)
    content += ending * pick([0, 1, 1, 2])
    return content.encode(pick(["utf-8", "utf-8", "utf-8-sig", "utf-16"])), pick(OPTIONS)


def outcome(path, options, fast):
    """The table or the error, all that was said, and the types of the fast path's columns."""
    taken = []

    def read_clean(*arguments):
        found = clean.read_clean(*arguments) if fast else None
        taken.extend(type(column) for column in (found[1] if found else ()))
        return found

    with (
        warnings.catch_warnings(record=True) as cautions,
        mock.patch.object(reading, "read_clean", read_clean),
        mock.patch.object(log, "info") as notes,
    ):
        warnings.simplefilter("always")
        try:
            result = rm.read_table(path, **options)
        except rm.InputError as error:
            result = str(error)
    return result, [str(one.message) for one in cautions] + notes.call_args_list, taken


def compare_paths(path, options):
    fast, said, taken = outcome(path, options, fast=True)
    careful, expected, _ = outcome(path, options, fast=False)
    assert said == expected
    assert type(fast) is type(careful)
    if isinstance(careful, str):
        assert fast == careful
        return taken
    pd.testing.assert_frame_equal(fast, careful, check_exact=True, check_index_type=True)
    assert fast.attrs == careful.attrs
    assert repr(fast.to_numpy(object).tolist()) == repr(careful.to_numpy(object).tolist())  # -0.0
    return taken


def check_random_files(path, seeds):
    tally = Counter()
    # Small limits, so that small files have several blocks and cells that stand for others.
    with (
        mock.patch.object(clean, "_LEAST_BYTES", 1),
        mock.patch.object(clean, "_MANY_COLUMNS", 1),
        mock.patch.object(grid, "_BLOCK_BYTES", 500),
        mock.patch.object(clean_columns, "_KEPT_IDENTIFIERS", 55),
    ):
        for seed in seeds:
            content, options = random_file(np.random.default_rng(seed))
            path.write_bytes(content)
            try:
                taken = compare_paths(path, options)
            except AssertionError as error:
                raise AssertionError(f"Seed {seed}, {options}: {content[:300]!r}") from error
            tally.update({"fast" if taken else "careful", *taken})
    return tally


def test_both_paths_agree_on_random_files(tmp_path):
    tally = check_random_files(tmp_path / "data.csv", range(130))
    assert min(tally["fast"], tally[clean_columns.ParsedColumn]) >= 30
    assert tally[clean_columns._Identifiers] >= 2
    assert tally["careful"] >= 15


@pytest.mark.parametrize("layout", [",.", ";,"])
def test_both_paths_agree_on_each_odd_cell_among_numbers(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(clean, "_LEAST_BYTES", 1)
    (delimiter, mark), path, fast = layout, tmp_path / "data.csv", 0
    for number, cell in enumerate(ODD_CELLS):
        usual = ["12", f"0{mark}5", f"1{mark}234"][number % 3]
        cells = ["score", usual, usual, cell, usual, usual]
        path.write_bytes("".join(f"{one}{delimiter}x{k}\n" for k, one in enumerate(cells)).encode())
        fast += bool(compare_paths(path, {}))
    assert fast > len(ODD_CELLS) / 2


@pytest.mark.parametrize(
    "saving",
    [
        {},
        {"na_rep": "NA", "index": True},
        {"quoting": 1, "lineterminator": "\r\n", "encoding": "utf-8-sig"},
        {"sep": ";", "decimal": ",", "encoding": "cp1252"},
        {"sep": "\t", "encoding": "utf-16"},
    ],
)
@pytest.mark.filterwarnings("ignore:The file is not UTF-8")
def test_a_clean_file_is_read_exactly_and_not_cell_by_cell(tmp_path, monkeypatch, saving):
    rng, size = np.random.default_rng(0), 4000
    table = pd.DataFrame(
        {
            "id": [f"P{k:05}" for k in range(size)],
            "score": np.where(rng.random(size) < 0.1, np.nan, rng.normal(size=size)),
            "dose": rng.integers(1000, 99_000, size) / 1000,
            "count": rng.integers(10**6, size=size),
            "state": rng.choice(["sévère", "well, mostly"], size),
        },
        pd.Index(np.arange(size) + 2, name="line"),
    )
    table.to_csv(tmp_path / "data.csv", **{"index": False, **saving})
    monkeypatch.setattr(reading, "_columns_of", None)
    with mock.patch.object(clean_columns, "tidy", wraps=clean_columns.tidy) as tidy:
        found = rm.read_table(tmp_path / "data.csv")
    assert tidy.call_count < size / 2
    pd.testing.assert_frame_equal(found[table.columns], table, check_exact=True)


def test_a_wide_file_is_not_gone_through_once_for_each_column(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(15 * rng.random((12, 400))).round(3).add_prefix("g")
    table = table.mask(rng.random(table.shape) < 0.1).assign(ill=["no", "yes"] * 6)
    table.to_csv(tmp_path / "data.csv", index=False, na_rep="NA", float_format="%.3f")
    with (
        mock.patch.object(
            grid.Grid, "blocks", autospec=True, side_effect=grid.Grid.blocks
        ) as scans,
        mock.patch.object(pd, "read_csv", wraps=pd.read_csv) as parses,
    ):
        found = rm.read_table(tmp_path / "data.csv")
    assert (scans.call_count, parses.call_count) == (1, 2)
    pd.testing.assert_frame_equal(found.reset_index(drop=True), table, check_exact=True)
