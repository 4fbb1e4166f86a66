"""The joint model's chain and graph against references that share no code with them."""

import numpy as np
import pytest
from scipy import special, stats

import roc_models as rm
from references import joint as references
from references.calibration import p_value
from references.joint import TINY, Case
from roc_models.models import describe
from roc_models.models.binormal.sampler.choice import bare_chain
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.rank.latent_draws import completed
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record
from tests.helpers import REACH, SEED, assert_same_posterior, slow

JOINT, RANK = describe("joint"), describe("rank")
# Rejection sampling finds these orders far sooner than those of the validation page.
CASES = TINY | {
    "no ties": Case([[1, 2, 3, 4, 5], [1, 2, 3, 5, 4]], [0, 0, 0, 1, 1]),
    "ties": Case([[1, 1, 2, 2, 3], [1, 2, 1, 3, 3]], [0, 0, 1, 1, 1]),
    "named pairs": Case(
        [[1, 1, 2, 3, 3], [1, 1, 2, 2, 2], [1, 2, 1, 2, 2]], [0, 0, -1, 1, 1], ((0, 1), (0, 2))
    ),
}


@pytest.mark.parametrize(
    "name", [name if name == "ties and gaps" else slow(name) for name in CASES]
)
def test_the_chain_agrees_with_rejection_sampling(name):
    rng = np.random.default_rng(SEED)
    exact = references.rejection(rng, CASES[name], 400)
    assert references.largest_gap(exact, references.sampled(rng, CASES[name], 94, 2000)) < REACH
    if name == "ties and gaps":  # and the comparison can fail
        unrelated = CASES[name]._replace(scores=[CASES[name].scores[0], [2, 3, 1, 3, 1, 2]])
        assert references.largest_gap(exact, references.sampled(rng, unrelated, 94, 1000)) > REACH


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["named pairs", "no labels"])
def test_the_chain_is_calibrated(kind):
    found = [references.ranks(kind, None, np.random.default_rng([SEED, i])) for i in range(25)]
    assert p_value(found) > 1e-4


@pytest.mark.slow
def test_with_no_correlation_each_margin_is_the_rank_model():
    rng, data = np.random.default_rng(SEED), rm.datasets.pancreas()
    data["grade"] = np.digitize(data["ca125"], [10, 15, 30])
    spec = JOINT.specify(["ca199", "grade"], "status", data=data, correlated="none")
    for margin in JOINT.run(spec, rng, 400).fitted.margins:
        spec = RANK.specify(margin.sample.score_name, "status", data=data)
        alone = RANK.run(spec, rng, 800).fitted
        assert_same_posterior(margin["auc"], alone["auc"])
        assert_same_posterior(np.log(margin["b"]), np.log(alone["b"]))


@pytest.mark.slow
def test_latent_values_that_are_drawn_again_are_like_the_stored_ones():
    """The check of dependence raises false alarms if they lag behind the parameters."""
    chain, scores = unlabelled_chain([1, 1.3, 1.6], 400)
    rng, stored = np.random.default_rng(SEED), np.empty((300, scores.size))
    chain.warm_up(rng, 94)
    theta = chain.advance(rng, 300, latent=stored)
    spec = JOINT.specify(scores, None)
    record = Record("joint", spec.samples, spec.settings)
    posterior = JOINT.posterior(spec, chain.problem.parameters, theta[None])
    again = completed(Fitted(JOINT, record, posterior), np.arange(400)).latent
    expected = special.expit(theta[:, 6:7]) * theta[:, :3]
    spreads = [np.std(z.reshape(300, 3, -1).mean(axis=2) - expected) for z in (again, stored)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.17)


def unlabelled_chain(mu, size, **keywords):
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(size, len(mu))) + np.outer(np.arange(size) % 2, mu)
    spec = JOINT.specify(scores, None, **keywords)
    return bare_chain(Problem(spec.samples, spec.settings["correlated"]), spec.priors), scores


def test_markers_that_point_both_ways_get_both_namings_of_the_classes():
    """The second pair is the first reversed, so neither naming is the likelier."""
    chain, scores = unlabelled_chain([2, 2, -2, -2], 120)
    rng, latent = np.random.default_rng(SEED), np.empty((300, scores.size))
    chain.warm_up(rng, 42)
    theta = chain.advance(rng, 300, latent=latent)
    assert (chain.problem.mirror.pointing(theta) >= 0).all() and 0.05 < np.mean(
        theta[:, 0] > 0
    ) < 0.95
    latent = latent.reshape(300, 4, -1)
    assert (np.argsort(latent) == np.argsort(scores.T)).all()
    share = special.expit(theta[:, 8])
    assert np.abs(latent[:, 0].mean(axis=1) - share * theta[:, 0]).mean() < 0.25


def test_no_chain_keeps_the_classes_under_each_others_names_against_a_reference():
    """Without the jump to the mirror image, about a third of these chains do."""
    rng, ill = np.random.default_rng(SEED), np.arange(80) % 2
    scores, reference = rng.normal(size=(3, 80)) - 4 * ill, ill ^ (np.arange(80) % 7 == 0)
    for _ in range(12):
        draws = references.sampled(rng, Case(scores, reference, (), reference=True), 28, 5)
        assert (draws[:, :3] < 0).all()


@pytest.mark.parametrize(
    ("keywords", "alike"),
    [({}, True), ({"equal_variance": True}, True), ({"prevalence": (0.2, 0.1)}, False)],
)
def test_only_priors_that_treat_the_classes_alike_let_them_swap(keywords, alike):
    chain, _ = unlabelled_chain([2, 2, 2], 20, **keywords)
    assert chain.problem.mirror.is_symmetric(chain.priors, chain.theta) == alike


@pytest.mark.slow
def test_the_graph_has_the_stated_density():
    """With a zero that the factor must work for, and a prior that is flat in the correlations."""
    rng, label = np.random.default_rng(SEED), np.array([0, 1, np.nan, 0, 1, np.nan])
    scores = dict(zip("xyz", rng.normal(size=(3, 6)), strict=True))
    model = rm.joint_binormal(scores, label, correlated=[("x", "y"), ("x", "z")])
    (correlation,) = model.replace_rvs_by_values([model["correlation"]])
    outputs = [model.logp(jacobian=False), correlation]
    options = {"on_unused_input": "ignore", "mode": "FAST_COMPILE"}
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, **options)
    gaps = []
    for _ in range(3):
        point = {key: rng.normal(0, 0.7, one.shape) for key, one in model.initial_point().items()}
        point["latent"] = latent = np.array(list(scores.values())) * rng.uniform(0.5, 1)
        (found, matrices), mu, sigma = evaluate(point), point["mu"], np.exp(point["sigma_log__"])
        share = special.expit(point["prevalence_logodds__"])
        control = (1 - share) * stats.multivariate_normal(cov=matrices[0]).pdf(latent.T)
        case = stats.multivariate_normal(mu, matrices[1] * np.outer(sigma, sigma)).pdf(latent.T)
        slopes = [
            (evaluate(point | {"dependence": point["dependence"] + nudge})[1] - matrices)[:, 0, 1:]
            for nudge in 1e-6 * np.eye(4)
        ]
        expected = (
            np.log(control * (label != 1) + share * case * (label != 0)).sum()
            + stats.norm.logpdf(mu, 0, 1.5 * np.hypot(1, sigma)).sum()
            + stats.lognorm.logpdf(sigma, 0.75).sum()
            + np.linalg.slogdet(np.reshape(slopes, (4, 4)))[1]
        )
        gaps.append(found - expected)
    assert np.ptp(gaps) < 1e-4
