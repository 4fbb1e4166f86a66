"""The bootstrap's covariates, against sums over pairs, the truth and ROCnReg."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import roc_models as rm
from references.any_design import study, true_areas
from references.data import shared
from references.published import ADJUSTED
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.posterior.reading import read_fit
from tests.helpers import REACH, SEED, cautions, fit, slow

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")


def adjusted(table, covariates="age", **keywords):
    options = {"method": "bootstrap", "draws": 10, "chains": 2, **keywords}
    return fit("x", "label", data=table, covariates=covariates, **options)


def findings(result):
    return {one.code: one for one in reversed(rm.diagnose(result).findings)}


SMALL = study(("covariates",), 150, np.random.default_rng(0))
BANDED = SMALL.assign(x=np.log(SMALL["x"]).round(), old=SMALL["age"] > 0, site=list("abb") * 50)


def test_levels_are_compared_pair_by_pair():
    result = adjusted(BANDED, ["old", "site"], draws=2, chains=1)
    ((_, masses),), score = drawn_masses(read_fit(result, None)), BANDED["x"].to_numpy()
    right, rates = (1 + np.sign(score[:, None] - score)) / 2, np.array([0.05, 0.3, 0.7])
    for draw, (controls, cases) in enumerate(zip(*masses, strict=True)):
        areas, curves, shares = {}, [], {}
        for level, rows in BANDED.groupby(["old", "site"]).indices.items():
            pairs, shares[level] = np.outer(cases[rows], controls[rows]), cases[rows].sum()
            areas[level] = np.average(right[np.ix_(rows, rows)], weights=pairs)
            above = score[rows] >= np.append(np.inf, np.unique(score[rows])[::-1])[:, None]
            fpr, tpr = (above @ one[rows] / one[rows].sum() for one in (controls, cases))
            curves.append(np.interp(rates, fpr, tpr))
        areas, shares = pd.Series(areas), pd.Series(shares)
        expected = [
            (None, np.average(areas, weights=shares)),
            ({"old": True, "site": "a"}, areas[True, "a"]),
            ({"site": "b"}, np.average(areas[:, "b"], weights=shares.groupby(level=0).sum())),
        ]
        for at, area in expected:
            assert float(rm.auc(result, at=at)[0, draw]) == pytest.approx(area, abs=1e-7)
        curve = np.average(curves, axis=0, weights=shares)
        np.testing.assert_allclose(rm.roc_curve(result, rates)[0, draw], curve, atol=1e-7)


@pytest.mark.parametrize("shape", ["spread", "half"])
@pytest.mark.slow
def test_a_large_study_gives_the_true_curves_and_thresholds(shape):
    features = ("covariates", shape)
    result = adjusted(study(features, 20_000, np.random.default_rng(SEED)))
    for age in (None, -1.0, 1.0):
        assert abs(rm.auc(result, at=age).mean() - true_areas(features, age)[0]) < REACH * 0.006
    truth = 0.8 + np.exp(0.4 * (shape == "spread")) * special.ndtri(0.9)
    threshold = rm.operating_point(result, specificity=0.9, at=1.0)["threshold"]
    assert abs(np.log(threshold).mean() - truth) < REACH * 0.03
    rates = rm.cutoffs(result, np.exp(truth), at=1.0)
    assert abs(rates["specificity"].item() - 0.9) < REACH * 0.005


def test_the_pooled_curve_is_the_plain_fits():
    result, plain = adjusted(SMALL), adjusted(SMALL, None)
    for read in (rm.auc, rm.roc_curve):
        np.testing.assert_allclose(read(result, at="pooled"), read(plain), atol=1e-11)
    assert list(rm.summary(result).index) == ["auc", "auc_pooled"]
    assert "the pooled AUC was" in rm.report(result).results


@pytest.mark.parametrize("file", ["psa_last.csv", slow("endosyn_simulated.csv")])
def test_the_adjusted_area_is_near_rocnregs(file):
    call, (area, lower, upper) = ADJUSTED[file]
    draws = rm.auc(fit(**call, data=shared(file), method="bootstrap"))
    error = (upper - lower) / 3.92
    assert abs(draws.mean() - area) < error / 2 and abs(draws.std() / error - 1) < 0.15


def test_an_adjusted_curve_has_no_one_threshold():
    result = adjusted(SMALL)
    assert "threshold" not in rm.operating_point(result, sensitivity=0.8)
    with pytest.raises(rm.InputError, match="Give all of them in at="):
        rm.operating_point(result, threshold=1)
    with pytest.raises(rm.InputError, match="give them no values"):
        rm.auc(result, at={"age": 0, "pooled": True})


def test_a_regression_that_does_not_fit_is_found_and_its_remedy_works():
    table = study(("covariates",), 2000, np.random.default_rng(0))
    assert "covariate_misfit" not in findings(adjusted(table))
    table["x"] *= np.exp(0.4 * table["age"] ** 2)
    found = findings(adjusted(table))["covariate_misfit"]
    assert "controls' regression" in found and "covariates='age + I(age**2)'" in found
    assert "covariate_misfit" not in findings(adjusted(table, "age + I(age**2)"))


def test_heavy_ties_need_levels():
    assert "share one value" in findings(adjusted(BANDED))["covariate_misfit"]
    assert "covariate_misfit" not in findings(adjusted(BANDED, "old"))
    with pytest.raises(rm.InputError, match="into such bands. Use method='rank'"):
        adjusted(BANDED.assign(x=BANDED["x"] > 0))


def test_a_level_that_lacks_a_class():
    def with_a_level_of(status):
        return BANDED.assign(
            site=BANDED["site"].mask((SMALL["label"] == status) & (SMALL.index < 40), "c")
        )

    assert (
        "no controls where site is 'c'"
        in findings(adjusted(with_a_level_of(1), "site"))["one_class_level"]
    )
    result = adjusted(with_a_level_of(0), "site")
    with pytest.raises(rm.InputError, match="a level with no cases"):
        rm.auc(result, at="c")
    assert "No AUC is drawn where site is c" in cautions(rm.plot_covariate, result)


@pytest.mark.slow
def test_a_binormal_fit_that_is_contradicted_gets_the_bootstrap_beside_it(tmp_path):
    features = ("covariates", "half")
    table = study(features, 3000, np.random.default_rng(0))
    table["x"] *= np.where((table["label"] == 1) & (np.log(table["x"]) - table["age"] > 2), 20, 1)
    result = fit("x", "label", data=table, covariates="age", draws=200, chains=2)
    assert "Use method='bootstrap', which assumes no shape" in findings(result)["misfit"]
    text = rm.report(result, tmp_path / "report.html", at={"age": 0.5}).results
    stated = float(text.partition("with no shape assumed, its AUC was ")[2].split()[0])
    assert abs(stated - rm.auc(adjusted(table, draws=50), at=0.5).mean()) < 0.01
