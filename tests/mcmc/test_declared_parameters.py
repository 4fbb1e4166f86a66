"""What chains share serves a model whose parameters are like none of ours."""

import numba
import numpy as np
import pytest
from scipy import optimize, stats

from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import Family, Link, Parameter, Prior, log_prior, tabulate
from roc_models.mcmc.proposals import fit_proposal, propose, round_proposal

PARAMETERS = (
    Parameter("width", Link.LOG, 2),
    Parameter("left", Link.IDENTITY, nonnegative_sum_with="right"),
    Parameter("shift", Link.IDENTITY, 2, scaled_by="width"),
    Parameter("right", Link.IDENTITY),
)
PRIORS = {
    "width": Prior(Family.LOGNORMAL, 0.5, 0.8),
    "left": Prior(Family.NORMAL),
    "shift": Prior(Family.SCALED_NORMAL, second=2.0),
    "right": 0.0,
}
WIDTH, LEFT, SHIFT = slice(0, 2), 2, slice(3, 5)


@pytest.mark.parametrize("standardised", [False, True])
def test_log_prior_and_its_gradient(standardised):
    table, _ = tabulate(PARAMETERS, PRIORS)
    table.standardised[0], table.centre[:5], table.slope[:5] = standardised, 0.2, np.arange(5)
    table.curvature[:5, :5] = np.eye(5) + 0.3

    def expected(theta):
        scale, shift = np.hypot(1, np.exp(theta[WIDTH])), theta - table.centre
        shift[SHIFT] = theta[SHIFT] / scale**standardised - table.centre[SHIFT]
        density = stats.norm.logpdf(theta[:5], [0.5, 0.5, 0, 0, 0], [0.8, 0.8, 1, *2 * scale])
        return density.sum() + table.slope @ shift - shift @ table.curvature @ shift / 2

    one, other = np.array([[0.3, -0.6, 0.4, 1.5, -2.0, 0.0], [1.0, 0.2, 0.9, -0.5, 0.7, 0.0]])
    gradient = np.empty(6)
    change = log_prior(other, table, gradient) - log_prior(one, table, gradient)
    assert change == pytest.approx(expected(other) - expected(one))
    assert gradient == pytest.approx(optimize.approx_fprime(one, expected), abs=1e-5)
    assert log_prior(-one, table, gradient) == -np.inf


def test_a_scaled_normal_needs_a_scale():
    with pytest.raises(ValueError, match="scaled_by"):
        tabulate([Parameter("shift", Link.IDENTITY)], PRIORS)


@numba.njit
def walk(rng, theta, table, proposal, out):
    trial, gradient = theta.copy(), theta.copy()
    for row in range(len(out)):
        for _ in range(100):
            gain = propose(rng, theta, table, proposal, trial) + log_prior(trial, table, gradient)
            if gain - log_prior(theta, table, gradient) > -rng.standard_exponential():
                theta, trial = trial, theta
        for j in range(theta.size):
            out[row, j] = theta[j]


class PriorChain(Chain):
    def start(self, rng, remainder=None, latent=None):
        self.proposal = round_proposal(self.priors.free.size, 0.5)

    def _move(self, rng, out, latent, remainder):
        walk(rng, self.theta, self.priors, self.proposal, out)
        self.theta[:] = out[-1]

    def _adapt(self, rng, history):
        self.proposal = fit_proposal(history, self.priors, self.proposal)


@pytest.mark.slow
def test_a_chain_recovers_the_prior():
    theta = PriorChain(*tabulate(PARAMETERS, PRIORS)).run(np.random.default_rng(0), 500, 10_000)
    shifts = theta[:, SHIFT] / np.hypot(1, np.exp(theta[:, WIDTH])) / 2
    for deviates in (*shifts.T, *(theta[:, WIDTH].T - 0.5) / 0.8):
        assert stats.kstest(deviates, "norm").pvalue > 1e-3
    assert stats.kstest(theta[:, LEFT], "halfnorm").pvalue > 1e-3
