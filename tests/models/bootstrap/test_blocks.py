"""A large bootstrap is read block by block, with the answers that one block gives."""

import numpy as np
import pytest
import xarray as xr

import roc_models as rm
from roc_models._compat import group
from roc_models.models.bootstrap import curves, pooling, questions, ranking
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.posterior.reading import read_fit
from tests.helpers import SEED, assert_same_posterior, binormal_data, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

SCORE, LABEL = binormal_data(170, 130, mu=2)
ROWS = np.arange(300)


def answers(result):
    points = [{}, {"cost_ratio": 3, "prevalence": "sample"}, {"threshold": 0.5}, {"threshold": 99}]
    points += [{rate: goal} for rate in ("sensitivity", "specificity") for goal in (0.5, 0.999)]
    return [
        rm.auc(result),
        rm.auc(result, fpr=(0.1, 0.7)),
        rm.auc(result, tpr=(0.4, 1)),
        rm.roc_curve(result),
        *(rm.operating_point(result, **point).to_dataarray() for point in points),
    ]


@pytest.fixture
def in_blocks(monkeypatch):
    def split():
        monkeypatch.setattr(ranking, "_ONE_BLOCK", 0)
        monkeypatch.setattr(ranking, "_BLOCKS", 23)

    return split


@pytest.mark.parametrize(
    ("score", "design"),
    [
        (SCORE, {}),
        (SCORE.clip(0).round(1), {"weights": 1.5 + ROWS % 4}),
        (SCORE + 9 * LABEL, {"cluster": ROWS // 3}),
    ],
)
def test_the_answers_are_those_of_one_block(in_blocks, score, design):
    options = {"method": "bootstrap", "draws": 10, **design}
    expected = answers(fit(score, LABEL, **options))
    in_blocks()
    result = fit(score, LABEL, **options)
    remembered = answers(result)
    questions._remembered.clear()
    for one, other, fresh in zip(remembered, expected, answers(result), strict=True):
        xr.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-11)
        np.testing.assert_array_equal(np.isin(one, (0, 1)), np.isin(other, (0, 1)))
        xr.testing.assert_equal(one, fresh)


def test_other_data_with_the_same_seed_get_their_own_sums(in_blocks, monkeypatch):
    expected = fit(SCORE, LABEL[::-1], method="bootstrap", draws=10).posterior["auc"]
    in_blocks()
    monkeypatch.setattr(questions, "_MOST_REMEMBERED", 60)
    fit(SCORE, LABEL, method="bootstrap", draws=10)
    found = fit(SCORE, LABEL[::-1], method="bootstrap", draws=10).posterior["auc"]
    np.testing.assert_allclose(found, expected, atol=1e-11)
    assert len(questions._remembered) == 60


@pytest.fixture
def pooled(monkeypatch, in_blocks):
    def fitted(score, label, **options):
        in_blocks()
        monkeypatch.setattr(pooling, "_FEWEST_ROWS", 0)
        return fit(score, label, method="bootstrap", **options)

    return fitted


@pytest.mark.parametrize("score", [SCORE, SCORE.clip(0).round(1), SCORE + 3 * LABEL])
def test_pooled_weights_give_the_answers_of_their_subjects(pooled, score):
    result = pooled(score, LABEL, draws=10)
    assert group(result, "constant_data")["roc_format"].item() == 3
    found, fitted = answers(result), read_fit(result, None)
    ((_, masses),) = drawn_masses(fitted)
    by_unit = (masses.controls + masses.cases)[:, fitted.sample.order]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(curves, "draws_of", lambda _: by_unit)
        expected, whole = answers(result), rm.auc(result, fpr=(0, 1))
    for one, other in zip(found[1:], expected[1:], strict=True):
        xr.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-11)
    assert (found[0] - whole).std() <= whole.std() / 20
    xr.testing.assert_allclose(found[0], rm.auc(result, fpr=(0, 1)))


def test_pooled_weights_have_the_bootstraps_posterior(pooled):
    def quantities(result):
        return rm.auc(result), *rm.roc_curve(result, [0.01, 0.3]).transpose("fpr", ...)

    expected = quantities(fit(SCORE, LABEL, method="bootstrap", random_seed=SEED + 1))
    for one, other in zip(quantities(pooled(SCORE, LABEL)), expected, strict=True):
        assert_same_posterior(one, other)


@pytest.mark.parametrize("mu", [1, 6])
@pytest.mark.slow
def test_a_large_samples_whole_area_is_within_a_twentieth_of_its_sd(mu):
    result = fit(*binormal_data(55_000, 5_000, mu=mu), method="bootstrap", draws=25)
    assert read_fit(result, None).record.settings["weighting"] == "blocks"
    exact = rm.auc(result, fpr=(0, 0.5)) + rm.auc(result, fpr=(0.5, 1))
    assert np.sqrt(np.mean((rm.auc(result) - exact) ** 2)) < exact.std() / 20


def test_a_large_result_of_an_earlier_release_keeps_its_draws(monkeypatch):
    score, label = binormal_data(55_000, 5_000)
    with monkeypatch.context() as patch:
        patch.setattr(pooling, "_FEWEST_ROWS", np.inf)
        result = fit(score, label, method="bootstrap", draws=3)
    assert group(result, "constant_data")["roc_format"].item() == 1
    rebuilt = rm.auc(result, fpr=(0, 0.5)) + rm.auc(result, fpr=(0.5, 1))
    np.testing.assert_allclose(rebuilt, rm.auc(result), atol=1e-10)
