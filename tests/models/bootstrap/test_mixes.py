"""Every mix of the bootstrap's features reaches the summary functions, and survives saving."""

import itertools

import numpy as np
import pymc as pm
import pytest
import xarray as xr

import roc_models as rm
from references.any_design import FEATURES, HORIZON, call_for, study, true_areas
from roc_models._compat import group
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.posterior.reading import read_fit
from tests.helpers import REACH, SEED, fit, slow

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

DIAGNOSTIC = [mix for size in range(6) for mix in itertools.combinations(FEATURES, size)]
MIXES = DIAGNOSTIC + [(*mix, "follow-up") for mix in DIAGNOSTIC if "unverified" not in mix]
EVERYTHING = FEATURES, (*FEATURES[:-1], "follow-up")


def fitted_to(features, patients=150, **keywords):
    table = study(features, patients, np.random.default_rng(SEED))
    options = {"method": "bootstrap", "draws": 30, "chains": 2, **keywords}
    return fit(**call_for(features), data=table, **options)


@pytest.mark.parametrize(
    "features", [one if one in EVERYTHING else slow(one) for one in MIXES], ids="+".join
)
def test_every_mix_finds_the_true_area(features):
    areas = read_fit(fitted_to(features, 300), None).areas
    for draws, truth in zip(areas, true_areas(features), strict=False):
        assert 0.005 < draws.std() < 0.08
        assert abs(draws.mean() - truth) < REACH * draws.std()


def answers(result, features):
    horizon = {"horizon": HORIZON / 2} if "follow-up" in features else {}
    places = [horizon or None]
    if "covariates" in features:
        places += [{"age": 0.5, **horizon}, {"pooled": True, **horizon}]
    found = [rm.summary(result).to_xarray()]
    for at in places:
        found += [rm.roc_curve(result, at=at), rm.auc(result, tpr=(0.5, 1), at=at)]
        found += [rm.operating_point(result, specificity=0.8, prevalence=0.2, at=at)]
        found += [
            rm.compare_markers(result, at=at).to_xarray(),
            rm.summary(result, at=at).to_xarray(),
        ]
    asked = {"at": places[-1], "marker": "x", "prevalence": None}
    found += [rm.cutoffs(result, [1, 2], **asked).to_xarray(), rm.net_benefit(result, **asked)]
    return [*found, rm.precision_recall(result, **asked)]


@pytest.mark.parametrize("features", [slow(EVERYTHING[0]), EVERYTHING[1]], ids="+".join)
def test_a_saved_result_gives_the_same_answers(features, tmp_path):
    result = fitted_to(features, 100, draws=10)
    rm.save(result, tmp_path / "fit.nc")
    opened = rm.load(tmp_path / "fit.nc")
    assert group(opened, "constant_data")["roc_format"].item() == 3
    for one, other in zip(answers(result, features), answers(opened, features), strict=True):
        xr.testing.assert_allclose(one, other, atol=1e-10)
    assert str(rm.diagnose(opened)) == str(rm.diagnose(result))


@pytest.mark.parametrize(
    "features", [(), ("clusters", "weights"), ("unverified",), *EVERYTHING], ids="+".join
)
def test_the_masses_give_each_draws_pooled_area(features):
    result = fitted_to(features, 60, draws=5)
    fitted, expected = read_fit(result, None), "auc_pooled" if "covariates" in features else "auc"
    score = fitted.sample.score
    above = (np.sign(score[:, None] - score) + 1) / 2
    ((_, (controls, cases)),) = drawn_masses(fitted)
    areas = np.sum(cases @ above * controls, axis=1) / cases.sum(axis=1) / controls.sum(axis=1)
    np.testing.assert_allclose(areas, fitted.draws(expected).reshape(10, -1)[:, 0], atol=1e-10)


@pytest.mark.parametrize("features", EVERYTHING, ids="+".join)
def test_curves_are_rebuilt_from_the_seeds_of_the_stored_areas(features):
    result = fitted_to(features, 100, draws=10)
    for at in (None, "pooled"):
        whole = rm.auc(result, fpr=(0, 0.4), at=at) + rm.auc(result, fpr=(0.4, 1), at=at)
        np.testing.assert_allclose(whole, rm.auc(result, at=at), atol=1e-9)


@pytest.mark.parametrize("features", [("covariates", "unverified"), EVERYTHING[1]])
@pytest.mark.slow
def test_counts_equal_repeated_rows_in_each_level(features):
    table = study(features, 200, np.random.default_rng(SEED))
    table = table.assign(n=1 + table.index % 3, site=table["patient"] % 2)
    options = {**call_for(features), "method": "bootstrap", "by": "site", "draws": 20}
    counted = fit(data=table, counts="n", **options)
    repeated = fit(data=table.loc[table.index.repeat(table["n"])].reset_index(), **options)
    np.testing.assert_allclose(rm.summary(counted)["mean"], rm.summary(repeated)["mean"], atol=1e-6)
    assert np.isfinite(rm.compare_groups(counted)["sd"]).all()


@pytest.mark.parametrize("features", [("unverified",), ("follow-up",)], ids="+".join)
@pytest.mark.slow
def test_a_table_of_counts_has_the_posterior_of_its_subjects(features):
    table = study(features, 600, np.random.default_rng(SEED))
    table["x"] = np.log(table["x"]).round()
    columns = ["x", "label", *["time"] * ("time" in table)]
    table = table[columns].round(1)
    cells = table.value_counts(dropna=False).reset_index()
    options = {**call_for(features), "method": "bootstrap", "draws": 250}
    one, other = (
        rm.auc(fit(data=table, **options)),
        rm.auc(fit(data=cells, counts="count", **options)),
    )
    assert abs(one.mean() - other.mean()) < REACH * one.std() * (2 / 1000) ** 0.5
    assert abs(other.std() / one.std() - 1) < REACH / 1000**0.5


@pytest.mark.parametrize("features", EVERYTHING, ids="+".join)
def test_an_increasing_transformation_moves_only_the_thresholds(features):
    table = study(features, 100, np.random.default_rng(SEED))
    options = {**call_for(features), "method": "bootstrap", "draws": 10}
    one, other = (fit(data=own, **options) for own in (table, table.eval("x = x ** 3")))
    for at in (None, "pooled", {"age": 1}):
        xr.testing.assert_equal(rm.roc_curve(one, at=at), rm.roc_curve(other, at=at))
    first, second = (rm.operating_point(own, at={"age": 1}).sel(marker="x") for own in (one, other))
    np.testing.assert_allclose(first["threshold"] ** 3, second["threshold"])


@pytest.mark.parametrize("features", EVERYTHING, ids="+".join)
@pytest.mark.slow
def test_the_draws_depend_on_neither_the_cores_nor_the_order_of_the_rows(features):
    table = study(features, 400, np.random.default_rng(SEED))
    options = {**call_for(features), "method": "bootstrap", "draws": 50}
    one, other = fit(data=table, cores=1, **options), fit(data=table[::-1], cores=2, **options)
    xr.testing.assert_allclose(rm.auc(one), rm.auc(other), atol=1e-8)


def test_weights_and_follow_up_choose_the_bootstrap():
    for features in (
        ("weights", "unverified"),
        ("weights", "markers", "covariates"),
        ("follow-up",),
    ):
        assert read_fit(fitted_to(features, method=None), None).record.method == "bootstrap"


@pytest.mark.slow
def test_only_our_own_sampler_draws_the_middle_step():
    table = study(("follow-up",), 100, np.random.default_rng(SEED))
    model = rm.bayesian_bootstrap(**call_for(("follow-up",)), data=table)
    with pytest.raises(rm.InputError, match="rm.sample draws it directly"):
        pm.sample(model=model, cores=1, progressbar=False)
    assert rm.auc(rm.sample(model, 10)).shape == (4, 10)
