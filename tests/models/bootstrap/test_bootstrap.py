import numpy as np
import pymc as pm
import pytest
from scipy import stats

import roc_models as rm
from references.published import FROM_R
from roc_models._compat import group
from tests.helpers import SEED, assert_moments, assert_same_posterior, binormal_data, fit, sample


def bootstrap(*args, **kwargs):
    return fit(*args, method="bootstrap", **kwargs)


@pytest.mark.parametrize("study", FROM_R)
def test_area_and_spread_match_mann_whitney_and_delong(study):
    reference = FROM_R[study]
    markers, direction = reference.markers, reference.directions
    result = bootstrap(
        list(markers), reference.label, data=reference.data, direction=direction, draws=5000
    )
    areas = rm.auc(result)
    for name, marker in markers.items():
        draws = areas.sel(marker=name).values
        assert abs(draws.mean() - marker.auc) < 4.5 * draws.std() / np.sqrt(draws.size)
        assert draws.std() == pytest.approx(np.sqrt(marker.variance), rel=0.1)
    for pair, delong in reference.pairs.items():
        row = rm.compare_markers(result).loc[pair]
        assert row["difference"] == pytest.approx(delong.difference, abs=4.5 * row["sd"] / 141)
        assert row["sd"] == pytest.approx(delong.difference / delong.z, rel=0.1)


def test_weights_are_flat_dirichlet():
    """With the cases between them, the area is the lower controls' share of the weight."""
    result = bootstrap([1, 2, 3, 4, 5, 6, 7], [0, 0, 1, 1, 0, 0, 0], draws=25_000)
    draws = rm.auc(result).values.ravel()
    assert stats.kstest(draws, stats.beta(2, 3).cdf).pvalue > 1e-5
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 4.5 / np.sqrt(draws.size)


@pytest.mark.slow
def test_plain_sample_gives_the_same_posterior_and_exact_curves():
    score, label = binormal_data(9, 8)
    order = np.random.default_rng(0).permutation(17)
    score, label = np.round(score)[order], label[order]
    model = rm.bayesian_bootstrap({"x": score, "y": -score}, label)
    nuts = pm.sample(model=model, chains=2, cores=1, random_seed=SEED, progressbar=False)
    for part in ({}, {"fpr": (0.1, 0.4)}):
        areas = [rm.auc(result, **part).sel(marker="x") for result in (nuts, sample(model))]
        assert_same_posterior(*areas)

    controls, cases = (
        nuts.posterior[f"{kind}_weights"].values[0, 0] for kind in ("control", "case")
    )
    cuts = np.append(np.inf, np.unique(score)[::-1])
    fpr, tpr = (
        (score[label == 0] >= cuts[:, None]) @ controls,
        (score[label == 1] >= cuts[:, None]) @ cases,
    )
    rates = np.linspace(1e-9, 1 - 1e-9, 20_001)
    polygon = np.interp(rates, fpr, tpr)
    first = nuts.isel(chain=[0], draw=[0], missing_dims="ignore")
    np.testing.assert_allclose(rm.roc_curve(first, rates)[0, 0, 0], polygon, atol=1e-9)
    under = np.trapezoid(polygon[:6001], rates[:6001])
    beside = np.trapezoid(polygon.clip(0.5, 0.9) - 0.5, rates)
    assert rm.auc(first, fpr=(0, 0.3))[0, 0, 0] == pytest.approx(under, abs=1e-4)
    assert rm.auc(first, tpr=(0.5, 0.9))[0, 0, 0] == pytest.approx(beside, abs=1e-4)
    np.testing.assert_allclose(rm.auc(nuts, tpr=(0, 1)), rm.auc(nuts), atol=1e-9)


def test_draws_do_not_depend_on_threads_or_row_order():
    score, label = binormal_data(3000, 2000)
    one, other = bootstrap(score, label, cores=1), bootstrap(score[::-1], label[::-1], cores=3)
    np.testing.assert_array_equal(one.posterior["auc"], other.posterior["auc"])
    assert sum(group(one, name).nbytes for name in ("posterior", "sample_stats")) < 100_000


@pytest.mark.slow
def test_a_term_of_the_users_is_not_skipped():
    with rm.bayesian_bootstrap([1, 2, 3, 4, 5, 6], [0, 0, 1, 0, 0, 0]) as model:
        pm.Potential("belief", 4 * pm.math.log(model["auc"]))
    result = sample(model, cores=1, chains=2)
    assert_moments(result.posterior["auc"], stats.beta.mean(6, 3), stats.beta.std(6, 3))


def test_simultaneous_band_is_finite_and_holds_its_share(pancreas):
    one, other = (
        bootstrap("ca199", "status", data=pancreas, random_seed=seed) for seed in (SEED, SEED + 1)
    )
    band, curves = rm.roc_band(one, kind="simultaneous"), rm.roc_curve(other)
    inside = ((band["lower"] <= curves) & (curves <= band["upper"])).all("fpr")
    assert inside.mean() == pytest.approx(0.95, abs=4.5 * np.sqrt(2 * 0.95 * 0.05 / 4000))
    assert (band["upper"] - band["lower"]).max() < 0.5


def test_separation_points_to_the_rank_model():
    with pytest.warns(rm.ROCWarning, match="degenerate.*method='rank'"):
        result = rm.fit(range(12), [0] * 6 + [1] * 6, method="bootstrap")
    assert np.isfinite(rm.roc_band(result, kind="simultaneous").to_dataarray()).all()
    assert "az.compare" in str(rm.diagnose(result))


def test_markers_share_weights_and_rows(pancreas):
    data = pancreas.assign(mirror=-pancreas["ca125"].mask(pancreas.index % 9 == 0))
    with pytest.raises(ValueError, match="'mirror' has 16 missing"):
        bootstrap(["ca125", "mirror"], "status", data=data)
    result = bootstrap(
        ["ca125", "mirror"], "status", data=data, direction=["higher", "lower"], missing="drop"
    )
    assert not rm.compare_markers(result, fpr=(0, 0.2)).to_numpy().any()
    assert list(rm.summary(result).index) == ["auc[ca125]", "auc[mirror]"]


def test_separate_fits_are_not_compared(ca125):
    for given in ([ca125], [ca125, ca125], [{"one": ca125, "other": ca125}], [[ca125, ca125]]):
        for reader in (rm.compare_markers, rm.plot_difference):
            with pytest.raises(ValueError, match="Separate fits"):
                reader(*given)


def test_plots_draw_what_the_readers_give(pancreas):
    result = fit(["ca199", "ca125"], "status", data=pancreas)
    fpr, gap = rm.plot_difference(result, kind="simultaneous").lines[0].get_data()
    curves = rm.roc_band(result, fpr=fpr)["mean"]
    np.testing.assert_allclose(gap, curves[0] - curves[1], atol=1e-12)
    scores, sensitivity = rm.plot_thresholds(result, marker="ca125").lines[0].get_data()
    point = rm.operating_point(result, threshold=scores[40]).sel(marker="ca125")
    assert sensitivity[40] == pytest.approx(point["sensitivity"].mean())
    assert len(rm.plot_roc(result).get_legend().get_texts()) == 2


@pytest.mark.slow
def test_a_changed_model_is_not_drawn_as_the_old_one():
    score, label = [1, 2, 3, 4, 5, 6], [0, 0, 1, 0, 1, 0]
    fixed = pm.do(rm.bayesian_bootstrap(score, label), {"control_weights": np.full(4, 0.25)})
    assert rm.auc(sample(fixed, cores=1, chains=1, draws=100, tune=100)).min() >= 0.5
    with rm.bayesian_bootstrap(score, label) as model:
        pm.set_data({"roc_score": np.array(score[::-1], dtype=float)})
    with pytest.raises(rm.InputError, match="'roc_score'"):
        sample(model)


def test_a_sliced_result_is_read_rightly_or_refused(pancreas):
    result = fit(["ca199", "ca125"], "status", data=pancreas)
    for markers in (["ca125", "ca199"], ["ca125"], "ca125"):
        with pytest.raises(rm.InputError, match="sliced"):
            rm.auc(result.sel(marker=markers))
    whole = rm.auc(result, fpr=(0, 0.2))
    np.testing.assert_allclose(rm.auc(result.sel(chain=2), fpr=(0, 0.2))[0], whole[2])
    cuts = rm.operating_point(result)["threshold"].median(("chain", "draw"))
    np.testing.assert_array_equal(
        rm.operating_point(result, threshold=cuts)["threshold"][0, 0], cuts
    )
