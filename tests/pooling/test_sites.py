"""Sites that share a hierarchy."""

from functools import partial

import numpy as np
import pymc as pm
import pytest
from scipy import interpolate, special

import roc_models as rm
from references import pooling
from references.calibration import p_value
from roc_models._compat import arviz, group
from tests.helpers import SEED, Grid, fit, slow
from tests.pooling.studies import SHORT, assert_weighted, codes, findings

pool = partial(fit, "score", "label", by="site", pool=True)


def simulated(probits, sizes, seed=0):
    return pooling.sites(np.random.default_rng(seed), probits, np.zeros(len(sizes)), sizes)


def log_likelihood(site, probits, log_sigmas):
    """The exact probability of the site's ranks, by quadrature."""
    if site["label"].nunique() == 1:
        return 0.0
    grid = Grid(site["score"], site["label"], size=21, probits=(-2.5, 3.5), logs=(-2.5, 2.5))
    axes = np.linspace(-2.5, 2.5, 21), np.linspace(-2.5, 3.5, 21)
    spline = interpolate.RectBivariateSpline(*axes, grid.log_likelihood.clip(-60))
    return spline.ev(log_sigmas.clip(-2.5, 2.5), probits.clip(-2.5, 3.5))


@pytest.mark.parametrize(
    ("sizes", "equal"),
    [
        ([(9, 8), (10, 3), (0, 5)], False),
        slow([(18, 14, True), (12, 12), (4, 0), (10, 10)], False),
        slow([(9, 8), (10, 6), (7, 7)], True),
    ],
)
def test_the_posterior_is_the_prior_weighted_by_the_exact_likelihood(sizes, equal):
    table, rng = simulated([1.2, 0.2, 0.7, 0.7], sizes), np.random.default_rng(SEED)
    scales = np.array([1, not equal])
    mean = rng.normal(0, [1.5, 0.75], (200_000, 2)) * scales
    tau = np.abs(rng.normal(0, 0.5, mean.shape)) * scales
    own = rng.normal(mean, tau, (len(sizes) + 1, *mean.shape))
    each = (log_likelihood(site, *own[k].T) for k, site in table.groupby("site"))
    weights = special.softmax(sum(each))

    result = pool(data=table, equal_variance=equal, chains=2, draws=700, tune=42)
    drawn, new = result.posterior, rm.pooled(result, new=True).posterior
    pairs = [(drawn["tau_auc"], tau[:, 0]), (special.ndtri(drawn["typical_auc"]), mean[:, 0])]
    pairs += [(special.ndtri(new["auc"]), own[-1, :, 0])]
    pairs += [(special.ndtri(drawn[f"{k}::auc"]), own[k, :, 0]) for k in range(3)]
    if not equal:
        pairs += [(drawn["tau_sigma"], tau[:, 1]), (np.log(drawn["typical_sigma"]), mean[:, 1])]
        pairs += [(np.log(drawn[f"{k}::sigma"]), own[k, :, 1]) for k in range(3)]
    for draws, values in pairs:
        assert_weighted(draws, values, weights)
    latent, scores = drawn["1::latent"].values, table.query("site == 1")["score"]
    assert (np.diff(latent[..., np.argsort(scores.to_numpy())]) > 0).all()


@pytest.mark.slow
def test_calibration():
    rng = np.random.default_rng(SEED)
    assert p_value([pooling.site_ranks(False, None, rng) for _ in range(50)]) > 1e-4


def test_the_summary_ends_with_the_typical_site_and_a_new_one(sites):
    areas = rm.summary(sites).xs("auc", level="quantity")
    assert list(areas.index) == ["B", "F", "G", "(typical)", "(new)"]
    assert areas.loc["(new)", "mean"] == pytest.approx(rm.auc(rm.pooled(sites, new=True)).mean())
    assert areas.loc["(new)", "sd"] > areas.loc["(typical)", "sd"]
    assert codes(sites) >= {"spread_from_prior", "few_subjects"}
    assert "G: With only 4 cases, its curve rests largely on the other" in findings(
        sites, "few_subjects"
    )


def test_a_site_keeps_its_thresholds_and_the_typical_one_has_none(sites):
    scores = rm.datasets.simulated_sites().query("site == 'B'")
    cut = scores["marker"].median()
    point = rm.operating_point(sites, threshold=cut, name="B")
    counted = (scores.query("status == 1")["marker"] >= cut).mean()
    assert point["sensitivity"].mean() == pytest.approx(counted, abs=0.1)
    with pytest.raises(rm.InputError, match="Each site has its own scale"):
        rm.operating_point(rm.pooled(sites), threshold=cut)
    with pytest.warns(rm.ROCWarning, match="only 4 cases"):
        assert list(rm.compare_groups(sites).index) == ["B - F", "B - G", "F - G"]


@pytest.mark.slow
def test_a_sites_own_transformation_and_the_threads_change_no_draw():
    table = simulated([0.8] * 2, [(15, 15)] * 2)
    other = table.assign(score=table["score"].where(table["site"] == 0, np.exp(table["score"])))
    one, two = pool(data=table, **SHORT), pool(data=other, **{**SHORT, "cores": 2})
    np.testing.assert_array_equal(one.posterior["tau_auc"], two.posterior["tau_auc"])


@pytest.mark.slow
def test_counts_priors_and_cutpoints():
    table = simulated([0.8] * 3, [(30, 30, True)] * 3).value_counts().reset_index()
    priors = {"tau_auc": 0.01, "probit_auc": pm.Normal.dist(0.3, 0.01)}
    result = pool(data=table, counts="count", priors=priors, store_latent=False, **SHORT)
    assert rm.auc(result, name="1").mean() == pytest.approx(special.ndtr(0.3), abs=0.01)
    assert 0.3 < rm.operating_point(result, threshold=1, name="1")["sensitivity"].mean() < 0.95
    assert "fixed at 0.01" in rm.report(result).methods
    assert "spread_from_prior" not in codes(result)


@pytest.mark.slow
def test_a_site_with_one_class_is_predicted_and_says_so(tmp_path):
    result = pool(data=simulated([0.8] * 4, [(30, 30), (30, 30), (0, 9), (9, 0)]), **SHORT)
    said = findings(result, "few_subjects")
    assert "site = 2: With no controls" in said and "site = 3: With no cases" in said
    assert "only 2 sites with both classes" in findings(result, "spread_from_prior")
    rm.plot_roc(result)
    rm.report(result, tmp_path / "all.html")
    with pytest.raises(rm.InputError, match="one class"):
        rm.report(result, name="2")
    assert "levels of site had its own transformation" in rm.report(result, name="0").methods


@pytest.mark.slow
def test_a_site_whose_marker_points_the_other_way_is_named():
    result = pool(data=simulated([1.0] * 7 + [-1.0], [(60, 60)] * 8), **SHORT)
    assert "The site '7' does not fit" in findings(result, "outlier")
    assert findings(result, "direction").startswith("site = 7")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_arviz_prefers_pooling_where_sites_are_alike():
    table, options = simulated([0.8] * 6, [(8, 8)] * 6), {**SHORT, "draws": 400}
    separate = fit("score", "label", data=table, by="site", **options)
    fits = {"pooled": pool(data=table, **options), "separate": rm.with_label_likelihood(separate)}
    assert group(fits["pooled"], "log_likelihood")["label"].shape == (2, 400, len(table))
    assert arviz().compare(fits).index[0] == "pooled"
    assert [one.get_text() for one in rm.plot_forest(separate).get_yticklabels()] == list("012345")


TABLE = simulated([0.8] * 2, [(6, 6)] * 2).assign(age=np.arange(24))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"by": None}, "Give that too"),
        ({"covariates": "age"}, "does not take covariates=. Leave out pool=True"),
        ({"cluster": "age"}, "does not take cluster="),
        ({"method": "spline"}, "does not take method='spline'"),
        ({"priors": "published"}, "a prior of its own"),
        ({"priors": {"mu": 1.0}}, "must be a dict over"),
        ({"priors": {"tau_auc": pm.Normal.dist(0, 1)}}, "must be above 0"),
        ({"priors": {"tau_auc": pm.HalfCauchy.dist(1)}}, "cannot take this prior"),
        ({"by": "label"}, "No level of label has both"),
        ({"data": TABLE.assign(label=TABLE["label"].where(TABLE.index != 3))}, "needs every label"),
    ],
)
def test_what_cannot_be_pooled_is_refused(change, words):
    with pytest.raises(rm.InputError, match=words):
        pool(**{"data": TABLE, **change})


def test_the_pooled_methods_are_not_chosen_by_name():
    for method in ("pooled", "sites", "readers"):
        with pytest.raises(rm.InputError, match="not chosen by name"):
            fit("score", "label", data=TABLE, method=method)
