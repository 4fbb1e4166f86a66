"""The rank samplers against quadrature, and quadrature against closed forms."""

import itertools
import math

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from references.data import study
from references.published import POSTERIORS, RANK_LIKELIHOODS, SEPARATED_AUC
from roc_models._compat import arviz
from roc_models.numerics.normal import truncated_normal
from tests.helpers import (
    SEED,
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


@pytest.mark.parametrize("entry", POSTERIORS)
@pytest.mark.parametrize("prior", ["default", "published", "informative"])
def test_reference_posteriors(entry, prior):
    source, marker = entry.split()
    informative = {"mu": pm.Normal.dist(2, 0.3), "sigma": pm.LogNormal.dist(0, 0.2)}
    priors = {"default": None, "published": "published", "informative": informative}[prior]
    result = fit(marker, "status", data=study(source), priors=priors, draws=2500)
    for name, exact in POSTERIORS[entry][prior].items():
        assert_moments(result.posterior[name], *exact, slack=0.001)


def test_reference_posterior_of_separated_classes():
    result = fit(range(10), [0] * 5 + [1] * 5, draws=2500)
    assert_moments(result.posterior["auc"], *SEPARATED_AUC, slack=0.003)


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
def test_both_steps_match_quadrature_with_ties(seed):
    score, label = binormal_data(7, 6, seed=seed)
    score = np.round(score * 1.5)
    grid, model = Grid(score, label), rm.rank_binormal(score, label)
    grid.check(sample(model, draws=2500).posterior)
    sweep = rm.steps.SingleSiteGibbs(model=model)
    grid.check(sample(model, step=sweep, tune=1000, draws=8000).posterior)


@pytest.mark.parametrize("label", [[0] * 6 + [1] * 6, [0] * 7 + [1] + [0] * 3])
def test_separated_classes_and_a_single_case_match_quadrature(label):
    score = np.arange(len(label))
    with pytest.warns(rm.ROCWarning, match="separated|only 1 case"):
        result = rm.fit(score, label, draws=2500, random_seed=SEED, progressbar=False)
    Grid(score, label, size=41, probits=(-4, 7)).check(result.posterior)
    assert rm.summary(result).loc["auc", "lower"] < 0.95


def test_equal_variance_matches_quadrature():
    score, label = binormal_data(20, 15)
    mu = np.linspace(-2, 5, 141)
    log_density = rm.classical.rank_log_likelihood(score, label, mu, 1)
    weights = special.softmax(log_density + stats.norm.logpdf(mu, 0, 1.5 * math.sqrt(2)))
    result = fit(score, label, equal_variance=True)
    mean = weights @ mu
    assert_moments(result.posterior["a"], mean, np.sqrt(weights @ (mu - mean) ** 2))
    assert np.all(result.posterior["b"] == 1)


@pytest.mark.slow
def test_large_sample_posterior_has_the_likelihoods_spread():
    """At this size the published sweep looks converged with half the true sd."""
    score, label = binormal_data(1000, 1000)
    mle, result = rm.classical.rank_mle(score, label), fit(score, label)
    for name in ("a", "b"):
        # The prior and the skew shift the mean by O(1/N).
        assert_moments(result.posterior[name], mle.estimates[name], mle.se[name], slack=0.002)


@pytest.mark.slow
def test_loo_matches_exact_leave_one_label_out():
    score, label = binormal_data(9, 9, seed=3)
    grid = Grid(size=17)
    log_prior = grid.log_volume + default_log_prior(grid.mu, grid.sigma)

    def log_evidence(labels):
        likelihood = np.vectorize(exact_likelihood(score, np.eye(2)[labels]))(grid.a, grid.b)
        share = special.betaln(1 + labels.sum(), 1 + (1 - labels).sum())
        return special.logsumexp(likelihood + log_prior) + share

    flipped = np.array([log_evidence(label ^ (np.arange(18) == i)) for i in range(18)])
    exact = -np.logaddexp(0, flipped - log_evidence(label))
    result = fit(score, label, draws=5000)
    loo = arviz().loo(result, pointwise=True)
    found = (loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i).values
    ratios = np.exp(-result.log_likelihood["label"].values).reshape(-1, 18)
    error = ratios.std(axis=0) / ratios.mean(axis=0) / np.sqrt(len(ratios) / 2)
    # Beyond this the importance ratios have no finite variance, so no Monte Carlo error applies.
    trusted = loo.pareto_k.values < 0.5
    assert trusted.sum() >= 14
    assert np.all((np.abs(found - exact) < 4.5 * error + 0.005)[trusted])


def test_increasing_transformations_give_identical_draws(pancreas, ca125):
    raw = pancreas["ca125"]
    endless = raw.mask(raw == raw.max(), np.inf).mask(raw == raw.min(), -np.inf)
    for score, direction in [(np.log(raw), "higher"), (endless, "higher"), (-raw, "lower")]:
        result = fit(score, pancreas["status"], direction=direction)
        np.testing.assert_array_equal(result.posterior["auc"], ca125.posterior["auc"])


def test_row_order_does_not_matter(pancreas, ca125):
    for rows in (pancreas.sample(frac=1, random_state=0), pancreas.sort_values("ca125")):
        result = fit("ca125", "status", data=rows, random_seed=SEED + 1)
        assert_same_posterior(result.posterior["a"], ca125.posterior["a"])
        latent = result.posterior["latent"].values[0, 0]
        assert np.all(np.diff(rows["ca125"].values[np.argsort(latent)]) >= 0)


def test_probabilities_of_all_label_orders_sum_to_one():
    total = 0.0
    for cases in itertools.combinations(range(6), 2):
        label = np.isin(np.arange(6), cases)
        total += math.exp(rm.classical.rank_log_likelihood(np.arange(6), label, 1.1, 0.6))
    assert total * math.factorial(2) * math.factorial(4) == pytest.approx(1, abs=1e-5)


def test_tied_likelihood_is_the_sum_over_its_orders():
    label = [0, 1, 0, 1, 1]
    tied = rm.classical.rank_log_likelihood([0, 1, 1, 1, 2], label, 0.8, 1.4)
    orders = [
        rm.classical.rank_log_likelihood([0, *order, 4], label, 0.8, 1.4)
        for order in itertools.permutations([1, 2, 3])
    ]
    assert tied == pytest.approx(special.logsumexp(orders), abs=1e-5)


@pytest.mark.parametrize("entry", RANK_LIKELIHOODS)
def test_rank_mle_matches_the_reference(entry):
    source, marker = entry.split()
    (maximum, log_ratio), data = RANK_LIKELIHOODS[entry], study(source)
    estimate = rm.classical.rank_mle(marker, "status", data=data)
    assert {"a": estimate.a, "b": estimate.b} == pytest.approx(maximum, abs=1e-3)
    one, other = rm.classical.rank_log_likelihood(marker, "status", [1, 0], [0.8, 1], data=data)
    assert one - other == pytest.approx(log_ratio, abs=1e-3)


@pytest.mark.parametrize(
    "bounds", [(-np.inf, np.inf), (-0.3, 0.5), (40, np.inf), (-np.inf, -12), (9, 9.01), (-1, 6)]
)
def test_truncated_normal_is_exact_in_far_tails(bounds):
    rng = np.random.default_rng(0)
    draws = [truncated_normal(rng, *map(float, bounds)) for _ in range(4000)]
    assert stats.kstest(draws, stats.truncnorm(*bounds).cdf).pvalue > 1e-5
