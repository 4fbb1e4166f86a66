"""Every mix of features fits, by every road, and `spread=` and `label_by=` mean what they say."""

import logging

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special

import roc_models as rm
from references.mixed_studies import EVERY_MIX, FEATURES, call_for, study, true_areas
from roc_models.numerics.binning import Cells
from tests.helpers import PLAIN, REACH, SEED, SHORT, assert_same_posterior, fit, sample, slow

BUILDERS = {
    "rank": rm.rank_binormal,
    "verification": rm.partial_verification,
    "latent": rm.latent_mixture,
    "joint": rm.joint_binormal,
}
REFERENCE = ("reference", "covariates", "clusters")


def simulated(features, patients=150):
    method, score, label, keywords = call_for(features)
    table = study(features, np.random.default_rng(SEED), patients)
    return method, (score, label), {"data": table, **keywords}


@pytest.mark.parametrize(
    "features",
    [mix if mix == FEATURES else slow(mix) for mix in (*EVERY_MIX, REFERENCE)],
    ids="+".join,
)
def test_every_mix_finds_its_area(features):
    method, columns, keywords = simulated(features)
    if features == ("markers",) or features == ("markers", "clusters"):  # else the bootstrap's
        keywords["method"] = method
    result = fit(*columns, **keywords, **SHORT)
    areas = rm.auc(result)
    areas = areas.values.reshape(300, -1)
    errors = areas.mean(axis=0) - true_areas(features)[: areas.shape[1]]
    assert (np.abs(errors) < REACH * areas.std(axis=0)).all() and (areas.std(axis=0) < 0.08).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("features", "more"),
    [(FEATURES, {"spread": "age"}), (("clusters", "unverified"), {"label_by": "row"})],
)
def test_pymc_draws_the_posterior_that_we_do(features, more):
    method, columns, keywords = simulated(features, 40)
    model = BUILDERS[method](*columns, **keywords | more)
    theirs = pm.sample(400, tune=150, chains=2, model=model, **PLAIN).posterior
    ours = sample(model, draws=400, tune=150, chains=2).posterior
    for name in ("auc", "icc_control"):
        assert_same_posterior(
            *(one[name].values.reshape(2, 400, -1)[..., 0] for one in (ours, theirs))
        )


@pytest.mark.slow
def test_counts_and_groups_go_with_every_feature():
    _, columns, keywords = simulated(FEATURES, 60)
    table = keywords.pop("data")
    table["site"], table["n"] = table["patient"] % 2, 1 + (np.arange(len(table)) % 5 == 0)
    counted = fit(*columns, data=table, counts="n", by="site", **keywords, **SHORT)
    repeated = table.loc[table.index.repeat(table["n"])]
    repeated = fit(*columns, data=repeated, by="site", **keywords, **SHORT)
    pd.testing.assert_frame_equal(rm.summary(counted), rm.summary(repeated))


@pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
def test_a_wider_group_has_the_same_curve_and_thresholds_of_its_own():
    rng = np.random.default_rng(SEED)
    ill, male = rng.random((2, 1000)) < 0.5
    score = np.where(male, 2, 1) * (rng.normal(size=1000) + 1.3 * ill)
    table = pd.DataFrame({"score": score, "ill": ill, "sex": np.where(male, "M", "F")})
    result = fit("score", "ill", data=table, spread="sex", **SHORT)
    gap = rm.auc(result, at={"sex": "M"}) - rm.auc(result, at={"sex": "F"})
    assert abs(gap.mean()) < REACH * gap.std() < 0.15
    for sex, sd in {"F": 1, "M": 2}.items():
        found = rm.operating_point(result, specificity=0.9, at={"sex": sex})["threshold"]
        assert abs(found.mean() - 1.2816 * sd) < REACH * found.std() < 0.6 * sd


def lesions(labels):
    return {"x": np.arange(12.0) % 7, "ill": np.array(labels, float), "id": np.arange(12) // 2}


N = np.nan


@pytest.mark.parametrize(
    ("labels", "unit"),
    [
        ([0, 0, 1, 1, 0, N, N, N, 1, 1, 0, 0], "cluster"),
        ([0, 1, 1, 1, 0, N, N, N, 1, 1, 0, 0], "row"),
    ],
)
def test_the_verified_rows_show_what_a_label_belongs_to(labels, unit, caplog):
    with caplog.at_level(logging.INFO, "roc_models"):
        model = rm.partial_verification("x", "ill", data=lesions(labels), cluster="id")
    assert f"label_by='{unit}'" in caplog.text.split(". If")[0]
    assert len(model.coords["unverified"]) == (1 if unit == "cluster" else 3)


@pytest.mark.parametrize(
    ("labels", "keywords", "words"),
    [
        ([0, N, 1, N, 0, N, N, N, 1, N, 0, N], {"cluster": "id"}, "do not show whether"),
        ([0, 1, *[1, 0] * 4, N, N], {"cluster": "id", "label_by": "cluster"}, "both are verified"),
        ([0, 1, *[1, 0] * 4, N, N], {"label_by": "row"}, "Give cluster= too"),
        ([0, 1, *[1, 0] * 4, N, N], {"cluster": "id", "label_by": "eye"}, "is not known"),
    ],
)
def test_a_doubt_about_what_a_label_belongs_to_is_refused(labels, keywords, words):
    with pytest.raises(rm.InputError, match=words):
        rm.partial_verification("x", "ill", data=lesions(labels), **keywords)


@pytest.mark.parametrize("columns", [1, 2])
def test_cells_of_covariates_keep_an_average_area(columns):
    rows = np.random.default_rng(SEED).exponential(size=(60_000, columns))
    cells, gain = Cells.of(rows), np.array([0.8, -0.6])[:columns]
    areas = special.ndtr(0.3 + cells.means(rows) @ gain)
    assert cells.sizes.size < len(rows) / 4
    exact = special.ndtr(0.3 + rows @ gain).mean()
    assert np.average(areas, weights=cells.sizes) == pytest.approx(exact, abs=1e-5)
