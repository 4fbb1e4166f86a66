"""Rounding hides neither an interval nor a doubt, and shows no noise."""

import math

import numpy as np
import pytest

from roc_models.reporting.numbers import decimal, parameter, percentage, ratio
from roc_models.reporting.rounding import Exact, Rounding
from tests.helpers import SEED

USUAL = Rounding(ess=4000, prob=0.95)
MINUS = "\N{MINUS SIGN}"


@pytest.mark.parametrize(
    ("values", "form", "text"),
    [
        ((0.7372, 0.6468, 0.9996), percentage, "73.7% (64.7% to 99.96%)"),
        ((0.99901, 0.99894, 0.99907), percentage, "99.901% (99.894% to 99.907%)"),
        ((1, 0.9, 1), percentage, "100.0% (90.0% to 100.0%)"),
        ((0.8561, 0.8556, 0.8567), decimal, "0.8561 (0.8556 to 0.8567)"),
        ((-0.05, -0.2, 0.1), decimal, f"{MINUS}0.050 ({MINUS}0.200 to 0.100)"),
        ((math.inf, 4.321, math.inf), ratio, "infinity (4.32 to infinity)"),
        ((math.nan,) * 3, percentage, "undefined"),
    ],
)
def test_an_exact_estimate_with_its_interval(values, form, text):
    assert USUAL.estimate(*values, form, Exact.ALL) == text


@pytest.mark.parametrize(
    ("values", "form", "exact", "text"),
    [
        ((0.8614, 0.7981, 0.9162), decimal, Exact.NONE, "0.86 (0.80 to 0.92)"),
        ((0.8614, 0.7981, 0.9162), decimal, Exact.CENTRE, "0.861 (0.80 to 0.92)"),
        ((0.9712, 0.9031, 0.9972), decimal, Exact.NONE, "0.97 (0.90 to 0.997)"),
        ((0.8561, 0.8556, 0.8567), decimal, Exact.NONE, "0.8561 (0.8556 to 0.8567)"),
        ((0.081, -0.002, 0.17), decimal, Exact.NONE, "0.08 (0.00 to 0.17)"),
        ((0.7372, 0.6468, 0.9996), percentage, Exact.NONE, "74% (65% to 99.96%)"),
        ((2.614, 1.532, 3.871), parameter, Exact.NONE, "2.6 (1.5 to 3.9)"),
        ((23.71, 7.23, 243.9), ratio, Exact.NONE, "24 (7 to 240)"),
    ],
)
def test_an_estimate_from_draws(values, form, exact, text):
    assert USUAL.estimate(*values, form, exact) == text


@pytest.mark.parametrize("sd", [0.0007, 0.004, 0.012, 0.03])
def test_the_last_digit_is_larger_than_the_error_of_an_intervals_end(sd):
    runs = np.random.default_rng(SEED).normal(0.8, sd, (100, 4000))
    ends = np.quantile(runs, [0.025, 0.975], axis=1)
    unit = 10.0 ** -USUAL.decimals(0.8, *ends.mean(axis=1))
    assert 3 < unit / ends[0].std() < 50


def test_a_probability_is_rough_unless_the_draws_settle_it():
    texts = [USUAL.probability(one) for one in (0.612, 0.957, 0.984, 0.996)]
    assert texts == ["about 0.6", "about 0.96", "0.98", "over 0.99"]
    assert Rounding(10**6, 0.95).probability(0.612) == "0.61"
    assert "more draws" in Rounding(200, 0.95).remark and "more draws" not in USUAL.remark
