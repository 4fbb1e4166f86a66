"""The errors of empirical areas under each design, and the tests that areas are equal."""

import inspect

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import roc_models as rm
from references.data import shared
from references.published import DESIGNS, designed
from tests.helpers import binormal_data

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

RNG = np.random.default_rng(0)
SCORE, LABEL = binormal_data(40, 40)
DATA = pd.DataFrame({"x": (SCORE + 3).round(1), "y": LABEL, "other": SCORE + RNG.normal(size=80)})
DATA = DATA.assign(n=RNG.integers(0, 4, 80), w=RNG.uniform(1, 3, 80), id=RNG.integers(12, size=80))
DATA = DATA.assign(
    site=DATA["id"] % 3, group=DATA.index % 2, seen=DATA["y"].where(DATA.index % 5 > 0)
)
REPEATED = DATA.loc[DATA.index.repeat(DATA["n"])]


@pytest.mark.parametrize("name", DESIGNS)
def test_reference_errors(name):
    known = DESIGNS[name]
    found = rm.classical.empirical(**designed(name))
    if "strata" in known.keywords:  # the reference is a jackknife
        assert found.auc == pytest.approx(known.auc, abs=5e-6)
        assert found.se["auc"] == pytest.approx(known.se, rel=0.03)
    else:
        assert (found.auc, found.se["auc"]) == pytest.approx((known.auc, known.se), abs=5e-7)
    if known.variance:
        assert found.se["auc"] ** 2 == pytest.approx(known.variance, abs=5e-10)


def test_obuchowskis_variance_by_its_formula():
    """Clusters hold both classes and move them together, so the classes' terms covary."""
    data = DATA.assign(x=DATA["x"] + DATA["id"] / 4)
    cases, controls = (data[data["y"] == status] for status in (1, 0))
    wins = (1 + np.sign(np.subtract.outer(cases["x"].values, controls["x"].values))) / 2
    one, other = (
        pd.Series(wins.mean(axis) - wins.mean()).groupby(part["id"].values).sum() / len(part)
        for axis, part in ((1, cases), (0, controls))
    )
    own = sum(len(sums) / (len(sums) - 1) * (sums**2).sum() for sums in (one, other))
    shared_part = 2 * 12 / 11 * (one * other).sum()
    found = rm.classical.empirical("x", "y", data=data, cluster="id")
    assert found.se["auc"] ** 2 == pytest.approx(own + shared_part)
    assert shared_part < -0.2 * own


def test_obuchowskis_paired_test():
    options = {
        "data": shared("psa_repeated.csv"),
        "direction": ["higher", "lower"],
        "cluster": "id",
    }
    table = rm.classical.paired_test(["marker1", "marker2"], "status", **options)
    assert table["se"].item() == pytest.approx(0.035783, abs=5e-7)


def test_unpaired_test_is_procs():
    row = rm.classical.unpaired_test("s100b", "status", by="gender", data=shared("asah.csv"))
    assert row.loc["Female - Male", "z"] == pytest.approx(-0.50188, abs=5e-6)
    assert row.loc["Female - Male", "p_value"] == pytest.approx(0.6168, abs=5e-5)


@pytest.mark.parametrize("name", sorted(set(rm.classical.__all__) - {"Estimate", "reader_test"}))
def test_counts_equal_repeated_rows(name):
    function = getattr(rm.classical, name)
    taken = inspect.signature(function).parameters
    options = {"resamples": 3, "random_seed": 0, "a": 1, "b": 1, "by": "group"}
    options = {key: value for key, value in options.items() if key in taken}
    columns = (
        ["x", "other"] if name == "paired_test" else "x",
        "seen" if "isotonic" in taken else "y",
    )
    found = [
        function(*columns, **options, **given)
        for given in ({"data": DATA, "counts": "n"}, {"data": REPEATED})
    ]
    np.testing.assert_allclose(*(getattr(one, "summary", lambda o=one: o)() for one in found))


def test_counts_in_the_check_of_binormality():
    one = rm.checks.binormality("x", "y", data=DATA, counts="n", resamples=20)
    other = rm.checks.binormality("x", "y", data=REPEATED, resamples=20)
    assert (one.statistic, one.p_value) == (other.statistic, other.p_value)


@pytest.mark.parametrize("design", [{}, {"cluster": "id"}])
@pytest.mark.parametrize("strata", [None, "site"])
def test_counts_within_a_design_and_rescaled_weights(design, strata):
    design = {**design, "strata": strata}
    one = rm.classical.empirical(
        "x", "y", data=DATA, counts="n", weights=DATA["w"] * 1e-9, **design
    )
    other = rm.classical.empirical("x", "y", data=REPEATED, weights="w", **design)
    np.testing.assert_allclose(one.summary(), other.summary())
    np.testing.assert_allclose(one.curve(), other.curve())


def test_a_trivial_design_is_delongs():
    plain = rm.classical.empirical("x", "y", data=DATA).summary()
    area, se = plain.loc["auc", ["estimate", "se"]]
    for design, spread in (
        ({"cluster": DATA.index}, stats.norm(area, se)),
        ({"weights": np.full(80, 2.5)}, stats.t(79, area, se)),
        ({"strata": "y"}, stats.t(78, area, se)),
    ):
        found = rm.classical.empirical("x", "y", data=DATA, **design).summary().loc["auc"]
        np.testing.assert_allclose(found, [area, se, *spread.interval(0.95)])


def test_a_survey_uses_t_on_its_clusters_less_its_strata():
    design = {"data": DATA, "cluster": "id", "strata": "site", "weights": "w"}
    area = rm.classical.empirical("x", "y", **design)
    assert area.intervals["auc"] == pytest.approx(
        stats.t.interval(0.95, 9, area.auc, area.se["auc"])
    )
    for by, score in (({}, ["x", "other"]), ({"by": "group"}, "x")):
        test = rm.classical.unpaired_test if by else rm.classical.paired_test
        row = test(score, "y", **by, **design).iloc[0]
        spread = stats.t(9, row["difference"], row["se"])
        assert list(row[["lower", "upper", "df"]]) == pytest.approx([*spread.interval(0.95), 9])
        assert row["p_value"] == pytest.approx(2 * stats.t.sf(abs(row["z"]), 9))
        together = rm.classical.equal_areas_test(score, "y", **by, **design)
        assert together["p_value"] == pytest.approx(row["p_value"])
    three = rm.classical.equal_areas_test(["x", "other", "n"], "y", **design)
    assert three["p_value"] == pytest.approx(stats.f.sf(three["statistic"] * 8 / 18, 2, 8))


def test_nhanes_has_seventeen_degrees_of_freedom():
    design = {"weights": "weight", "strata": "stratum", "cluster": "psu"}
    survey = shared("nhanes_diabetes.csv")
    row = rm.classical.paired_test(["bmi", "age"], "diabetes", data=survey, **design).iloc[0]
    assert (row["df"], round(row["p_value"], 3)) == (17, 0.016)


def test_a_subgroup_of_a_survey_against_numerical_derivatives():
    inside = (DATA["id"] > 5) | (DATA["id"] == 0)

    def area(weights):
        pairs = np.sign(DATA["x"].values[40:, None] - DATA["x"].values[:40]) / 2 + 0.5
        return np.average(pairs, weights=np.outer(weights[40:], weights[:40]))

    weights = DATA["w"] * inside
    moved = [area(weights * (1 + 1e-6 * (DATA["id"] == one))) for one in range(12)]
    slopes = (np.reshape(moved, (4, 3)) - area(weights)) / 1e-6
    design = {"weights": weights, "cluster": DATA["id"] // 3, "strata": "site"}
    found = rm.classical.empirical("x", "y", data=DATA, **design)
    assert found.se["auc"] ** 2 == pytest.approx(4 * slopes.var(axis=0, ddof=1).sum(), rel=1e-4)


def test_groups_that_share_clusters_are_paired():
    stacked = DATA.melt(["y", "id"], ["x", "other"])
    one = rm.classical.unpaired_test("value", "y", by="variable", cluster="id", data=stacked)
    other = rm.classical.paired_test(["other", "x"], "y", cluster="id", data=DATA)
    np.testing.assert_allclose(one["z"], other["z"])


def test_equal_areas():
    pair = rm.classical.paired_test(["x", "other"], "y", data=DATA, cluster="id")
    for markers in (["x", "other"], ["x", "other", "twice"]):
        test = rm.classical.equal_areas_test(
            markers, "y", data=DATA.eval("twice = 2 * x"), cluster="id"
        )
        np.testing.assert_allclose(test, [pair["z"].item() ** 2, 1, pair["p_value"].item()])
    each = [rm.classical.empirical("x", "y", data=part) for _, part in DATA.groupby("site")]
    areas, precisions = np.array([(one.auc, one.se["auc"] ** -2) for one in each]).T
    cochran = precisions @ (areas - np.average(areas, weights=precisions)) ** 2
    test = rm.classical.equal_areas_test("x", "y", by="site", data=DATA)
    np.testing.assert_allclose(test, [cochran, 2, stats.chi2.sf(cochran, 2)])


def test_what_cannot_be_tested():
    with pytest.warns(rm.ROCWarning, match="variance of zero"):
        assert np.isnan(rm.classical.equal_areas_test([LABEL, -LABEL], LABEL)["p_value"])
    with pytest.warns(rm.ROCWarning, match="only 12 clusters.*Obuchowski"):
        rm.classical.empirical("x", "y", data=DATA, cluster="id")
    for by, message in (
        ("y", "0 cases"),
        ("seen", "missing values .rows 0, 5"),
        ([1] * 80, "one level"),
    ):
        with pytest.raises(rm.InputError, match=message):
            rm.classical.unpaired_test("x", "y", by=by, data=DATA)
    with pytest.raises(rm.InputError, match="All the controls are in one cluster"):
        rm.classical.empirical("x", "y", data=DATA, cluster=LABEL * DATA.index)
