"""The chain with every feature on, against references that share no code with it."""

import numpy as np
import pytest
from scipy import stats

import roc_models as rm
from references import mixes
from references.calibration import p_value
from references.joint import largest_gap
from references.large_samples import correlated_ranks
from references.mixed_studies import FEATURES, call_for, study, true_areas
from roc_models.graph.scope import find_records
from roc_models.models import describe
from roc_models.models.binormal.correlations import covariances
from roc_models.models.binormal.sampler.correlated import savings
from roc_models.models.binormal.sampler.correlated.kernels import evaluate
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record
from tests.helpers import REACH, SEED, slow


@pytest.mark.parametrize(
    "name", [name if name == "labels by cluster" else slow(name) for name in mixes.TINY]
)
def test_the_chain_agrees_with_rejection_sampling(name):
    rng, case = np.random.default_rng(SEED), mixes.TINY[name]
    exact = mixes.rejection(rng, case, 200)
    assert largest_gap(exact, mixes.sampled(rng, case, 94, 1000, 16)) < REACH
    if name == "labels by row":  # and the comparison can fail
        reversed_ = case._replace(covariate=[-one for one in case.covariate])
        assert largest_gap(exact, mixes.sampled(rng, reversed_, 94, 1000, 16)) > REACH


@pytest.mark.slow
@pytest.mark.parametrize("one_label", [False, True])
def test_the_chain_is_calibrated(one_label):
    found = [mixes.ranks(one_label, None, np.random.default_rng([SEED, i])) for i in range(30)]
    assert p_value(found) > 1e-4


@pytest.mark.slow
def test_the_chain_is_calibrated_when_its_segments_wait():
    found = [correlated_ranks(None, np.random.default_rng([SEED, i])) for i in range(30)]
    assert p_value(found) > 1e-4


def test_a_large_sample_has_few_knots_that_wait_and_finds_its_area():
    rng, (method, score, label, keywords) = np.random.default_rng(SEED), call_for(FEATURES[:2])
    model, table = describe(method), study(FEATURES[:2], rng, 60_000)
    spec = model.specify(score, label, data=table, **keywords)
    parameters, (chain,) = model.chains(spec, 1)
    posterior = model.posterior(spec, parameters, chain.run(rng, 28, 100)[None])
    fitted = Fitted(model, Record(method, spec.samples, spec.settings), posterior)
    areas = np.transpose(fitted.areas)
    assert chain.target.segments.knots.size < 300 and chain.longest_wait > 8
    assert (np.abs(areas.mean(axis=0) - true_areas(FEATURES[:2])) < REACH * areas.std(axis=0)).all()
    assert chain.acceptance > 0.5


def started_chain(features, **more):
    rng, (method, score, label, keywords) = np.random.default_rng(SEED), call_for(features)
    model, table = describe(method), study(features, rng, 40)
    _, (chain,) = model.chains(model.specify(score, label, data=table, **keywords | more), 1)
    chain.disperse(rng)
    chain.start(rng)
    return chain


def density_and_gradient(chain, target, point):
    gradient = np.empty((1, point.size))
    return evaluate(chain.theta, target.segments.knots, target, point[None], gradient), gradient[0]


@pytest.mark.parametrize(
    ("features", "more"),
    [
        (FEATURES, {"spread": "age"}),
        (FEATURES, {"label_by": "row"}),
        (("reference", "covariates", "clusters"), {}),
        (("markers", "unverified"), {}),
    ],
)
def test_the_gradient_is_the_densitys(features, more):
    chain = started_chain(features, **more)
    size = chain.target.place.origin.size
    point = np.random.default_rng(SEED).normal(0, 0.05, size)
    slopes = [
        density_and_gradient(chain, chain.target, point + nudge)[0]
        - density_and_gradient(chain, chain.target, point - nudge)[0]
        for nudge in 1e-6 * np.eye(size)
    ]
    gradient = density_and_gradient(chain, chain.target, point)[1]
    np.testing.assert_allclose(gradient, np.divide(slopes, 2e-6), atol=1e-4)


@pytest.mark.parametrize("features", [("markers",), ("clusters",), FEATURES[:3]])
def test_sums_over_segments_give_the_density_of_a_pass_over_the_subjects(features, monkeypatch):
    found = []
    for cost in (0, np.inf):
        monkeypatch.setattr(savings, "PASS_COST", cost)
        chain = started_chain(features)
        assert bool(chain.target.model.products.sums.size) == bool(cost)
        point = np.random.default_rng(SEED).normal(0, 0.05, chain.target.place.origin.size)
        found.append(np.append(*density_and_gradient(chain, chain.target, point)))
    np.testing.assert_allclose(*found, rtol=1e-4, atol=1e-3)


def test_a_diverging_trajectory_finds_no_height_in_rounding_errors():
    chain = started_chain(FEATURES, label_by="row")
    start = density_and_gradient(chain, chain.target, 0 * chain.target.place.origin)[0]
    icc = chain.problem.entries("icc_control")
    for logit in (30, 36, 40, 60):
        chain.theta[icc : icc + 4] = logit
        assert (
            not density_and_gradient(chain, chain.target, 0 * chain.target.place.origin)[0] > start
        )


@pytest.mark.slow
def test_the_graph_has_the_stated_density():
    rng, cluster = np.random.default_rng(SEED), np.repeat(np.arange(4), [3, 1, 2, 3])
    ill, age = np.array([0, 1, 1, 0, 1, 1, 0, 0, 1]), stats.zscore(rng.normal(size=9))
    latent = rng.normal(size=(2, 9))
    table = {"u": latent[0], "v": latent[1], "ill": ill, "age": age, "patient": cluster}
    keywords = {"covariates": "age", "spread": "age", "cluster": "patient"}
    model = rm.joint_binormal(["u", "v"], "ill", data=table, **keywords)
    names = ["mu", "sigma", "icc_control", "icc_case", "dependence", "effect_dependence"]
    names += ["control_effect", "roc_effect", "spread_effect"]
    outputs = [
        model.logp([model["latent"]]),
        *model.replace_rvs_by_values([model[n] for n in names]),
    ]
    options = {"on_unused_input": "ignore", "mode": "FAST_COMPILE"}
    evaluated = model.compile_fn(outputs, inputs=model.value_vars, **options)
    for _ in range(3):
        point = {key: rng.normal(0, 0.5, one.shape) for key, one in model.initial_point().items()}
        found, *values = evaluated(point | {"latent": latent})
        given = dict(zip(names, values, strict=True))
        mu, sigma = given["mu"][:, None], given["sigma"][:, None]
        spread = np.exp(given["spread_effect"] * age)
        mean = given["control_effect"] * age + spread * ill * (
            mu + sigma * given["roc_effect"] * age
        )
        scale = (spread * np.where(ill, sigma, 1)).ravel()
        within, between = covariances(find_records(model)[0], given, np)
        marker, row = np.divmod(np.arange(18), 9)
        kind = 2 * ill[row] + marker
        covariance = between[kind[:, None], kind] * (cluster[row][:, None] == cluster[row])
        covariance += within[ill[row], marker[:, None], marker] * (row[:, None] == row)
        expected = stats.multivariate_normal(mean.ravel(), covariance * np.outer(scale, scale))
        assert found == pytest.approx(expected.logpdf(latent.ravel()))
