"""What the spline model promises beyond the contract of every model."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special

import roc_models as rm
from references.shapes import SHAPES, generate
from roc_models._compat import make_result
from roc_models.models.rank.description import RANK
from roc_models.models.spline.bins import pool
from roc_models.models.spline.description import SPLINE
from roc_models.posterior.diagnosis import model_findings
from tests.helpers import SEED, binormal_data, fit, quietly

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
SCORE, LABEL = binormal_data(150, 150, mu=1.5)
HIDDEN = np.where(np.median(SCORE) > SCORE, np.nan, LABEL)


def bare(score, label, draws=200, **keywords):
    spec = SPLINE.specify(score, label, **keywords)
    return SPLINE.run(spec, np.random.default_rng(SEED), draws).fitted


def result_of(*data, **keywords):
    fitted = bare(*data, **keywords)
    posterior = fitted.posterior.assign_coords(chain=[0, 1], draw=fitted.posterior["draw"])
    return make_result({"posterior": posterior, "constant_data": fitted.record.to_dataset()})


def findings(fitted):
    return {one.code: one for one in model_findings(fitted)[0]}


def test_only_the_order_of_the_scores_matters():
    areas = bare(SCORE, LABEL).areas[0]
    assert np.array_equal(areas, bare(np.exp(SCORE), LABEL).areas[0])
    assert np.array_equal(areas, bare(-SCORE[::-1], LABEL[::-1], direction="lower").areas[0])


def test_the_bins_of_saved_results_stay():
    sizes = np.ones(1000, dtype=int)
    edges = pool(sizes, 0 * sizes, sizes).edges
    assert np.array_equal(edges, 1000 - edges[::-1])
    assert edges[[1, 10, 30, 48]].tolist() == [1, 21, 197, 475]


@pytest.mark.parametrize(
    "score", [SCORE, SCORE.clip(1.2), np.digitize(SCORE, [0, 1, 2]), SCORE > 1]
)
def test_the_area_is_mann_and_whitneys(score):
    fitted = bare(score, LABEL)
    assert abs(fitted.areas[0].mean() - fitted.sample.empirical_area) < 0.015
    assert not findings(fitted)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("dtype", [np.float32, float])
def test_a_threshold_gives_the_counted_rates(sign, dtype):
    score, direction = (sign * SCORE).round(1).astype(dtype), "higher" if sign > 0 else "lower"
    result = result_of(score, LABEL, direction=direction)
    point = rm.operating_point(result, threshold=sign * 0.7).mean()
    positive = SCORE.round(1) >= 0.7
    assert abs(point["sensitivity"] - positive[LABEL == 1].mean()) < 0.03
    assert abs(point["specificity"] - (~positive[LABEL == 0]).mean()) < 0.03
    assert (
        point["sensitivity"]
        > rm.operating_point(result, threshold=sign * 0.71)["sensitivity"].mean()
    )
    for rate in ("specificity", "sensitivity"):
        cuts = rm.operating_point(result, **{rate: 0.8})["threshold"]
        for cut in np.unique(cuts):
            reached = rm.operating_point(result, threshold=cut)[rate]
            assert (reached.values[cuts == cut] >= 0.8 - 1e-9).all()


def test_thresholds_may_be_grades_and_limits():
    grades = np.digitize(SCORE, [0, 1, 2])
    named = pd.Categorical.from_codes(grades, ["none", "mild", "marked", "gross"], ordered=True)
    point = rm.operating_point(result_of(named, LABEL), threshold="marked")
    assert abs(point["sensitivity"].mean() - np.mean(grades[LABEL == 1] >= 2)) < 0.02
    text = [">2" if one > 2 else f"{one:.3f}" for one in SCORE]
    point = rm.operating_point(result_of(text, LABEL), threshold=">2")
    assert abs(point["sensitivity"].mean() - np.mean(SCORE[LABEL == 1] > 2)) < 0.04


def test_a_risk_rests_on_the_given_prevalence():
    result = result_of(*binormal_data(500, 2000, mu=1.5, sigma=1))
    risk = rm.disease_probability(result, new=[0, 0.75, 1.5], prevalence=0.05)
    ratio = special.logit(risk).mean(("chain", "draw")) - special.logit(0.05)
    np.testing.assert_allclose(ratio, [-1.125, 0, 1.125], atol=0.3)


def test_an_unverified_range_is_named_and_widens_the_interval():
    blind, told = bare(SCORE, HIDDEN), bare(SCORE, HIDDEN, prevalence=0.5)
    assert "50% of the subjects" in findings(blind)["extrapolation"]
    assert blind.areas[0].std() > 2 * bare(SCORE, LABEL).areas[0].std()
    assert told.share.std() < blind.share.std() / 2 and abs(told.share.mean() - 0.5) < 0.03
    assert "extrapolation" not in findings(bare(SCORE, np.where(np.arange(300) % 2, LABEL, np.nan)))


def test_a_concave_curve_never_hooks_and_says_when_it_should():
    outlying = generate(list(SHAPES)[3], 1000, np.random.default_rng(0))
    fitted = bare(*outlying, draws=40, concave=True)
    assert np.diff(fitted.curves[0].tpr(np.linspace(0, 1, 101)), 2).max() < 1e-9
    assert "not_concave" in findings(fitted)
    assert "not_concave" not in findings(bare(SCORE, LABEL, draws=40, concave=True))
    assert "direction" in findings(bare(-SCORE, LABEL, draws=40, concave=True))


def test_classes_that_meet_in_a_tie_are_not_separated():
    label = np.repeat([0, 1], 30)
    assert "separation" in findings(bare(np.arange(60), label))
    assert "separation" not in findings(bare(np.arange(60).clip(40), label))


def test_chains_that_disagree_on_the_curve_are_noticed():
    fitted = bare(SCORE, LABEL)
    fitted.posterior["log_odds"].values[0] *= 2
    assert "unsettled_curve" in findings(fitted)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"priors": "published"}, "no published priors"),
        ({"priors": {"step_height": 1}}, "step_height"),
        ({"priors": {"level": 0.0}}, "level cannot be fixed"),
        ({"priors": {"trend_scale": -1}}, "must be positive"),
        ({"concave": "yes"}, "True or False"),
        ({"prevalence": 0.3}, "Every label is known"),
        ({"prevalence": 3}, "prevalence"),
    ],
)
def test_bad_keywords_are_refused(keywords, words):
    with pytest.raises(rm.InputError, match=words):
        rm.rank_spline(SCORE, LABEL, **keywords)


def test_the_step_refuses_what_it_cannot_honour():
    model = pm.do(rm.rank_spline(SCORE, LABEL), {"level": 0.0})
    with pytest.raises(rm.InputError, match="'level' being fixed"):
        rm.steps.SplineGibbs(model=model)


@pytest.mark.slow
def test_it_is_an_ordinary_pymc_model():
    result = fit(SCORE, HIDDEN, method="spline", name="site", draws=50, tune=50, chains=2)
    model = rm.rank_spline(SCORE, HIDDEN, name="site")
    again = pm.compute_log_likelihood(
        result, model=model, extend_inferencedata=False, progressbar=False
    )
    np.testing.assert_allclose(again["site::label"], result.log_likelihood["site::label"])
    drawn = pm.sample_posterior_predictive(result, model, progressbar=False, random_seed=SEED)
    assert abs(drawn.posterior_predictive["site::label"].mean() - np.nanmean(HIDDEN)) < 0.05
    prior = pm.sample_prior_predictive(300, model, random_seed=SEED).prior["site::auc"]
    assert abs(prior.mean() - 0.5) < 0.12 and prior.std() > 0.25


@pytest.mark.slow
def test_two_models_give_the_same_draws_in_any_number_of_processes():
    with pm.Model() as model:
        rm.rank_spline(SCORE, LABEL, name="free")
        rm.rank_spline(SCORE, LABEL, concave=True, name="proper")
    for run in (pm.sample, rm.sample):  # by processes, and by threads
        one, two = (
            quietly(run, draws=60, tune=60, chains=2, model=model, cores=cores).posterior
            for cores in (1, 2)
        )
        assert all(one[name].equals(two[name]) for name in ("free::auc", "proper::auc"))


def test_a_wrong_shape_recommends_it_where_it_can_serve():
    data, rng = (
        generate(list(SHAPES)[3], 1000, np.random.default_rng(0)),
        np.random.default_rng(SEED),
    )
    for keywords, method in (({}, "spline"), ({"covariates": rng.random(2000)}, "bootstrap")):
        finding = findings(RANK.run(RANK.specify(*data, **keywords), rng, 100).fitted)["misfit"]
        assert finding.endswith(f"Use method='{method}', which assumes no shape.")
