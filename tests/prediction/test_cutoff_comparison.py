"""Two tests at their cut-offs."""

import numpy as np
import pytest
from scipy import stats

import roc_models as rm
from tests.prediction.studies import COHORT, bootstrap

TESTS = {"one": [1, 0, 1, 0] * 2, "other": [0, 1, 1, 0] * 2}
LABEL = [1] * 4 + [0] * 4


def test_the_interval_is_that_of_a_dirichlet_with_one_more_in_each_cell():
    result = bootstrap(TESTS, LABEL, None, 4000, counts=[9, 2, 15, 4, 0, 0, 5, 45])
    table = rm.compare_cutoffs(result, margin=0.1).loc["one - other"]
    cells = np.random.default_rng(0).dirichlet([10, 3, 16, 5], 200_000).T
    gap, row = cells[0] - cells[1], table.loc["sensitivity"]
    np.testing.assert_allclose(
        row[["lower", "upper"]], np.quantile(gap, [0.025, 0.975]), atol=0.015
    )
    ratios = np.quantile((cells[0] + cells[2]) / (cells[1] + cells[2]), [0.025, 0.975])
    np.testing.assert_allclose(row[["ratio_lower", "ratio_upper"]], ratios, rtol=0.04)
    exact = [7 / 30, 24 / 17, 9, 2, stats.binomtest(2, 11).pvalue]
    np.testing.assert_allclose(
        row[["difference", "ratio", "only_first", "only_second", "p_value"]], exact
    )
    agreeing = table.loc["specificity"]
    assert agreeing["difference"] == 0 and agreeing["p_value"] == 1
    assert agreeing["lower"] < -0.04 and agreeing["upper"] > 0.04


def test_copies_within_a_cluster_add_nothing():
    copies = COHORT.loc[COHORT.index.repeat(4)].reset_index()
    plain, copied = (
        rm.compare_cutoffs(bootstrap(["old", "new"], draws=1000, **more), 0, prevalence="sample")
        for more in ({}, {"data": copies, "cluster": "index"})
    )
    np.testing.assert_allclose(copied["sd"], plain["sd"], rtol=0.12)
    assert "p_value" not in copied and len(plain) == 4


def test_groups_are_compared_at_one_threshold_or_their_own():
    result = bootstrap("risk", by="site", draws=1000)
    cases = [COHORT["risk"][(COHORT["y"] == 1) & (COHORT["site"] == k)] for k in (0, 1)]
    for given, cuts in ((0.3, (0.3, 0.3)), ({0: 0.2, 1: 0.5}, (0.2, 0.5))):
        row = rm.compare_cutoffs(result, given).loc[("0 - 1", "sensitivity")]
        cells = np.array([[sum(x >= c), sum(x < c)] for x, c in zip(cases, cuts, strict=True)])
        np.testing.assert_allclose(row[["first", "second"]], cells[:, 0] / cells.sum(axis=1))
        np.testing.assert_allclose(row["p_value"], stats.fisher_exact(cells).pvalue)
        np.testing.assert_allclose(row["sd"], stats.beta(*cells.T + 1).var().sum() ** 0.5, rtol=0.1)


def test_refusals():
    with pytest.raises(rm.InputError, match="Only yes-or-no tests need none"):
        rm.compare_cutoffs(bootstrap(["old", "new"], draws=5))
    with pytest.raises(rm.InputError, match="not independent"):
        rm.compare_cutoffs(bootstrap("old", draws=5, by="site", cluster="patient"), 0)
