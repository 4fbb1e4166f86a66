"""The bootstrap's unverified labels."""

import numpy as np
import pytest

import roc_models as rm
from references.any_design import call_for, study, true_areas
from references.data import shared
from tests.helpers import REACH, SEED, assert_moments, binormal_data, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")


def test_a_binary_test_has_begg_and_greeness_posterior():
    """With two scores the regression is saturated, so the rates follow from beta draws."""
    table, rng = rm.datasets.liver_scans(), np.random.default_rng(SEED)
    result = fit("scan", "status", data=table, counts="count", method="bootstrap", draws=500)
    cells = table.fillna(-1).pivot_table("count", "scan", "status")
    shares = rng.dirichlet(cells.sum(axis=1), 100_000)
    risks = rng.beta(cells[1], cells[0], (100_000, 2))
    point = rm.operating_point(result, threshold=1)
    for rate, masses, side in (("sensitivity", risks, 1), ("specificity", 1 - risks, 0)):
        exact = (shares * masses)[:, side] / (shares * masses).sum(axis=1)
        # The prior adds one subject of each class to 344.
        assert_moments(point[rate], exact.mean(), exact.std(), slack=0.15 * exact.std())


@pytest.mark.parametrize("shape", [("half",), ("markers",), ("clusters",)], ids="+".join)
@pytest.mark.slow
def test_a_large_study_gives_the_true_area(shape):
    features = ("unverified", *shape)
    table = study(features, 20_000, np.random.default_rng(SEED))
    options = {**call_for(features), "method": "bootstrap", "draws": 15, "chains": 2}
    areas = rm.auc(fit(**options, data=table)).values.reshape(30, -1)[:, 0]
    assert areas.std() < 0.01 and abs(areas.mean() - true_areas(features)[0]) < REACH * 0.006


def test_real_markers_agree_with_their_full_labels():
    table, markers = shared("eoc.csv"), ["ca125", "ca153"]
    result = fit(markers, "status", data=table, covariates="age", method="bootstrap", draws=100)
    ours, full = rm.auc(result, at="pooled"), rm.auc(fit(markers, "status_full", data=table))
    dims = ("chain", "draw")
    assert (abs(ours.mean(dims) - full.mean(dims)) < ours.std(dims)).all()
    assert (ours.std(dims) > full.std(dims)).all()


def test_a_range_with_nobody_verified_is_named_and_widens_the_interval():
    score, label = binormal_data(300, 300)
    some = np.arange(600) % 2 == 0
    blind, even = (
        fit(score, np.where(seen, label, np.nan), method="bootstrap", draws=100)
        for seen in (score > np.median(score), some)
    )
    (finding,) = (one for one in rm.diagnose(blind) if one.code == "extrapolation")
    assert "Nobody with score from" in finding and finding.endswith("Verify some of them.")
    assert "extrapolation" not in [one.code for one in rm.diagnose(even)]
    assert rm.auc(blind).std() > 2 * rm.auc(even).std()


def test_a_cluster_with_one_label_has_one_chance():
    features = ("unverified", "clusters")
    table = study(features, 100, np.random.default_rng(SEED))
    result = fit(**call_for(features), data=table, method="bootstrap", draws=10)
    chance = table.assign(chance=rm.disease_probability(result)).groupby("patient")["chance"]
    assert (chance.max() - chance.min()).max() < 1e-12 and chance.mean().between(0.01, 0.99).any()


def test_separated_labels_are_not_taken_for_certainty():
    score, label = binormal_data(60, 60, mu=20)
    result = fit(score, np.where(np.arange(120) % 3, label, np.nan), method="bootstrap", draws=10)
    assert "separation" in [one.code for one in rm.diagnose(result)]
