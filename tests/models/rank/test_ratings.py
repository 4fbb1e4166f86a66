"""The chain that sums out the latent values of a score with few values."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import roc_models as rm
from references.data import hepatic
from roc_models.graph.block import find_blocks
from roc_models.models.binormal.sampler.independent.ratings_chain import are_ratings
from tests.helpers import (
    Grid,
    assert_moments,
    assert_same_posterior,
    binormal_data,
    default_log_prior,
    exact_likelihood,
    fit,
    sample,
    slow,
)

LATENT, LABEL = binormal_data(17, 13)
SCORE = np.digitize(LATENT, [0.2, 1.6])
PARTIAL = np.where(np.arange(30) % 3 == 0, np.nan, LABEL)
KNOWN = ~np.isnan(PARTIAL)[:, None]
HEALTHY = (LABEL == 0) & (np.arange(30) % 3 == 0)
SHARES = np.array([0.6, 0.4])

# Each model, and its subjects' weights on the two classes.
MODELS = {
    "labelled": (lambda x: rm.rank_binormal(x, LABEL), np.eye(2)[LABEL]),
    "not at random": (
        lambda x: rm.partial_verification(x, PARTIAL, prevalence=0.4, verification=(0.3, 0.8)),
        np.where(KNOWN, np.eye(2)[LABEL], [0.7, 0.2]) * SHARES,
    ),
    "reference and healthy": (
        lambda x: rm.latent_mixture(
            x, prevalence=0.4, reference=PARTIAL, sensitivity=0.8, specificity=0.9, healthy=HEALTHY
        ),
        np.where(KNOWN, np.array([[0.9, 0.2], [0.1, 0.8]])[LABEL], 1)
        * np.where(HEALTHY[:, None], [1, 0], SHARES),
    ),
}


def drawn(model, **options):
    assert are_ratings(find_blocks(model)[0].problem.ranking)
    return sample(model, **options).posterior


@pytest.mark.parametrize(
    ("kind", "top"),
    [("labelled", 2), ("labelled", 1), ("not at random", 2), slow("reference and healthy", 2)],
)
def test_matches_quadrature(kind, top):
    (build, weights), score = MODELS[kind], SCORE.clip(0, top)
    grid = Grid(size=25, probits=(-2.5, 5))
    grid.log_likelihood = np.vectorize(exact_likelihood(score, weights))(grid.a, grid.b)
    grid.check(drawn(build(score), draws=2500, tune=200))


@pytest.mark.slow
def test_latent_values_agree_with_the_published_sweep():
    """A cut lies nearer to its own group than to the next, so the extremes are compared too."""
    model = rm.partial_verification(SCORE, PARTIAL, priors={"mu": 1.2, "sigma": 1.5})
    sweep = sample(model, step=rm.steps.SingleSiteGibbs(model=model), draws=30_000).posterior
    ours = drawn(model, draws=2500, tune=200)
    assert np.all(np.diff(SCORE[np.argsort(ours["latent"].values)]) >= 0)
    middle = SCORE == 1
    for quantity in (
        lambda latent: latent[..., 0],
        lambda latent: latent[..., -1],
        lambda latent: latent[..., middle].min(axis=-1) - latent[..., SCORE == 0].max(axis=-1),
        lambda latent: PARTIAL[middle][latent[..., middle].argmax(axis=-1)] == 1,
    ):
        assert_same_posterior(*(quantity(one["latent"].values) for one in (ours, sweep)))


@pytest.mark.slow
def test_an_extra_term_is_honoured():
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Normal("earlier_study", model["auc"], 0.05, observed=0.6)
    grid = Grid(SCORE, LABEL, size=31, probits=(-0.5, 1.3))
    term = stats.norm.logpdf(0.6, grid.auc, 0.05)
    grid.check(drawn(model), grid.weights(lambda mu, sigma: default_log_prior(mu, sigma) + term))


def test_a_large_yes_or_no_test_leaves_the_slope_to_the_prior():
    """The data fix one point, so sigma's posterior is its prior along the curves through it."""
    latent, label = binormal_data(10_000, 10_000)
    posterior = drawn(rm.rank_binormal(latent > 1, label), draws=500)
    cut, deviate = (stats.norm.ppf(np.mean(latent[label == k] <= 1)) for k in (0, 1))
    logs = np.linspace(-4, 4, 801)
    sigma = np.exp(logs)
    weights = np.exp(default_log_prior(cut - sigma * deviate, sigma)) * sigma**2
    # A cut is a subject's value, so it is likelier where the subjects' density is greater.
    weights *= stats.norm.pdf(cut) / stats.norm.cdf(cut) * np.sum(latent[label == 0] <= 1) + (
        stats.norm.pdf(deviate) / sigma / stats.norm.cdf(deviate) * np.sum(latent[label == 1] <= 1)
    )
    mean = np.average(logs, weights=weights)
    sd = np.average((logs - mean) ** 2, weights=weights) ** 0.5
    assert_moments(np.log(posterior["sigma"]), mean, sd)


def test_a_corrected_yes_or_no_test_gives_begg_and_greenes():
    data = hepatic()
    cases = data.groupby("test")["status"].mean() * data.groupby("test").size()
    result = fit("test", "status", data=data)
    assert {finding.code for finding in rm.diagnose(result)} == {"binary_score"}
    found = rm.operating_point(result, threshold=1)["sensitivity"]
    assert abs(found.mean() - cases[1] / cases.sum()) < 0.5 * found.std()
