"""Reference data, independent posteriors, and tolerances from Monte Carlo error."""

import os
import warnings

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import roc_models as rm
from roc_models._compat import arviz
from roc_models.numerics.quadrature import RankLikelihood

# A correct sampler strays this many standard errors about once in 100,000 comparisons.
REACH = 4.5
# Another processor's rounding sends a chain down another path, so a test must pass at any seed.
SEED = int(os.environ.get("ROC_TEST_SEED", 1))
PLAIN = {"progressbar": False, "compute_convergence_checks": False, "random_seed": SEED, "cores": 1}
SHORT = {"draws": 150, "chains": 2, "tune": 100}


def slow(*values):
    """One case of a parametrised test, which `make test` leaves to `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def quietly(function, *args, **kwargs):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rm.ROCWarning)
        return function(*args, **{"random_seed": SEED, "progressbar": False, **kwargs})


def cautions(function, *args, **kwargs):
    """All that a call gives, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rm.ROCWarning)
        function(*args, **kwargs)
    return " ".join(str(one.message) for one in caught if one.category is rm.ROCWarning)


def fit(*args, **kwargs):
    return quietly(rm.fit, *args, **kwargs)


def sample(model, **kwargs):
    return quietly(rm.sample, model, **kwargs)


def binormal_data(controls, cases, mu=1.2, sigma=1.3, seed=0):
    label = np.repeat([0, 1], [controls, cases])
    noise = np.random.default_rng(seed).normal(size=label.size)
    return np.where(label, mu + sigma * noise, noise), label


def standard_error(draws):
    """Monte Carlo error of the mean of draws over chain and draw."""
    dataset = xr.Dataset({"x": (("chain", "draw"), np.asarray(draws, dtype=float))})
    return float(np.std(draws) / np.sqrt(arviz().ess(dataset, method="mean")["x"].item()))


def assert_moments(draws, mean, sd, slack=0.0):
    """The draws' mean and sd match a reference that is itself good to `slack`."""
    draws = np.asarray(draws)
    error = standard_error(draws)
    assert error < 0.12 * sd, "too few effective draws for the comparison to mean anything"
    assert abs(draws.mean() - mean) < REACH * error + slack
    sd_error = standard_error((draws - draws.mean()) ** 2) / (2 * sd)
    assert abs(draws.std() - sd) < REACH * sd_error + slack


def assert_same_posterior(one, other):
    one, other = np.asarray(one), np.asarray(other)
    centre = one.mean()
    for power in (1, 2):
        first, second = (one - centre) ** power, (other - centre) ** power
        error = np.hypot(standard_error(first), standard_error(second))
        assert error < 0.15 * first.std(), "too few effective draws for a comparison"
        assert abs(first.mean() - second.mean()) < REACH * error


def default_log_prior(mu, sigma):
    mu_given_sigma = stats.norm.logpdf(mu, 0, 1.5 * np.hypot(1, sigma))
    return mu_given_sigma + stats.lognorm.logpdf(sigma, 0.75)


def exact_likelihood(score, weights):
    order = np.argsort(score, kind="stable")
    edges = np.append(np.unique(np.asarray(score)[order], return_index=True)[1], len(order))
    return RankLikelihood(edges, np.asarray(weights, dtype=float)[order])


class Grid:
    """A posterior by quadrature, over the probit of the AUC and log sigma."""

    def __init__(self, score=None, label=None, size=27, probits=(-2.5, 4), logs=(-3, 3)):
        probit, log_sigma = np.meshgrid(np.linspace(*probits, size), np.linspace(*logs, size))
        self.sigma = np.exp(log_sigma)
        self.mu = probit * np.hypot(1, self.sigma)
        self.a, self.b, self.auc = self.mu / self.sigma, 1 / self.sigma, special.ndtr(probit)
        self.log_volume = log_sigma + np.log(np.hypot(1, self.sigma))
        if score is not None:
            likelihood = exact_likelihood(score, np.eye(2)[label])
            self.log_likelihood = np.vectorize(likelihood)(self.a, self.b)

    def weights(self, log_prior=default_log_prior):
        return special.softmax(
            self.log_likelihood + self.log_volume + log_prior(self.mu, self.sigma)
        )

    def check(self, posterior, weights=None, prefix=""):
        weights = self.weights() if weights is None else weights
        for draws, values in (
            (posterior[prefix + "auc"], self.auc),
            (np.log(posterior[prefix + "b"]), np.log(self.b)),
        ):
            mean = np.sum(weights * values)
            assert_moments(draws, mean, np.sqrt(np.sum(weights * (values - mean) ** 2)), 5e-4)
