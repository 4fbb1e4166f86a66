"""The table of cut-offs and the best one, against counting, scikit-learn, pROC and formulas."""

import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn import metrics

import roc_models as rm
from references.published import FROM_R, YOUDEN
from tests.helpers import binormal_data, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
COUNTS = ["tp", "fp", "fn", "tn"]


def bootstrap(*args, draws=50, **keywords):
    return fit(*args, method="bootstrap", draws=draws, cores=1, **keywords)


def notes(answer):
    return " ".join(answer.attrs["notes"])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("size", "digits"), [(60, 0), (60, 9), (3000, 3)])
def test_the_counts_are_scikit_learns(sign, size, digits):
    score, label = binormal_data(size, size // 2)
    score = score.round(digits)
    table = rm.cutoffs(bootstrap(sign * score, label, direction=["lower", "higher"][sign > 0]))
    fpr, tpr, cuts = (one[1:] for one in metrics.roc_curve(label, score, drop_intermediate=False))
    assert table.index.is_monotonic_increasing and len(table) == cuts.size
    tp, fp = (tpr * (size // 2)).round(), (fpr * size).round()
    expected = np.column_stack([tp, fp, size // 2 - tp, size - fp])
    np.testing.assert_array_equal(table.loc[sign * cuts, COUNTS], expected)


@pytest.mark.parametrize(("study", "marker"), YOUDEN)
def test_youdens_cutoff_selects_the_subjects_that_proc_does(study, marker):
    known, (threshold, sensitivity) = FROM_R[study], YOUDEN[study, marker]
    data, direction = known.data, known.directions[marker]
    best = rm.best_cutoff(bootstrap(marker, known.label, data=data, direction=direction))
    sign = 1 if direction == "higher" else -1
    chosen = sign * data[marker] >= sign * best["threshold"]
    assert chosen.equals(sign * data[marker] > sign * threshold)
    assert best["tp"] / (best["tp"] + best["fn"]) == pytest.approx(sensitivity)


def test_a_row_is_the_summary_of_the_operating_point(ca125):
    row = rm.cutoffs(ca125, 20, prevalence=(0.1, 0.02), prob=0.8).loc[20]
    draws = rm.summary(rm.operating_point(ca125, threshold=20, prevalence=(0.1, 0.02)), 0.8)
    for key in draws.index.drop("threshold"):
        ends = row[[f"{key}_lower", f"{key}_upper"]]
        np.testing.assert_allclose(ends, draws.loc[key, ["lower", "upper"]])
        assert key.startswith("lr") or row[key] == pytest.approx(draws.loc[key, "mean"])
    assert row["lr_positive"] == pytest.approx(row["sensitivity"] / (1 - row["specificity"]))


def test_a_ratio_lies_in_its_interval_far_in_the_tails():
    table = rm.cutoffs(fit(*binormal_data(40, 60, 3, 3), draws=300, chains=2, cores=1))
    for key in ("lr_positive", "lr_negative"):
        assert table[key].between(table[f"{key}_lower"], table[f"{key}_upper"]).all()


def test_a_long_table_is_close_to_exact_between_the_thresholds_that_are_read():
    result = bootstrap(*binormal_data(20_000, 2000))
    table = rm.cutoffs(result, prevalence="sample")
    some = table.iloc[np.r_[1:30, 100:22_000:97, -30:0]]
    exact = rm.cutoffs(result, some.index, prevalence="sample")
    assert some[COUNTS].equals(exact[COUNTS])
    for key in ("sensitivity", "specificity", "ppv", "npv", "lr_positive", "lr_negative"):
        finite = np.isfinite(exact[f"{key}_upper"])
        width = exact[f"{key}_upper"] - exact[f"{key}_lower"]
        assert ((some[key] - exact[key]).abs() / width)[finite].max() < 0.1, key


def test_a_perfect_rate_gets_the_exact_interval():
    score, label = binormal_data(30, 12)
    best = rm.best_cutoff(bootstrap(score, label, draws=1000), sensitivity=1, prevalence=0.2)
    assert best["threshold"] == score[label == 1].min() and best["fn"] == 0
    exact = stats.binomtest(12, 12).proportion_ci()
    assert [best["sensitivity_lower"], best["sensitivity_upper"]] == pytest.approx(list(exact))
    assert best["lr_negative"] == 0 < best["lr_negative_upper"] and best["npv_lower"] < 0.95
    # One new case in n + 1 falls under the lowest of n.
    assert best["sensitivity_corrected"] == pytest.approx(12 / 13, abs=0.02)
    assert "exact binomial" in notes(best)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_spline_is_no_surer_of_a_perfect_rate_than_counting_allows(sign):
    score, label = np.r_[1:31, 21:51] * sign, np.repeat([0, 1], 30)
    result = fit(score, label, method="spline", direction=["lower", "higher"][sign > 0])
    bound = stats.binomtest(30, 30).proportion_ci().low
    table = rm.cutoffs(result, sign * np.array([10, 25, 40]), prevalence=0.2)
    assert "exact binomial" in notes(table)
    for rate, threshold in (("sensitivity", 10 * sign), ("specificity", 40 * sign)):
        with pytest.warns(rm.ROCWarning, match=f"{rate} .* counted as 1.* 0.884 to 1"):
            draws = rm.operating_point(result, threshold=threshold)[rate]
        assert table.loc[threshold, rate] == pytest.approx(float(draws.mean()))
        assert table.loc[threshold, f"{rate}_lower"] == pytest.approx(bound, abs=0.005)
    with warnings.catch_warnings():
        warnings.simplefilter("error", rm.ROCWarning)
        inside = rm.summary(rm.operating_point(result, threshold=25 * sign))
    assert table["sensitivity_lower"].iloc[1] == pytest.approx(inside.loc["sensitivity", "lower"])
    band = rm.plot_thresholds(result, Figure().subplots()).collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == 10 * sign, 1].min() == pytest.approx(bound)


@pytest.mark.parametrize("weighted", [False, True])
def test_each_target_agrees_with_a_search(weighted):
    score, label = binormal_data(40, 25)
    score = score.round(1)
    weights = np.random.default_rng(0).uniform(1, 5, 65) if weighted else np.ones(65)
    result = bootstrap(-score, label, direction="lower", weights=weights if weighted else None)
    fpr, tpr, cuts = metrics.roc_curve(label, score, sample_weight=weights, drop_intermediate=False)
    share = np.average(label, weights=weights)
    merits = [
        ({}, tpr - fpr),
        ({"sensitivity": 0.8}, (tpr >= 0.8) * (1 - fpr + 1e-6 * tpr)),
        ({"specificity": 0.9}, (fpr <= 0.1) * (tpr - 1e-6 * fpr)),
        ({"specificity": 1}, (fpr == 0) * tpr),
        ({"cost_ratio": 7, "prevalence": 0.1}, 0.7 * tpr - 0.9 * fpr),
        ({"cost_ratio": 3, "prevalence": "sample"}, 3 * share * tpr - (1 - share) * fpr),
    ]
    for target, merit in merits:
        best = rm.best_cutoff(result, **target)
        assert best["threshold"] == -cuts[merit.round(12).argmax()], target
        assert best["tp"] == np.sum(score[label == 1] >= -best["threshold"])
        assert ("unweighted" in notes(best)) == weighted


def test_counts_are_repeated_rows_and_copies_in_a_cluster_add_nothing():
    score, label = binormal_data(40, 40)
    once = rm.best_cutoff(bootstrap(score, label))
    repeated = rm.best_cutoff(bootstrap(score.repeat(9), label.repeat(9)))
    counted = rm.best_cutoff(bootstrap(score, label, counts=np.full(80, 9)))
    copies = bootstrap(score.repeat(9), label.repeat(9), cluster=np.arange(80).repeat(9))
    clustered = rm.best_cutoff(copies)
    assert list(counted[COUNTS]) == list(repeated[COUNTS]) == list(9 * once[COUNTS])
    assert counted["optimism"] == pytest.approx(repeated["optimism"], abs=0.004)
    assert clustered["optimism"] == pytest.approx(once["optimism"], abs=0.012)
    assert once["optimism"] > 3 * counted["optimism"] > 0 and "not clusters" in notes(clustered)


@pytest.mark.slow
def test_the_correction_removes_most_of_the_optimism():
    errors = []
    for seed in range(50):
        best = rm.best_cutoff(bootstrap(*binormal_data(50, 50, 1, 1, seed), draws=4))
        truth = stats.norm.sf(best["threshold"], 1) - stats.norm.sf(best["threshold"])
        errors.append([(best["tp"] - best["fp"]) / 50 - truth, best["youden_corrected"] - truth])
    naive, corrected = np.mean(errors, axis=0)
    assert naive > 0.05 and abs(corrected) < naive / 2


def test_thresholds_are_spelled_as_in_the_data_and_can_be_passed_back():
    label = [0, 0, 0, 1, 0, 1, 1, 1]
    grades = pd.Categorical(list("11223344"), list("1234"), ordered=True)
    limits = ["<0.5", "<0.5", "2", "3", "1000", "1000", ">1000", ">1000"]
    titres = ["1:20", "1:20", "1:40", "1:40", "1:80", "1:80", "1:160", "1:160"]
    for score, index, rule in [
        (grades, ["1", "2", "3", "4"], ">= 4"),
        (limits, ["<0.5", 2, 3, 1000, ">1000"], "is >1000"),
        (titres, ["1:20", "1:40", "1:80", "1:160"], ">= 1:160"),
    ]:
        result = bootstrap(score, label)
        table, best = rm.cutoffs(result), rm.best_cutoff(result, specificity=1)
        assert list(table.index) == index and best["threshold"] == index[-1]
        assert best["rule"] == f"positive when score {rule}"
        pd.testing.assert_frame_equal(rm.cutoffs(result, table.index), table)


def test_with_missing_labels_the_model_chooses_and_the_counts_are_of_the_verified():
    score, label = binormal_data(600, 400, 1.5, 1)
    seen = (score > 1) | (np.arange(1000) % 8 == 0)
    result = fit(score, np.where(seen, label, np.nan), draws=150, tune=150, chains=2, cores=1)
    best = rm.best_cutoff(result, sensitivity=0.9)
    positive = score >= best["threshold"]
    assert best["fn"] == np.sum(seen & ~positive & (label == 1))
    assert best["unlabelled_negative"] == np.sum(~seen & ~positive)
    assert 0.9 <= best["sensitivity"] < 0.905 < best["tp"] / (best["tp"] + best["fn"]) - 0.03
    assert best.attrs["chosen_by"] == "model" and "corrected for the" in notes(best)
    with pytest.raises(rm.InputError, match=r"such as 0\.99"):
        rm.best_cutoff(result, sensitivity=1)


def test_it_says_where_the_model_and_the_counts_differ(ca125):
    table = rm.cutoffs(ca125)
    gap = (table["specificity"] - table["tn"] / 51).abs()
    assert gap.max() > 0.05 and "but the counted one is" in notes(table)
    row = rm.cutoffs(ca125, gap.idxmax())
    assert f"counted one is {row['tn'].item() / 51:.3f}" in notes(row)
    assert not notes(rm.cutoffs(ca125, 500))


def test_equally_good_and_useless_cutoffs_are_named():
    best = rm.best_cutoff(bootstrap([1, 2, 3, 4], [0, 1, 0, 1]))
    assert best["threshold"] == 4 and "The next is 2." in notes(best)
    backwards = bootstrap([1, 2, 3, 4], [1, 0, 1, 0])
    with pytest.warns(rm.ROCWarning, match="every control positive"):
        rm.best_cutoff(backwards, sensitivity=1)
    with pytest.warns(rm.ROCWarning, match="nobody positive"):
        rm.best_cutoff(backwards, cost_ratio=1, prevalence=0.01)
    with pytest.raises(rm.InputError, match=r"The highest is 0\.5"):
        rm.best_cutoff(backwards, specificity=1)


@pytest.mark.parametrize(
    ("function", "keywords", "remedy"),
    [
        ("best_cutoff", {"sensitivity": 0.9, "specificity": 0.9}, "Keep one"),
        ("best_cutoff", {"sensitivity": 90}, "between 0 and 1"),
        ("best_cutoff", {"specificity": 0}, "above 0"),
        ("best_cutoff", {"cost_ratio": 2}, "needs prevalence"),
        ("best_cutoff", {"marker": "other"}, "marker="),
        ("cutoffs", {"thresholds": []}, "empty"),
        ("cutoffs", {"thresholds": [1, np.nan]}, "must be a number"),
        ("cutoffs", {"prob": 95}, "between 0 and 1"),
    ],
)
def test_bad_input(ca125, function, keywords, remedy):
    with pytest.raises(rm.InputError, match=remedy):
        getattr(rm, function)(ca125, **keywords)


def test_a_cutoff_that_no_resample_would_move_has_no_optimism():
    table = {"score": [0, 1, 0, 1], "label": [0, 0, 1, 1], "n": [160, 40, 50, 150]}
    result = bootstrap("score", "label", data=table, counts="n")
    assert rm.best_cutoff(result)["optimism"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("sign", "rule"), [(1, "≥ 0.3,"), (-1, "≤ -0.3,")])
def test_a_computed_score_gives_a_short_rule_that_selects_the_same_subjects(sign, rule):
    score = sign * np.array([0.1, 0.2, 0.25, 2.3 - 2, 0.4, 0.5])
    result = bootstrap(score, [0, 0, 0, 1, 1, 1], direction="higher" if sign > 0 else "lower")
    text = rm.report(result).results
    assert rule in text and "3 of 3 cases tested positive and 3 of 3" in text
    assert rm.cutoffs(result, [sign * 0.3]).iloc[0][["tp", "fp"]].tolist() == [3, 0]
    assert "that interval is not certainty" in text
