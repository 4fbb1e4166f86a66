"""A threshold that misses a score only by rounding, as np.arange's do, means that score."""

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.data.columns import fetch
from roc_models.data.intake import prepare
from roc_models.data.rates import read_new_scores, read_threshold
from tests.helpers import fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

WHOLE = np.repeat([*range(11)] * 2, [*range(11, 0, -1), *range(1, 12)])
LABEL = np.repeat([0, 1], 66)
TENTHS = {
    "typed": WHOLE / 10,
    "computed": 1 - (10 - WHOLE) * 0.1,
    "float32": (WHOLE / 10).astype(np.float32),
    "computed in float32": WHOLE.astype(np.float32) * np.float32(0.1),
}
#: Each is 0.1, 0.2, ... 0.9.
GRIDS = {
    "typed": np.arange(1, 10) / 10,
    "rising": np.arange(0, 1, 0.1)[1:],
    "falling": np.arange(1, 0, -0.1)[:0:-1],
    "float32": np.arange(0, 1, 0.1, dtype=np.float32)[1:],
}


def positives(sample, threshold):
    cut = read_threshold(sample, threshold)
    return int(np.sum(sample.sign * sample.score >= sample.sign * cut))


def sample_of(scores, **options):
    return prepare(scores, np.arange(len(scores)) % 2, **options)


@pytest.mark.parametrize("direction", ["higher", "lower"])
@pytest.mark.parametrize("scores", TENTHS)
def test_the_table_counts_a_score_at_its_threshold(scores, direction):
    result = fit(TENTHS[scores], LABEL, method="bootstrap", direction=direction, draws=20)
    sign = 1 if direction == "higher" else -1
    expected = [np.sum(sign * WHOLE[LABEL == 1] >= sign * tenth) for tenth in range(1, 10)]
    for grid in GRIDS.values():
        assert rm.cutoffs(result, grid)["tp"].tolist() == expected


@pytest.mark.parametrize("scores", TENTHS)
def test_net_benefit_treats_a_risk_at_its_threshold_probability(scores):
    result = fit(TENTHS[scores], LABEL, method="bootstrap", draws=20)
    expected = [
        np.where(LABEL, 1, -tenth / (10 - tenth))[tenth <= WHOLE].sum() / LABEL.size
        for tenth in range(1, 10)
    ]
    for grid in (*GRIDS.values(), pd.Series(GRIDS["float32"])):
        found = rm.net_benefit(
            result, prevalence="sample", risk="score", threshold_probability=grid
        )
        assert found["counted"].values == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("scores", TENTHS)
def test_a_new_score_joins_its_tied_group(scores):
    sample = prepare(TENTHS[scores], LABEL)
    for grid in GRIDS.values():
        found = read_new_scores(sample, fetch("new", grid, None))
        assert found.tolist() == sample.group_scores[1:10].tolist()


def test_a_classical_estimator_agrees():
    label = np.where(np.arange(LABEL.size) % 7, LABEL, np.nan)
    typed, computed = (
        rm.classical.full_imputation(WHOLE / 10, label, threshold=threshold)
        for threshold in (0.3, 3 * 0.1)
    )
    assert computed.estimates["sensitivity"] == typed.estimates["sensitivity"]


@pytest.mark.parametrize(("start", "stop", "step"), [(-1, 1, 0.1), (-5, 5, 0.01), (100, 110, 0.01)])
@pytest.mark.parametrize("direction", ["higher", "lower"])
def test_long_grids_and_those_through_zero(start, stop, step, direction):
    grid = np.arange(start, stop, step)
    sample = sample_of(grid.round(2), direction=direction)
    assert sample.notation.meant(grid).tolist() == grid.round(2).tolist()


@pytest.mark.parametrize(
    ("scores", "threshold", "expected"),
    [
        ([0.1, 0.3, 3 * 0.1, 0.5], 3 * 0.1, 2),
        ([0.1, 0.3, 3 * 0.1, 0.5], 0.3, 3),
        ([0.1, 0.2, 0.3, 0.5], 0.3 + 1e-12, 1),
        ([0, 0, 0.5, 1], 1e-15, 2),
        ([1e-30, 1e-20, 1e-3, 1], 1e-15 / 3, 2),
        ([0, 1 - 4e-16, 1, 1], 1 - 3e-16, 2),
        (1e15 + np.arange(4), 1e15 + 1.125, 2),
        (np.float32([0.1, 0.2, 0.3, 0.5]), 0.300001, 1),
    ],
)
def test_numbers_that_really_differ_stay_apart(scores, threshold, expected):
    assert positives(sample_of(scores), threshold) == expected


def test_limits_and_numbered_grades_are_met_too():
    limited = sample_of(["<0.3", "<0.3", 0.3, 0.4, 0.6, 0.7])
    assert positives(limited, 3 * 0.1) == positives(limited, 0.3) == 4
    assert positives(limited, "<0.3") == 6
    falling = sample_of(pd.Categorical([0.5, 0.4, 0.3, 0.2], [0.5, 0.4, 0.3, 0.2], ordered=True))
    assert positives(falling, 3 * 0.1) == 2
