import builtins
import json
import re
from dataclasses import replace

import formulaic
import numpy as np
import pytest

import roc_models as rm
from roc_models.data.covariate_values import is_category, read_at, standard_covariates_at
from roc_models.data.intake import prepare
from tests.helpers import fit
from tests.models.rank.test_covariates import cohort

DATA = cohort(120).assign(k=np.arange(120) % 3, **{"age (y)": lambda d: d["age"].round()})


def adjusted(formula, data=DATA):
    return prepare("x", "status", data=data, covariates=formula)


def row_at(sample, values):
    return standard_covariates_at(sample, read_at(sample, values))


def random_formula(rng):
    """Terms built from every allowed function and operator, often with one part repeated."""

    def fill(templates, one, other=None):
        return str(rng.choice(templates)).format(one, other)

    def number(depth):
        if not depth:
            return fill(["age", "z", "`age (y)`", "k"], None)
        templates = [
            "center({0})", "scale({0})", "scale({0}, ddof=0)", "center({0}) * center({0})",
            "scale({0}) * {1} + scale({0})", "({0} - {1} / 7) ** 2", "log(np.abs({0}) + 1)",
            "np.sqrt(np.maximum({0}, 0.5))", "exp(-scale({0}))", "(center({0}) > 0) * {1}",
            "(site == 'west') * {0}", "{0} % 7 + {1} // 2",
        ]  # fmt: skip
        return fill(templates, number(depth - 1), number(rng.integers(depth)))

    def factor():
        templates = [
            "I({0})", "{{{0}}}", "bs({0}, df=4)", "cr({0}, df=3, constraints='center')",
            "poly({0}, 2)", "poly({0}, degree=2, raw=True)", "scale(poly({0}, 2))", "z", "site",
            "C(k)", "C(center({0}) > 0)", "C(site, levels=['west', 'north', 'south'])",
        ]  # fmt: skip
        return fill(templates, number(rng.integers(3)))

    return fill(
        ["{0} + 1", "{0} + {1}", "{0} * {1}", "{0}:{1}", "({0} + {1})**2"], factor(), factor()
    )


def test_a_subjects_own_values_give_that_subjects_row():
    rng, coded = np.random.default_rng(10), 0
    for formula in (random_formula(rng) for _ in range(40)):
        try:
            sample = adjusted(formula)
        except rm.InputError as error:
            assert re.search("others determine|same for everyone|knots", str(error)), formula
            continue
        subject, names, coded = rng.integers(120), list(sample.covariates.variables), coded + 1
        for given in (names, names[:1]):
            rows = row_at(sample, DATA.iloc[subject][given])
            found = rows[subject if len(rows) > 1 else 0]
            np.testing.assert_allclose(
                found, sample.standard_covariates[subject], atol=1e-9, err_msg=formula
            )
    assert coded >= 25


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("~ z*site + {z}", ["z", "site=south", "site=west", "z:site=south", "z:site=west"]),
        ("C(k)/z", ["k=1.0", "k=2.0", "C(k)[0.0]:z", "C(k)[1.0]:z", "C(k)[2.0]:z"]),
        ("poly(z,2) + {age>50}", ["poly(z, 2)[1]", "poly(z, 2)[2]", "age > 50"]),
        ("np.log( `age (y)` ) + 2:z + k - k", ["np.log(`age (y)`)", "z"]),
        ("bs(z,knots=[.5],degree=1)", [f"bs(z, knots=[0.5], degree=1)[{k}]" for k in (1, 2)]),
        ('C((site=="west")*1) + 1', ["C((site == 'west') * 1)=1"]),
    ],
)
def test_columns_keep_their_names_and_agree_with_formulaic(formula, columns):
    sample = adjusted(formula)
    assert list(sample.covariates.columns) == columns
    expected = formulaic.model_matrix(formula, DATA, context={}).drop(columns="Intercept")
    np.testing.assert_allclose(sample.covariates.matrix, expected.to_numpy(float), atol=1e-12)


def test_a_value_between_subjects_uses_their_mean():
    sample = adjusted("age + I(center(age) * center(age))")
    mean, sd = sample.covariates.scaling
    expected = [60, (60 - DATA["age"].mean()) ** 2]
    np.testing.assert_allclose(row_at(sample, 60)[0] * sd + mean, expected)


@pytest.mark.parametrize("kind", [np.float32, np.float16])
def test_a_value_means_what_it_does_in_a_narrow_column(kind):
    sample = adjusted("I(dose >= 6.1) + 1", DATA.assign(dose=np.tile(kind([2, 6.1, 7]), 40)))
    for value in (6.1, kind(6.1)):
        np.testing.assert_array_equal(row_at(sample, value)[0], sample.standard_covariates[1])


def test_a_level_that_no_subject_had_is_refused():
    sample = adjusted("C(age // 10)", DATA[DATA["age"] // 10 != 5])
    with pytest.raises(rm.InputError, match="no subject in the fit had the level 5.0"):
        row_at(sample, 55)
    with pytest.raises(rm.InputError, match="one of '0', '1', '2'"):
        row_at(adjusted(["k"], DATA.astype({"k": "category"})), 1.0000001)
    assert is_category(adjusted("C(data=k) + z").covariates, "k")


def test_a_formula_that_no_longer_gives_the_fitted_columns_is_refused():
    sample = adjusted("log(age)")
    with pytest.raises(rm.InputError, match="no longer give the columns"):
        row_at(replace(sample, covariates=replace(sample.covariates, formula="log2(age)")), 50)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("I(age / (age @ age))", "right side"),
        ("I(age.mean())", "right side"),
        ("center(age, _state=z)", "documented options"),
        ("scale(age, center=z)", "constants, not columns"),
        ("np.sqrt(age, z)", "no options"),
        ("I(age + [1, 2])", "list"),
        ("I(poly(age, 1) * center(z))", "one column with several"),
        ("C(log(z - 0.5))", "undefined"),
        ("I(age + 9**9**9)", "cannot be evaluated"),
        ("I(age == 'a' * 99999999999)", "text"),
        ("poly(age, 999999999)", "at most 100"),
        ("(age + z + k)**99", "at most 8"),
        ("*".join(f"log(age + {k})" for k in range(40)), "too many terms"),
        ("C(age):C(z)", "over 1,000 columns"),
        ("I(" + "-" * 5000 + "age)", "right side"),
        ("log(`age)", "not closed"),
    ],
    ids=lambda text: text[:30],
)
def test_a_formula_stays_within_a_subject_and_within_bounds(formula, reason):
    with pytest.raises(rm.InputError, match=reason):
        adjusted(formula)


def test_no_text_is_run(monkeypatch):
    formula = "bs(age, df=4) + C(site) * log(`it's #1`) + {scale(z) ** 5}"
    data, ran = DATA.assign(**{"it's #1": 1 + DATA["k"]}), []
    adjusted(formula, data)  # imports run code of their own
    with monkeypatch.context() as patch:
        for name in ("eval", "exec"):
            patch.setattr(builtins, name, lambda code, *scopes: ran.append(code))
        sample = adjusted(formula, data)
        row = row_at(sample, data.iloc[3][list(sample.covariates.variables)])
    assert not ran
    np.testing.assert_allclose(row[0], sample.standard_covariates[3], atol=1e-9)


def test_a_saved_result_cannot_run_its_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = fit("x", "status", data=DATA, covariates="log(age)", draws=20, tune=20)
    constants = result.constant_data
    constants = constants.to_dataset() if hasattr(constants, "to_dataset") else constants
    about = json.loads(str(constants["roc_about"].values[0]))
    for formula in (
        "I([log2('MARK', 'w') == log `for` *exp, log2 `in` +1 * [[0, open]]])",
        "age + {open('MARK', 'w')}",
        "I(age == f\"{open('MARK', 'w')}\")",
        ["open('MARK', 'w')"],
    ):
        about["design"]["formula"] = formula
        result["constant_data"] = constants.assign_coords(roc_about=[json.dumps(about)])
        with pytest.raises(rm.InputError, match="right side"):
            rm.auc(result, at={"age": 50})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["float32", "float16", "Float32", "widened"])
@pytest.mark.parametrize("formula", ["I(dose >= 6.1)", "I(dose == 0.3) + I(dose > 6.1)", "C(dose)"])
def test_a_narrow_float_is_compared_as_it_was_typed(kind, formula):
    typed = DATA.assign(dose=np.resize([0.3, 6.1, 7.2], len(DATA)))
    narrow = typed.astype({"dose": "float32" if kind == "widened" else kind})
    narrow = narrow.astype({"dose": float}) if kind == "widened" else narrow
    sample, expected = adjusted(formula, narrow), adjusted(formula, typed)
    assert sample.covariates.columns == expected.covariates.columns
    assert np.array_equal(sample.covariates.matrix, expected.covariates.matrix)
    for value in (6.1, narrow["dose"].iloc[1]):
        assert np.array_equal(row_at(sample, {"dose": value}), row_at(expected, {"dose": 6.1}))


def test_exact_fractions_are_not_taken_for_a_narrow_float():
    dose = np.resize([12, 12.015625, 12.03125], len(DATA))
    sample = adjusted("I(dose > 12.015625)", DATA.assign(dose=dose))
    assert np.array_equal(sample.covariates.matrix[:, 0], dose > 12.015625)
