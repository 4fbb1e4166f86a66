"""The rank model as an ordinary citizen of a PyMC model."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from roc_models._compat import arviz
from tests.helpers import (
    PLAIN,
    SEED,
    Grid,
    assert_moments,
    binormal_data,
    default_log_prior,
    fit,
    sample,
    slow,
)

SCORE, LABEL = binormal_data(14, 12)


@pytest.fixture(scope="module")
def grid():
    return Grid(SCORE, LABEL, size=61, probits=(-1.5, 3), logs=(-2, 2.5))


def test_plain_sample_picks_the_blocked_step(grid):
    result = pm.sample(model=rm.rank_binormal(SCORE, LABEL).copy(), chains=4, **PLAIN)
    assert "roc_slowest_segment" in result.sample_stats
    grid.check(result.posterior)
    assert [one.code for one in rm.diagnose(result)] == ["few_subjects"]  # there are 12 cases


def test_chains_start_apart():
    model = rm.rank_binormal(*binormal_data(2000, 2000))
    # The sweep stays near its start, so it shows where that was.
    result = sample(model, step=rm.steps.SingleSiteGibbs(model=model), tune=1, draws=1, chains=8)
    assert result.posterior["mu"].std() > 0.15  # the posterior sd is 0.05


@pytest.mark.slow
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_processes_give_the_same_draws(context):
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Potential("belief", -(model["mu"] ** 2))
    options = {"draws": 100, "tune": 50, "chains": 2, "store_latent": False}
    alone = sample(model, cores=1, **options).posterior
    apart = sample(model, cores=2, mp_ctx=context, **options).posterior
    for name in ("auc", "cutpoints"):
        np.testing.assert_array_equal(alone[name], apart[name])


@pytest.mark.slow
def test_predictive_sampling_and_arviz(pancreas):
    model = rm.rank_binormal("ca125", "status", data=pancreas)
    prior = pm.sample_prior_predictive(1500, model=model, random_seed=SEED)
    assert_moments(special.ndtri(prior.prior["auc"].clip(1e-16, 1 - 1e-16)), 0, 1.5)
    latent = prior.prior["latent"].values[0, 0]
    assert np.all(np.diff(pancreas["ca125"].values[np.argsort(latent)]) >= 0)

    result = sample(model)
    replicated = pm.sample_posterior_predictive(result, model=model, progressbar=False)
    chance = replicated.posterior_predictive["label"].mean(("chain", "draw")).values
    assert chance.mean() == pytest.approx(91 / 143, abs=0.01)
    assert stats.spearmanr(chance, pancreas["ca125"]).statistic > 0.95

    pm.compute_log_likelihood(result, model=model, progressbar=False)
    fits = {marker: fit(marker, "status", data=pancreas) for marker in ("ca125", "ca199")}
    stored = fits["ca125"].log_likelihood["label"]
    np.testing.assert_allclose(stored, result.log_likelihood["label"], atol=1e-9)
    az = arviz()
    assert az.compare(fits).index[0] == "ca199"
    for plot in (az.plot_trace, az.plot_rank, az.plot_forest):
        assert plot(result, var_names=["a", "b", "auc"]) is not None


TERMS = {
    "mu": (
        lambda m: pm.logp(pm.Normal.dist(0.3, 0.2), m["mu"]),
        lambda g: -12.5 * (g.mu - 0.3) ** 2,
    ),
    "sigma": (lambda m: -4 * m["sigma"], lambda g: -4 * g.sigma),
    "auc": (lambda m: 40 * m["auc"], lambda g: 40 * g.auc),
}


@pytest.mark.parametrize("on", [slow("mu"), slow("sigma"), "auc"])
def test_an_extra_term_is_honoured(grid, on):
    symbolic, numeric = TERMS[on]
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Potential("extra", symbolic(model))
    weights = grid.weights(lambda mu, sigma: default_log_prior(mu, sigma) + numeric(grid))
    grid.check(sample(model).posterior, weights)


@pytest.mark.slow
def test_the_sweep_honours_an_observation_of_the_auc(grid):
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Normal("earlier_study", model["auc"], 0.05, observed=0.6)
        step = rm.steps.SingleSiteGibbs()
    term = stats.norm.logpdf(0.6, grid.auc, 0.05)
    weights = grid.weights(lambda mu, sigma: default_log_prior(mu, sigma) + term)
    grid.check(sample(model, step=step, draws=12_000).posterior, weights)


class StudentPrior:
    def create_variable(self, name):
        return pm.StudentT(name, nu=4, mu=0.5, sigma=0.3)


@pytest.mark.slow
def test_priors_that_the_kernel_does_not_know(grid):
    priors = {"mu": StudentPrior(), "sigma": pm.Gamma.dist(8, 4)}
    weights = grid.weights(
        lambda mu, sigma: stats.t.logpdf(mu, 4, 0.5, 0.3) + stats.gamma.logpdf(sigma, 8, 0, 0.25)
    )
    grid.check(fit(SCORE, LABEL, priors=priors).posterior, weights)


@pytest.mark.slow
def test_a_bounded_prior():
    result = fit(SCORE, LABEL, priors={"mu": pm.Uniform.dist(0.9, 1.5), "sigma": 2})
    mu = np.linspace(0.903, 1.497, 100)
    weights = special.softmax(rm.classical.rank_log_likelihood(SCORE, LABEL, mu / 2, 0.5))
    mean = weights @ mu
    assert_moments(result.posterior["mu"], mean, np.sqrt(weights @ (mu - mean) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize("own_variables", [False, True])
def test_sites_that_share_a_hyperprior(own_variables):
    sites = {"north": binormal_data(15, 15, 0.3, 1), "south": binormal_data(12, 18, 2.2, 1, seed=1)}
    with pm.Model() as model:
        centre = pm.Normal("centre", 1, 1)
        for name, data in sites.items():
            mu = (
                pm.Normal(f"mu_{name}", centre, 0.4)
                if own_variables
                else pm.Normal.dist(centre, 0.4)
            )
            rm.rank_binormal(*data, priors={"mu": mu}, equal_variance=True, name=name)
    result = sample(model, cores=1, tune=500)

    axis = np.linspace(-3, 5, 161)
    link = stats.norm.pdf(axis[:, None], axis, 0.4)  # a row for each mu
    north, south = (
        special.softmax(rm.classical.rank_log_likelihood(*data, axis, 1))[:, None] * link
        for data in sites.values()
    )
    joint = north * south.sum(axis=0) * stats.norm.pdf(axis, 1, 1)
    for name, weights in (("centre", joint.sum(axis=0)), ("north::mu", joint.sum(axis=1))):
        mean = np.average(axis, weights=weights)
        sd = np.sqrt(np.average((axis - mean) ** 2, weights=weights))
        assert_moments(result.posterior[name], mean, sd)
    assert rm.auc(result, name="south").mean() > rm.auc(result, name="north").mean()
    legend = rm.plot_roc(result, name=list(sites)).get_legend()
    assert [text.get_text()[:5] for text in legend.get_texts()] == list(sites)
    with pytest.raises(ValueError, match="'north', 'south'"):
        rm.auc(result)


@pytest.mark.slow
def test_an_intervention_is_honoured():
    model = pm.do(rm.rank_binormal(SCORE, LABEL), {"sigma": 1.0})
    expected = fit(SCORE, LABEL, equal_variance=True, draws=4000).posterior["mu"]
    assert_moments(sample(model).posterior["mu"], expected.mean(), expected.std(), slack=0.01)


def test_what_cannot_be_honoured_is_refused_by_name():
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Potential("shrink", -(model["latent"] ** 2).sum())
    with pytest.raises(ValueError, match="'shrink'"):
        pm.sample(model=model, **PLAIN)

    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.set_data({"roc_score": -SCORE})
    with pytest.raises(ValueError, match="'roc_score'"):
        sample(model)

    with pm.Model() as model:
        rm.rank_binormal(SCORE, LABEL)
        with pytest.raises(ValueError, match="name="):
            rm.rank_binormal(SCORE, LABEL)


def test_large_results_leave_the_latent_values_out(caplog):
    result = fit(*binormal_data(2000, 2000))
    assert "latent" not in result.posterior
    assert result.posterior["cutpoints"].shape[2] < 400
    assert "store_latent=True" in caplog.text


def test_a_prior_that_no_step_could_update_is_refused():
    for prior in (1 + pm.HalfNormal.dist(1), pm.LogNormal.dist(pm.Normal.dist(), 1)):
        with pytest.raises(rm.InputError, match="could not update"):
            rm.rank_binormal(SCORE, LABEL, priors={"sigma": prior})


@pytest.mark.slow
def test_a_variable_in_two_steps_is_refused():
    with rm.rank_binormal(SCORE, LABEL) as model:
        steps = [rm.steps.RankGibbs(), pm.Slice([model["mu"]])]
    with pytest.raises(rm.InputError, match="'mu' was moved by another step"):
        sample(model, step=steps)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "exact"),
    [
        (pm.Laplace.dist(1, 0.1), stats.laplace(1, 0.1)),
        (pm.Cauchy.dist(1, 0.05), stats.cauchy(1, 0.05)),
    ],
)
def test_priors_with_a_sharp_peak_and_heavy_tails(prior, exact):
    result = fit(SCORE, LABEL, priors={"mu": prior}, equal_variance=True)
    mu = 1 + 0.05 * np.sinh(np.linspace(-4.5, 4.5, 201))
    likelihood = np.exp(rm.classical.rank_log_likelihood(SCORE, LABEL, mu, 1))
    weights = likelihood * exact.pdf(mu) * np.gradient(mu)
    mean = np.average(mu, weights=weights)
    assert_moments(
        result.posterior["mu"], mean, np.average((mu - mean) ** 2, weights=weights) ** 0.5
    )


def test_a_users_own_prevalence_is_not_taken_for_the_models():
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.Deterministic("prevalence", model["auc"] / 100)
    assert "ppv" not in rm.operating_point(sample(model, draws=20))
