"""Posteriors under NUTS, against references that share no code with the term."""

from functools import partial

import numpy as np
import pymc as pm
import pytest

import roc_models as rm
from references import own_models
from references.comparison import compared_elpd
from references.shapes import generate, truth
from tests.helpers import PLAIN, SEED, assert_moments, assert_same_posterior, fit, sample

pytestmark = pytest.mark.slow


def test_normal_classes_give_the_rank_models_posterior():
    name = "hanley_mcneil rating"
    model = own_models.two_classes(*own_models.scores_and_labels(name))
    result = pm.sample(1500, model=model, chains=2, nuts_sampler="pymc", **PLAIN)
    for key, draws in own_models.binormal_quantities(result.posterior).items():
        assert_moments(draws, *own_models.EXACT[name][key], slack=0.001)

    mode = pm.find_MAP(model=model, progressbar=False)
    assert mode["mu"] / mode["sigma"] == pytest.approx(own_models.EXACT[name]["a"][0], abs=0.2)

    gradient = model.logp_dlogp_function(ravel_inputs=True)
    gradient.set_extra_values({})
    for mu in (-300.0, 300.0):  # the cases lie hundreds of standard deviations from their bins
        value, slopes = gradient(np.array([0.0, mu, 0.0, 0.0, 0.0, 0.0]))
        assert np.isfinite([value, *slopes]).all() and slopes[1] * mu < 0


def test_student_classes_agree_with_rejection_sampling():
    family = partial(pm.StudentT.dist, own_models.NU)
    model = own_models.two_classes(np.arange(own_models.TINY.size), own_models.TINY, family)
    posterior = pm.sample(2500, model=model, chains=2, target_accept=0.95, **PLAIN).posterior
    exact = own_models.student_by_rejection(np.random.default_rng(SEED))
    assert_same_posterior(np.arctan(posterior["mu"]), np.arctan(exact["mu"][None]))
    assert_same_posterior(np.log(posterior["sigma"]), np.log(exact["sigma"][None]))
    middle = posterior["score_cuts"].values[..., 2], exact["cuts"][None, :, 2]
    assert_same_posterior(*map(np.arctan, middle))


def test_a_mixture_finds_its_area_and_beats_the_rank_model():
    shape = "N(0, 1); half N(0, 1), half N(4, 1)"
    score, label = generate(shape, 500, np.random.default_rng(0))
    model = own_models.hidden_cases(score, label)
    own = sample(model, draws=400, tune=400, chains=2, cores=1, nuts_sampler="nutpie")
    assert rm.auc(own).mean() == pytest.approx(truth(shape)[0], abs=0.04)
    assert "misfit" not in {one.code for one in rm.diagnose(own)}
    assert compared_elpd({"rank": fit(score, label, draws=200), "own": own}).index[0] == "own"
