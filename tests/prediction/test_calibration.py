"""Calibration agrees with other regressions, and follows the design."""

import numpy as np
import pytest
from scipy import optimize, special
from sklearn.linear_model import LogisticRegression

import roc_models as rm
from references.data import shared
from references.published import GUSTO
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.posterior.reading import read_fit
from tests.helpers import cautions
from tests.prediction.studies import COHORT, DRAWS, bootstrap, cohort, near


def test_a_draw_is_the_weighted_regression():
    result = bootstrap(["risk", "rash"], draws=5, cluster="patient")
    found = rm.calibration(result, prevalence="sample").isel(chain=0, draw=3)
    weights = sum(next(drawn_masses(read_fit(result, None)))[1])[3]
    risk, y, own = COHORT["rash"].to_numpy(), COHORT["y"].to_numpy(), found.sel(marker="rash")
    odds = special.logit(risk)
    line = LogisticRegression(tol=1e-9).fit(odds[:, None], y, 1e6 * weights)  # so no penalty
    shift = optimize.brentq(lambda one: weights @ (y - special.expit(odds + one)), -3, 3)
    np.testing.assert_allclose(
        [own["slope"], own["intercept"]], [line.coef_[0, 0], shift], atol=3e-3
    )
    np.testing.assert_allclose(own["brier"], np.average((y - risk) ** 2, weights=weights))
    np.testing.assert_allclose(own["observed_expected"], weights @ y / (weights @ risk))
    np.testing.assert_allclose(found["brier_difference"], -found["brier"].diff("marker"))


def test_the_published_validation():
    result = bootstrap(list(GUSTO), "died", shared("gusto_risks.csv"), draws=500)
    found = rm.calibration(result, prevalence="sample").mean(DRAWS)
    for marker, theirs in GUSTO.items():
        own = found.sel(marker=marker)
        assert abs(own["brier"] - theirs["brier"]) < 0.0005
        assert all(abs(own[k] - theirs[k][0]) < theirs[k][1] / 4 for k in ("slope", "intercept"))


def test_the_curve_finds_a_bend_that_no_slope_describes():
    rng, grid = np.random.default_rng(0), np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    risk = rng.uniform(0.02, 0.98, 20_000)
    result = bootstrap(risk, rng.random(risk.size) < risk**2, None, draws=25)
    found = rm.calibration(result, prevalence="sample", risk=[*grid, 0.999]).mean(DRAWS)
    np.testing.assert_allclose(found["observed"], [*grid**2, np.nan], atol=0.025)
    assert abs(found["ici"] - np.mean(risk - risk**2)) < 0.01


def test_a_case_control_sample_needs_a_prevalence_or_its_weights():
    whole = cohort(6000)
    kept = whole[(whole["y"] == 1) | (whole.index % 4 == 0)]
    result = bootstrap("risk", data=kept, draws=50)
    with pytest.raises(rm.InputError, match="needs prevalence="):
        rm.calibration(result)
    assert rm.calibration(result, prevalence="sample")["intercept"].min() > 1
    weighted = bootstrap("risk", data=kept, draws=50, weights=4.0 - 3 * kept["y"])
    for one, share in ((result, whole["y"].mean()), (weighted, "sample")):
        found = rm.calibration(one, prevalence=share).mean(DRAWS)
        assert abs(found["intercept"]) < 0.15 and abs(found["slope"] - 1) < 0.15


def test_censoring_is_allowed_for():
    rng = np.random.default_rng(0)
    rate = np.exp(rng.normal(size=3000) - 1)
    event, lost = rng.exponential(1 / rate), rng.exponential(1.5, rate.size)
    follow_up = {"time": np.minimum(event, lost), "horizon": [1, 2]}
    result = bootstrap(-np.expm1(-rate), event < lost, None, draws=25, **follow_up)
    assert abs(rm.calibration(result, at={"horizon": 1})["observed_expected"].mean() - 1) < 0.1
    assert rm.calibration(result)["observed_expected"].min() > 1.3


def test_certain_risks_count_in_the_brier_score_alone():
    data = COHORT.assign(risk=COHORT["risk"].mask(COHORT.index < 40, 0.0))
    result, rest = bootstrap("risk", data=data), bootstrap("risk", data=data[40:])
    said = cautions(rm.calibration, result, prevalence="sample")
    assert f"exactly 0 or 1 for 40 subjects, and wrong for {data['y'][:40].sum()} of" in said
    with pytest.warns(rm.ROCWarning):
        found = rm.calibration(result, prevalence="sample", risk=[0])
    assert near(found["brier"], np.mean((data["y"] - data["risk"]) ** 2))
    assert near(found["slope"], rm.calibration(rest, prevalence="sample")["slope"].mean(), 0.03)
    assert found["observed"].mean() > 0.1


@pytest.mark.parametrize(
    ("score", "direction", "words"),
    [
        (100 * COHORT["risk"], "higher", "percentages, divide them by 100"),
        (COHORT["old"], "higher", "not its log odds"),
        (1 - COHORT["risk"], "lower", "falls with disease"),
    ],
)
def test_what_is_no_risk_is_refused(score, direction, words):
    with pytest.raises(rm.InputError, match=words):
        rm.calibration(bootstrap(score, draws=5, direction=direction), prevalence="sample")


def test_the_plot_has_each_level_and_its_histogram():
    ax = rm.plot_calibration(bootstrap("risk", draws=20, by="site"), prevalence="sample")
    assert [line.get_label() for line in ax.lines[:2]] == ["site = 0", "site = 1"]
    assert len(ax.patches) == 2 and ax.get_xlabel() == "Predicted risk"
