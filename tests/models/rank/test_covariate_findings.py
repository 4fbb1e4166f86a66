"""Each finding about covariates names its cause, and its remedy works on the same data."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models._messages import hushed
from roc_models.models import describe
from tests.helpers import SEED, fit

CODES = ("covariate_shape", "covariate_interaction", "covariate_spread", "one_class_level")
N = 900
RNG = np.random.default_rng(3)
NOISE, Z = RNG.normal(size=(2, N))
CASE, MALE, CHECKED = RNG.random((3, N)) < 0.5
SITE = RNG.choice(list("ABC"), N)
STUDY = pd.DataFrame(
    {
        "x": NOISE + 1.3 * CASE + 0.4 * Z,
        "y": CASE * 1.0,
        "age": 60 + 10 * Z,
        "sex": np.where(MALE, "M", "F"),
        "site": SITE,
    }
)
EMPTY_CELL = (SITE == "C") & MALE


@hushed()
def bare(data, covariates):
    model = describe("verification" if data["y"].isna().any() else "rank")
    spec = model.specify("x", "y", data=data, covariates=covariates)
    return model.run(spec, np.random.default_rng(SEED), 100).fitted


def findings(fitted):
    return {code: " ".join(fitted.model.checks[code](fitted)) for code in CODES}


def offered(finding):
    return ast.literal_eval(re.search(r"as in covariates=(.*)\.$", finding)[1])


def coarsened(data, kind):
    if kind == "ratings":
        return data.assign(x=np.digitize(data["x"], [-0.5, 0.3, 1, 2]))
    return data.assign(y=data["y"].where(CHECKED | (data["x"] > 1))) if kind else data


@pytest.mark.parametrize("kind", ["", "ratings", "unverified"])
def test_a_right_model_raises_none(kind):
    assert not any(findings(bare(coarsened(STUDY, kind), "age + sex + site")).values())


@pytest.mark.parametrize("kind", ["", "ratings", "unverified"])
def test_a_level_that_widens_the_marker(kind):
    data = coarsened(STUDY.assign(x=np.where(MALE, 1.8, 1) * (NOISE + 1.3 * CASE)), kind)
    found = findings(bare(data, ["age", "sex"]))["covariate_spread"]
    assert "in both classes it is wider where sex is 'M'" in found
    assert found.endswith("with by='sex', and leave sex out of covariates=.")


def test_a_spread_that_changes_in_one_class():
    data = STUDY.assign(x=1.3 * CASE + NOISE * np.where(CASE & (SITE == "B"), 0.4, 1))
    found = findings(bare(data, ["age", "site"]))["covariate_spread"]
    assert "in the cases it is narrower where site is 'B'" in found


@pytest.mark.slow
def test_fitting_apart_removes_the_invented_difference():
    data = STUDY.assign(x=np.where(MALE, 1.8, 1) * (NOISE + 1.3 * CASE))
    result = fit("x", "y", data=data, covariates="age", by="sex", draws=300)
    gap = rm.auc(result, name="M") - rm.auc(result, name="F")
    assert abs(gap.mean()) < 2.5 * gap.std()
    assert "covariate_spread" not in {finding.code for finding in rm.diagnose(result)}


@pytest.mark.slow
def test_a_measured_covariate_is_cut_into_bands():
    data = STUDY.assign(x=np.exp(0.25 * Z) * (NOISE + 1.3 * CASE))
    found = findings(bare(data, ["age", "sex"]))["covariate_spread"]
    assert "wider where age is higher" in found and "two bands at its median" in found
    bands = data["age"] > data["age"].median()
    result = fit("x", "y", data=data, covariates=["age", "sex"], by=bands, draws=100)
    assert 0.7 < rm.auc(result, name="True").mean() < 0.9


def test_by_is_not_offered_where_a_level_could_not_be_fitted():
    data = STUDY.assign(x=np.where(SITE == "B", 2, 1) * STUDY["x"], y=1.0 * (CASE | (SITE == "C")))
    found = findings(bare(data, ["age", "site"]))["covariate_spread"]
    assert "by=" not in found and "on its own rows, and leave site out" in found
    assert bare(data[SITE == "B"], "age").areas[0].mean() > 0.7


@pytest.mark.parametrize(
    ("covariates", "formula"),
    [
        (["age", "sex"], "age + sex + age:sex"),
        ("`my age` + C(arm)", "`my age` + C(arm) + `my age`:C(arm)"),
    ],
)
def test_a_missing_interaction(covariates, formula):
    data = STUDY.assign(x=STUDY["x"] + CASE * MALE * Z, arm=MALE + 1, **{"my age": STUDY["age"]})
    found = findings(bare(data, covariates))["covariate_interaction"]
    assert "on the cases' scores depends on" in found and offered(found) == formula
    assert not any(findings(bare(data, formula)).values())


def test_an_interaction_with_an_empty_cell_is_offered_as_one_product():
    data = STUDY.assign(x=STUDY["x"] + 1.5 * MALE * (SITE == "B"))[~EMPTY_CELL]
    formula = offered(findings(bare(data, ["sex", "site"]))["covariate_interaction"])
    assert formula.startswith("sex + site + I((sex == 'M') * (site == ")
    assert not findings(bare(data, formula))["covariate_interaction"]


@pytest.mark.parametrize(
    ("bend", "covariates"),
    [(0.4 * Z**2, "age"), (0.3 * Z**3, "age + I(age**2)"), (0.5 * Z**2, "log(age) + sex")],
)
def test_the_curved_term_that_is_offered_can_be_fitted(bend, covariates):
    data = STUDY.assign(x=STUDY["x"] + bend)
    formula = offered(findings(bare(data, covariates))["covariate_shape"])
    assert not findings(bare(data, formula))["covariate_shape"]


def test_a_covariate_of_three_values_is_offered_only_its_square():
    dose = np.digitize(Z, [-0.3, 0.8])
    data = STUDY.assign(x=NOISE + CASE + (dose == 1), dose=dose)
    formula = offered(findings(bare(data, "dose"))["covariate_shape"])
    assert formula == "dose + I(dose**2)" and not findings(bare(data, formula))["covariate_shape"]


@pytest.mark.parametrize(
    ("label", "level", "lacking"),
    [(1, "C", "controls"), (0, "A", "cases"), (np.nan, "B", "verified controls")],
)
def test_a_level_that_lacks_a_class(label, level, lacking):
    data = STUDY.assign(y=STUDY["y"].mask(level == SITE, label))[:300]
    fitted = bare(data, ["age", "site"])
    found = findings(fitted)["one_class_level"]
    assert f"no {lacking} where site is '{level}'. " in found and "out of the data." in found
    for at in ({"site": level}, {"site": level, "age": 60}):
        with pytest.warns(rm.ROCWarning) as caught:
            fitted.at(at, quiet=True)
        assert re.search(f"{lacking} .* whose site is '{level}'", str(caught[0].message))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for at in ({"site": next(iter(set("ABC") - {level}))}, {"age": 60}, None):
            fitted.at(at, quiet=True)
    assert not findings(bare(data[data["site"] != level], ["age", "site"]))["one_class_level"]


def test_one_of_two_levels_takes_its_covariate_with_it():
    data = STUDY.assign(male=MALE * 1, y=1.0 * (CASE | MALE))
    found = findings(bare(data, ["age", "male"]))["one_class_level"]
    assert "where male is 1. " in found and found.endswith("and male out of covariates=.")
    assert not findings(bare(data[~MALE], ["age"]))["one_class_level"]


def test_a_cell_matters_only_if_the_formula_gives_it_an_effect():
    data = STUDY.assign(y=1.0 * (CASE | EMPTY_CELL))
    fitted = bare(data, "site * sex")
    found = findings(fitted)["one_class_level"]
    assert "no controls where site is 'C' and sex is 'M'. " in found
    for at, who in (({"site": "C", "sex": "M"}, "for subjects"), ({"site": "C"}, "some subjects")):
        with pytest.warns(rm.ROCWarning, match=who):
            fitted.at(at, quiet=True)
    assert not findings(bare(data, offered(found)))["one_class_level"]


def test_a_level_that_the_formula_makes():
    data = STUDY.assign(y=1.0 * (CASE | (Z > 1.5)))
    fitted = bare(data, "age + I(age > 75)")
    found = findings(fitted)["one_class_level"]
    assert f"for {np.sum(Z > 1.5)} subjects" in found and "fewer terms" in found
    with pytest.warns(rm.ROCWarning, match="lack the controls"):
        fitted.at({"age": 80})
    assert not findings(bare(data, "age"))["one_class_level"]


@pytest.mark.slow
def test_every_summary_of_such_a_level_cautions():
    data = STUDY.assign(y=1.0 * (CASE | (SITE == "C")))[:300]
    result, at = fit("x", "y", data=data, covariates="site", draws=200), {"site": "C"}
    assert "one_class_level" in {finding.code for finding in rm.diagnose(result)}
    for ask in (
        lambda: rm.auc(result, at=at),
        lambda: rm.summary(result, at=at),
        lambda: rm.operating_point(result, specificity=0.8, at=at),
        lambda: rm.plot_covariate(result),
    ):
        with pytest.warns(rm.ROCWarning) as caught:
            ask()
        assert any("whose site is 'C'" in str(one.message) for one in caught)
