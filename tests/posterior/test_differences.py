"""Margins, and sensitivities at a specificity."""

import numpy as np
import pytest
from scipy import special

import roc_models as rm
from roc_models.posterior.differences import difference_table
from tests.helpers import fit


@pytest.fixture(scope="module")
def both(pancreas):
    return fit(["ca199", "ca125"], "status", data=pancreas, draws=200)


def test_a_margin_gives_the_normal_probabilities():
    gap = -0.02 + 0.04 * special.ndtri((np.arange(10_000) + 0.5) / 10_000)
    row = difference_table({"new - old": gap}, 0.95, 0.05).loc["new - old"]
    noninferior, superior_by_it = special.ndtr([0.03 / 0.04, -0.07 / 0.04])
    assert row["prob_noninferior"] == pytest.approx(noninferior, abs=2e-4)
    assert row["prob_equivalent"] == pytest.approx(noninferior - superior_by_it, abs=2e-4)


def test_without_a_margin_the_columns_are_as_before(both):
    assert list(rm.compare_markers(both)) == ["difference", "sd", "lower", "upper", "prob_positive"]


def test_sensitivities_are_those_of_the_operating_points(both):
    gap = -rm.operating_point(both, specificity=0.8)["sensitivity"].diff("marker").values
    row = rm.compare_markers(both, specificity=0.8, margin=0.3).iloc[0]
    expected = [gap.mean(), gap.std(), np.mean(np.abs(gap) < 0.3)]
    np.testing.assert_allclose(row[["difference", "sd", "prob_equivalent"]], expected)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        *(({"margin": bad}, "margin is") for bad in (0, -0.05, 5, np.nan, "0.05", True)),
        ({"specificity": 90}, "specificity must"),
        ({"specificity": 0.9, "fpr": (0, 0.2)}, "one comparison at a time"),
    ],
)
def test_bad_input_is_refused(both, keywords, words):
    with pytest.raises(rm.InputError, match=words):
        rm.compare_markers(both, **keywords)
