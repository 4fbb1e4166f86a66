"""Reader studies: their input, the classical test and the posterior."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import roc_models as rm
from references import pooling
from references.data import shared
from roc_models.models.readers import population
from tests.helpers import SEED, fit
from tests.pooling.studies import READING, SHORT, codes, findings

TABLE = rm.datasets.simulated_readers().query("reader < 6")
classical, posterior = partial(rm.classical.reader_test, **READING), partial(fit, **READING)


# From MRMCaov 0.3.0, and for the algorithm from RJafroc.
@pytest.mark.parametrize(
    ("name", "options", "expected", "areas"),
    [
        ("vandyke", {}, {"difference": -0.0438, "se": 0.0207, "df": 15.26}, (0.8970, 0.9408)),
        ("vandyke", {}, {"lower": -0.0880, "upper": 0.0004}, ()),
        ("vandyke", {"covariance": "delong"}, {"df": 15.07}, ()),
        ("vandyke", {"readers": "fixed"}, {"se": 0.0187}, ()),
        ("vandyke", {"area": "binormal"}, {"difference": -0.0406, "se": 0.0248}, (0.9110, 0.9516)),
        ("franken", {}, {"difference": 0.0109, "se": 0.0050, "df": 3}, (0.8477, 0.8369)),
        ("franken", {"readers": "fixed"}, {"se": 0.0180}, ()),
        (
            "viper_screening",
            {},
            {"difference": -0.0242, "se": 0.0248, "df": 60.14},
            (0.7141, 0.7383),
        ),
        (
            "cad_vs_readers",
            {"modality": None, "algorithm": "CAD"},
            {"difference": 0.0317, "se": 0.0320},
            (0.8487, 0.8169),
        ),
    ],
)
def test_the_classical_test_has_the_published_digits(name, options, expected, areas):
    table = classical(data=shared(f"{name}.csv"), **{"modality": "treatment", **options})
    assert {k: round(table[k].item(), 2 if k == "df" else 4) for k in expected} == expected
    assert not areas or areas == tuple(
        round(one["auc"], 4) for one in table.attrs["areas"].values()
    )


def test_the_classical_test_is_the_analysis_of_variance_on_a_jackknife_by_refitting():
    table = TABLE.query("reader < 4 and case % 5 == 0 and (case + 5 * reader) % 20 > 0")

    def areas(rows):
        ratings, truth = rows["rating"].to_numpy(), rows["truth"].to_numpy() == 1
        cells = rows.groupby(["modality", "reader"]).indices.values()
        pairs = (np.subtract.outer(ratings[k][truth[k]], ratings[k][~truth[k]]) for k in cells)
        return np.array([(1 + np.sign(one).mean()) / 2 for one in pairs])

    left_out = np.array([areas(table[table["case"] != case]) for case in table["case"].unique()])
    covariance = np.cov(left_out.T, bias=True) * (len(left_out) - 1)
    same, others = np.kron(np.eye(2), np.ones((3, 3))) > 0, np.tile(np.eye(3), (2, 2)) == 0
    shared_part = covariance[same & others].mean() - covariance[~same & others].mean()
    interaction = np.var(np.subtract(*areas(table).reshape(2, 3)), ddof=1) / 2
    error = interaction + 3 * max(shared_part, 0)
    row = classical(data=table).iloc[0]
    np.testing.assert_allclose(
        row[["se", "df"]], [np.sqrt(2 * error / 3), 2 * (error / interaction) ** 2]
    )


def test_one_fixed_reader_gives_delongs_paired_test():
    own = TABLE.query("reader == 1")
    wide = own.pivot(index=["case", "truth"], columns="modality", values="rating").reset_index()
    paired = rm.classical.paired_test(["aided", "unaided"], "truth", data=wide)
    found = classical(data=own, readers="fixed", covariance="delong")
    pd.testing.assert_frame_equal(found.drop(columns="df"), paired)


@pytest.mark.parametrize("analyse", [classical, posterior])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"data": TABLE.assign(truth=TABLE["truth"].mask(TABLE.index == 126, 1))},
            "case 7 has.*row 126",
        ),
        (
            {"data": pd.concat([TABLE, TABLE[6:7]])},
            "case 7 was rated more than once by reader '1' in 'aided'",
        ),
        ({"modality": None}, "tell them apart by modality="),
        (
            {"data": TABLE.query("reader != 2 or modality == 'aided'")},
            "0 controls by reader '2' in 'unaided'",
        ),
        (
            {"data": TABLE.assign(reader=TABLE["reader"].mask(TABLE.index == 3))},
            r"1 missing value \(row 3",
        ),
        ({"data": TABLE.query("reader == 1")}, "pass readers='fixed'"),
        ({"cluster": None}, "needs reader= and cluster="),
        ({"algorithm": "CAD"}, "does not hold 'CAD'"),
        ({"score": ["rating", "case"]}, "one column of ratings"),
        ({"readers": "all"}, "is not known"),
    ],
)
def test_bad_readings_are_refused_by_name(analyse, change, words):
    with pytest.raises(rm.InputError, match=words):
        analyse(**{"data": TABLE, **change})


@pytest.mark.parametrize(
    "change", [{"by": "truth"}, {"weights": "case"}, {"method": "rank"}, {"tune": 9}]
)
def test_other_keywords_are_refused(change):
    with pytest.raises(rm.InputError, match=f"A reader study does not take {next(iter(change))}="):
        posterior(data=TABLE, **change)


@pytest.mark.parametrize("split", [False, True])
def test_with_fixed_readers_the_posterior_has_the_classical_mean_and_error(split):
    table = TABLE[(TABLE["reader"] + TABLE["case"]) % 2 == 0] if split else TABLE
    result = posterior(data=table, readers="fixed", chains=1, draws=4000)
    test = classical(data=table, readers="fixed", covariance="delong").iloc[0]
    row = rm.compare_markers(result).iloc[0]
    assert row["difference"] == pytest.approx(test["difference"], abs=0.075 * test["se"])
    assert 0.9 < row["sd"] / test["se"] < 1.05  # the bootstrap's is a few per cent smaller
    together = np.corrcoef(result.posterior["reader_auc"][0, :, 0].T)
    assert together[0, 2] > 0.1 and (abs(together[0, 1]) < 0.075) == split
    with pytest.raises(rm.InputError, match="Fixed readers say nothing"):
        rm.pooled(result, new=True)


def test_the_readers_share_is_that_of_the_hierarchy_by_importance_sampling():
    rng, error = np.random.default_rng(SEED), 0.1
    probits = np.array([[0.3, -0.1, 0.05, -0.25, 0.0], [0.1, -0.35, 0.3, -0.15, 0.1]])
    slope = stats.norm.pdf(0)
    pilot = 0.5 + slope * rng.normal(probits, error, (20_000, 2, 5))[..., None]
    deviates = rng.standard_normal((40_000, 6))
    spreads = population.draw_spreads(pilot, deviates, 0.2)
    means = population.population_mean(np.full((40_000, 2, 1), 0.5), spreads, deviates, 5)

    # Readers' means over two modalities, and their differences, are independent.
    tau, drawn = np.abs(0.2 * rng.standard_cauchy(400_000)), special.ndtri(means[..., 0])
    for contrast, variance in (([0.5, 0.5], tau**2), ([1, -1], 2 * tau**2)):
        values, own = contrast @ probits, error**2 * np.sum(np.square(contrast))
        log_weights = -2 * np.log(variance + own) - 2.5 * values.var() / (variance + own)
        expected = special.softmax(log_weights) @ np.sqrt(variance / 5) * np.sqrt(2 / np.pi)
        assert np.abs(drawn @ contrast).clip(max=9).mean() == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_a_readers_own_error_is_not_counted_twice():
    """Forty readers who are all alike and share no error. Twice would give 1.41."""
    rng, truth = np.random.default_rng(0), np.repeat([0, 1], 60)
    reader, case = np.indices((40, 120)).reshape(2, -1)
    table = pd.DataFrame({"reader": reader, "case": case, "truth": truth[case]})
    table["rating"] = rng.normal(table["truth"])
    fits = (posterior(data=table, modality=None, readers=kind) for kind in ("random", "fixed"))
    random, fixed = (float(rm.auc(one).std()) for one in fits)
    assert 0.97 < random / fixed < 1.2


@pytest.mark.slow
def test_the_interval_covers_a_null_difference():
    rng, covered = np.random.default_rng(SEED), 0
    for _ in range(60):
        table = pooling.long_form(pooling.roe_metz(rng, "HH 1.5", size=55))
        row = rm.compare_markers(posterior(data=table, chains=1, draws=400)).iloc[0]
        covered += row["lower"] < 0 < row["upper"]
    assert covered >= 49


def test_each_question_is_the_mean_of_the_readers_answers(readers):
    close = np.testing.assert_allclose
    close(rm.auc(readers, fpr=(0, 1)), readers.posterior["auc"], atol=1e-9)
    close(rm.auc(readers, at={"reader": 2}), readers.posterior["reader_auc"].sel(reader="2"))
    positive = (TABLE["rating"] >= 3).groupby([TABLE["truth"], TABLE["modality"]]).mean()
    point = rm.operating_point(readers, threshold=3).median(("chain", "draw"))
    close(point["sensitivity"], positive[1], atol=0.03)
    close(point["specificity"], 1 - positive[0], atol=0.03)
    table = rm.compare_cutoffs(readers, 3, margin=0.5)
    close(table["difference"], [-positive[1].diff().iloc[1], positive[0].diff().iloc[1]], atol=0.02)
    assert (table["prob_noninferior"] == 1).all()
    assert set(np.unique(rm.operating_point(readers)["threshold"])) <= {2, 3, 4, 5}
    assert "threshold" not in rm.operating_point(readers, sensitivity=0.8)
    assert (
        rm.auc(rm.pooled(readers, new=True)).std(("chain", "draw"))
        > rm.auc(readers).std(("chain", "draw"))
    ).all()


def test_a_draws_curve_does_not_depend_on_the_other_draws(readers):
    whole = rm.roc_curve(readers, [0.1, 0.3]).isel(draw=slice(7, 9))
    np.testing.assert_allclose(rm.roc_curve(readers.isel(draw=slice(7, 9)), [0.1, 0.3]), whole)


@pytest.mark.slow
def test_an_algorithm_beside_readers_with_grades_in_words():
    grades = pd.CategoricalDtype(["no", "unlikely", "unsure", "likely", "yes"], ordered=True)
    table = TABLE.query("modality == 'aided'")
    table = table.assign(rating=pd.Categorical.from_codes(table["rating"] - 1, dtype=grades))
    result = posterior(data=table, modality=None, algorithm=5, **SHORT)
    assert list(rm.compare_markers(result).index) == ["readers - 5"]
    assert codes(result) == {"spread_from_prior"}
    counted = (table.query("reader == 5 and truth == 1")["rating"] >= "likely").mean()
    point = rm.operating_point(result, threshold="likely").sel(marker="5")
    assert point["sensitivity"].mean() == pytest.approx(counted, abs=0.03)
    assert "for the readers and" in rm.report(result, threshold="likely", margin=0.1).results
    rm.plot_forest(result)
    rm.plot_roc(result, cutoffs={"readers": "likely"})


@pytest.mark.slow
def test_a_reader_who_reverses_the_scale_is_named():
    table = TABLE.assign(rating=TABLE["rating"].mask(TABLE["reader"] == 4, 6 - TABLE["rating"]))
    result = posterior(data=table, **SHORT)
    assert "reader '4' in 'aided'" in findings(result, "direction")
    assert "The reader '4' does not fit" in findings(result, "outlier")
    perfect = posterior(data=TABLE.assign(rating=TABLE["truth"]).query("case > 60"), **SHORT)
    assert codes(perfect) == {"separation", "few_subjects"}
