"""The joint model on published and simulated data: its answers, findings and refusals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import roc_models as rm
from references.data import radiologist, shared
from references.joint import FOUR, GRADES, PAIR, TRIO, study
from references.published import CARCINOMA, CORROC2
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.results.record import Record
from tests.helpers import SEED, fit

JOINT = describe("joint")
pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")


@hushed()
def bare(score, label, draws=100, method="joint", **keywords):
    model = describe(method)
    return model.run(model.specify(score, label, **keywords), np.random.default_rng(SEED), draws)


def findings(fitted, *keys):
    return {one.code: one for key in keys or JOINT.checks for one in JOINT.checks[key](fitted)}


def cohort(size, areas=PAIR, correlation=0.5):
    label = np.arange(size) % 2
    return study(np.random.default_rng(0), label, areas, correlation), label


def test_ratings_agree_with_corroc2():
    data = radiologist(shared("franken.csv"), 4)
    one, other = bare(["display1", "display2"], "truth", 600, data=data).fitted.areas
    np.testing.assert_allclose([one.mean(), other.mean()], np.array(CORROC2)[:2, 0], atol=0.02)
    assert np.std(one - other) == pytest.approx(CORROC2[2][1], rel=0.2)


def test_the_pancreas_difference_is_the_bootstraps_and_a_direction_reverses_a_marker(pancreas):
    given = ["ca199", "ca125"], "status", 300
    paired = np.subtract(*bare(*given, "bootstrap", data=pancreas).fitted.areas)
    data = pancreas.assign(ca125=-pancreas["ca125"])
    joint = np.subtract(*bare(*given, data=data, direction=["higher", "lower"]).fitted.areas)
    assert abs(joint.mean() - paired.mean()) < 0.5 * paired.std()
    assert joint.std() == pytest.approx(paired.std(), rel=0.25)


@pytest.mark.slow
def test_pathologists_with_no_gold_standard():
    found = bare(shared("carcinoma.csv").drop(columns="No"), None, 200)
    means = [found.fitted.share.mean(), *np.mean(found.fitted.areas, axis=1)]
    assert found.r_hat < 1.05
    assert means[0] == pytest.approx(CARCINOMA[0], abs=0.03)
    # Straight lines between five grades enclose less than the curve does.
    assert all(0 < gap < 0.09 for gap in np.subtract(means, CARCINOMA)[1:])


@pytest.mark.slow
def test_verification_by_one_marker_does_not_bias_the_other():
    score, label = cohort(2000, correlation=0.6)
    seen = np.where((score[:, 0] > 0.8) | (np.arange(2000) % 14 < 2), label, np.nan)
    known = stats.mannwhitneyu(*(score[label == k, 1] for k in (1, 0))).statistic / 1000**2
    joint, alone = bare(score, seen, 50), bare(score[:, 1], seen, 50, "verification")
    assert abs(joint.fitted.areas[1].mean() - known) < 0.025
    assert known - alone.fitted.areas[0].mean() > 0.04


def test_a_missing_marker_costs_only_its_values():
    """Most cases lack it if the other is low, so the rest overstate it."""
    score, label = cohort(500, correlation=0.7)
    whole = bare(score, label, 50).fitted.areas
    score[(score[:, 0] < 1.6) & (label == 1) & (np.arange(500) % 10 > 1), 1] = np.nan
    fitted = bare(score, label, 50).fitted
    assert len(fitted.sample) == 500 and len(fitted.margins[1].sample) < 430
    np.testing.assert_allclose(np.mean(fitted.areas, axis=1), np.mean(whole, axis=1), atol=0.03)
    assert fitted.margins[1].sample.empirical_area - np.mean(whole[1]) > 0.05


def test_markers_that_agree_only_through_the_disease_raise_no_finding():
    assert not findings(bare(cohort(300, TRIO, 0.0)[0], None, 60).fitted, "dependence")


@pytest.mark.slow
def test_an_ignored_correlation_is_named_and_allowing_it_clears_the_finding():
    matrix = np.zeros((4, 4))
    matrix[1, 2] = matrix[2, 1] = 0.7
    table = pd.DataFrame(cohort(400, FOUR, matrix)[0], columns=list("wxyz"))
    assert "ignored_correlation" in findings(bare(table, None, 60).fitted, "dependence")
    fitted = bare(table, None, 60, correlated=[("x", "y")]).fitted
    assert not findings(fitted, "dependence", "weakly_identified", "unclear_classes")
    np.testing.assert_allclose(np.mean(fitted.areas, axis=1), FOUR, atol=0.08)


def test_a_dependence_that_no_correlation_describes_is_found():
    score, label = cohort(300, correlation=0.95)
    assert not findings(bare(score, label, 60).fitted, "dependence")
    score[::4, 1] *= -1  # half of the controls, whose margins stay normal
    fitted = bare(score, label, 60).fitted
    assert "Among the controls" in findings(fitted)["dependence"]
    parameters = fitted.posterior.drop_vars(["latent", "cutpoints"], errors="ignore")
    assert "dependence" in findings(replace(fitted, posterior=parameters), "dependence")


def test_only_the_marker_that_is_not_binormal_is_said_to_misfit():
    label, fair = np.arange(400) % 2, special.ndtri((np.arange(400) // 2 + 0.5) / 200)
    shed = np.random.default_rng(0).normal(size=400) + 6 * (np.arange(400) % 4 == 1)
    fitted = bare({"fair": fair + label, "shed": shed}, label).fitted
    (finding,) = JOINT.checks["misfit"](fitted)
    assert finding.startswith("shed: ") and "method='bootstrap'" in finding


def test_two_cases_fit_with_a_finding():
    found = bare(cohort(20)[0], np.isin(np.arange(20), [3, 9]))
    assert "2 cases for 2 markers" in findings(found.fitted)["few_subjects"]


def test_two_unlabelled_markers_that_point_apart_get_both_findings():
    fitted = bare(cohort(80, (0.97, 0.03), 0.0)[0], None, 40).fitted
    assert len(findings(fitted, "weakly_identified", "unclear_classes")) == 2


@pytest.mark.slow
def test_the_risk_of_new_subjects_uses_every_marker_that_they_have():
    score, label = cohort(1500, correlation=0.6)
    table = pd.DataFrame({"x": np.exp(-score[:, 0]), "grade": np.digitize(score[:, 1], GRADES)})
    options = {"method": "joint", "direction": {"x": "lower", "grade": "higher"}}
    result = fit(table, label, **options, draws=100, tune=60, chains=1, cores=1)
    latent, grade = np.array([0.3, 0.3, 1.5, 1.5, np.nan]), np.array([0, 4, 2, np.nan, 3])
    new = {"x": np.exp(-latent), "grade": grade}
    risk = rm.disease_probability(result, new=new, prevalence=0.3)

    def density(x, grade, mu, sd):
        edges = np.array([-np.inf, *GRADES, np.inf])
        ends = edges[[0, -1]] if np.isnan(grade) else edges[[int(grade), int(grade) + 1]]
        if np.isnan(x):
            return np.diff(stats.norm.cdf(ends, mu[1], sd)).item()
        given = stats.norm.cdf(ends, mu[1] + 0.6 * (x - mu[0]), 0.8 * sd)
        return stats.norm.pdf(x, mu[0], sd) * np.diff(given).item()

    cases = special.ndtri(PAIR) * np.hypot(1, 1.25)
    odds = [
        0.3 / 0.7 * density(*one, cases, 1.25) / density(*one, (0, 0), 1)
        for one in zip(latent, grade, strict=True)
    ]
    logits = special.logit(risk.values[0])
    assert np.all(np.abs(logits.mean(axis=0) - np.log(odds)) < 3 * logits.std(axis=0))
    assert logits.std(axis=0).max() < 0.45


def test_the_methods_state_every_assumption():
    score, label = cohort(20, FOUR)
    score[0, 0] = np.nan
    keywords = {"reference": label, "sensitivity": (0.9, 0.05), "correlated": [("w", "x")]}
    spec = JOINT.specify(pd.DataFrame(score, columns=list("wxyz")), None, **keywords)
    text = " ".join(JOINT.methods(Record("joint", spec.samples, spec.settings)))
    for words in (
        "correlated: w and x",
        "missing marker",
        "each marker's AUC",
        "Beta prior with mean 0.9",
        "of the markers within each class",
        "prevalence had a uniform prior",
    ):
        assert words in text


X, Y = cohort(30)[0].T
LABEL = np.arange(30) % 2


@pytest.mark.parametrize(
    ("score", "keywords", "words"),
    [
        ({"x": X}, {}, "score holds 1 marker"),
        (cohort(30, (0.8,) * 13)[0], {}, "from 2 to 12"),
        ({"x": X, "y": X}, {}, "given twice"),
        ({"x": X, "y": np.exp(-X)}, {}, "given twice"),
        ({"x": X, "y": np.full(30, np.nan)}, {}, "y"),
        ({"x": X, "y": Y}, {"correlated": [("x", "z")]}, "names 'z'"),
        ({"x": X, "y": Y}, {"correlated": [("x", "x")]}, "different markers"),
        ({"x": X, "y": Y}, {"correlated": 0.5}, "'all', 'none'"),
        ({"x": X, "y": Y}, {"direction": ["higher"] * 3}, "one for each"),
        ({"x": X, "y": Y}, {"reference": LABEL}, "not both"),
        ({"x": X, "y": Y}, {"sensitivity": 0.9}, "describe a reference"),
        ({"x": X, "y": Y}, {"priors": "published"}, "no published priors"),
        ({"x": X, "y": Y}, {"priors": {"correlation": 0.5}}, "pm.Potential"),
    ],
)
def test_bad_input_is_refused(score, keywords, words):
    with pytest.raises(rm.InputError, match=words):
        JOINT.specify(score, LABEL, **keywords)


def test_one_marker_is_sent_to_the_rank_model():
    with pytest.raises(rm.InputError, match="holds 1 marker. Use method='rank'"):
        fit({"x": X}, LABEL, method="joint")


def test_a_constant_marker_is_refused():
    score, label = np.random.default_rng(0).normal(size=40), np.arange(40) % 2
    with pytest.raises(rm.InputError, match="flat is constant.*method='bootstrap'"):
        fit({"x": score, "flat": np.ones(40)}, label, method="joint")


def test_numbered_columns_of_which_one_is_graded():
    label = np.arange(200) % 2
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)) + label[:, None])
    table[1] = np.digitize(table[1], [0, 1])
    result = fit(table, label, method="joint", draws=100, tune=100)
    with pytest.warns(rm.ROCWarning, match="tied on 1. The combination's area"):
        rm.combine_markers(result)

    def risk(new):
        return rm.disease_probability(result, new=new, prevalence=0.1)

    assert risk(table[:3]).equals(risk(table[:3].to_numpy()))
    assert risk({0: 0.5, 1: None}).equals(risk([0.5, np.nan]))
    with pytest.raises(rm.InputError, match="a column for each|single values"):
        risk([[1, 2], [1]])
    with pytest.raises(rm.InputError, match="new '0' has 2 values but new '1' has 1"):
        risk({0: [1, 2], 1: [1]})
