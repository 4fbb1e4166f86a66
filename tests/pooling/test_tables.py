"""The meta-analysis of published 2 x 2 tables."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from matplotlib.path import Path
from scipy import special, stats

import roc_models as rm
from references import pooling
from references.calibration import p_value
from references.data import shared
from roc_models._compat import arviz, group
from roc_models.models.meta.likelihood import study_fit
from roc_models.plots.pooled import region
from tests.helpers import SEED, assert_same_posterior, sample
from tests.pooling.studies import SHORT, assert_weighted, codes, findings

TINY = pd.DataFrame({"tp": [5, 2, 0], "fn": [0, 2, 0], "tn": [3, 4, 1], "fp": [1, 0, 3]})
TABLES = rm.datasets.simulated_tables()


def test_the_posterior_is_the_prior_weighted_by_the_counts():
    rng, count, dose = np.random.default_rng(SEED), 600_000, np.array([-1, 0, 1]) * 1.5**0.5
    mean, effect = rng.normal(0, 2.5, (count, 2)), rng.normal(0, 1, (count, 2))
    tau, rho = np.abs(rng.normal(0, 1.5, (count, 2))), rng.uniform(-1, 1, count)
    weights = np.ones(count)
    for row, x in zip(TINY.itertuples(), dose, strict=True):
        one, two = rng.standard_normal((2, count))
        noise = np.column_stack([one, rho * one + np.sqrt(1 - rho**2) * two])
        rates = special.expit(mean + effect * x + tau * noise)
        weights *= np.prod(rates ** [row.tp, row.tn] * (1 - rates) ** [row.fn, row.fp], axis=1)
    model = rm.meta_analysis(TINY.assign(dose=dose), covariates="dose")
    result = sample(model, chains=2, cores=1)
    drawn, weights = result.posterior, weights / weights.sum()
    assert_weighted(drawn["correlation"], rho, weights)
    for k in range(2):
        assert_weighted(drawn["mean"][..., k], mean[:, k], weights)
        assert_weighted(drawn["tau"][..., k], tau[:, k], weights)
        assert_weighted(drawn["gamma"][..., k, 0], effect[:, k], weights)
        assert_weighted(drawn["study_rate"][..., 2, k], rates[:, k], weights)
    assert "2 studies for 1 covariate, the spread" in findings(result, "spread_from_prior")
    at = rm.operating_point(result, at={"dose": dose[2]})["specificity"]
    np.testing.assert_allclose(
        at, special.expit((drawn["mean"] + drawn["gamma"][..., 0] * dose[2])[..., 1])
    )


@pytest.mark.slow
def test_calibration():
    rng = np.random.default_rng(SEED)
    assert p_value([pooling.table_ranks(False, None, rng) for _ in range(100)]) > 1e-4


@pytest.mark.slow
def test_a_term_of_the_users_own_goes_to_nuts_which_agrees():
    model = rm.meta_analysis(TABLES[:4])
    own = sample(model, chains=2, cores=1).posterior
    with model:
        pm.Potential("nothing", 0 * model["correlation"])
    result = sample(model, draws=400, tune=300, chains=1, cores=1, compute_convergence_checks=False)
    assert "diverging" in group(result, "sample_stats")
    for name in ("sensitivity", "correlation"):
        assert_same_posterior(np.tanh(own[name]), np.tanh(result.posterior[name]))
    assert group(result, "log_likelihood")["correct"].dims == ("chain", "draw", "study")


# From lme4's binomial model of the tables of Kriston et al. (2008) and of Glas et al. (2003).
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"), [("auditc", (0.9248, 0.7818)), ("telomerase", (0.7672, 0.9118))]
)
@pytest.mark.parametrize("wide", [False, True])
def test_published_tables(name, expected, wide):
    priors = {"mean": pm.Normal.dist(0, 10), "tau": pm.HalfNormal.dist(2.5)} if wide else None
    result = sample(rm.meta_analysis(shared(f"{name}.csv"), priors=priors), chains=2, cores=1)
    medians = rm.summary(result)["median"][["sensitivity", "specificity"]]
    np.testing.assert_allclose(medians, expected, atol=0.02 if wide else 0.04)


@pytest.mark.parametrize(
    ("right", "sizes"), [((8, 30), (10, 41)), ((700, 0), (700, 12)), ((0, 5), (0, 9))]
)
def test_a_studys_likelihood_is_the_integral_over_its_logits(right, sizes):
    mean, tau, rho = np.array([1.5, 1.0]), np.array([1.6, 0.7]), -0.8
    logits = np.stack(np.meshgrid(*[np.arange(-12, 16, 0.05)] * 2), axis=-1)
    density = stats.multivariate_normal(mean, np.outer(tau, tau) * [[1, rho], [rho, 1]]).pdf(logits)
    chances = stats.binom.pmf(right, sizes, special.expit(logits)).prod(axis=-1)
    found = study_fit(np.array(right), np.array(sizes), mean[None], tau[None], np.array([rho]))
    assert found.log_likelihood[0] == pytest.approx(
        np.log(np.sum(density * chances) / 400), abs=2e-3
    )


def test_the_summary_point_its_ratios_and_its_curve(studies):
    point, drawn = rm.operating_point(studies, prevalence=0.1), studies.posterior
    hit, alarm = drawn["sensitivity"], 1 - drawn["specificity"]
    np.testing.assert_allclose(point["lr_positive"], hit / alarm)
    np.testing.assert_allclose(point["ppv"], hit / (hit + 9 * alarm))
    curve = rm.roc_curve(studies, [alarm.values[0, 0]])
    assert curve.values[0, 0, 0] == pytest.approx(hit.values[0, 0])
    np.testing.assert_allclose(rm.auc(studies, fpr=(0, 1)), drawn["auc"])
    assert group(studies, "log_likelihood")["correct"].shape == (2, 100, 12)
    assert not codes(studies)


def test_a_new_study_departs_from_the_typical_one_by_the_spread(studies):
    drawn, new = studies.posterior, rm.pooled(studies, new=True).posterior
    deviates = ((new["mean"] - drawn["mean"]) / drawn["tau"]).values.reshape(-1, 2)
    np.testing.assert_allclose(deviates.std(axis=0), 1, atol=0.25)
    assert np.prod(deviates, axis=1).mean() == pytest.approx(
        drawn["correlation"].values.mean(), abs=0.4
    )
    np.testing.assert_allclose(new["specificity"], special.expit(new["mean"][..., 1]))


def test_a_region_holds_its_share_of_the_draws():
    points = special.expit(
        np.random.default_rng(SEED).standard_t(4, (2000, 2)) @ [[1, 0.5], [0, 1]]
    )
    inside = Path(region(*points.T, 0.9).T).contains_points(points)
    assert inside.mean() == pytest.approx(0.9, abs=0.005)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_stray_study_is_named_and_a_covariate_that_explains_it_is_preferred():
    table = pd.concat([TABLES, TABLES.assign(study=TABLES["study"] + "2")], ignore_index=True)
    table.loc[3, ["tp", "fn", "tn", "fp"]] = 10, 90, 30, 170
    plain = sample(rm.meta_analysis(table), **{**SHORT, "draws": 500})
    assert "The study 'D' does not fit the rest" in findings(plain, "outlier")
    table = TABLES.copy()
    table.loc[::2, "fp"] *= 10
    fits = {
        str(given): sample(rm.meta_analysis(table, covariates=given), **{**SHORT, "draws": 500})
        for given in (None, "setting")
    }
    assert arviz().compare(fits).index[0] == "setting"
    assert "with setting = clinic" in rm.report(fits["setting"], at={"setting": "clinic"}).results


@pytest.mark.slow
def test_two_studies_swapped_columns_a_name_and_a_fixed_value():
    swapped = {"tp": "fn", "fn": "tp", "tn": "fp", "fp": "tn"}
    model = rm.meta_analysis(TABLES[:2], priors={"correlation": 0, "tau": 0.3}, name="x", **swapped)
    result = sample(model, **SHORT)
    assert codes(result) == {"direction"}
    assert "fixed at 0.3" in rm.report(result).methods
    assert codes(sample(rm.meta_analysis(TABLES[:2]), **SHORT)) == {"spread_from_prior"}


@pytest.mark.parametrize(
    ("table", "given", "words"),
    [
        (TABLES.drop(columns="fn"), {}, "Name the column of false negatives"),
        (TABLES, {"fn": "tp"}, "four different columns"),
        (TABLES.assign(fn=TABLES["fn"] + 0.5), {}, "undo any continuity correction"),
        (TABLES.assign(fp=-TABLES["fp"]), {}, "is not a count"),
        (TABLES.assign(tp=TABLES["tp"].where(TABLES.index != 2)), {}, "In row 2, tp is missing"),
        (TABLES, {"study": "setting"}, "repeats 'clinic'"),
        (TABLES[:1], {}, "needs two studies"),
        (TINY.assign(tn=[3, 4, 0], fp=[1, 0, 0]), {}, "all four counts are 0"),
        (TABLES[:2], {"covariates": "setting"}, "leaves nothing"),
        (TABLES, {"priors": {"effect": 0}}, "must be a dict over"),
        (TABLES, {"priors": {"correlation": 1}}, "between -1 and 1"),
    ],
)
def test_bad_tables_are_refused(table, given, words):
    with pytest.raises(rm.InputError, match=words):
        rm.meta_analysis(table, **given)
