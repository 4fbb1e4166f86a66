"""Where the data end, every function and every model says so."""

from functools import cache

import numpy as np
import pytest

import roc_models as rm
from tests.helpers import SHORT, binormal_data, cautions, fit, slow

SCORE, LABEL = binormal_data(100, 100, mu=1.2, sigma=1)
TOP = np.sort(SCORE)[-3]


@cache
def fitted(method):
    other = SCORE + np.random.default_rng(1).normal(size=SCORE.size)
    score = {"x": SCORE, "y": other} if method == "joint" else SCORE
    return fit(score, LABEL, method=method, **SHORT)


@pytest.mark.parametrize(
    "method", ["bootstrap", "rank", "spline", slow("joint"), slow("bernstein")]
)
@pytest.mark.parametrize(
    ("function", "keywords", "words"),
    [
        (rm.operating_point, {"specificity": 0.999}, "less than one control is expected"),
        (rm.operating_point, {"specificity": 0.02}, "reach a specificity of 0.05"),
        (rm.operating_point, {"specificity": 0.98}, "reach a specificity of 0.95"),
        (rm.operating_point, {"sensitivity": 0.97}, "only about 3 cases are expected"),
        (rm.roc_curve, {"fpr": [0.01, 0.02, 0.5]}, "rate of 0.01, only about 1 control"),
        (rm.roc_band, {"fpr": [0.001]}, "reach a false positive rate of 0.05"),
        (rm.auc, {"fpr": (0, 0.03)}, "only about 3 controls"),
        (rm.auc, {"tpr": (0.98, 1)}, "only about 2 cases"),
        (rm.precision_recall, {"prevalence": 0.001}, "false positive rates under 0.001"),
    ],
)
def test_a_rate_beyond_the_data(method, function, keywords, words):
    assert words in cautions(function, fitted(method), **keywords)


@pytest.mark.parametrize("method", ["bootstrap", "rank", "spline"])
def test_a_threshold_beyond_the_data(method):
    result, words = fitted(method), "only 3 subjects lie on the far side"
    assert words in cautions(rm.operating_point, result, threshold=TOP)
    assert words in cautions(rm.cutoffs, result, [0.5, TOP])
    assert "only about 1 case" in cautions(rm.best_cutoff, result, sensitivity=0.99)
    if method != "bootstrap":
        risks = cautions(rm.disease_probability, result, new=[0.5, TOP], prevalence=0.1)
        assert "For 1 of 2 new scores" in risks


@pytest.mark.parametrize("method", ["bootstrap", "rank", "spline"])
def test_the_usual_places_have_enough(method):
    result = fitted(method)
    said = [cautions(rm.operating_point, result, specificity=rate) for rate in (0.8, 0.9, 0.95)]
    said += [cautions(rm.auc, result), cautions(rm.auc, result, fpr=(0, 0.1))]
    said += [cautions(rm.roc_band, result), cautions(rm.cutoffs, result, [0.5])]
    assert not any("expected" in one or "far side" in one or "only" in one for one in said)


def test_comparisons_say_so_too():
    paired = fit({"x": SCORE, "y": -SCORE}, LABEL, **SHORT)
    assert "of y" in cautions(rm.compare_markers, paired, specificity=0.99)
    groups = fit(SCORE, LABEL, by=np.arange(200) % 2, method="bootstrap", **SHORT)
    assert "about 3 controls" in cautions(rm.compare_groups, groups, specificity=0.94)


def test_a_binormal_rate_where_a_whole_class_has_ended():
    beyond_controls = SCORE[:100].max() + 0.6
    score, label = np.append(SCORE, np.full(8, beyond_controls + 0.1)), np.append(LABEL, [1] * 8)
    result = fit(score, label, **SHORT)
    assert "100 of 100 controls" in cautions(rm.operating_point, result, threshold=beyond_controls)
    assert "assumed shape" in cautions(rm.cutoffs, result, [0.5, beyond_controls])


def test_a_cluster_counts_as_one_and_a_count_as_many():
    clustered = fit(SCORE, LABEL, cluster=np.arange(200) // 5, method="bootstrap", **SHORT)
    assert "2 independent controls" in cautions(rm.operating_point, clustered, specificity=0.9)
    table = fit(SCORE, LABEL, counts=np.full(200, 50), method="bootstrap", **SHORT)
    assert "expected" not in cautions(rm.roc_curve, table, fpr=[0.001])


@pytest.mark.parametrize(("cases", "said"), [(10, True), (13, False)])
def test_an_area_from_a_handful_of_cases(cases, said):
    result = fit(*binormal_data(200, cases), method="bootstrap", **SHORT)
    assert ("few_subjects" in {one.code for one in rm.diagnose(result)}) == said
    assert (f"only {cases} cases" in cautions(rm.auc, result)) == said
