"""Reading counts, clusters, weights and strata, and refusing them where they cannot be honoured."""

import inspect
import pkgutil
import warnings

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.data.intake import prepare
from roc_models.models import MODELS, describe
from roc_models.results.drawing import Screens
from roc_models.results.record import Record
from tests.helpers import fit

TABLE = pd.DataFrame(
    {
        "x": [1.0, 2, 3, 4, 2.5, 3.5, 5, 6],
        "y": [0, 0, 0, 0, 1, 1, 1, 1],
        "n": [3, 1, 2, 1, 1, 4, 2, 2],
        "w": [1.5, 1, 2, 1, 1, 3, 1, 2.5],
        "id": [1, 2, 1, 2, 1, 2, 1, 2],
        "site": list("aabbaabb"),
    },
    index=range(10, 18),
)
ALL = {"counts": "n", "weights": "w", "cluster": "id", "strata": "site"}


def read(table=TABLE, **keywords):
    return prepare("x", "y", data=table, expand=False, **keywords)


def changed(**cells):
    """With these values in row 12."""
    first = {name: TABLE[name].tolist() for name in cells}
    return TABLE.assign(**{k: [*v[:2], cells[k], *v[3:]] for k, v in first.items()})


@pytest.mark.parametrize("missing", ["raise", "drop"])
@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ({"n": -1}, "counts 'n' has 1 negative"),
        ({"n": None}, "counts 'n' has 1 missing"),
        ({"n": 1.5}, "counts 'n' has 1 fractional"),
        ({"n": np.inf}, "counts 'n' has 1 infinite"),
        ({"n": "two"}, "counts 'n' has 1 non-numeric"),
        ({"w": -0.1}, "weights 'w' has 1 negative"),
        ({"w": np.nan}, "weights 'w' has 1 missing"),
        ({"w": np.inf}, "weights 'w' has 1 infinite"),
        ({"id": None}, "cluster 'id' has 1 missing"),
        ({"id": " "}, "cluster 'id' has 1 missing"),
        ({"site": None}, "strata 'site' has 1 missing"),
        ({"site": "c"}, "only one cluster in stratum 'c'"),
    ],
)
def test_bad_input_names_its_row(cell, message, missing):
    with pytest.raises(rm.InputError, match=rf"{message}.*\(row 12\)"):
        read(changed(**cell), missing=missing, **ALL)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"counts": np.zeros(8)}, "0 in every row"),
        ({"weights": 1 - TABLE["y"]}, "no cases"),
        ({"counts": [1, 2]}, "8 values but counts has 2"),
        ({"cluster": np.ones(8)}, "one cluster"),
        ({"strata": [1] * 7 + [2]}, "only one subject in stratum 2"),
        ({"counts": np.full(8, 1e30)}, "adds up to"),
    ],
)
def test_an_unusable_design(keywords, message):
    with pytest.raises(rm.InputError, match=message):
        read(**keywords)


def test_the_sample_counts_subjects_and_weights_its_curve():
    sample, repeated = read(**ALL), read(TABLE.loc[TABLE.index.repeat(TABLE["n"])])
    assert (len(sample), sample.n_subjects, sample.n_controls, sample.n_cases) == (8, 16, 7, 9)
    np.testing.assert_array_equal(sample.group_counts, repeated.group_counts)
    np.testing.assert_array_equal(sample.expanded().score, repeated.score)
    assert "9 cases" in sample.describe()
    assert (
        "in 4 clusters (id), from 2 strata (site), with sampling weights (w)" in sample.describe()
    )
    x, mass = TABLE["x"].to_numpy(), (TABLE["n"] * TABLE["w"]).to_numpy()
    area = np.average(x[4:, None] > x[:4], weights=np.outer(mass[4:], mass[:4]))
    assert sample.empirical_area == pytest.approx(area)


@pytest.mark.parametrize("zero", ["n", "w"])
def test_a_row_that_stands_for_nobody_needs_nothing_else(zero):
    table = changed(**{"x": None, "y": None, "id": None, zero: 0})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert list(read(table, **ALL).row) == [0, 1, 3, 4, 5, 6, 7]
    result = fit("x", "y", data=table, draws=10, **ALL)
    assert list(np.isnan(rm.disease_probability(result))) == [row == 2 for row in range(8)]


def test_whole_weights_get_a_note_and_counts_none():
    ratings = rm.datasets.ct_ratings()
    with pytest.warns(rm.ROCWarning, match=r"109 in all\), pass counts= instead") as caught:
        prepare("rating", "status", data=ratings, weights="count")
    assert len(caught) == 1
    with pytest.warns(rm.ROCWarning, match="pass counts='count'"):
        prepare("rating", "status", data=ratings)
    assert not prepare("rating", "status", data=ratings, counts="count").notes
    assert not read(weights=TABLE["w"] * 10_000).notes


def test_only_a_design_needs_format_2():
    assert Record("bootstrap", [read()]).to_dataset()["roc_format"].item() == 1
    sample = read(TABLE.assign(n=TABLE["n"] * 10**12), **ALL)
    stored = Record("bootstrap", [sample]).to_dataset()
    back = Record.from_dataset(stored, None).sample
    assert stored["roc_format"].item() == 2 and back.describe() == sample.describe()
    np.testing.assert_equal(vars(back.design), vars(sample.design))
    np.testing.assert_array_equal(back.counts, sample.counts)


def test_covariates_are_coded_over_the_subjects():
    repeated = TABLE.loc[TABLE.index.repeat(TABLE["n"])]
    one, other = read(counts="n", covariates="center(w)"), read(repeated, covariates="center(w)")
    np.testing.assert_array_equal(one.covariate_matrix, other.covariate_matrix)


def test_more_subjects_than_memory_holds():
    with pytest.raises(rm.InputError, match=r"16,000,000,000,000 subjects.*memory.*bootstrap"):
        rm.classical.labroc("x", "y", data=TABLE, counts=TABLE["n"] * 10**12)


def takers():
    """Every public function of subjects' scores. A reader study's rows are readings."""
    functions = [getattr(rm.classical, name) for name in rm.classical.__all__]
    functions.remove(rm.classical.reader_test)
    functions += [pkgutil.resolve_name(describe(method).builder) for method in MODELS]
    return [one for one in (*functions, rm.checks.binormality) if inspect.isfunction(one)]


@pytest.mark.parametrize("keyword", ["cluster", "weights", "strata"])
def test_nothing_ignores_a_design(keyword):
    refused = pytest.raises(rm.InputError, match=f"cannot honour {keyword}=.*method='bootstrap'")
    given = {keyword: ALL[keyword]}
    for function in takers():
        taken = inspect.signature(function).parameters
        assert "counts" in taken
        if keyword not in taken:
            # No method takes a design with no label, and then none may be recommended.
            label = {"label": "y"} if "label" in taken else {}
            unable = pytest.raises(rm.InputError, match=f"cannot honour {keyword}=.*No method")
            with refused if label else unable:
                function("x", data=TABLE, **label, **given)
    for method in (one for one in MODELS if keyword not in describe(one).designs):
        with refused:
            rm.fit("x", "y", data=TABLE, method=method, **given)
        with refused:
            rm.studies.bayesian(method, **given)
        if isinstance(describe(method), Screens):
            with refused:
                rm.screen(["x"], "y", data=TABLE, method=method, **given)
    assert rm.classical.rank_mle("x", "y", data=TABLE, **{keyword: None}).auc > 0.5


def test_screen_follows_the_design(tmp_path):
    options = {"data": TABLE, "cores": 1, "progressbar": False, "random_seed": 1, **ALL}
    with pytest.warns(rm.ROCWarning, match="had findings"):
        table = rm.screen(None, "y", folder=tmp_path, **options)
    assert list(table.index) == ["x"] and table.loc["x", "n_cases"] == 9
    assert "[few_clusters]" in table.loc["x", "findings"]
    areas = rm.auc(fit("x", "y", data=TABLE, **ALL)).values
    assert table.loc["x", "auc"] == pytest.approx(areas.mean(), abs=4.5 * areas.std() / 1333**0.5)
    with pytest.raises(rm.InputError, match="different"):
        rm.screen(None, "y", folder=tmp_path, **{**options, "data": changed(w=9.5)})
    with pytest.raises(rm.InputError, match="negative"):
        rm.screen(None, "y", **{**options, "data": changed(w=-1)})


def test_the_bootstrap_refuses_a_class_that_lies_in_one_cluster():
    label = np.arange(40) % 2
    with pytest.raises(rm.InputError, match="All the cases are in one cluster"):
        fit(np.arange(40), label, cluster=np.where(label, -1, np.arange(40)), method="bootstrap")
