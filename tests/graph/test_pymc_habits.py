"""What PyMC's users do by habit: transforms, options of NUTS, frozen models and float32."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from pymc.distributions.transforms import Interval
from pymc.model.transform.conditioning import change_value_transforms
from pymc.model.transform.optimization import freeze_dims_and_data
from scipy import special, stats

import roc_models as rm
from tests.helpers import (
    PLAIN,
    assert_moments,
    assert_same_posterior,
    binormal_data,
    fit,
    sample,
    slow,
)

SCORE, LABEL = binormal_data(14, 12)
BRIEF = {"draws": 20, "tune": 20, "chains": 1}
BUILDERS = [rm.rank_binormal, rm.bernstein, rm.bayesian_bootstrap]


def assert_follows(draws, axis, log_density):
    weights = special.softmax(log_density)
    mean = weights @ axis
    assert_moments(draws, mean, np.sqrt(weights @ (axis - mean) ** 2))


@pytest.mark.parametrize(
    "score", [slow(SCORE), SCORE.round().clip(-1, 2)], ids=["measured", "rated"]
)
def test_a_transform_truncates_a_prior(score):
    class Bounded:
        def create_variable(self, name):
            return pm.Normal(name, 0, 2, default_transform=Interval(1.5, None), initval=2.0)

    result = fit(score, LABEL, priors={"mu": Bounded()}, equal_variance=True)
    mu = np.arange(1.51, 4.5, 0.02)
    likelihood = rm.classical.rank_log_likelihood(score, LABEL, mu, 1)
    assert_follows(result.posterior["mu"], mu, likelihood + stats.norm.logpdf(mu, 0, 2))


@pytest.mark.slow
def test_a_transform_truncates_a_probability():
    model = rm.rank_binormal(SCORE, LABEL, priors={"case_fraction": pm.Beta.dist(2, 2)})
    model = change_value_transforms(model, {"case_fraction": Interval(0.45, 0.9)})
    share = np.arange(0.451, 0.9, 0.002)
    drawn = sample(model).posterior["case_fraction"]
    assert_follows(drawn, share, stats.beta.logpdf(share, 14, 16))


@pytest.mark.slow
@pytest.mark.parametrize("builder", BUILDERS[:2])
def test_a_changed_transform_gives_the_draws_that_lie_within_it(builder):
    model = builder(SCORE, LABEL)
    free = sample(model, draws=2000).posterior["sigma"].values.ravel()
    cut = sample(change_value_transforms(model, {"sigma": Interval(0.9, 3.0)})).posterior["sigma"]
    assert_same_posterior(cut, free[None, (free > 0.9) & (free < 3)])


def test_a_transform_of_the_latent_values_is_refused():
    model = change_value_transforms(rm.rank_binormal(SCORE, LABEL), {"latent": Interval(-9, 9)})
    with pytest.raises(rm.InputError, match="transform of 'latent'"):
        sample(model)


def test_nan_in_a_users_variable_is_reported():
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Deterministic("root", pm.math.sqrt(-model["sigma"]))
    with pytest.warns(rm.ROCWarning) as cautions:
        rm.sample(model, progressbar=False, **BRIEF)
    assert any("'root' are NaN" in str(one.message) for one in cautions)


@pytest.mark.slow
def test_nan_in_a_curve_is_refused():
    weightless = pm.do(rm.bayesian_bootstrap(SCORE, LABEL), {"case_weights": np.zeros(12)})
    with pytest.raises(rm.InputError, match="NaN for 'auc'"):
        sample(weightless, step=pm.Metropolis(model=weightless), **BRIEF)


def test_an_intervention_on_the_slope_reaches_the_area():
    plain, adjusted = ({}, {"covariates": np.arange(26) % 2, "priors": {"roc_effect": 0}})
    for options in (plain, adjusted):
        model = pm.do(rm.rank_binormal(SCORE, LABEL, **options), {"b": np.array(2.0)})
        wanted = [model[name] for name in ("mu", "sigma", "auc")]
        mu, sigma, auc = pm.draw(wanted, random_seed=1, mode="FAST_COMPILE")
        assert auc == pytest.approx(special.ndtr(mu / sigma / np.hypot(1, 2)))


@pytest.mark.parametrize("builder", BUILDERS)
def test_habits_leave_the_draws_as_they_are(builder, caplog):
    model = builder(SCORE, LABEL)
    expected = rm.auc(sample(model, **BRIEF))
    options = {} if builder is rm.bayesian_bootstrap else {"nuts_sampler": "nutpie"}
    result = sample(freeze_dims_and_data(model), target_accept=0.9, **options, **BRIEF)
    np.testing.assert_allclose(rm.auc(result), expected)
    for name in ("target_accept", *options):
        assert f"{name}= is not used" in caplog.text


@pytest.mark.parametrize("builder", BUILDERS)
def test_single_precision_does_not_round_the_scores(builder):
    score = 1 + SCORE * 1e-9
    with pytensor.config.change_flags(floatX="float32"):
        result = sample(builder(score, LABEL), **BRIEF)
    np.testing.assert_array_equal(result.constant_data["roc_score"], score)
    assert 0.6 < rm.auc(result).mean() < 0.95


def test_freezing_does_not_hide_changed_data():
    with rm.bayesian_bootstrap(SCORE, LABEL) as model:
        pm.set_data({"roc_score": -SCORE})
    with pytest.raises(rm.InputError, match="'roc_score'"):
        sample(freeze_dims_and_data(model))


@pytest.mark.filterwarnings("ignore:.*return_inferencedata:FutureWarning")
def test_a_multitrace_is_refused_with_a_remedy_that_works():
    model = rm.rank_binormal(SCORE, LABEL)
    trace = sample(model, return_inferencedata=False, **BRIEF, **PLAIN)
    with pytest.raises(rm.InputError, match="return_inferencedata=False.*pm.to_inference_data"):
        rm.summary(trace)
    drawn = rm.auc(pm.to_inference_data(trace, model=model))
    np.testing.assert_array_equal(np.ravel(drawn), trace["auc"])
