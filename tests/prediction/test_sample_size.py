"""Sample sizes by formula, against hand calculations and simulation."""

import numpy as np
import pytest

import roc_models as rm
from tests.helpers import quietly


def test_a_rate_needs_the_textbook_number():
    table = rm.studies.sample_size(sensitivity=0.9, specificity=0.8, width=0.1, prevalence=0.2)
    assert table["n_cases"]["sensitivity"] == np.ceil(1.96**2 * 0.09 / 0.05**2)
    assert table["n_controls"]["specificity"] == np.ceil(1.96**2 * 0.16 / 0.05**2)
    cases = rm.studies.sample_size(sensitivity=0.9, power=0.8, above=0.8)["n_cases"].item()
    assert cases == np.ceil(((1.96 * 0.4 + 0.8416 * 0.3) / 0.1) ** 2)


def test_an_area_has_its_width_at_that_size():
    size = rm.studies.sample_size(auc=0.85, width=0.01, prevalence=0.2)["n_subjects"].item()
    data = rm.studies.binormal(0.85, 1, size=size, prevalence=0.2).generate(0)
    assert (
        abs(np.ptp(rm.classical.empirical("score", "label", data=data).intervals["auc"]) - 0.01)
        < 4e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["sensitivity", "specificity", "auc"])
def test_a_plan_checks_the_formula(quantity, tmp_path):
    goal, cohort = {"power": 0.8, "above": 0.75}, {"size": 200, "prevalence": 0.4}
    size = rm.studies.sample_size(**{quantity: 0.82}, **goal, prevalence=0.4)["n_subjects"].item()
    design, how = rm.studies.yes_or_no(0.82, 0.82, **cohort), {"rate": quantity}
    if quantity == "auc":
        design, how = rm.studies.binormal(0.82, 1, **cohort), {"estimator": "empirical"}
    found = quietly(rm.studies.plan, design, **goal, **how, cores=1, folder=tmp_path)
    assert 0.65 < found.n_subjects / size < 1.45 and found.power >= 0.8


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"width": 0.1}, "that you expect"),
        ({"auc": 0.8, "power": 0.8}, "Give either width="),
        ({"auc": 0.8, "power": 0.8, "above": 0.8}, "State a lower value"),
        ({"auc": 0.8, "power": 0.8, "above": [0.6, 0.7]}, "one for each quantity"),
    ],
)
def test_refusals(keywords, words):
    with pytest.raises(rm.InputError, match=words):
        rm.studies.sample_size(**keywords)


def test_a_yes_or_no_design_needs_its_rate():
    with pytest.raises(rm.InputError, match="needs rate="):
        rm.studies.plan(rm.studies.yes_or_no(), 0.1)
