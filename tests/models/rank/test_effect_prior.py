"""The default prior on the covariates' effects depends on the span of their columns alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from roc_models._messages import hushed
from roc_models.data.orthogonal import orthogonalise
from roc_models.models import describe
from roc_models.models.rank.description import RANK
from roc_models.posterior.reading import read_fit
from tests.helpers import PLAIN, SEED, assert_same_posterior, fit, sample, slow

TINY = pd.DataFrame(
    {
        "x": [0, 0, 0, 1, 1, 2, 2, 2],
        "status": [0, 0, 1, 0, 1, 0, 1, 1],
        "u": [1.0, 3, 2, 4, 6, 5, 8, 7],
        "v": [2.0, 2, 3, 5, 5, 7, 7, 9],
    }
)
STANDARD = stats.zscore(TINY[["u", "v"]].to_numpy())
GIVEN = {"data": TINY, "covariates": ["u", "v"]}
SDS = {"control_effect": 2.5, "roc_effect": 1.0, "disease_effect": 2.5}


@hushed()
def bare(score, label, draws=400, **keywords):
    model = describe("verification" if pd.isna(label).any() else "rank")
    spec = model.specify(score, label, **keywords)
    return model.run(spec, np.random.default_rng(SEED), draws).fitted


@hushed()
def well_tuned(**keywords):
    """TINY's posterior is a funnel, which needs more tuning than a simulation would give it."""
    spec, rng = RANK.specify("x", "status", **GIVEN, **keywords), np.random.default_rng(SEED)
    parameters, chains = RANK.chains(spec, 2)
    theta = np.stack([chain.run(rng, 700, 4000) for chain in chains])
    return RANK.posterior(spec, parameters, theta)


def by_rejection(label, count=200_000, **own):
    """Draws from the prior that give TINY's order. `own` draws an effect in the default's place."""
    rng, known = np.random.default_rng(SEED), label.notna().to_numpy()
    root = np.linalg.qr(STANDARD, mode="r") / np.sqrt(len(TINY))
    found = {
        name: own[name](rng, (count, 2))
        if name in own
        else rng.normal(0, sd, (count, 2)) @ np.linalg.inv(root).T
        for name, sd in SDS.items()
    }
    case = (label == 1).to_numpy()
    if not known.all():
        risk = special.expit(rng.logistic(size=(count, 1)) + found["disease_effect"] @ STANDARD.T)
        weights = np.where(case, risk, 1 - risk)[:, known].prod(axis=1)
        picked = rng.choice(count, count, p=weights / weights.sum())
        found["disease_effect"] = found["disease_effect"][picked]
        case = np.where(known, case, rng.random(risk.shape) < risk[picked])
    sigma, noise = rng.lognormal(0, 0.75, (count, 1)), rng.normal(size=(count, len(TINY)))
    mu = rng.normal(0, 1.5 * np.hypot(1, sigma))
    latent = found["control_effect"] @ STANDARD.T
    latent += np.where(case, mu + sigma * (found["roc_effect"] @ STANDARD.T + noise), noise)
    low, middle, high = np.split(latent, [3, 5], axis=1)
    kept = (low.max(axis=1) < middle.min(axis=1)) & (middle.max(axis=1) < high.min(axis=1))
    return {name: values[None, kept] for name, values in found.items()}


def assert_same_effects(ours, reference, names):
    for name in names:
        for direction in ([1, 1], [1, -1]):  # the columns' correlation sets these far apart
            assert_same_posterior(np.asarray(ours[name]) @ direction, reference[name] @ direction)


def test_the_bare_chains_agree_with_rejection_sampling():
    reference = by_rejection(TINY["status"])
    assert_same_effects(well_tuned(), reference, ["control_effect", "roc_effect"])


@pytest.mark.slow
def test_with_unverified_labels_too():
    label = TINY["status"].mask(TINY.index.isin([1, 4, 6]))
    ours = fit("x", label, **GIVEN).posterior
    assert_same_effects(ours, by_rejection(label), SDS)


@pytest.mark.slow
def test_a_fixed_effect_is_for_the_users_own_columns():
    ours = well_tuned(priors={"roc_effect": -0.8})
    np.testing.assert_allclose(ours["roc_effect"], -0.8)
    reference = by_rejection(TINY["status"], roc_effect=lambda rng, size: np.full(size, -0.8))
    assert_same_effects(ours, reference, ["control_effect"])


@pytest.mark.slow
@pytest.mark.parametrize("bounded", [False, True])
def test_a_users_prior_is_for_each_column_and_leaves_the_others_default(bounded):
    def draw(rng, size):
        return np.abs(rng.normal(0, 0.7, size)) if bounded else rng.normal(0.3, 0.7, size)

    prior = pm.HalfNormal.dist(0.7) if bounded else pm.Normal.dist(0.3, 0.7)
    run = {"draws": 1200, "tune": 700, "chains": 2, "cores": 1} if bounded else {}
    ours = fit("x", "status", priors={"roc_effect": prior}, **run, **GIVEN).posterior
    reference = by_rejection(TINY["status"], roc_effect=draw)
    assert_same_effects(ours, reference, ["control_effect", "roc_effect"])


@pytest.mark.slow
@pytest.mark.parametrize("values", [(0.9, -1.5), (-0.8, -0.8)])
def test_an_intervention_sets_the_effects_of_the_users_columns(values):
    model = pm.do(rm.rank_binormal("x", "status", **GIVEN), {"roc_effect": np.array(values)})
    ours = pm.sample(3000, tune=700, chains=3, model=model, **PLAIN).posterior
    reference = by_rejection(TINY["status"], roc_effect=lambda rng, size: np.full(size, values))
    assert_same_effects(ours, reference, ["control_effect"])


@pytest.mark.slow
def test_a_users_term_reads_the_effects_of_the_users_columns():
    def draw(rng, size):  # the default, times the term
        precision = STANDARD.T @ STANDARD / len(TINY) + np.diag([4, 0])
        covariance = np.linalg.inv(precision)
        return rng.multivariate_normal(covariance @ [4, 0], covariance, size[0])

    with rm.rank_binormal("x", "status", **GIVEN) as model:
        pm.Potential("belief", -2 * (model["roc_effect"][0] - 1) ** 2)
    ours = sample(model, draws=400, tune=150, chains=2, cores=1).posterior
    reference = by_rejection(TINY["status"], roc_effect=draw)
    assert_same_effects(ours, reference, ["control_effect", "roc_effect"])


@pytest.mark.parametrize(
    ("seed", "unverified"), [(0, False), (1, True), slow(2, False), slow(3, True), slow(4, False)]
)
def test_no_recoding_changes_the_area_at_given_covariates(seed, unverified):
    rng, size = np.random.default_rng([SEED, seed]), 60
    z, status = rng.uniform(-1, 1, size), np.arange(size) % 2
    site = np.array(list("ABC"))[np.arange(size) % 3]
    score = rng.normal(size=size) + 0.5 * z + status * (0.3 + 2 * z**2 + z * (site == "C"))
    label = np.where(unverified & (np.arange(size) % 5 == 0), np.nan, status)

    def area(shift, scale, levels, formula):
        data = {"z": (z + shift) * scale, "site": pd.Categorical(site, levels)}
        fitted = bare(score, label, data=data, covariates=formula)
        at = {"z": (np.quantile(z, 0.9) + shift) * scale, "site": "C"}
        return fitted.at(at).areas[0].reshape(2, -1)

    shift, scale = rng.uniform(5, 200), rng.choice([-1, 1]) * 10 ** rng.uniform(-3, 3)
    recoded = area(shift, scale, rng.permutation(list("ABC")), "I(z**2) + site + site:z")
    assert_same_posterior(area(0, 1, list("ABC"), "z * site + I(z**2)"), recoded)


def test_nearly_collinear_powers_are_made_orthogonal():
    year = np.linspace(2000, 2020, 200)
    standard = stats.zscore(year[:, None] ** [1, 2, 3, 4])
    columns, basis = orthogonalise(standard)
    np.testing.assert_allclose(columns.T @ columns / 200, np.eye(4), atol=1e-9)
    np.testing.assert_allclose(columns @ basis.root, standard, atol=1e-9)


@pytest.fixture(scope="module")
def result():
    return fit("x", "status", draws=20, tune=20, **GIVEN)


@pytest.mark.slow
def test_the_graph_and_the_stored_log_prior_have_that_prior(result):
    model, covariance = rm.rank_binormal("x", "status", **GIVEN), np.corrcoef(STANDARD.T)
    for name in ("control_effect", "roc_effect"):
        draws = result.posterior[name].values
        prior = stats.multivariate_normal(cov=SDS[name] ** 2 * np.linalg.inv(covariance))
        np.testing.assert_allclose(result.log_prior[name], prior.logpdf(draws))
        assert pm.logp(model[name], draws[0, 0]).eval() == pytest.approx(prior.logpdf(draws[0, 0]))


def test_the_report_states_the_prior_that_the_result_had():
    fitted = bare("x", TINY["status"], 50, **GIVEN)
    assert "made uncorrelated" in " ".join(fitted.model.methods(fitted.record))
    settings = {k: v for k, v in fitted.record.settings.items() if k != "orthogonal_effects"}
    earlier = " ".join(fitted.model.methods(replace(fitted.record, settings=settings)))
    assert "The effect of one SD of a covariate had the prior N(0, 2.5²)" in earlier


@pytest.mark.slow
def test_a_result_keeps_which_prior_it_had(result):
    fitted = read_fit(result, None)
    assert "made uncorrelated" in " ".join(fitted.model.methods(fitted.record))
