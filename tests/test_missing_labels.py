"""Partial verification and the latent mixture."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from roc_models.data.prevalence import beta_shapes
from tests.helpers import (
    REACH,
    SEED,
    Grid,
    assert_moments,
    binormal_data,
    default_log_prior,
    exact_likelihood,
    fit,
    sample,
    shared,
    standard_error,
)

SCORE, LABEL = binormal_data(9, 7, mu=1.8, seed=1)
SCORE = np.round(SCORE * 2)
PARTIAL = np.where(np.arange(16) % 3 == 0, np.nan, LABEL)
VERIFIED = ~np.isnan(PARTIAL)


def exact(weights, share, score=SCORE, size=21):
    """The grid for subjects with these weights on the two classes, at a known prevalence."""
    grid = Grid(size=size, probits=(-5, 5.5))
    likelihood = exact_likelihood(score, weights * np.array([1 - share, share]))
    grid.log_likelihood = np.vectorize(likelihood)(grid.a, grid.b)
    return grid


def verification_weights(g0=0.5, g1=0.5):
    chances = np.column_stack(np.broadcast_arrays(g0, g1, SCORE)[:2])
    return np.where(VERIFIED[:, None], np.eye(2)[LABEL] * chances, 1 - chances)


def reference_weights(results, hit, clear):
    weights = np.where(results[:, None] == 1, [1 - clear, hit], [clear, 1 - hit])
    return np.where(np.isnan(results)[:, None], 1.0, weights)


def codes(result):
    return {finding.code for finding in rm.diagnose(result).findings}


def test_reference_posterior(pancreas, caplog):
    entries = shared("exact-posteriors.json")
    (entry,) = (entries[key]["default"] for key in entries if "missing elsewhere" in key)
    score = pancreas["ca199"]
    label = pancreas["status"].where((score > score.median()) | (pancreas.index % 3 == 0))
    result = fit(score, label, draws=2500)
    assert "method='verification'" in caplog.text
    for name, moments in entry.items():
        assert_moments(result.posterior[name], moments["mean"], moments["sd"], slack=0.003)
    assert "Verified only" in rm.plot_roc(result).get_legend().get_texts()[1].get_text()
    assert "ppv" in rm.operating_point(result)


def test_with_every_label_it_is_the_rank_model(pancreas, ca125):
    result = fit("ca125", "status", data=pancreas, method="verification")
    np.testing.assert_array_equal(result.posterior["auc"], ca125.posterior["auc"])


def test_missing_at_random_matches_quadrature_under_both_steps():
    grid = exact(verification_weights(), 0.4, size=31)
    model = rm.partial_verification(SCORE, PARTIAL, prevalence=0.4)
    grid.check(sample(model).posterior)
    grid.check(sample(model, step=rm.steps.SingleSiteGibbs(model=model), draws=15_000).posterior)


def test_known_verification_chances_match_quadrature():
    def g1(score):
        return special.expit(1 + 0.3 * score)

    model = rm.partial_verification(SCORE, PARTIAL, prevalence=0.4, verification=(0.3, g1))
    result = sample(model, draws=2000)
    exact(verification_weights(0.3, g1(SCORE)), 0.4, size=31).check(result.posterior)


def test_reference_with_uncertain_accuracy_matches_quadrature():
    hits = stats.beta.ppf((np.arange(8) + 0.5) / 8, 16, 4)
    grids = [exact(reference_weights(PARTIAL, hit, 0.9), 0.4) for hit in hits]
    grids[0].log_likelihood = special.logsumexp([grid.log_likelihood for grid in grids], axis=0)
    given = {"sensitivity": pm.Beta.dist(16, 4), "specificity": 0.9, "prevalence": 0.4}
    grids[0].check(fit(SCORE, method="latent", reference=PARTIAL, draws=2000, **given).posterior)


def test_a_healthy_sample_matches_quadrature():
    healthy = SCORE[LABEL == 0] - 0.5
    weights = np.vstack([np.ones((16, 2)), np.tile([1 / 0.6, 0], (9, 1))])
    grid = exact(weights, 0.4, np.append(SCORE, healthy), size=31)
    result = fit(SCORE, method="latent", prevalence=0.4, healthy=healthy, draws=2000)
    grid.check(result.posterior)
    assert rm.disease_probability(result).size == 16
    mask = (np.arange(25) >= 16).astype(str)  # as read from a file
    marked = fit(
        np.append(SCORE, healthy), method="latent", prevalence=0.4, healthy=mask, draws=2000
    )
    np.testing.assert_array_equal(marked.posterior["auc"], result.posterior["auc"])


MODELS = {
    "not at random": lambda: rm.partial_verification(SCORE, PARTIAL, verification=(0.3, 0.8)),
    "latent": lambda: rm.latent_mixture(
        SCORE,
        prevalence=(0.4, 0.1),
        reference=PARTIAL,
        sensitivity=(0.8, 0.1),
        specificity=(0.9, 0.05),
        healthy=[-1.5, 0.5],
    ),
}


@pytest.mark.parametrize("kind", MODELS)
def test_the_graph_has_the_density_that_the_kernel_samples(kind):
    model = MODELS[kind]()
    logp = model.compile_fn(model.logp(jacobian=False), mode="FAST_COMPILE")
    gaps = []
    for seed in range(3):
        point = model.initial_point()
        rng = np.random.default_rng(seed)
        point = {key: value + rng.normal(scale=0.5) for key, value in point.items()}
        mu, sigma, latent = point["mu"], np.exp(point["sigma_log__"]), point["latent"]
        share, expected = special.expit(point["prevalence_logodds__"]), default_log_prior(mu, sigma)
        weights = verification_weights(0.3, 0.8) * [1 - share, share]
        if kind == "latent":
            hit, clear = (
                special.expit(point[f"{k}_logodds__"]) for k in ("sensitivity", "specificity")
            )
            weights = reference_weights(PARTIAL, hit, clear) * [1 - share, share]
            weights = np.vstack([weights, [[1, 0], [1, 0]]])
            expected += stats.beta.logpdf(
                [share, hit, clear], [9.2, 12, 31.5], [13.8, 3, 3.5]
            ).sum()
        densities = np.column_stack([stats.norm.pdf(latent), stats.norm.pdf(latent, mu, sigma)])
        gaps.append(logp(point) - expected - np.log((weights * densities).sum(axis=1)).sum())
    np.testing.assert_allclose(gaps, 0, atol=1e-6)  # PyMC 5 keeps some constants in 32 bits


def test_stored_log_likelihood_is_pymcs():
    fits = {
        "label": fit(SCORE, PARTIAL, verification=(0.3, 0.8), draws=20, tune=20),
        "reference": fit(
            SCORE,
            method="latent",
            prevalence=(0.4, 0.1),
            reference=PARTIAL,
            sensitivity=(0.8, 0.1),
            specificity=(0.9, 0.05),
            healthy=[-1.5, 0.5],
            draws=20,
            tune=20,
        ),
    }
    for (name, result), build in zip(fits.items(), MODELS.values(), strict=True):
        options = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
        computed = pm.compute_log_likelihood(
            result, model=build(), extend_inferencedata=False, **options
        )
        np.testing.assert_allclose(result.log_likelihood[name], computed[name], atol=1e-9)


@pytest.mark.parametrize("separation", [0, 8])
def test_with_ranks_alone_the_posterior_is_the_prior(separation):
    score, _ = binormal_data(60, 60, mu=separation)
    with pytest.warns(rm.ROCWarning, match="posterior is the prior.*reference="):
        result = rm.fit(
            score, method="latent", prevalence=(0.3, 0.1), random_seed=SEED, progressbar=False
        )
    posterior = result.posterior
    assert_moments(posterior["mu"] / np.hypot(1, posterior["sigma"]), 0, 1.5)
    assert_moments(np.log(posterior["sigma"]), 0, 0.75)
    assert_moments(posterior["prevalence"], 0.3, 0.1)
    assert rm.diagnose(result).uncertainty_removed < 0.1


def test_the_thesis_priors():
    posterior = fit(SCORE, method="latent", prevalence=0.5, priors="published").posterior
    for name, prior in (
        ("mu", stats.truncnorm(-2, np.inf, 2)),
        ("sigma", stats.loguniform(1, 2.5)),
    ):
        assert_moments(posterior[name], prior.mean(), prior.std())
    assert_moments(posterior["prevalence"], 0.5, 0.01)


def test_an_imperfect_reference_is_corrected_for():
    score, label = binormal_data(1200, 800, mu=1.8)
    results = label ^ (np.random.default_rng(1).random(2000) < 0.1)
    truth = stats.norm.cdf(1.8 / np.hypot(1, 1.3))
    given = {"sensitivity": 0.9, "specificity": 0.9, "prevalence": (0.5, 0.2), "chains": 2}
    corrected = rm.auc(fit(score, method="latent", reference=results, **given))
    naive = rm.auc(fit(score, results))
    assert abs(corrected.mean() - truth) < 3 * corrected.std() < 0.05
    assert truth - naive.mean() > 4 * naive.std()


@pytest.mark.parametrize("jitter", [0, 0.5], ids=["ratings", "continuous"])
def test_a_mirror_image_gets_the_priors_weight_and_is_called_multimodal(jitter):
    """The likelihood is the same for both, so the draws of one mode imply the other's share."""
    score = np.repeat([0, 1, 2], 40) + jitter * np.random.default_rng(0).random(120)
    results = np.repeat([0, 1] * 3, [34, 6, 20, 20, 6, 34])
    vague = {"sensitivity": (0.55, 0.2), "specificity": (0.55, 0.2), "prevalence": (0.5, 0.1)}
    result = fit(score, method="latent", reference=results, chains=2, tune=300, **vague)
    hit, clear = (result.posterior[name].values for name in ("sensitivity", "specificity"))
    prior = stats.beta(*beta_shapes("accuracy", (0.55, 0.2)))
    odds = prior.pdf(1 - hit) * prior.pdf(1 - clear) / (prior.pdf(hit) * prior.pdf(clear))
    upright = hit + clear > 1
    balance = np.where(upright, -1, 1) * odds / (1 + odds)  # the flows each way are equal
    assert 0.03 < np.mean(~upright) < 0.5
    assert abs(balance.mean()) < REACH * standard_error(balance) < 0.12
    assert {"multimodal", "vague_reference"} <= codes(result)


def test_disease_probability_matches_quadrature():
    weights, row = verification_weights(), 3
    as_case = np.where((np.arange(16) == row)[:, None], [0, 0.5], weights)
    evidence = [
        special.logsumexp(g.log_likelihood + g.log_volume + default_log_prior(g.mu, g.sigma))
        for g in (exact(as_case, 0.4), exact(weights, 0.4))
    ]
    score, label = np.append(np.nan, SCORE), np.append(1, PARTIAL)
    chance = rm.disease_probability(fit(score, label, prevalence=0.4, missing="drop", draws=4000))
    assert chance[1 + row] == pytest.approx(np.exp(evidence[0] - evidence[1]), abs=0.015)
    np.testing.assert_array_equal(chance[1:][VERIFIED], LABEL[VERIFIED])
    assert np.isnan(chance[0])


@pytest.mark.parametrize("digits", [0, 8])
def test_disease_probability_needs_only_cutpoints(digits):
    score, label = binormal_data(900, 600)
    label = np.where(np.arange(1500) % 2, label, np.nan)
    options = {"draws": 200, "tune": 100}
    fits = [fit(score.round(digits), label, store_latent=keep, **options) for keep in (True, False)]
    np.testing.assert_allclose(*map(rm.disease_probability, fits), atol=0.03)


def test_sensitivity_analysis_is_the_model_at_each_ratio():
    options = {"ratios": [1, 0.25], "random_seed": SEED, "draws": 2000}
    table = rm.verification_sensitivity(SCORE, PARTIAL, **options)
    direct = fit(SCORE, PARTIAL, verification=(0.2, 0.8), random_seed=SEED + 1, draws=2000)
    assert_moments(rm.auc(direct), *table.loc[0.25, ["mean", "sd"]], slack=0.006)
    assert table.loc[0.25, "prevalence"] < table.loc[1, "prevalence"] - 0.03
    line = rm.plot_verification_sensitivity(table).lines[0]
    np.testing.assert_array_equal(line.get_ydata(), table["mean"])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"label": PARTIAL, "verification": (0.5, 1.5)}, "g1 must give"),
        ({"label": PARTIAL, "verification": (0, 0.5)}, "no chance to what happened"),
        ({"label": PARTIAL, "prevalence": (0.1, 0.5)}, "read as \\(mean, sd\\)"),
        ({"label": PARTIAL, "prevalence": 0.2, "priors": {"prevalence": 0.3}}, "given twice"),
        ({"label": [np.nan] * 16}, "latent_mixture"),
        ({"label": PARTIAL, "verification": (0.5, {}.__getitem__)}, "g1 failed on the scores"),
        ({"method": "latent", "prevalence": 0.4, "healthy": LABEL + 1}, "looks like a mask"),
        ({}, "method='latent'"),
        ({"method": "latent"}, "needs prevalence="),
        ({"method": "latent", "label": LABEL, "prevalence": 0.4}, "reference="),
        ({"method": "latent", "reference": LABEL, "prevalence": 0.4}, "needs sensitivity="),
        ({"method": "latent", "sensitivity": 0.9, "prevalence": 0.4}, "describe a reference"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(rm.InputError, match=message):
        fit(SCORE, **keywords)


def test_healthy_subjects_reference_results_inform_the_specificity():
    """With every other result missing, the specificity's posterior is a Beta."""
    score = np.append(SCORE, np.linspace(-3, 3, 200))
    results = np.append(np.full(16, np.nan), np.arange(200) % 10 < 3)
    given = {"sensitivity": 0.9, "specificity": pm.Beta.dist(9, 1), "prevalence": 0.4}
    result = fit(score, method="latent", reference=results, healthy=np.arange(216) >= 16, **given)
    assert_moments(
        result.posterior["specificity"], stats.beta.mean(149, 61), stats.beta.std(149, 61)
    )


def test_an_infinite_score_has_a_disease_probability():
    score = np.where(np.arange(16) == 0, -np.inf, SCORE)
    fits = [fit(score, PARTIAL, store_latent=keep) for keep in (True, False)]
    assert rm.disease_probability(fits[1])[0] == pytest.approx(rm.disease_probability(fits[0])[0])
