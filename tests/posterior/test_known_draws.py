"""Summaries and findings, on draws whose answer is known."""

import numpy as np
import pytest

import roc_models as rm
from roc_models.mcmc.convergence import mixing
from roc_models.models import describe
from roc_models.posterior.convergence import check_convergence
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record
from tests.helpers import binormal_data, fit


@pytest.mark.parametrize(("shift", "flagged"), [(0.0, False), (0.35, True)])
def test_chains_that_differ_a_little_are_flagged(shift, flagged):
    model = describe("rank")
    draws = np.random.default_rng(0).normal([[0], [shift]], size=(2, 2000))
    record = Record("rank", model.specify(*binormal_data(5, 5)).samples)
    found = check_convergence(Fitted(model, record, as_posterior({"a": draws}, {})))
    assert mixing(draws)[1] < 1.04
    assert ("r_hat" in [one.code for one in found]) == flagged


@pytest.mark.parametrize("prob", [0.5, 0.95])
def test_a_differences_interval_has_the_probability_asked_for(pancreas, prob):
    result = fit(["ca199", "ca125"], "status", data=pancreas, draws=100)
    gap = -rm.auc(result).diff("marker").values
    row = rm.compare_markers(result, prob=prob).iloc[0]
    assert np.mean(gap < row["lower"]) == pytest.approx((1 - prob) / 2, abs=0.003)
    assert np.mean(gap > row["upper"]) == pytest.approx((1 - prob) / 2, abs=0.003)
