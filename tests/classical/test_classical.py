import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import roc_models as rm
from references.data import hepatic
from references.published import FROM_R
from tests.helpers import SEED, binormal_data
from tests.models.rank.test_covariates import cohort

CORRECTIONS = ["full_imputation", "mean_score", "inverse_probability", "semiparametric_efficient"]
TRUE_AUC = stats.norm.cdf(1.2 / np.hypot(1, 1.3))


def test_published_estimates_for_ca125(pancreas):
    profile = rm.classical.profile_mle("ca125", "status", data=pancreas)
    pseudo = rm.classical.pseudo_mle("ca125", "status", data=pancreas)
    assert (profile.a, profile.b) == pytest.approx((0.761, 1.065), abs=0.002)
    assert (profile.se["a"], profile.se["b"]) == pytest.approx((0.191, 0.140), abs=0.002)
    assert (pseudo.a, pseudo.b) == pytest.approx((0.719, 1.020), abs=0.002)
    assert "90 cases" in repr(pseudo)


@pytest.mark.parametrize("study", FROM_R)
def test_delong_and_labroc_match_r(study):
    reference = FROM_R[study]
    data, label = reference.data, reference.label
    for name, marker in reference.markers.items():
        options = {"data": data, "direction": marker.direction}
        found = rm.classical.empirical(name, label, **options)
        assert (found.auc, found.se["auc"] ** 2) == pytest.approx((marker.auc, marker.variance))
        assert found.intervals["auc"] == pytest.approx(marker.interval)
        if marker.labroc:
            found = rm.classical.labroc(name, label, resamples=0, **options)
            assert (found.a, found.b) == pytest.approx(marker.labroc, abs=1e-4)
    for pair, delong in reference.pairs.items():
        row = rm.classical.paired_test(
            list(reference.markers), label, data=data, direction=reference.directions
        ).loc[pair]
        assert (row["z"], row["p_value"]) == pytest.approx((delong.z, delong.p_value))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["profile_mle", "pseudo_mle", "empirical"])
def test_standard_errors_match_the_sampling_spread(name):
    fits = [getattr(rm.classical, name)(*binormal_data(200, 200, seed=seed)) for seed in range(250)]
    for key in fits[0].estimates:
        spread = np.std([one.estimates[key] for one in fits])
        assert np.mean([one.se[key] for one in fits]) == pytest.approx(spread, rel=4.5 / 500**0.5)
    bands = np.array([one.band(0.2).to_dataarray().values[:, 0] for one in fits])
    truth = stats.norm.sf(stats.norm.isf(0.2), 1.2, 1.3)
    assert np.mean((bands[:, 1] < truth) & (truth < bands[:, 2])) > 0.89


def test_likelihood_ratio_intervals_approach_walds():
    gaps = []
    for size in (40, 4000):
        fits = [
            rm.classical.profile_mle(*binormal_data(size, size), interval=k)
            for k in ("wald", "likelihood")
        ]
        wald, ratio = (one.summary() for one in fits)
        gaps.append(((wald - ratio)[["lower", "upper"]].abs().max(axis=1) / wald["se"]).max())
    assert gaps[1] < 0.02 < gaps[0] < 0.5


@pytest.mark.slow
def test_pseudo_likelihood_with_covariates():
    fits = [
        rm.classical.pseudo_mle("x", "status", data=cohort(600, seed), covariates=["z", "site"])
        for seed in range(80)
    ]
    for key, truth in {"a": 1.245, "b": 0.667, "gamma[z]": 0.333}.items():
        values = np.array([one.estimates[key] for one in fits])
        assert abs(values.mean() - truth) < 4.5 * values.std() / 80**0.5 + 0.015  # an O(1/N) bias
        assert np.mean([one.se[key] for one in fits]) == pytest.approx(values.std(), rel=0.3)
    first, at = fits[0], {"z": 0.5, "site": "north"}
    assert first.at(at).a == pytest.approx(first.a + first.estimates["gamma[z]"] / 2)
    rates = np.linspace(0, 1, 2001)
    assert np.trapezoid(first.curve(rates), rates) == pytest.approx(first.auc, abs=1e-3)
    assert "z = 0.5" in rm.plot_roc(first, at=at).get_legend().get_texts()[0].get_text()


@pytest.mark.parametrize("name", ["labroc", "roc_glm", "box_cox", "location_scale", "kernel"])
@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_comparators_recover_a_binormal_curve(name, direction):
    latent, label = binormal_data(1500, 1500)
    score = 10 + (latent if direction == "higher" else -latent)
    found = getattr(rm.classical, name)(
        score, label, direction=direction, resamples=60, random_seed=SEED
    )
    delong = rm.classical.empirical(latent, label).se["auc"]
    assert abs(found.auc - TRUE_AUC) < 3 * delong
    assert found.se["auc"] == pytest.approx(delong, rel=0.4)
    band = found.band([0.1, 0.5])
    np.testing.assert_allclose(
        band["mean"], stats.norm.sf(stats.norm.isf([0.1, 0.5]), 1.2, 1.3), atol=0.04
    )
    assert np.all((band["lower"] < band["mean"]) & (band["mean"] < band["upper"]))


@pytest.mark.parametrize("name", CORRECTIONS)
def test_corrections_give_begg_and_greenes(name):
    data = hepatic()
    cases = data.groupby("test")["status"].mean() * data.groupby("test").size()
    controls = data.groupby("test").size() - cases
    found = getattr(rm.classical, name)("test", "status", data=data, resamples=20).estimates
    assert found["sensitivity"] == pytest.approx(cases[1] / cases.sum())
    assert found["specificity"] == pytest.approx(controls[0] / controls.sum())


@pytest.mark.parametrize("name", CORRECTIONS)
def test_corrections_remove_the_bias(name):
    score, label = binormal_data(30_000, 10_000, sigma=1)
    verified = np.random.default_rng(1).random(label.size) < special.expit(1.5 * score - 1)
    found = getattr(rm.classical, name)(score, np.where(verified, label, np.nan), resamples=0)
    truth = stats.norm.cdf(1.2 / 2**0.5)
    assert abs(found.auc - truth) < 0.015
    assert truth - rm.classical.empirical(score[verified], label[verified]).auc > 0.02


def test_the_isotonic_adjustment_makes_a_monotone_curve(pancreas):
    label, rates = pancreas["status"].where(pancreas.index % 2 == 0), np.linspace(0, 1, 500)
    options = {"resamples": 0, "verification": np.full(141, 0.5)}
    plain, adjusted = (
        rm.classical.semiparametric_efficient(
            np.log(pancreas["ca125"]), label, isotonic=flag, **options
        )
        for flag in (False, True)
    )
    assert np.diff(plain.curve(rates)).min() < 0 <= np.diff(adjusted.curve(rates)).min()


@pytest.mark.parametrize("name", ["rank_mle", "profile_mle", "pseudo_mle", "labroc", "roc_glm"])
def test_no_maximum_is_an_error(name):
    with pytest.raises(rm.ConvergenceError):
        getattr(rm.classical, name)(range(20), [0] * 10 + [1] * 10)


def test_cautions(pancreas):
    label, chance = [0, 0, None, 1, 0, 1, None, 1, 0, 1], [1] * 9 + [0.1]
    with pytest.warns(rm.ROCWarning, match="outside 0 to 1"):
        rm.classical.semiparametric_efficient(range(10), label, verification=chance, resamples=0)
    with pytest.warns(rm.ROCWarning, match="direction='higher'"):
        rm.classical.empirical(
            "ca199", "status", data=pancreas, direction="lower", interval="logit"
        )
    with pytest.warns(rm.ROCWarning, match="degenerate"):
        rm.classical.empirical(range(6), [0, 0, 0, 1, 1, 1])
    with pytest.warns(rm.ROCWarning, match="continuous"):
        rm.classical.pseudo_mle(np.log(pancreas["ca125"]).round(), pancreas["status"])


def test_the_corrections_validate_their_own_keywords(pancreas):
    given = (pancreas["ca125"], pancreas["status"].where(pancreas.index % 2 == 0))
    chances = pd.Series(np.linspace(0.2, 0.9, 141))
    with pytest.raises(rm.InputError, match="different orders"):
        rm.classical.inverse_probability(*given, verification=chances[::-1])
    with pytest.raises(rm.InputError, match="threshold must be a number"):
        rm.classical.mean_score(*given, threshold=np.nan)


def test_no_spread_is_never_passed_off_as_certainty():
    score, label = np.append(np.arange(8), 100 + np.arange(8)), np.repeat([0, 1], 8)
    with pytest.warns(rm.ROCWarning, match="degenerate"):
        rm.classical.kernel(score, label, resamples=20, random_seed=SEED)
    with pytest.warns(rm.ROCWarning, match="no test"):
        rm.classical.paired_test({"x": score, "y": 2 * score}, label)


@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_correction_warns_of_a_scale_that_does_not_suit_it(name):
    """Disease and verification are both logistic in the score, and so not in its exponential."""
    score, label = binormal_data(2000, 1000, mu=1.45, sigma=1)
    verified = np.random.default_rng(1).random(3000) < special.expit(1.5 * score - 0.5)
    correct = partial(
        getattr(rm.classical, name), label=np.where(verified, label, np.nan), resamples=0
    )
    with pytest.warns(rm.ROCWarning, match="poorly.*logarithm"):
        correct(np.exp(score))
    with warnings.catch_warnings():
        warnings.simplefilter("error", rm.ROCWarning)
        correct(score)
        mended = correct("x", data={"x": np.exp(score)}, covariates="log(x)")
    assert mended.auc == pytest.approx(stats.norm.cdf(1.45 / np.sqrt(2)), abs=0.04)


def test_weighting_refuses_a_chance_for_each_class(pancreas):
    with pytest.raises(ValueError, match="one column.*partial_verification"):
        rm.classical.inverse_probability("ca125", "status", data=pancreas, verification=(0.5, 0.9))


@pytest.mark.parametrize("name", ["box_cox", "location_scale", "kernel", "roc_glm"])
def test_an_estimator_for_continuous_scores_says_so_on_a_floor(name, pancreas):
    floored = pancreas["ca125"].clip(lower=12)
    with pytest.warns(rm.ROCWarning, match="meant for continuous scores"):
        getattr(rm.classical, name)(floored, pancreas["status"], resamples=20, random_seed=1)


def test_a_score_with_two_values_is_not_called_separated():
    with pytest.raises(rm.InputError, match="has two values"):
        rm.classical.rank_mle([0, 0, 1, 0, 1, 1], [0, 0, 0, 1, 1, 1])
