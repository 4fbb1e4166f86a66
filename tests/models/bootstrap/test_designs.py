"""The bootstrap with counts, clusters, weights and strata."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import roc_models as rm
from references.published import DESIGNS, designed
from roc_models._compat import arviz
from roc_models.posterior.reading import read_fit
from tests.helpers import PLAIN, SEED, assert_same_posterior, binormal_data, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

RNG = np.random.default_rng(0)
SCORE, LABEL = binormal_data(20, 20)
DATA = pd.DataFrame({"x": SCORE.round(1), "y": LABEL, "other": SCORE + RNG.normal(size=40)})
DATA = DATA.assign(n=RNG.integers(1, 5, 40), w=RNG.uniform(1, 4, 40), id=DATA.index % 10)
DATA["site"] = np.digitize(DATA["id"], [2, 5])  # of two, three and five clusters
ALL = {"counts": "n", "weights": "w", "cluster": "id", "strata": "site"}
SAVED = Path(__file__).parents[2] / "saved"


def bootstrap(score="x", label="y", data=DATA, **keywords):
    return fit(score, label, data=data, method="bootstrap", **keywords)


def codes(*columns, **keywords):
    return {finding.code for finding in rm.diagnose(bootstrap(*columns, **keywords))}


def numpy_weights(counts=None, weights=None, cluster=None, strata=None, draws=4000):
    """Each row's weight in each draw, from a row for each subject and NumPy's Dirichlet."""
    rng = np.random.default_rng(SEED)
    rows = DATA.loc[DATA.index.repeat(DATA[counts] if counts else 1)].reset_index()
    out = np.zeros((draws, len(DATA)))
    for _, part in rows.groupby(strata or np.zeros(len(rows))):
        unit, labels = pd.factorize(part[cluster] if cluster else part.index)
        n = len(labels)
        shape = (n - 2) / n if cluster or strata else 1
        shares = (
            rng.dirichlet([shape] * n, draws) if shape else np.eye(2)[rng.integers(2, size=draws)]
        )
        np.add.at(out.T, part["index"], n * shares[:, unit].T)
    return out * (DATA[weights].to_numpy() if weights else 1)


@pytest.mark.parametrize(
    "keywords",
    [
        "counts",
        "weights",
        "cluster",
        "strata",
        "counts weights strata",
        "counts cluster",
        " ".join(ALL),
    ],
)
def test_against_numpy(keywords):
    design = {key: ALL[key] for key in keywords.split()}
    result, weights = bootstrap(["x", "other"], **design), numpy_weights(**design)
    controls, cases = (one / one.sum(axis=1, keepdims=True) for one in np.hsplit(weights, 2))
    areas = []
    for score in (DATA["x"].to_numpy(), DATA["other"].to_numpy()):
        areas.append(np.sum(cases @ (np.sign(score[20:, None] - score[:20]) + 1) / 2 * controls, 1))
    drawn = rm.auc(result).values
    assert_same_posterior(drawn[..., 0], [areas[0]])
    assert_same_posterior(drawn[..., 0] - drawn[..., 1], [areas[0] - areas[1]])
    np.testing.assert_allclose(rm.auc(result, tpr=(0, 1)), drawn, atol=1e-9)
    point = rm.operating_point(result, threshold=0.5, prevalence="sample").sel(marker="x")
    positive = weights * (DATA["x"].to_numpy() >= 0.5)
    assert_same_posterior(point["sensitivity"], [cases @ (DATA["x"][20:] >= 0.5)])
    if keywords != "counts":  # which has a uniform prior on the prevalence
        assert_same_posterior(point["ppv"], [positive[:, 20:].sum(axis=1) / positive.sum(axis=1)])


@pytest.mark.parametrize("counts", [(1, 2), (3, 40), (10**7, 10**12)])
def test_a_rate_from_counts_is_beta(counts):
    result = bootstrap([1, 0, 0], [1, 1, 0], data=None, counts=[*counts, 1], draws=5000)
    rates = rm.operating_point(result, threshold=1)["sensitivity"].values.ravel()
    assert stats.kstest(rates, stats.beta(*counts).cdf).pvalue > 1e-5


@pytest.mark.parametrize("name", DESIGNS)
def test_reference_errors(name):
    known, result = DESIGNS[name], bootstrap(**designed(name), draws=2500)
    areas, found = rm.auc(result), {finding.code for finding in rm.diagnose(result)}
    if name == "mitoses by slide":
        assert abs(areas.mean() - known.auc) < known.se / 2 and found == {"few_clusters"}
    else:
        assert abs(areas.mean() - known.auc) < 0.005 and not found
        assert areas.std() == pytest.approx(known.se, rel=0.1)


def test_what_changes_no_draw():
    plain, designed = (rm.auc(bootstrap(draws=20, **one)) for one in ({}, ALL))
    for trivial in ({"counts": np.ones(40)}, {"weights": np.full(40, 0.3)}):
        np.testing.assert_allclose(rm.auc(bootstrap(draws=20, **trivial)), plain, atol=1e-11)
    restarted = DATA.groupby("site")["id"].rank(method="dense")
    for table in (DATA.assign(w=DATA["w"] * 1e300), DATA.assign(id=restarted), DATA[::-1]):
        np.testing.assert_allclose(
            rm.auc(bootstrap(data=table, draws=20, **ALL)), designed, atol=1e-11
        )


def test_a_draw_that_picks_no_case_still_has_a_curve():
    result = bootstrap(cluster="y", strata=DATA.index % 2, draws=50)
    assert np.isfinite(rm.roc_band(result, kind="simultaneous").to_dataarray()).all()


def test_findings():
    score, label = binormal_data(150, 150)
    given, rows = {"score": score, "label": label, "data": None}, np.arange(300)
    assert codes(**given, cluster=rows % 29) == {"few_clusters"}
    assert not codes(**given, cluster=rows % 30, weights=1.5 + rows % 7)
    assert codes(**given, cluster=np.where(label, rows % 3, rows)) == {"few_clusters"}
    assert codes(**given, weights=np.where(rows < 4, 99.5, 1)) == {"dominant_weights"}


def test_what_is_said_and_drawn():
    result = bootstrap(draws=50, **ALL)
    fitted, told = read_fit(result, None), str(rm.diagnose(result))
    assert "87%" in told and "not a cluster drawn at random" in " ".join(told.split())
    methods = " ".join(fitted.model.methods(fitted.record))
    assert all(words in methods for words in ("10 clusters", "strata", "sampling weight"))
    fpr, tpr = rm.plot_roc(result).lines[1].get_data()
    assert np.trapezoid(tpr, fpr) == pytest.approx(
        rm.classical.empirical("x", "y", data=DATA, **ALL).auc
    )
    with pytest.warns(rm.ROCWarning, match=r"as few as 10 independent ones, .* is 0\.692 to 1"):
        rm.operating_point(bootstrap(draws=50, cluster="id"), threshold=DATA["x"][20:].min())


@pytest.mark.parametrize("name", ["survey", "counts"])
def test_a_saved_seed_gives_the_weights_that_it_gave(name):
    saved = arviz().from_netcdf(str(SAVED / f"format2-bootstrap-{name}-pymc6.nc"))
    np.testing.assert_allclose(rm.auc(saved, fpr=(0, 1)), saved.posterior["auc"], atol=1e-9)
    assert float(saved.posterior["auc"].std()) > 0.01


def test_pymc_refuses_strata():
    with pytest.raises(rm.InputError, match="rm.sample draws it directly"):
        pm.sample(model=rm.bayesian_bootstrap("x", "y", data=DATA, **ALL), **PLAIN)


@pytest.mark.slow
@pytest.mark.parametrize("cluster", [None, "id"])
def test_pymc_gives_the_same_posterior(cluster):
    design = {"counts": "n", "weights": "w", "cluster": cluster}
    model = rm.bayesian_bootstrap("x", "y", data=DATA, **design)
    by_nuts, direct = pm.sample(model=model, chains=1, tune=300, **PLAIN), bootstrap(**design)
    np.testing.assert_allclose(rm.auc(by_nuts, fpr=(0, 1)), rm.auc(by_nuts), atol=1e-9)
    assert_same_posterior(rm.auc(by_nuts), rm.auc(direct))
    points = (
        rm.operating_point(one, threshold=0.5, prevalence="sample") for one in (by_nuts, direct)
    )
    assert_same_posterior(*(point["ppv"] for point in points))
