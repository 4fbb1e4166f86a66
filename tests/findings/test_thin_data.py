"""Where the data end, every function and every model says so."""

import re
from functools import cache, partial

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


@pytest.mark.parametrize("estimator", [rm.classical.empirical, rm.classical.pseudo_mle])
def test_a_classical_curve_beyond_the_data(estimator):
    estimate = estimator(SCORE, LABEL)
    for ask in (estimate.curve, estimate.band):
        assert "reach a false positive rate of 0.05" in cautions(ask, [0.01, 0.5])
        assert not cautions(ask, [0, 0.05, 0.5]) and not cautions(ask)
    assert not cautions(rm.plot_roc, estimate)


def test_a_classical_correction_counts_only_the_verified():
    label = np.where((np.arange(200) % 5 == 0) | (SCORE > 0.5), LABEL, np.nan)
    correct = partial(rm.classical.mean_score, SCORE, label, resamples=5)
    assert "only 3 verified subjects lie on the far side" in cautions(correct, threshold=TOP)
    assert "verified control" in cautions(correct().curve, [0.9])
    assert not cautions(correct().curve, [0.1])


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{}, {"method": "bootstrap"}, {"covariates": "ca125"}])
def test_a_report_and_its_figures_ask_about_no_thin_place(keywords, tmp_path):
    table = rm.datasets.pancreas().assign(ca125=lambda one: np.log(one["ca125"]))
    result = fit("ca199", "status", data=table, **keywords)
    said = cautions(rm.report, result, tmp_path / "page.html")
    said += (tmp_path / "page.html").read_text(encoding="utf-8")
    assert not re.search("expected beyond|far side|In or beyond|as extreme", said)
    if "covariates" in keywords:
        assert not cautions(rm.plot_covariate, result, "ca125")
    else:
        assert rm.diagnose(result).ok and "Read this first" not in said
