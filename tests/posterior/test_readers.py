import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, special

import roc_models as rm
from roc_models._compat import arviz, group, set_group
from tests.helpers import SEED, binormal_data, fit, sample


def codes(result):
    return {finding.code for finding in rm.diagnose(result).findings}


def test_summary(ca125):
    table, draws = rm.summary(ca125, prob=0.9), ca125.posterior["a"].values
    assert list(table) == ["mean", "median", "sd", "lower", "upper", "ess_bulk", "r_hat"]
    expected = [
        draws.mean(),
        np.median(draws),
        draws.std(ddof=1),
        *np.quantile(draws, [0.05, 0.95]),
    ]
    np.testing.assert_allclose(table.loc["a"].iloc[:5], expected)
    assert table.loc["a", "ess_bulk"] == pytest.approx(
        arviz().ess(ca125, var_names=["a"])["a"].item()
    )


@pytest.mark.parametrize("ends", [(0, 0.1), (0.2, 0.5), (0.5, 1), (0, 1)])
def test_partial_areas_match_numerical_integration(ca125, ends):
    a, b = (ca125.posterior[name].values[0, 0] for name in "ab")
    under = integrate.quad(lambda t: special.ndtr(a + b * special.ndtri(t)), *ends)[0]
    beside = integrate.quad(lambda s: special.ndtr((a - special.ndtri(s)) / b), *ends)[0]
    assert rm.auc(ca125, fpr=ends)[0, 0] == pytest.approx(under, abs=1e-7)
    assert rm.auc(ca125, tpr=ends)[0, 0] == pytest.approx(beside, abs=1e-7)


def test_standardised_area_of_a_useless_marker_is_one_half():
    result = fit(*binormal_data(9, 9), priors={"mu": 0, "sigma": 1}, draws=10)
    for part in ({"fpr": (0.1, 0.3)}, {"tpr": (0.8, 1)}):
        np.testing.assert_allclose(rm.auc(result, standardize=True, **part), 0.5)


@pytest.mark.parametrize("fpr", [None, (0, 0.2)])
def test_bands_hold_their_share_of_the_curves(pancreas, ca125, fpr):
    fresh = rm.roc_curve(fit("ca125", "status", data=pancreas, random_seed=SEED + 1), fpr)
    inside = {}
    for kind in ("pointwise", "simultaneous"):
        band = rm.roc_band(ca125, kind=kind, fpr=fpr)
        inside[kind] = (band["lower"] <= fresh) & (fresh <= band["upper"])
    error = 4.5 * np.sqrt(2 * 0.95 * 0.05 / 4000)
    assert inside["pointwise"].isel(fpr=50).mean() == pytest.approx(0.95, abs=error)
    assert inside["simultaneous"].all("fpr").mean() == pytest.approx(0.95, abs=error)


@pytest.mark.slow
def test_findings(pancreas, ca125):
    assert rm.diagnose(ca125).ok
    with pytest.warns(rm.ROCWarning, match="direction='higher'"):
        rm.fit("ca199", "status", data=pancreas, direction="lower", progressbar=False)
    assert codes(fit(*binormal_data(200, 200, mu=1.5, sigma=4))) == {"dip"}
    assert codes(fit("ca199", "status", data=pancreas)) == set()
    assert codes(fit(pancreas["ca125"] > 20, pancreas["status"])) == {"binary_score"}
    model = rm.rank_binormal("ca125", "status", data=pancreas)
    assert codes(sample(model, step=rm.steps.SingleSiteGibbs(model=model))) == {"r_hat", "ess"}


@pytest.mark.slow
def test_a_saved_result_reads_the_same_in_a_new_process(ca125, tmp_path):
    ca125.to_netcdf(str(tmp_path / "fit.nc"))
    script = (
        "import sys, arviz as az, roc_models as rm; result = az.from_netcdf(sys.argv[1]);"
        "print(rm.summary(result).to_csv(), rm.diagnose(result)); assert 'pymc' not in sys.modules"
    )
    command = [sys.executable, "-c", script, str(tmp_path / "fit.nc")]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed == f"{rm.summary(ca125).to_csv()} {rm.diagnose(ca125)}\n"


def test_a_later_format_is_refused(ca125):
    later, constants = ca125.copy(), group(ca125, "constant_data")
    set_group(later, "constant_data", constants.assign(roc_format=constants["roc_format"] + 99))
    with pytest.raises(ValueError, match="Upgrade"):
        rm.summary(later)


def test_plot_overlays_results_and_keeps_text_as_text(pancreas, ca125):
    mle = rm.classical.rank_mle("ca199", "status", data=pancreas)
    ax = rm.plot_roc({"_low $x^{$": ca125, "mle": mle}, scale="probit")
    ax.figure.canvas.draw()
    first, second = (text.get_text() for text in ax.get_legend().get_texts())
    assert "_low" in first
    assert f"{rm.summary(ca125).loc['auc', 'lower']:.3f}" in first
    assert f"AUC {mle.auc:.3f}" in second
    fpr, tpr = ax.lines[0].get_data()
    np.testing.assert_allclose(tpr, rm.roc_band(ca125, fpr=fpr)["mean"])


def test_import_is_light():
    script = "import sys, roc_models; assert not {'pymc', 'matplotlib'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_subjects_keep_their_row_numbers(pancreas):
    score, options = pancreas["ca125"].mask(pancreas.index == 1), {"missing": "drop", "draws": 10}
    result = fit(score, pancreas["status"], **options)
    assert list(result.log_likelihood["subject"][:3]) == [0, 2, 3]
    assert list(result.posterior["subject"][:3]) == [0, 2, 3]
    partly = fit(score, pancreas["status"].mask(pancreas.index == 2), tune=10, **options)
    assert list(partly.log_likelihood["label_subject"][:3]) == [0, 3, 4]


def test_a_prior_cannot_hide_a_reversed_marker(pancreas):
    label = pancreas["status"].where(pancreas.index % 3 > 0)
    assert "direction" in codes(
        fit(-pancreas["ca199"], label, priors="published", draws=50, tune=50)
    )


def test_a_plots_second_argument_must_be_axes(ca125):
    with pytest.raises(ValueError, match="ax must be.*by keyword"):
        rm.plot_roc(ca125, 0.9)
