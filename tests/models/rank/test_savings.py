"""Tied blocks and unverified labels that are summed out, and segments that wait for their turn."""

import numba
import numpy as np
import pytest
from scipy import special, stats

import roc_models as rm
from references.calibration import p_value
from references.large_samples import KINDS, node_error, ranks, refreshing
from roc_models.mcmc.convergence import mixing
from roc_models.models import describe
from roc_models.models.binormal.sampler.independent import layout
from roc_models.models.binormal.sampler.segments import Segments, offer_positions
from roc_models.models.rank.cutpoints import Cutpoints
from roc_models.models.rank.description import RANK, VERIFICATION
from tests.helpers import (
    SEED,
    Grid,
    assert_moments,
    assert_same_posterior,
    binormal_data,
    exact_likelihood,
    fit,
    sample,
    slow,
)

LATENT, LABEL = binormal_data(23, 21, seed=4)
RANKS = np.argsort(np.argsort(LATENT))
# A floor, a block in the middle and a ceiling, with pairs of ties between them.
SCORE = np.where((RANKS >= 16) & (RANKS < 26), 16, RANKS // 2 * 2).clip(8, 34).astype(float)
PARTIAL = np.where(RANKS % 4 == 1, np.nan, LABEL)


def tuned(score, label, model=RANK, **keywords):
    _, (chain,) = model.chains(model.specify(score, label, **keywords), 1)
    chain.warm_up(np.random.default_rng(SEED), 63)
    return chain


def test_a_class_that_lies_wholly_in_the_floor():
    score, label = np.r_[np.zeros(240), np.linspace(0.1, 9, 60)], np.repeat([0, 1], [100, 200])
    result, grid = fit(score, label), Grid(size=61, probits=(-1, 8), logs=(-3.5, 3.5))
    # Every control lies below the 141st of the 200 cases, whose quantile is Beta(141, 60).
    deviates = special.ndtri(stats.beta(141, 60).ppf((np.arange(200) + 0.5) / 200))
    cuts = grid.mu[..., None] + grid.sigma[..., None] * deviates
    grid.log_likelihood = special.logsumexp(100 * special.log_ndtr(cuts), axis=-1)
    grid.check(result.posterior)
    found = rm.summary(result).loc[["auc", "a", "b"]]
    assert found["r_hat"].max() <= 1.01 and found["ess_bulk"].min() > 1000


@pytest.mark.parametrize("blocks", [slow(True), False])
def test_unverified_subjects_in_turns_match_quadrature(blocks):
    score = SCORE if blocks else RANKS // 2
    laid = tuned(score, PARTIAL, VERIFICATION).problem.layout
    assert laid.offset is not None and laid.block_sizes.tolist() == [10, 10, 10] * blocks
    weights = np.where(np.isnan(PARTIAL)[:, None], [0.7, 0.2], np.eye(2)[LABEL]) * [0.6, 0.4]
    grid = Grid(size=15, probits=(-0.8, 2.6), logs=(-1.6, 1.9))
    grid.log_likelihood = np.vectorize(exact_likelihood(score, weights))(grid.a, grid.b)
    with refreshing(1):
        grid.check(fit(score, PARTIAL, prevalence=0.4, verification=(0.3, 0.8)).posterior)


@pytest.mark.parametrize("score", [slow(SCORE), RANKS // 2], ids=["blocks", "pairs"])
def test_summing_out_the_labels_behind_a_reference_test_changes_nothing(score, monkeypatch):
    results = np.where(RANKS % 7 == 3, np.nan, LABEL ^ (RANKS % 9 == 0))
    accuracy = {"sensitivity": (0.85, 0.07), "specificity": (0.8, 0.07), "prevalence": (0.4, 0.1)}
    drawn = []
    for least in (1, np.inf):
        monkeypatch.setattr(layout, "LEAST_TESTED", least)
        chain = tuned(score, None, describe("latent"), reference=results, **accuracy)
        assert (chain.problem.layout.offset is not None) == (least == 1)
        drawn.append(chain.advance(np.random.default_rng(SEED), 2500))
        assert chain.acceptance > 0.5  # which a wrong gradient would spoil
        assert chain.structure.jump_every
    for summed, imputed in zip(*(one.T for one in drawn), strict=True):
        assert_same_posterior(summed[None], imputed[None])


@pytest.mark.slow
def test_the_walk_on_bins_follows_a_long_ridge_as_imputed_labels_do(monkeypatch):
    score, label = binormal_data(700, 500)
    results = label ^ (np.random.default_rng(SEED).random(label.size) < 0.12)
    accuracy = {"sensitivity": (0.85, 0.05), "specificity": (0.9, 0.05), "prevalence": (0.4, 0.15)}
    drawn = []
    for least in (1, np.inf):
        monkeypatch.setattr(layout, "LEAST_TESTED", least)
        drawn.append(fit(score, None, reference=results, **accuracy, draws=1500).posterior)
    for name in ("auc", "sigma", "prevalence", "sensitivity", "specificity"):
        assert_same_posterior(drawn[0][name].values, drawn[1][name].values)


def test_a_large_sample_behind_a_reference_test_takes_few_cycles_a_draw():
    score, label = binormal_data(30_000, 20_000)
    results = label ^ (np.random.default_rng(SEED).random(label.size) < 0.12)
    accuracy = {"sensitivity": (0.85, 0.05), "specificity": (0.9, 0.05), "prevalence": (0.4, 0.15)}
    chain = tuned(score, None, describe("latent"), reference=results, **accuracy)
    drawn = chain.advance(np.random.default_rng(SEED), 400)
    assert chain.longest_wait >= 8 and mixing(drawn[None, :, 0])[0] > 40 * chain.repeats


@numba.njit
def mean_positions(rng, segments, fresh, out):
    """Of what the middle segment is offered, and of what it holds under a flat density."""
    own = segments.position[segments.edges[1] : segments.edges[2]]
    for row in out:
        if np.log(rng.random()) < offer_positions(rng, segments, 1, fresh):
            own[:] = fresh
        row[0], row[1] = fresh[1:].mean(), own[1:].mean()


@pytest.mark.slow
def test_a_tilted_offer_is_corrected_for():
    edges, knots = np.array([0, 300, 600, 900, 901]), np.array([0, 1.1, 2.1, 3.0])
    segments, means = Segments(edges, knots, np.arange(901) % 300 / 300, edges), np.empty((8000, 2))
    mean_positions(np.random.default_rng(SEED), segments, np.empty(300), means)
    assert means[:, 0].mean() > 0.505
    assert_moments(means[None, :, 1], 0.5, (12 * 299) ** -0.5)


@pytest.mark.slow
def test_latent_values_in_blocks_agree_with_the_published_sweep():
    model = rm.partial_verification(SCORE, PARTIAL, priors={"mu": 1.2, "sigma": 1.5})
    sweep = sample(model, step=rm.steps.SingleSiteGibbs(model=model), draws=30_000).posterior
    ours, block = sample(model).posterior["latent"].values, SCORE == 16
    assert np.all(np.diff(SCORE[np.argsort(ours)]) >= 0)
    for quantity in (
        lambda latent: latent.min(axis=-1),
        lambda latent: latent.max(axis=-1),
        lambda latent: latent[..., block][..., 0],
        lambda latent: latent[..., block].min(axis=-1) - latent[..., SCORE < 16].max(axis=-1),
        lambda latent: PARTIAL[block][latent[..., block].argmin(axis=-1)] == 1,
    ):
        assert_same_posterior(quantity(ours), quantity(sweep["latent"].values))


@pytest.mark.parametrize("score", [SCORE, RANKS // 11], ids=["blocks", "ratings"])
def test_cutpoints_alone_are_those_of_the_latent_values(score):
    whole, cut = (fit(score, LABEL, store_latent=one, draws=500).posterior for one in (True, False))
    read = Cutpoints(RANK.specify(score, LABEL).sample)(whole["latent"].values)
    for group in (0, 1, 2, -1):
        assert_same_posterior(read[..., group], cut["cutpoints"].values[..., group])


def test_segments_wait_only_where_they_matter_little():
    score, label = binormal_data(10_000, 10_000)
    assert tuned(score, label).longest_wait >= 8
    # Which tied subject holds which latent value says much about a covariate's effect.
    covariate = np.random.default_rng(0).normal(size=(score.size, 1))
    adjusted = tuned((score + covariate[:, 0]).round(), label, covariates=covariate)
    assert adjusted.longest_wait == 1 and np.mean(adjusted.slow_shares) > 0.01


def test_no_segment_waits_in_a_chain_that_was_never_tuned():
    _, (chain,) = RANK.chains(RANK.specify(*binormal_data(10_000, 10_000)), 1)
    chain.start(rng := np.random.default_rng(SEED))
    chain.tuning = False
    chain.advance(rng, 2)
    assert chain.longest_wait == 1


@pytest.mark.slow
def test_no_segment_stays_frozen_between_a_million_separated_subjects():
    _, (chain,) = RANK.chains(RANK.specify(*binormal_data(600_000, 400_000, mu=9)), 1)
    chain.run(np.random.default_rng(SEED), 300, 400)
    assert chain.slowest_segment > 0.02


@pytest.mark.slow
def test_the_nodes_keep_within_their_bound():
    error, bound = node_error(3000, None, np.random.default_rng(SEED))
    assert error < bound < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS[1:])
def test_calibration_with_segments_forced_to_wait(kind):
    found = [ranks(kind, None, np.random.default_rng([SEED, i])) for i in range(60)]
    assert p_value(found) > 1e-4
