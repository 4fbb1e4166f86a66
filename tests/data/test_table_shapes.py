"""Tables and arrays that are not one plain row for each subject."""

import warnings

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest

import roc_models as rm
from roc_models.data.columns import fetch
from roc_models.data.intake import prepare
from roc_models.fitting import fit as fitting
from tests.helpers import SEED

LABEL = np.repeat([0, 1], 20)
SCORE = np.random.default_rng(0).normal(size=40) + 1.5 * LABEL
CHANCE = 1 / (1 + np.exp(-SCORE))
COUNTS = pd.DataFrame(
    {
        "rating": [1, 2, 3, 4, 5] * 2,
        "disease": [0] * 5 + [1] * 5,
        "count": [40, 22, 10, 6, 2, 3, 5, 9, 18, 35],
    }
)


def bootstrap(*arguments, seed=SEED, **keywords):
    options = {"method": "bootstrap", "draws": 200, "progressbar": False, "random_seed": seed}
    return rm.fit(*arguments, **options, **keywords)


@pytest.mark.parametrize(
    ("row", "covariates", "method"),
    [
        ({}, None, "rank"),
        ({"x": 1.0}, "z", "rank"),
        ({"x": 1.0}, "log(z)", "rank"),
        ({"x": 1.0}, None, "verification"),
        ({"x": 1.0, "z": 2.0}, "z", "verification"),
    ],
)
def test_a_dropped_row_does_not_choose_the_model(row, covariates, method):
    data = pd.DataFrame({"x": SCORE, "y": LABEL, "z": 1.0 + np.arange(40) % 7}).reindex(range(41))
    data.loc[40, list(row)] = list(row.values())
    keywords = {"missing": "drop", "covariates": covariates}
    assert fitting.choose_method("x", "y", data, keywords).method == method


def test_a_blank_row_changes_no_number(pancreas):
    options = {"draws": 50, "tune": 50, "chains": 2, "cores": 1, "progressbar": False}
    blank = pancreas.reindex(range(len(pancreas) + 1))
    one, other = (
        rm.fit("ca199", "status", data=data, missing="drop", random_seed=SEED, **options)
        for data in (pancreas, blank)
    )
    np.testing.assert_array_equal(rm.auc(one), rm.auc(other))
    assert "ppv" not in rm.operating_point(other, threshold=37)


@pytest.mark.parametrize(
    "table",
    [
        COUNTS,
        COUNTS.drop(index=[4, 5]),
        COUNTS.rename(columns={"count": "how many"}),
        COUNTS[COUNTS["rating"] > 3],
        pd.concat([COUNTS.assign(site="a"), COUNTS.assign(site="b")]),
        pd.concat([COUNTS, COUNTS[:5].assign(disease=np.nan)]),
    ],
)
def test_a_table_of_counts_gets_a_caution(table):
    with pytest.warns(rm.ROCWarning, match=r"table of counts.*counts="):
        prepare("rating", "disease", data=table, need="some")


def test_every_kind_of_function_gives_that_caution():
    for function in (rm.classical.empirical, rm.rank_binormal, rm.bayesian_bootstrap):
        with pytest.warns(rm.ROCWarning, match="table of counts"):
            function(COUNTS["rating"].to_numpy(), COUNTS["disease"].to_numpy())
    with pytest.raises(rm.InputError, match=r"sample_weight=.*Pass counts=.*or weights="):
        rm.fit("rating", "disease", data=COUNTS, sample_weight="count")


def test_subjects_are_not_taken_for_counts():
    subjects = COUNTS.loc[COUNTS.index.repeat(COUNTS["count"])]
    weighed = {"x": SCORE.round(2), "y": LABEL, "weight": 60 + np.arange(40) % 9}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert rm.classical.empirical("rating", "disease", data=subjects).auc == pytest.approx(
            0.899, abs=5e-4
        )
        assert not prepare("x", "y", data=weighed).notes


@pytest.mark.parametrize(
    ("score", "label", "message"),
    [
        (np.c_[1 - CHANCE, CHANCE], LABEL, r"predict_proba.*\[:, 1\]"),
        (pd.DataFrame(np.log(np.c_[1 - CHANCE, CHANCE])), LABEL, "predict_proba"),
        (SCORE[20:], SCORE[:20], "column of cases beside.*melt"),
        (SCORE[25:], SCORE[:20], "column of cases beside.*melt"),
        ([3, 4, 5, 5, 2, np.nan], [1, 2, 1, 3, 4, 2], "column of cases beside.*melt"),
        (SCORE, np.where(LABEL, 1, np.nan), "missing for 20 subjects.*controls, write 0"),
        (SCORE, np.where(LABEL, "yes", None), "blank means unknown"),
    ],
)
def test_the_message_names_the_cause(score, label, message):
    for function in (rm.fit, rm.classical.empirical):
        with pytest.raises(rm.InputError, match=message):
            function(score, label)


def test_a_constant_baseline_has_half_the_area():
    markers = {"model": SCORE, "baseline": np.ones(40)}
    alone = rm.classical.empirical(SCORE, LABEL)
    with pytest.warns(rm.ROCWarning, match="'baseline' is constant"):
        row = rm.classical.paired_test(markers, LABEL).iloc[0]
        result = bootstrap(markers, LABEL)
    assert (row["difference"], row["se"]) == pytest.approx((alone.auc - 0.5, alone.se["auc"]))
    np.testing.assert_allclose(rm.auc(result).sel(marker="baseline"), 0.5)
    assert not rm.diagnose(result).findings
    gap = rm.compare_markers(result)["difference"].item()
    assert gap == pytest.approx(rm.auc(result).sel(marker="model").mean() - 0.5)
    with pytest.raises(rm.InputError, match="constant"):
        rm.classical.paired_test({"one": np.ones(40), "other": np.zeros(40)}, LABEL)


def test_independent_cohorts_are_told_how_to_compare():
    one, other = (bootstrap(SCORE[k::2], LABEL[k::2], seed=k) for k in (0, 1))
    with pytest.raises(rm.InputError, match="compare_groups"):
        rm.compare_markers(one, other)
    spread = rm.compare_groups({"one": one, "other": other})["sd"].item()
    assert spread == pytest.approx(
        np.hypot(*(rm.auc(k).values.std() for k in (one, other))), rel=0.1
    )


class Torch:
    """Refuses what a PyTorch tensor refuses."""

    def __init__(self, values, dtype=None, tracked=True):
        self.values, self.shape, self.tracked = np.asarray(values), np.shape(values), tracked
        self.dtype = dtype or f"torch.{self.values.dtype}"

    def detach(self):
        return Torch(self.values, self.dtype, tracked=False)

    def cpu(self):
        return self

    def float(self):
        return Torch(self.values.astype(np.float32), tracked=self.tracked)

    def numpy(self):
        if self.tracked:
            raise RuntimeError("requires grad")
        if self.dtype == "torch.bfloat16":
            raise TypeError("unsupported type")
        return self.values

    def __array__(self, dtype=None, copy=None):
        return self.numpy()


class Tracer:
    """Like JAX's: it has a value while a gradient is taken, and none while compiling."""

    aval = None

    def __init__(self, **known):
        vars(self).update(known)

    def __array__(self, dtype=None, copy=None):
        raise TypeError("traced")


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.float16])
def test_tensors_keep_their_values_and_precision(kind):
    values = SCORE.astype(kind)
    for given in (
        Torch(values),
        Torch(values[:, None]),
        [Torch(one) for one in values],
        Tracer(primal=values),
        pt.constant(values),
    ):
        pd.testing.assert_series_equal(fetch("score", given, None).series, pd.Series(values))
        sample = prepare(given, Torch(LABEL.astype(kind)))
        assert (list(sample.score), list(sample.status)) == (list(values), list(LABEL))


def test_tensors_of_other_forms():
    assert fetch("score", Torch(SCORE, "torch.bfloat16"), None).series.dtype == np.float32
    for markers in (Torch(np.c_[SCORE, -SCORE]), [Torch(SCORE), Torch(-SCORE)]):
        gap = rm.classical.paired_test(markers, LABEL)["difference"].item()
        assert gap == pytest.approx(2 * rm.classical.empirical(SCORE, LABEL).auc - 1)
    with pytest.raises(rm.InputError, match="compiled function"):
        prepare(Tracer(), LABEL)


@pytest.mark.parametrize("argument", ["score", "label", "covariates"])
def test_data_that_could_change_are_refused(argument):
    given = {"score": SCORE, "label": LABEL, "covariates": np.arange(40.0) % 7}
    with pm.Model():
        shared = pm.Data("shared", given[argument])
        with pytest.raises(rm.InputError, match=f"{argument} is a pm.Data.*get_value"):
            rm.rank_binormal(**{**given, argument: shared})
        with pytest.raises(rm.InputError, match=f"{argument} is a symbolic"):
            rm.rank_binormal(**{**given, argument: 2 * shared})
        rm.rank_binormal(**{**given, argument: shared.get_value()})
