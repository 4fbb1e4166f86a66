"""Venkatraman's tests."""

import numpy as np
import pytest
from scipy import special

import roc_models as rm

LABEL = np.repeat([0, 1], 100)


def scores(slope, rng):
    noise = rng.normal(size=200)
    return np.where(LABEL, special.ndtri(0.75) * np.hypot(1, 1 / slope) + noise / slope, noise)


def p_value(one, other, paired, permutations, rng):
    given = ({"x": one, "y": other}, LABEL) if paired else (np.r_[one, other], np.tile(LABEL, 2))
    by = None if paired else np.repeat([0, 1], 200)
    found = rm.classical.curve_test(*given, by=by, permutations=permutations, random_seed=rng)
    return found["p_value"].item()


def test_the_paired_statistic_is_the_gap_in_errors_at_every_rank():
    rng = np.random.default_rng(0)
    both = np.array([scores(0.5, rng), scores(2, rng)])
    errors = [[np.mean((one > cut) != LABEL) for cut in np.sort(one)] for one in both]
    found = rm.classical.curve_test(both.T, LABEL, permutations=19)
    np.testing.assert_allclose(found["statistic"], np.abs(np.subtract(*errors)).mean())
    apart = rm.classical.curve_test(both.ravel(), np.tile(LABEL, 2), by=np.repeat([0, 1], 200))
    np.testing.assert_allclose(apart["statistic"], found["statistic"], rtol=0.01)


@pytest.mark.parametrize("paired", [True, False])
def test_crossing_curves_of_equal_area_are_found_and_scale_is_not(paired):
    rng = np.random.default_rng(0)
    assert p_value(one := scores(0.5, rng), scores(2, rng), paired, 199, rng) < 0.05
    assert p_value(one, np.exp(one), paired, 199, rng) == 1


@pytest.mark.slow
@pytest.mark.parametrize("paired", [True, False])
def test_the_p_value_is_uniform_for_one_curve(paired):
    rng = np.random.default_rng(0)
    found = np.array([p_value(scores(1, rng), scores(1, rng), paired, 39, rng) for _ in range(300)])
    assert 0.01 < np.mean(found <= 0.05) < 0.1 and abs(found.mean() - 0.5) < 0.07


def test_clusters_are_refused():
    with pytest.raises(rm.InputError, match="cannot honour cluster="):
        rm.classical.curve_test(np.eye(200)[:, :2], LABEL, cluster=np.arange(200) // 2)
