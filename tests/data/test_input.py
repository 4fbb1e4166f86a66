import numpy as np
import pandas as pd
import polars as pl
import pymc as pm
import pytest
import xarray as xr

import roc_models as rm
from roc_models.data.intake import prepare

SCORE, LABEL = [1.0, 4.0, 2.0, 5.0, 3.0, 6.0], [0, 0, 1, 1, 0, 1]
TABLE = pd.DataFrame({"marker": SCORE, "status": LABEL})


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((SCORE, [1] * 6), {}, "only one class"),
        ((SCORE, [0, 0, 1, 1, 2, 1]), {}, "two values but has 3.*row 4"),
        ((LABEL, SCORE), {}, "swapped"),
        ((SCORE, list("aabbab")), {}, "'a', 'b'.*pos_label"),
        ((SCORE, [1, 1, 2, 2, 1, 2]), {}, "pos_label"),
        ((SCORE, list("aabbab")), {"pos_label": "c"}, "'c' is not in"),
        (([None, *SCORE[1:]], LABEL), {}, "1 missing value.*row 0.*missing='drop'"),
        ((SCORE, [None, *LABEL[1:]]), {}, "method='verification'"),
        ((SCORE[1:], LABEL), {}, "5 values but label has 6"),
        (("markr", "status"), {"data": TABLE}, "Did you mean 'marker'"),
        (("marker", "status"), {}, "data="),
        (([], []), {}, "no rows"),
        (([2] * 6, LABEL), {}, "constant"),
        ((["1", "x", *SCORE[2:]], LABEL), {}, "'x' in row 1"),
        ((TABLE["marker"], TABLE["status"][::-1]), {}, "different orders"),
        ((TABLE["marker"].to_xarray()[::-1], TABLE["status"]), {}, "different orders"),
        (("marker", "status"), {"data": pl.DataFrame(TABLE.to_dict("list")).lazy()}, "collect"),
        ((SCORE, np.array(["d", np.nan] * 3)), {"pos_label": "d"}, "missing for 3 subjects"),
        ((SCORE, LABEL), {"direction": "up"}, "'higher', 'lower'"),
        ((range(6), sorted(LABEL)), {"priors": "published"}, "no proper posterior"),
        ((SCORE, LABEL), {"priors": {"a": 0.8}}, "priors for 'auc', 'mu', 'sigma'"),
        ((SCORE, LABEL), {"priors": {"sigma": -1}}, "positive"),
        ((SCORE, LABEL), {"priors": {"mu": pm.Normal.dist(shape=2)}}, "one value"),
        ((SCORE, LABEL), {"priors": {"sigma": 2}, "equal_variance": True}, "fixes sigma"),
    ],
)
def test_bad_input_has_its_own_message(arguments, keywords, message):
    with pytest.raises(rm.InputError, match=message):
        rm.rank_binormal(*arguments, **keywords)


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(rm.InputError, match="'directon'"):
        rm.fit(SCORE, LABEL, directon="lower")


@pytest.mark.parametrize(
    "table",
    [
        TABLE.convert_dtypes(),
        TABLE.astype({"status": "category"}),
        TABLE.astype({"status": bool}),
        TABLE.to_dict("list"),
        TABLE.to_records(),
        pl.DataFrame(TABLE.to_dict("list")),
        xr.Dataset.from_dataframe(TABLE),
    ],
)
def test_containers_read_alike(table):
    for read in (
        prepare("marker", "status", data=table),
        prepare(table["marker"], table["status"]),
    ):
        assert (list(read.score), list(read.status)) == (SCORE, LABEL)


def test_ordered_grades_keep_their_order():
    grades = pd.Categorical(["mild", "severe", "none"], ["none", "mild", "severe"], ordered=True)
    assert list(prepare(grades, [0, 1, 0]).order) == [2, 0, 1]
    falling = pd.Categorical([2, 1, 3], [3, 2, 1], ordered=True)
    assert list(prepare(falling, [0, 1, 0]).order) == [2, 0, 1]


def test_dropped_rows_are_counted():
    with pytest.warns(rm.ROCWarning, match="Dropped 1 of 6 rows"):
        read = prepare([np.nan, *SCORE[1:]], LABEL, missing="drop")
    assert list(read.row) == [1, 2, 3, 4, 5]


def test_series_that_lost_different_rows():
    with pytest.warns(rm.ROCWarning, match="paired by position"):
        prepare(TABLE["marker"][1:], TABLE["status"][:-1])


def test_an_index_of_column_names():
    assert list(prepare(TABLE.columns.drop("status"), "status", data=TABLE).score) == SCORE


def test_a_titre_whose_point_may_separate_thousands_is_refused():
    with pytest.raises(rm.InputError, match="'1:1.280', whose point may separate thousands"):
        prepare(["1:320", "1:640", "1:1.280", "1:2.5"], [0, 0, 1, 1])
