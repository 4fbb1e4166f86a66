"""Partial verification and the latent mixture."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from references.published import PARTLY_VERIFIED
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
    score = pancreas["ca199"]
    label = pancreas["status"].where((score > score.median()) | (pancreas.index % 3 == 0))
    result = fit(score, label, draws=2500)
    assert "method='verification'" in caplog.text
    for name, moments in PARTLY_VERIFIED.items():
        assert_moments(result.posterior[name], *moments, slack=0.003)
    assert "Verified only" in rm.plot_roc(result).get_legend().get_texts()[1].get_text()
    assert "ppv" in rm.operating_point(result)


def test_with_every_label_it_is_the_rank_model(pancreas, ca125):
    result = fit("ca125", "status", data=pancreas, method="verification")
    np.testing.assert_array_equal(result.posterior["auc"], ca125.posterior["auc"])


@pytest.mark.slow
def test_missing_at_random_matches_quadrature_under_both_steps():
    grid = exact(verification_weights(), 0.4, size=31)
    model = rm.partial_verification(SCORE, PARTIAL, prevalence=0.4)
    grid.check(sample(model).posterior)
    grid.check(sample(model, step=rm.steps.SingleSiteGibbs(model=model), draws=15_000).posterior)


@pytest.mark.slow
def test_known_verification_chances_match_quadrature():
    def g1(score):
        return special.expit(1 + 0.3 * score)

    model = rm.partial_verification(SCORE, PARTIAL, prevalence=0.4, verification=(0.3, g1))
    result = sample(model, draws=2000)
    exact(verification_weights(0.3, g1(SCORE)), 0.4, size=31).check(result.posterior)


@pytest.mark.slow
def test_reference_with_uncertain_accuracy_matches_quadrature():
    hits = stats.beta.ppf((np.arange(8) + 0.5) / 8, 16, 4)
    grids = [exact(reference_weights(PARTIAL, hit, 0.9), 0.4) for hit in hits]
    grids[0].log_likelihood = special.logsumexp([grid.log_likelihood for grid in grids], axis=0)
    given = {"sensitivity": pm.Beta.dist(16, 4), "specificity": 0.9, "prevalence": 0.4}
    grids[0].check(fit(SCORE, method="latent", reference=PARTIAL, draws=2000, **given).posterior)


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_an_imperfect_reference_is_corrected_for():
    score, label = binormal_data(1200, 800, mu=1.8)
    results = label ^ (np.random.default_rng(1).random(2000) < 0.1)
    truth = stats.norm.cdf(1.8 / np.hypot(1, 1.3))
    given = {"sensitivity": 0.9, "specificity": 0.9, "prevalence": (0.5, 0.2), "chains": 2}
    corrected = rm.auc(fit(score, method="latent", reference=results, **given))
    naive = rm.auc(fit(score, results))
    assert abs(corrected.mean() - truth) < 3 * corrected.std() < 0.05
    assert truth - naive.mean() > 4 * naive.std()


def accuracy_by_importance(score, results, prior):
    """Draws of sensitivity and specificity from their cut-off priors, and their weights."""
    draws = prior.rvs((1200, 2), random_state=np.random.default_rng(SEED))
    draws = draws[draws.sum(axis=1) > 1]
    weights = (reference_weights(results, *pair) for pair in draws)
    return draws, special.softmax([exact_likelihood(score, one)(1.2, 1.0) for one in weights])


@pytest.mark.slow
@pytest.mark.parametrize("route", ["ratings", "continuous", "own variables"])
def test_a_vague_reference_is_held_above_chance(route):
    """The results say little, so much of the posterior lies against the bound."""
    score = np.repeat([0.0, 1, 2], 10) + (route == "continuous") * np.linspace(0, 0.5, 30)
    results = np.tile([0.0, 1], 15)
    with pm.Model() as model:
        given = {
            name: pm.Beta(name, 3, 2) if route == "own variables" else pm.Beta.dist(3, 2)
            for name in ("sensitivity", "specificity")
        }
        rm.latent_mixture(
            score, reference=results, prevalence=0.5, priors={"mu": 1.2, "sigma": 1.0}, **given
        )
    result = sample(model, chains=2, draws=1500, tune=400, cores=1)
    youden = result.posterior["sensitivity"] + result.posterior["specificity"] - 1
    draws, weights = accuracy_by_importance(score, results, stats.beta(3, 2))
    exact_youden = draws.sum(axis=1) - 1
    mean = weights @ exact_youden
    slack = REACH * np.sqrt(weights**2 @ (exact_youden - mean) ** 2)
    assert youden.min() >= 0
    assert_moments(youden, mean, np.sqrt(weights @ (exact_youden - mean) ** 2), slack)
    assert "vague_reference" in codes(result)


@pytest.mark.slow
def test_a_wrong_prevalence_does_not_swap_the_classes():
    """With the classes swapped, the stated prevalence would fit these data far better."""
    counts = [1304, 363, 1290, 376, 1216, 451, 1017, 649, 655, 1012, 394, 1273]
    score, results = (np.repeat(values, counts) for values in np.divmod(np.arange(12), 2))
    accuracy = dict.fromkeys(("sensitivity", "specificity"), (0.75, 0.12))
    model = rm.latent_mixture(score, reference=results, prevalence=0.6, **accuracy)
    swapped = {"sensitivity_logodds__": np.array(-1.4), "specificity_logodds__": np.array(-1.4)}
    density = model.compile_logp(model.potentials, mode="FAST_COMPILE")
    assert density({**model.initial_point(), **swapped}) == -np.inf
    result = sample(model, initvals={"mu": -2.0}, draws=200, tune=300, store_latent=False)
    assert result.posterior["auc"].min() > 0.5


def test_priors_of_a_reference_worse_than_chance_are_refused():
    with pytest.raises(ValueError, match=r"worse than chance.*pos_label"):
        rm.latent_mixture(
            SCORE, reference=LABEL, prevalence=0.4, sensitivity=(0.2, 0.1), specificity=0.5
        )


@pytest.mark.slow
def test_a_posterior_with_two_peaks_is_called_multimodal():
    """With ranks alone the posterior is the prior, which here has two."""
    either_way = pm.NormalMixture.dist([0.5, 0.5], [-1.0, 1.0], 0.4)
    priors = {"mu": either_way, "sigma": 1.0}
    assert "multimodal" in codes(fit(SCORE, method="latent", prevalence=0.4, priors=priors))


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


@pytest.mark.slow
def test_disease_probability_in_a_small_tied_group_needs_only_cutpoints():
    score, label = np.repeat([0, 1], 10), np.full(20, np.nan)
    label[[0, 1, 2, 10, 11, 12]] = [0, 0, 1, 1, 1, 0]
    options = {"prevalence": 0.4, "priors": {"mu": 1.5, "sigma": 1.6}, "draws": 5000, "tune": 100}
    fits = [fit(score, label, store_latent=keep, **options) for keep in (True, False)]
    # The subjects of a group are alike, so their mean has less noise.
    np.testing.assert_allclose(
        *(rm.disease_probability(one)[13:].mean() for one in fits), atol=0.006
    )


@pytest.mark.slow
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


@pytest.mark.slow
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
