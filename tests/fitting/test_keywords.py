"""Each keyword of pm.sample is honoured, set aside with a notice, or refused."""

import inspect

import numpy as np
import pymc as pm
import pytest

import roc_models as rm
from roc_models._compat import group
from roc_models.fitting.keywords import set_aside_for_chains
from tests.helpers import binormal_data, fit, sample

SCORE, LABEL = binormal_data(14, 12)
BRIEF = {"draws": 10, "chains": 1}
NOT_FOR_DIRECT_DRAWS = {
    "tune": 50,
    "store_latent": True,
    "progressbar": "combined",
    "progressbar_theme": "dark",
    "init": "adapt_diag",
    "jitter_max_retries": 3,
    "n_init": 5,
    "discard_tuned_samples": False,
    "compute_convergence_checks": True,
    "keep_warning_stat": True,
    "return_inferencedata": False,
    "idata_kwargs": {"log_likelihood": True},
    "nuts_sampler_kwargs": {"max_treedepth": 5},
    "mp_ctx": "spawn",
    "blas_cores": 1,
    "compile_kwargs": {"mode": "FAST_COMPILE"},
    "target_accept": 0.9,
    "nuts": {"max_treedepth": 5},
    "max_treedepth": 5,
}


@pytest.fixture(scope="module")
def rank():
    return rm.rank_binormal(SCORE, LABEL)


@pytest.fixture(scope="module")
def bootstrap():
    return rm.bayesian_bootstrap(SCORE, LABEL)


def set_aside(caplog):
    return {one.partition("=")[0] for one in caplog.messages if "= is not used" in one}


def test_direct_draws_name_every_keyword_that_they_cannot_use(bootstrap, caplog):
    known = set(inspect.signature(pm.sample).parameters)
    options = NOT_FOR_DIRECT_DRAWS | ({"backend": "numba"} if "backend" in known else {})
    heeded = {"draws", "chains", "cores", "random_seed", "quiet", "model", "kwargs"}
    chained = {"step", "nuts_sampler", "var_names", "callback", "trace", "initvals"}
    assert known <= {*options, *heeded, *chained}
    expected = sample(bootstrap, init="auto", step=None, compute_convergence_checks=False, **BRIEF)
    assert not set_aside(caplog)
    np.testing.assert_array_equal(rm.auc(sample(bootstrap, **options, **BRIEF)), rm.auc(expected))
    assert set_aside(caplog) == set(options)


@pytest.mark.filterwarnings("ignore:The (effective|chains)")
def test_direct_draws_warn_of_a_misspelt_keyword(bootstrap):
    with pytest.warns(rm.ROCWarning, match="does not know 'random_sed'"):
        rm.sample(bootstrap, random_sed=1, **BRIEF)


def test_the_models_own_step_sets_aside_the_options_of_nuts(rank, caplog):
    names = ["init", "n_init", "jitter_max_retries", "nuts", "nuts_sampler_kwargs", "mp_ctx"]
    sample(rank, tune=10, **{name: NOT_FOR_DIRECT_DRAWS[name] for name in names}, **BRIEF)
    assert set_aside(caplog) == set(names)


def test_what_nuts_can_use_is_left_to_it(bootstrap, caplog):
    with rm.rank_binormal(SCORE, LABEL) as mixed:
        pm.Normal("mine")
    for model, kept in ((bootstrap, {"target_accept", "init"}), (mixed, {"target_accept"})):
        options = {"target_accept": 0.9, "init": "adapt_diag", "n_init": 5}
        caplog.clear()
        set_aside_for_chains(model, options)
        assert set(options) == kept
        assert set_aside(caplog) == {"init", "n_init"} - kept


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target_accept": 7}, "target_accept must be"),
        ({"nuts": {"target_accept": 0}}, "target_accept must be"),
        ({"initvals": {"nonsense": 1}}, "initvals names 'nonsense'"),
        ({"initvals": [None, {"nonsense_log__": 1}]}, "initvals names 'nonsense'"),
        ({"initvals": 3}, "initvals must be a dict"),
        ({"var_names": ["auc", "area"]}, "var_names names 'area'"),
        ({"var_names": "auc"}, "must be a list"),
        ({"idata_kwargs": {"loglik": True}}, "cannot take 'loglik'"),
        ({"cores": 0}, "cores must be"),
    ],
)
def test_what_no_sampler_could_use_is_refused(rank, bootstrap, options, words):
    for model in (rank, bootstrap):
        with pytest.raises(rm.InputError, match=words):
            sample(model, **options)


def test_starts_that_are_not_used_as_given_are_named(rank, caplog):
    sample(rank, tune=10, initvals={"auc": 0.7, "sigma_log__": 0.1}, **BRIEF)
    assert "initvals for 'auc' are not used" in caplog.text
    assert "initvals for 'sigma' are at most a guide" in caplog.text


def test_the_log_prior_can_be_declined(rank):
    for wanted in ({}, {"log_prior": False}):
        result = sample(rank, tune=10, idata_kwargs=wanted, **BRIEF)
        assert (group(result, "log_prior") is None) == bool(wanted)


@pytest.mark.parametrize("wanted", [False, None])
def test_fit_lets_the_log_likelihood_be_declined(wanted):
    result = fit(SCORE, LABEL, tune=10, idata_kwargs={"log_likelihood": wanted}, **BRIEF)
    assert (group(result, "log_likelihood") is None) == (wanted is False)


def test_keywords_that_disagree_about_the_latent_values(rank, caplog):
    with pytest.raises(rm.InputError, match="needs the latent values"):
        sample(rank, store_latent=False, idata_kwargs={"log_likelihood": True})
    with pytest.warns(rm.ROCWarning, match="sample size is under 400 for auc"):
        rm.sample(rank, tune=10, store_latent=True, var_names=["auc"], progressbar=False, **BRIEF)
    assert set_aside(caplog) == {"store_latent"}
