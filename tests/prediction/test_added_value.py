"""What a marker adds to others, and their combination as a result."""

import numpy as np
import pytest
from scipy import special
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import roc_models as rm
from roc_models.posterior.linear_rules import Separation, best_among
from tests.prediction.studies import COHORT, DRAWS, bootstrap, cohort

NEW = cohort(50_000, seed=1)


def test_the_gain_is_that_in_new_subjects():
    data = cohort(1500)
    result = bootstrap(["old", "new"], data=data, draws=50)
    found = rm.combine_markers(
        result, baseline="old", prevalence="sample", threshold_probability=0.3
    )
    areas, benefits = [], []
    for markers in (["old", "new"], ["old"]):
        risk = LogisticRegression().fit(data[markers], data["y"]).predict_proba(NEW[markers])[:, 1]
        areas.append(roc_auc_score(NEW["y"], risk))
        benefits.append(np.mean((risk >= 0.3) * (NEW["y"] - (1 - NEW["y"]) * 0.3 / 0.7)))
    truths = {"auc": areas[0], "baseline_auc": areas[1], "gain": areas[0] - areas[1]}
    for key, truth in {**truths, "net_benefit_gain": benefits[0] - benefits[1]}.items():
        assert abs(found[key].mean() - truth) < 3 * found[key].std() < 0.06
    assert "show that new adds" in found.attrs["conclusion"]
    assert "a gain: the combination's AUC less that of old alone" in found.attrs["conclusion"]


@pytest.mark.parametrize("copies", [1, 3])
def test_noise_costs_and_cannot_leak_through_a_cluster(copies):
    data = COHORT[:120].assign(**{f"n{k}": cohort(120, k + 1)["noise"] for k in range(15)})
    markers = ["old", *data.filter(regex=r"n\d")]
    design = {"cluster": "index"} if copies > 1 else {}
    data = data.loc[data.index.repeat(copies)].reset_index()
    model = LogisticRegression().fit(data[markers], data["y"])
    apparent = roc_auc_score(data["y"], model.decision_function(data[markers]))
    result = bootstrap(markers, data=data, draws=25, **design)
    found = rm.combine_markers(result, baseline=["old"]).mean(DRAWS)
    assert found["gain"] < 0 and found["auc"] < apparent - 0.07


def test_counts_are_subjects_and_ties_stay_ties():
    table = {"a": [0, 0, 1, 1] * 2, "b": [0, 1] * 4, "y": [0] * 4 + [1] * 4}
    counts = [200, 60, 40, 10, 30, 50, 70, 120]
    result = bootstrap(["a", "b"], data=table, counts=counts, draws=25)
    best = roc_auc_score(table["y"], [0, 1, 2, 3] * 2, sample_weight=counts)
    assert abs(rm.combine_markers(result, baseline="a")["auc"].mean() - best) < 0.005
    assert abs(rm.auc(rm.combination(result)).mean() - best) < 0.012


def test_a_baseline_of_the_joint_model_has_its_own_best_weights():
    matrix = np.array([[1, 0.5, 0.2], [0.5, 1, 0.1], [0.2, 0.1, 1]])
    weights = best_among([0, 2], Separation(np.array([1.0, 2, 0.5]), matrix))
    np.testing.assert_allclose(weights, [0.9 / 0.96, 0, 0.3 / 0.96])


@pytest.mark.slow
def test_both_models_find_the_same_gain():
    markers, asked = ["old", "new", "noise"], {"baseline": ["old", "noise"], "prevalence": 0.3}
    joint, counted = (
        rm.combine_markers(bootstrap(markers, method=method), **asked)
        for method in ("joint", "bootstrap")
    )
    assert abs(joint["gain"].mean() - counted["gain"].mean()) < 0.015 < joint["gain"].min()
    assert abs(joint["net_benefit_gain"] - counted["net_benefit_gain"]).mean() < 0.03


def test_the_combination_is_a_result_whose_formula_scores_new_subjects(tmp_path):
    data, new = (one.assign(**{"the new": np.exp(-2 * one["new"])}) for one in (COHORT, NEW))
    fitted = bootstrap(
        ["old", "the new", "noise"], data=data, direction=["higher", "lower", "higher"]
    )
    rm.save(rm.combination(fitted, ["old", "the new"]), tmp_path / "combined.nc")
    combined = rm.load(tmp_path / "combined.nc")
    risk = new.eval(combined.posterior.attrs["formula"])
    model = LogisticRegression().fit(data[["old", "new"]], data["y"], np.full(len(data), 6))
    np.testing.assert_allclose(risk, model.predict_proba(new[["old", "new"]])[:, 1], atol=0.005)
    area = rm.auc(combined)
    assert abs(area.mean() - roc_auc_score(new["y"], risk)) < 3 * area.std()
    assert (
        abs(rm.cutoffs(combined, 0.3)["sensitivity"].item() - np.mean(risk[new["y"] == 1] >= 0.3))
        < 0.12
    )
    rarer = rm.combination(fitted, ["old", "the new"], prevalence=0.05).posterior.attrs["formula"]
    shift = special.logit(0.05) - special.logit(data["y"].mean())
    np.testing.assert_allclose(
        special.logit(new.eval(rarer)) - special.logit(risk), shift, atol=1e-4
    )


@pytest.mark.parametrize(
    ("keywords", "baseline", "words"),
    [
        ({}, ["old", "new"], "names every marker"),
        ({}, "age", "must name some of this fit's markers"),
        ({"covariates": "site"}, "old", "give them as further markers"),
        ({"folds": "fold"}, "old", "without folds="),
        ({"data": COHORT.groupby("y").head(4)}, "old", "needs at least 5 cases"),
    ],
)
def test_refusals(keywords, baseline, words):
    with pytest.raises(rm.InputError, match=words):
        rm.combine_markers(bootstrap(["old", "new"], draws=5, **keywords), baseline=baseline)
