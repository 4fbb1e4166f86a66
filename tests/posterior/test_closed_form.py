"""What the counts alone decide is the same at any seed, and is what many draws would give."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import average_precision_score

import roc_models as rm
from tests.helpers import REACH, SEED, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
RESULT, LABEL, CELLS = [1, 0, 1, 0], [1, 1, 0, 0], [88, 21, 18, 182]


def bootstrap(cells=CELLS, **keywords):
    return fit(RESULT, LABEL, counts=cells, method="bootstrap", **{"draws": 20, **keywords})


@pytest.fixture(scope="module")
def rank():
    return fit(RESULT, LABEL, counts=CELLS, draws=300, tune=200, chains=2, cores=1)


@pytest.mark.parametrize("prevalence", [0.1, "sample"])
def test_88_of_109_is_the_same_with_any_seed_or_model(rank, prevalence):
    one, *others = (
        rm.cutoffs(result, [1], prevalence=prevalence)
        for result in (bootstrap(), bootstrap(random_seed=SEED + 1), rank)
    )
    for other in others:
        pd.testing.assert_frame_equal(one, other)
    expected = [88 / 109, *stats.beta(88, 21).interval(0.95)]
    assert list(one.filter(like="sensitivity").iloc[0]) == pytest.approx(expected)
    if prevalence == "sample":
        assert list(one.loc[1, ["ppv", "npv"]]) == pytest.approx([88 / 106, 182 / 203])


@pytest.mark.slow
def test_a_prior_of_ones_own_is_not_set_aside():
    result = fit(
        RESULT,
        LABEL,
        counts=[8, 2, 2, 8],
        priors={"auc": (0.55, 0.02)},
        draws=100,
        tune=100,
        chains=2,
        cores=1,
    )
    row = rm.cutoffs(result, [1]).iloc[0]
    draws = rm.operating_point(result, threshold=1)["sensitivity"]
    assert row["sensitivity"] == pytest.approx(float(draws.mean()))


@pytest.mark.parametrize("cells", [CELLS, [3, 1, 1, 4000], [900, 1, 2, 3], [1, 1, 1, 1]])
def test_the_quadrature_is_what_many_draws_give(cells):
    (tp, fn, fp, tn), rng, size = cells, np.random.default_rng(SEED), 200_000
    tpr, fpr = rng.beta(tp, fn, size), rng.beta(fp, tn, size)
    draws = {"lr_positive": tpr / fpr, "lr_negative": (1 - tpr) / (1 - fpr), "youden": tpr - fpr}
    draws |= {"ppv": tpr / (tpr + 9 * fpr), "npv": 9 * (1 - fpr) / (9 * (1 - fpr) + 1 - tpr)}
    row = rm.cutoffs(bootstrap(cells), [1], prevalence=0.1).iloc[0]
    for key, values in draws.items():
        tails = np.mean(values < row[f"{key}_lower"]), np.mean(values > row[f"{key}_upper"])
        assert tails == pytest.approx([0.025] * 2, abs=REACH * np.sqrt(0.025 / size)), key
        if key.endswith("pv"):
            assert row[key] == pytest.approx(values.mean(), abs=REACH * values.std() / size**0.5)


def test_the_precision_of_a_yes_or_no_test_assumes_no_curve(rank):
    expected = average_precision_score(LABEL, RESULT, sample_weight=CELLS)
    for result in (rank, bootstrap(draws=200)):
        found = rm.precision_recall(result, prevalence=109 / 309, recall=[0.1, 0.5, 1])
        found = found.mean(("chain", "draw"))
        assert float(found["average_precision"]) == pytest.approx(expected, abs=0.015)
        assert list(found["precision"]) == pytest.approx([88 / 106, 88 / 106, 109 / 309], abs=0.015)
