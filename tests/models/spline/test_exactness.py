"""The spline model's chains against references that share no code with them."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from references.calibration import p_value
from references.spline import LABELLED, beside_nuts, ranks
from tests.helpers import PLAIN, SEED, assert_moments, assert_same_posterior, sample

SCORE = np.repeat([0, 1, 2, 3], [4, 1, 2, 3])
LABEL = np.array([0, 0, 1, np.nan, 0, 1, 0, 1, 1, np.nan])
FORMS = pytest.mark.parametrize("concave", [False, True])


def calibrate(concave, count, scale=1.0):
    return p_value(
        [ranks(concave, i, np.random.default_rng([SEED, i]), scale) for i in range(count)]
    )


@pytest.mark.slow
@FORMS
def test_it_is_calibrated(concave):
    assert calibrate(concave, 200) > 1e-4
    assert calibrate(concave, 60, scale=0.3) < 1e-4


@pytest.mark.slow
@FORMS
def test_it_agrees_with_nuts(concave):
    model = rm.rank_spline(*LABELLED, concave=concave, prevalence=(0.4, 0.1))
    for ours, nuts in beside_nuts(model, SEED).values():
        assert_same_posterior(np.arcsinh(ours), np.arcsinh(nuts))


def from_the_prior(concave, size=400_000, level=None, scale=None, height=None, density=None):
    """Draws of the model as the manual states it, and each one's likelihood."""
    rng, counts = np.random.default_rng(0), np.bincount(SCORE)
    u = (np.cumsum(counts) - counts / 2) / counts.sum()
    gaps = np.diff(np.arcsin(2 * u - 1) + 0.04 * special.logit(u))

    def draw(given, default):
        return (given or default).rvs((size, 1), random_state=rng)

    if concave:
        height, density = (
            draw(height, stats.lognorm(1, 0, np.e)),
            draw(density, stats.uniform(0, 2)),
        )
        steps = height * rng.random((size, 3)) ** (1 / (density * gaps))
    else:
        r, scale = np.sqrt(12) * (u - 0.5), draw(scale, stats.halfnorm())
        terms = np.diff([r, r**2, *(special.ndtri(u) ** power for power in (1, 2, 3))])
        trend = scale * rng.normal(0, [8, 5, 4, 2, 0.5], (size, 5)) @ terms
        steps = trend + rng.normal(0, np.sqrt(rng.wald(gaps / 0.05, gaps**2, (size, 3))))
    path, level = np.pad(steps.cumsum(1), ((0, 0), (1, 0))), draw(level, stats.norm(0, 10))
    log_odds = level + path - path[:, 1:3].mean(1, keepdims=True)
    known = ~np.isnan(LABEL)
    weight = special.expit(log_odds[:, SCORE[known]] * (2 * LABEL[known] - 1)).prod(axis=1)
    shares = rng.dirichlet(counts, size)
    controls, cases = (shares * special.expit(sign * log_odds) for sign in (-1, 1))
    pairs = np.einsum("ij,jk,ik->i", cases, np.tri(4) - np.eye(4) / 2, controls)
    found = {"auc": pairs / cases.sum(1) / controls.sum(1), "prevalence": cases.sum(1)}
    scales = {"step_height": height, "step_density": density} if concave else {"trend_scale": scale}
    return found | {k: v[:, 0] for k, v in {"level": level, **scales}.items()}, weight


def check(posterior, found, weight):
    effective = weight.sum() ** 2 / (weight**2).sum()
    assert effective > 1000
    for name, values in found.items():
        mean = np.average(values, weights=weight)
        if (sd := np.average((values - mean) ** 2, weights=weight) ** 0.5) > 1e-9:
            assert_moments(posterior[name], mean, sd, 3 * sd / effective**0.5)


@FORMS
def test_the_posterior_is_the_reweighted_prior(concave):
    result = pm.sample(
        1500, tune=200, chains=2, model=rm.rank_spline(SCORE, LABEL, concave=concave), **PLAIN
    )
    assert "roc_acceptance" in result.sample_stats
    check(result.posterior, *from_the_prior(concave))


@pytest.mark.slow
@FORMS
def test_own_priors_and_terms_are_honoured(concave):
    priors, same = {"level": pm.Normal.dist(1, 0.7)}, {"level": stats.norm(1, 0.7)}
    if concave:
        priors |= {"step_height": pm.Gamma.dist(4, 2), "step_density": pm.Uniform.dist(1, 5)}
        same |= {"height": stats.gamma(4, 0, 0.5), "density": stats.uniform(1, 4)}
    else:
        priors["trend_scale"], same["scale"] = pm.Gamma.dist(2, 8), stats.gamma(2, 0, 1 / 8)
    with rm.rank_spline(SCORE, LABEL, concave=concave, priors=priors) as model:
        pm.Normal("earlier", model["auc"], 0.08, observed=0.65)
    found, weight = from_the_prior(concave, **same)
    result = sample(model, chains=2, draws=1200, tune=200)
    check(result.posterior, found, weight * stats.norm.pdf(0.65, found["auc"], 0.08))


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True])
def test_the_trend_scale_may_be_fixed_or_shared(shared):
    with pm.Model() as model:
        scale = pm.Gamma("outer", 8, 40) if shared else 0.1
        rm.rank_spline(SCORE, LABEL, priors={"trend_scale": scale})
    same = stats.gamma(8, 0, 1 / 40) if shared else stats.uniform(0.1, 1e-12)
    result = sample(model, chains=2, cores=1, tune=300)
    check(result.posterior, *from_the_prior(False, scale=same))
