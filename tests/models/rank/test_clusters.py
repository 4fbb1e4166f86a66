"""The rank model with random effects for clusters."""

from functools import partial

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from references.calibration import p_value
from references.clusters import SCORES, alarms, chains_on, from_prior, ranks
from references.data import shared
from references.shapes import SHAPES
from roc_models._compat import arviz, group
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.posterior.diagnosis import model_findings
from tests.helpers import (
    PLAIN,
    SEED,
    Grid,
    assert_moments,
    assert_same_posterior,
    binormal_data,
    fit,
    sample,
)

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

DESIGN = rm.studies.binormal(0.8, size=(80, 80)).clustered(4, 0.6, mixed=True)
DATA = DESIGN.generate(random_seed=3)
GIVEN = {"score": "score", "label": "label", "data": DATA, "cluster": "cluster"}


@hushed()
def bare(draws=200, **keywords):
    model = describe("rank")
    return model.run(model.specify(**keywords), np.random.default_rng(SEED), draws).fitted


def codes(fitted):
    return {finding.code for finding in model_findings(fitted)[0]}


@pytest.fixture(scope="module")
def result():
    return fit(**GIVEN, draws=400, tune=100, chains=2)


@pytest.fixture(scope="module")
def prior_draws():
    cluster, status = np.array([0, 0, 0, 1, 1, 1, 2]), np.array([0, 0, 1, 0, 1, 1, 1])
    return cluster, status, *from_prior(np.random.default_rng(SEED), cluster, status, 500_000)


@pytest.mark.parametrize(
    "score",
    [
        pytest.param([0, 1, 2, 3, 4, 5, 6], id="untied"),
        pytest.param([0, 0, 1, 1, 1, 2, 3], id="small ties"),
        pytest.param([0, 1, 1, 1, 1, 1, 2], id="a block", marks=pytest.mark.slow),
        pytest.param([0, 0, 0, 0, 1, 1, 0], id="two values", marks=pytest.mark.slow),
    ],
)
def test_the_chain_matches_rejection_sampling(prior_draws, score):
    cluster, status, theta, latent = prior_draws
    score, kept = np.array(score), np.full(len(theta), True)
    for value in range(score.max()):
        kept &= latent[:, score == value].max(axis=1) < latent[:, score == value + 1].min(axis=1)
    rng = np.random.default_rng(SEED)
    chains = chains_on(score, status, cluster, 2)
    drawn = np.stack([one.run(rng, 141, 6000)[:, one.priors.free] for one in chains])
    for entry in range(theta.shape[1]):
        assert_same_posterior(theta[None, kept, entry], drawn[..., entry])


@pytest.mark.parametrize(
    "kind", [pytest.param(one, marks=[pytest.mark.slow] * bool(SCORES[one])) for one in SCORES]
)
def test_the_chain_is_calibrated(kind):
    found = [ranks(kind, False, None, np.random.default_rng([SEED, i])) for i in range(100)]
    assert p_value(found) > 1e-4


def test_calibration_can_fail():
    found = [ranks("continuous", True, None, np.random.default_rng([SEED, i])) for i in range(100)]
    assert p_value(found) < 1e-4


def test_clusters_of_one_give_the_exact_unclustered_posterior():
    score, label = binormal_data(12, 14)
    fitted = bare(2000, score=score, label=label, cluster=np.arange(26))
    assert "icc_control" not in fitted and "icc_between" not in fitted
    Grid(score, label).check(fitted.posterior)


@pytest.mark.parametrize("mixed", [False, True])
def test_a_large_sample_recovers_the_population(mixed):
    design = rm.studies.binormal(0.8, size=(2000, 2000)).clustered(5, 0.7, mixed=mixed)
    fitted = bare(**{**GIVEN, "data": design.generate(SEED)})
    truth = {**design.truth, "icc_control": 0.7, "icc_case": 0.7}
    assert ("icc_between" in fitted) == mixed
    for name, value in (truth | ({"icc_between": 0.35} if mixed else {})).items():
        draws = fitted.draws(name)
        assert abs(draws.mean() - value) < 4.5 * draws.std() < 0.5


def test_pairs_of_a_control_and_a_case_have_one_correlation():
    latent = np.random.default_rng(SEED).multivariate_normal([0, 1], [[1, 0.9], [0.9, 1]], 200)
    fitted = bare(score=latent.ravel(), label=np.arange(400) % 2, cluster=np.arange(400) // 2)
    assert "icc_case" not in fitted
    assert abs(fitted.draws("icc_between").mean() - np.corrcoef(latent.T)[0, 1]) < 0.03


def test_separated_classes_mix():
    table = DATA.assign(score=DATA["score"] + 50 * DATA["label"])
    model = describe("rank")
    with hushed():
        spec = model.specify(**{**GIVEN, "data": table})
    assert model.run(spec, np.random.default_rng(SEED), 400).converged


def test_repeated_psa_samples_agree_with_obuchowski():
    given = {"score": "marker1", "label": "status", "data": shared("psa_repeated.csv")}
    area, naive = (bare(1000, **given, cluster=one).areas[0] for one in ("id", None))
    assert abs(area.mean() - 0.837476) < 0.032129 / 2
    assert 0.8 < area.std() / 0.032129 < 1.1 and naive.std() < 0.6 * area.std()


def test_the_density_is_the_multivariate_normal():
    table = DATA.sort_values("cluster").head(14)
    model = rm.rank_binormal(**{**GIVEN, "data": table})
    mu, sigma, iccs, z = 0.7, 1.4, np.array([0.3, 0.8]), -0.6
    point = {"mu": mu, "sigma_log__": np.log(sigma), "effect_correlation_z": z}
    point["icc_control_logodds__"], point["icc_case_logodds__"] = special.logit(iccs)
    case, cluster, score = (table[name].to_numpy() for name in ("status", "cluster", "score"))
    shared_part = np.sqrt(np.outer(iccs[case], iccs[case])) * (cluster[:, None] == cluster)
    correlation = shared_part * np.where(case[:, None] == case, 1, np.tanh(z))
    np.fill_diagonal(correlation, 1)
    covariance = correlation * np.outer(sigma**case, sigma**case)
    log_density = model.compile_logp([model["latent"]], mode="FAST_COMPILE")
    expected = stats.multivariate_normal(mu * case, covariance).logpdf(score)
    assert log_density({**point, "latent": score}) == pytest.approx(expected)
    assert log_density({**point, "latent": -score}) == -np.inf


def test_a_fit_reports_the_correlations_and_survives_saving(result, tmp_path):
    table = rm.summary(result)
    assert list(table.index[5:]) == ["icc_control", "icc_case", "icc_between"]
    assert table["ess_bulk"].min() > 0.3 * 800
    assert_same_posterior(result.posterior["auc"], bare(400, **GIVEN)["auc"])
    result.to_netcdf(path := str(tmp_path / "fit.nc"))
    pd.testing.assert_frame_equal(rm.summary(arviz().from_netcdf(path)), table)


def test_the_same_seed_gives_the_same_draws():
    np.testing.assert_array_equal(*(bare(50, **GIVEN).draws("icc_case") for _ in range(2)))


def test_nothing_treats_the_labels_as_independent(result):
    assert group(result, "log_likelihood") is None
    assert any("rm.with_label_likelihood" in note for note in rm.diagnose(result).notes)
    by_cluster = group(rm.with_label_likelihood(result), "log_likelihood")["label"]
    assert by_cluster.shape == (2, 400, DATA["cluster"].nunique())
    assert "ppv" not in rm.operating_point(result, specificity=0.8)
    with pytest.raises(rm.InputError):
        rm.checks.plot_predictive(result)


def test_thresholds_and_the_prevalence_go_by_cluster():
    table = rm.studies.binormal(0.8, size=(200, 200)).clustered(10, 0.7).generate(SEED)
    fits = [bare(**{**GIVEN, "data": table, "cluster": one}) for one in ("cluster", None)]
    clustered, naive = (one.model.transformation(one).forward(np.array([0.5])) for one in fits)
    assert clustered.std() > 1.6 * naive.std()
    share = fits[0].model.sampled_share(fits[0])
    assert share.std() == pytest.approx(np.sqrt(0.25 / 40), rel=0.2)


@pytest.mark.slow
def test_plain_pm_sample_honours_a_users_prior_and_term():
    with rm.rank_binormal(**GIVEN, priors={"icc_case": pm.Uniform.dist(0.55, 1)}) as model:
        pm.Potential("belief", -0.5 * ((model["auc"] - 0.7) / 0.05) ** 2)
        posterior = pm.sample(700, tune=150, chains=2, **PLAIN).posterior
        assert pm.draw(model["latent"], random_seed=SEED).argmax() == DATA["score"].argmax()
    plain = bare(15_000, **GIVEN)
    weights = stats.norm.pdf(plain.draws("auc"), 0.7, 0.05) * (plain.draws("icc_case") > 0.55)
    for name in ("auc", "icc_case"):
        mean = np.average(plain.draws(name), weights=weights)
        sd = np.sqrt(np.average((plain.draws(name) - mean) ** 2, weights=weights))
        assert_moments(posterior[name], mean, sd, 0.05 * sd)


def test_a_term_on_the_latent_values_is_refused_by_name():
    with rm.rank_binormal(**GIVEN) as model:
        pm.Potential("pull", -model["latent"].sum())
    with pytest.raises(rm.InputError, match="'pull'"):
        sample(model)


def test_fixed_parameters_stay_put():
    fitted = bare(50, **GIVEN, equal_variance=True, priors={"icc_case": 0.25})
    np.testing.assert_allclose([fitted.draws("b"), 4 * fitted.draws("icc_case")], 1)
    assert fitted.draws("icc_control").std() > 0.02


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"priors": "published"}, "published model has no clusters"),
        ({"priors": {"icc_case": 1.0}}, "between 0 and 1"),
        ({"data": pd.concat([DATA.assign(cluster=DATA.index)] * 2)}, "rows are copies"),
    ],
)
def test_refusals(keywords, words):
    with pytest.raises(rm.InputError, match=words):
        fit(**{**GIVEN, **keywords})


def test_few_clusters_are_a_finding():
    assert "few_clusters" not in codes(bare(100, **GIVEN))
    assert "few_clusters" in codes(bare(100, **{**GIVEN, "cluster": DATA["cluster"] % 6}))


def test_scores_that_follow_the_cluster_size_are_a_finding():
    rng = np.random.default_rng(SEED)
    sizes = np.tile([1, 1, 8, 8], 50)
    cluster = np.repeat(np.arange(200), sizes)
    effect = rng.normal(size=200) + np.arange(200) % 2 * (0.3 + sizes / 4)
    score = effect[cluster] + 0.5 * rng.normal(size=cluster.size)
    fitted = bare(100, score=score, label=cluster % 2, cluster=cluster)
    (finding,) = fitted.model.checks["informative_clusters"](fitted)
    assert finding.code == "informative_clusters"
    assert finding.startswith("The cases have higher values of score in clusters with more cases")


def misfits(shape, clusters, count):
    work = partial(alarms, shape, "one class", clusters, None)
    return sum(work(np.random.default_rng([SEED, i]))[0] for i in range(count))


def test_misfit_allows_for_clusters_and_keeps_its_power():
    assert misfits("binormal", 30, 30) <= 7
    assert misfits(list(SHAPES)[3], 1000, 3) == 3


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("size", [{"size": (3003, 2002)}, {"size": 5000, "prevalence": 0.4}])
def test_a_clustered_design_keeps_the_curve(mixed, size):
    design = rm.studies.exponential(**size).clustered(5, 0.7, mixed=mixed)
    table = design.generate(SEED)
    assert table["cluster"].value_counts().max() == 5
    assert table.groupby("cluster")["status"].nunique().max() == 1 + mixed
    found = rm.classical.empirical("score", "label", data=table, cluster="cluster")
    assert abs(found.auc - design.auc) < 4.5 * found.se["auc"]


def test_studies_pass_the_clusters_unless_told_not_to():
    design = rm.studies.binormal(0.8, size=(100, 100)).clustered(10, 0.8)
    run = partial(rm.studies.run, design, samples=3, random_seed=SEED, cores=1, progressbar=False)
    estimators = {
        "rank": rm.studies.bayesian(draws=50),
        "naive rank": rm.studies.bayesian(draws=50, cluster=None),
        "empirical": "empirical",
        "naive empirical": partial(rm.classical.empirical, cluster=None),
    }
    length = run(estimators).xs("auc", level="quantity")["length"]
    assert all(length[name] > 1.8 * length[f"naive {name}"] for name in ("rank", "empirical"))
    with pytest.raises(rm.InputError, match="cannot honour cluster="):
        run("spline")
