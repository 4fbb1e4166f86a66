from itertools import product

import numpy as np
import pytest
import xarray as xr
from scipy import signal

from roc_models._compat import arviz
from roc_models.mcmc.convergence import mixing


@pytest.mark.parametrize("length", [4, 5, 8, 21, 400])
def test_the_ess_and_r_hat_are_arvizs(length):
    rng = np.random.default_rng(length)
    for chains, memory, apart, decimals in product((2, 3), (-0.8, 0, 0.99), (0, 2), (0, 9)):
        draws = signal.lfilter([1], [1, -memory], 2 * rng.normal(size=(chains, length)))
        draws = (draws + apart * rng.normal(size=(chains, 1))).round(decimals)
        dataset = xr.Dataset({"x": (("chain", "draw"), draws)})
        theirs = arviz().ess(dataset, method="bulk")["x"], arviz().rhat(dataset)["x"]
        np.testing.assert_allclose(mixing(draws), theirs, rtol=1e-8)
