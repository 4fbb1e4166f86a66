"""The best combination, on draws whose answer is known."""

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import roc_models as rm
from roc_models.models import describe
from roc_models.posterior.combination import _conclusion, adding_markers, latent_combination
from roc_models.posterior.linear_rules import Separation
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

JOINT = describe("joint")


def with_draws(mu, sigma=1.0, correlations=(0.0, 0.0)):
    draws, width = mu.shape
    scores = {f"x{k}": np.roll(np.arange(10), k) for k in range(width)}
    spec = JOINT.specify(scores, np.arange(10) % 2)
    matrices = np.where(np.eye(width), 1.0, np.reshape(correlations, (2, 1, 1)))
    each = ("chain", "draw", "marker")
    posterior = {
        "mu": (each, mu[None]),
        "sigma": (each, sigma * np.ones((1, draws, width))),
        "correlation": (
            ("chain", "draw", "class", "marker", "other_marker"),
            np.tile(matrices, (1, draws, 1, 1, 1)),
        ),
    }
    return Fitted(JOINT, Record("joint", spec.samples, spec.settings), xr.Dataset(posterior))


def test_the_weights_achieve_the_area_and_no_others_beat_it():
    mu, sigma, size = np.array([1.5, 0.3, -0.6]), np.array([2.0, 1.0, 0.7]), 50_000
    found = latent_combination(with_draws(mu[None], sigma, (0.6, 0.2))).squeeze()
    rng = np.random.default_rng(0)
    controls, cases = (
        rng.multivariate_normal(np.zeros(3), np.where(np.eye(3), 1, rho), size)
        for rho in (0.6, 0.2)
    )

    def area(weights):
        scores = (mu + sigma * cases) @ weights, controls @ weights
        return stats.mannwhitneyu(*scores).statistic / size**2

    weights = found["weight"].values
    assert area(weights) == pytest.approx(float(found["auc"]), abs=0.006)
    assert all(area(weights + 0.2 * way) < area(weights) for way in (*np.eye(3), *-np.eye(3)))
    assert found["gain"] == pytest.approx(found["auc"] - special.ndtr(1.5 / np.sqrt(5)))


def judged_on_new_subjects(truth, samples):
    """Each sample's errors in area and gain, and whether their intervals cover.

    The means are estimated to within 0.22, as from 40 + 40 subjects.
    """
    rng, errors, covered = np.random.default_rng(0), [], []
    for estimate in rng.normal(truth, 0.22, (samples, len(truth))):
        noise = rng.normal(0, 0.22, (200, len(truth)))
        found = latent_combination(with_draws(estimate + noise - noise.mean(axis=0)))
        weights, best = found["weight"].values[0].mean(axis=0), np.abs(estimate).argmax()
        area = special.ndtr(weights @ truth / np.sqrt(2 * weights @ weights))
        single = special.ndtr(np.sign(estimate[best]) * truth[best] / np.sqrt(2))
        misses = np.array([found["auc"].values[0] - area, found["gain"].values[0] - area + single])
        lower, upper = np.quantile(misses, [0.025, 0.975], axis=1)
        errors.append(misses.mean(axis=1))
        covered.append((lower < 0) & (upper > 0))
    return np.array(errors), np.array(covered)


@pytest.mark.parametrize("samples", [40, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("truth", [[0, 0, 0, 0, 0], [1.2, 0, 0, 0, 0], [0.9, -0.9, 0.5]])
def test_the_area_and_gain_are_what_the_fitted_weights_achieve(truth, samples):
    errors, covered = judged_on_new_subjects(np.array(truth), samples)
    # Training on part of the subjects costs a few thousandths.
    assert np.all(np.abs(errors.mean(axis=0)) < 0.007 + 3 * errors.std(axis=0) / samples**0.5)
    assert np.all(covered.mean(axis=0) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / samples))


def test_the_slopes_are_those_of_the_area():
    rng = np.random.default_rng(0)
    here = Separation(rng.normal(size=3), np.where(np.eye(3), 1, 0.4))
    step = Separation(rng.normal(0, 1e-6, (1, 3)), rng.normal(0, 1e-6, (1, 3, 3)))
    there, weights = Separation(*map(np.add, here, step)), rng.normal(size=(4, 3))
    change = there.probit_area(weights) - here.probit_area(weights)
    assert here.probit_slopes(weights) @ step.flattened()[0] == pytest.approx(change, rel=1e-3)


def test_a_marker_adds_if_its_weight_is_clear_of_zero_either_way():
    mu = np.random.default_rng(0).normal([1, 0.1, -0.5], 0.1, (1000, 3))
    assert adding_markers(latent_combination(with_draws(mu))) == ["x0", "x2"]


def test_one_lucky_marker_in_five_is_not_said_to_add():
    mu = np.random.default_rng(0).normal([0.22, 0, 0.05, -0.05, 0], 0.1, (4000, 5))
    found = latent_combination(with_draws(mu))
    assert rm.summary(found).loc["weight[x0]", "lower"] > 0
    found.attrs.update(margin=0.01, prob_gain_above_margin=float((found["gain"] > 0.01).mean()))
    said = _conclusion(found, 0.95)
    assert "do not show that any of x0, x1, x2, x3 and x4 adds" in said and "no clear gain" in said
    assert adding_markers(latent_combination(with_draws(mu), prob=0.8)) == ["x0"]


def test_the_same_draws_give_the_same_numbers_under_both_names():
    fitted = with_draws(np.random.default_rng(0).normal([1, 0.5], 0.2, (100, 2)))
    found = latent_combination(fitted)
    assert found.identical(latent_combination(fitted))
    assert all(found[key].equals(found[f"corrected_{key}"]) for key in ("auc", "gain"))
