"""The term itself, against SciPy, with nothing compiled."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import roc_models as rm
from roc_models._compat import group
from roc_models.graph.deterministics import uncompiled
from roc_models.models.own.distributions import log_mass
from roc_models.models.own.term import cells_of
from tests.helpers import SEED, binormal_data, cautions, slow

SCORE = np.array([3.0, 1, 1, 2, 5, 5, 5, 4, 2, 3])
CASE = np.array([0, 0, 1, 0, 1, 1, 0, 1, 0, 1])
AGE = np.array([0.0, 1, 0, 1, 2, 2, 1, 0, 1, 0])
SHIFT, CUTS = 0.7, np.array([0.1, 0.3, 0.6, 0.8])


def shares(shift):
    weight = pm.math.invlogit(shift) * CASE
    return pt.stack([1 - weight, weight], axis=1)


_WEIGHT = special.expit(SHIFT) * CASE
#: A distribution of a shift, and the weights and parts of SciPy's at `SHIFT`.
FAMILIES = {
    "normal": (
        lambda shift: pm.Normal.dist(np.column_stack([CASE, AGE]) @ pt.stack([shift, 1]), 1 + CASE),
        [(1, stats.norm(SHIFT * CASE + AGE, 1 + CASE))],
    ),
    "mixture": (
        lambda shift: pm.NormalMixture.dist(shares(shift), [0, 2], [1, 0.5]),
        [(1 - _WEIGHT, stats.norm()), (_WEIGHT, stats.norm(2, 0.5))],
    ),
    "gamma": (
        lambda shift: pm.Gamma.dist(2, pt.exp(-shift * CASE)),
        [(1, stats.gamma(2, scale=np.exp(SHIFT * CASE)))],
    ),
    "student": (
        lambda shift: pm.StudentT.dist(3, mu=pt.stack([0, shift])[CASE]),
        [(1, stats.t(3, SHIFT * CASE))],
    ),
    "beta": (
        lambda shift: pm.Beta.dist(2 + shift**2 * CASE, 3),
        [(1, stats.beta(2 + SHIFT**2 * CASE, 3))],
    ),
    "data": (
        lambda shift: pm.Gumbel.dist(shift * pm.Data("case", CASE), 1),
        [(1, stats.gumbel_r(SHIFT * CASE))],
    ),
    "listed mixture": (
        lambda shift: pm.Mixture.dist(shares(shift), [pm.Logistic.dist(), pm.Moyal.dist(1, 2)]),
        [(1 - _WEIGHT, stats.logistic()), (_WEIGHT, stats.moyal(1, 2))],
    ),
}


def term(family, score=SCORE, **keywords):
    with pm.Model() as model:
        ranks = rm.RankLikelihood("x", family(pm.Normal("shift")), observed=score, **keywords)
    graph = pm.logp(ranks, model.rvs_to_values[ranks], warn_rvs=False)
    return uncompiled(model.free_RVs, graph)(SHIFT, CUTS)


@pytest.mark.parametrize("name", [*list(FAMILIES)[:3], *map(slow, list(FAMILIES)[3:])])
def test_the_term_is_the_formula(name):
    family, parts = FAMILIES[name]
    edges, bins = np.concatenate([[-np.inf], CUTS, [np.inf]]), SCORE.astype(int) - 1
    mass = sum(w * (one.cdf(edges[bins + 1]) - one.cdf(edges[bins])) for w, one in parts)
    on_cut = sum(w * one.pdf(edges[bins.clip(1)]) for w, one in parts) / mass
    expected = np.log(mass).sum() + np.log(np.bincount(bins, on_cut)[1:]).sum()
    assert term(family) == pytest.approx(expected, abs=1e-7)


def test_only_the_order_is_observed():
    family = FAMILIES["normal"][0]
    limited = ["<2" if one == 1 else ">4.5" if one == 5 else str(one) for one in SCORE]
    with pytest.warns(rm.ROCWarning, match="tied block"):
        with_limits = term(family, limited)
    assert with_limits == term(family, -np.exp(SCORE), direction="lower") == term(family)


@pytest.mark.parametrize(
    ("dist", "reference", "low", "tolerance"),
    [
        (lambda: pm.Normal.dist(1, 2), stats.norm(1, 2), 200.0, 1e-8),
        (lambda: pm.NormalMixture.dist([0.5, 0.5], [1, 1], 2), stats.norm(1, 2), 200.0, 1e-8),
        (lambda: pm.Gumbel.dist(0, 1), stats.gumbel_r(), 80.0, 1e-5),
        (lambda: pm.Gamma.dist(3, 1), stats.gamma(3), 80.0, 1e-3),
    ],
)
def test_masses_hold_far_in_the_upper_tail(dist, reference, low, tolerance):
    ends = map(pt.constant, (np.array([low, low]), np.array([low + 0.5, low]), np.array([0, 1])))
    near, far = reference.logsf([low, low + 0.5])
    expected = [near + np.log1p(-np.exp(far - near)), near]
    np.testing.assert_allclose(uncompiled([], log_mass(dist(), *ends))(), expected, atol=tolerance)


def test_subjects_who_share_a_bin_and_a_distribution_are_pooled():
    _, label = binormal_data(50_000, 50_000)
    bins, shift = np.arange(label.size) % 40, pt.dscalar()
    site = np.arange(label.size) // 25_000
    for mean, kinds in ((shift * label, 2), (pt.dvector()[site] + shift * label, 4)):
        cells = cells_of(pm.Normal.dist(mean), bins)
        assert cells.row.size == 40 * kinds and cells.size.sum() == label.size
    assert cells_of(pm.Normal.dist(pt.dvector()), bins[:500]).row.size == 500


@pytest.mark.parametrize(
    ("family", "words"),
    [
        (lambda x: pm.Normal.dist(x + pm.Normal("d") * CASE), "shift free, through 'x'"),
        (lambda x: pm.Normal.dist(x * CASE, pm.HalfNormal("s")), "scale free, through 'x', 's'"),
        slow(lambda x: pm.Exponential.dist(pm.HalfNormal("r", shape=2)[CASE]), "shift free"),
        (lambda x: pm.Normal.dist(x * CASE + pm.Normal("slope") * AGE), ""),
    ],
)
def test_a_free_shift_or_scale_is_named(family, words):
    with pm.Model():
        said = cautions(rm.RankLikelihood, "score", family(pm.Normal("x")), observed=SCORE)
    assert words in said and bool(said) == bool(words)


@pytest.mark.parametrize(
    ("family", "keywords", "message"),
    [
        (lambda x: pm.SkewNormal.dist(alpha=x), {}, "SkewNormal distribution, which has no logcdf"),
        (lambda x: pm.Poisson.dist(1), {}, "Poisson distribution, but"),
        (lambda x: pm.Censored.dist(pm.Normal.dist(), 0, 1), {}, "Censored distribution, but"),
        (lambda x: pm.Flat.dist(), {}, "improper"),
        (lambda x: pm.Uniform.dist(x, 9), {}, "moves with a parameter"),
        (lambda x: x, {}, "unnamed distribution"),
        (lambda x: pm.Normal.dist() + x, {}, "unnamed distribution"),
        (lambda x: pm.Normal.dist(x * np.ones(11)), {}, r"shape \(11,\)"),
        (lambda x: pm.Normal.dist(0, x - 1), {}, "sigma > 0"),
        (lambda x: pm.Normal.dist(), {"observed": [np.nan, *SCORE[1:]]}, "Leave those subjects"),
        (lambda x: pm.Normal.dist(), {"observed": pt.constant(SCORE)}, "not pm.Data"),
        (lambda x: pm.Normal.dist(), {"bins": 1}, "at least 2"),
    ],
)
def test_what_cannot_be_wrapped_is_refused(family, keywords, message):
    with pm.Model() as model, pytest.raises(rm.InputError, match=message):
        rm.RankLikelihood("score", family(pm.Normal("x")), **{"observed": SCORE, **keywords})
    assert list(model.named_vars) == ["x"]


@pytest.mark.slow
def test_predictive_draws_deal_the_scores_out_again():
    with pm.Model():
        shift = pm.Normal("shift", 30, 1)
        rm.RankLikelihood("x", pm.Normal.dist(shift * CASE), observed=-SCORE, direction="lower")
        options = {"random_seed": SEED, "compile_kwargs": {"mode": "FAST_COMPILE"}}
        prior = pm.sample_prior_predictive(20, **options)
        lowered = group(prior, "prior")
        later = pm.sample_posterior_predictive(
            lowered.assign(shift=-lowered["shift"]), progressbar=False, **options
        )
    assert (prior.prior["x_cuts"].diff("x_cuts_dim_0") > 0).all()
    for drawn, sign in ((prior.prior_predictive, 1), (later.posterior_predictive, -1)):
        scores = -drawn["x"].values[0]
        assert (np.sort(scores) == np.sort(SCORE)).all() and np.ptp(scores, axis=0).all()
        assert (
            np.min(sign * scores[:, CASE == 1], 1) >= np.max(sign * scores[:, CASE == 0], 1)
        ).all()
