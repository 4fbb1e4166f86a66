"""A result with no scores gives all that follows from its curves, and refuses the rest."""

import numpy as np
import pytest
import xarray as xr
from scipy import special

import roc_models as rm
from examples.one_table import one_table
from roc_models._compat import group, make_result
from roc_models.models import MODELS
from roc_models.results.fitted import as_posterior
from roc_models.results.record import NoScores, Record
from tests.helpers import SEED

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

AREAS = np.random.default_rng(SEED).uniform(0.7, 0.9, (2, 250, 2))
SHIFT = 2**0.5 * special.ndtri(AREAS[..., 0])


@pytest.fixture(autouse=True)
def _with_the_example(monkeypatch):
    monkeypatch.setitem(MODELS, "one_table", "examples.one_table:ONE_TABLE")


def result_of(*prefixes):
    draws = {f"{prefix}auc": AREAS[..., k] for k, prefix in enumerate(prefixes)}
    records = [Record("one_table", (), {"markers": ["test"]}, prefix) for prefix in prefixes]
    constants = xr.merge([record.to_dataset() for record in records])
    return make_result({"posterior": as_posterior(draws, {}), "constant_data": constants})


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    rm.save(result_of(""), path := tmp_path_factory.mktemp("no_scores") / "result.nc")
    return rm.load(path)


def test_it_is_saved_in_format_3(result):
    assert dict(group(result, "constant_data").data_vars).keys() == {"roc_format"}
    assert group(result, "constant_data")["roc_format"].item() == 3


def test_the_summaries_follow_from_the_curves(result):
    close, tpr = np.testing.assert_allclose, special.ndtr(SHIFT + special.ndtri(0.1))
    close(rm.summary(result).loc["auc", "mean"], AREAS[..., 0].mean())
    close(rm.auc(result, fpr=(0, 0.3)) + rm.auc(result, fpr=(0.3, 1)), rm.auc(result), 1e-5)
    close(rm.roc_curve(result, [0.1]).squeeze(), tpr)
    close(rm.roc_band(result, fpr=[0.1])["mean"], tpr.mean())
    close(rm.operating_point(result, specificity=0.9, prevalence=0.5)["ppv"], tpr / (tpr + 0.1))
    close(rm.operating_point(result)["sensitivity"], special.ndtr(SHIFT / 2), 1e-3)
    precision = rm.precision_recall(result, prevalence=0.5, recall=[0.5])["precision"]
    close(precision.squeeze(), 0.5 / (0.5 + special.ndtr(-SHIFT)), 1e-3)
    benefit = rm.net_benefit(result, prevalence=0.5, threshold_probability=[0.5])["net_benefit"]
    close(benefit.mean(), special.ndtr(SHIFT / 2).mean() - 0.5, atol=0.005)
    assert {finding.code for finding in rm.diagnose(result)} <= {"ess", "r_hat"}


def test_named_models_are_shown_together_and_compared():
    both = result_of("early::", "late::")
    assert list(rm.summary(both).index) == [("early", "auc"), ("late", "auc")]
    difference = rm.compare_groups(both).loc["early - late", "difference"]
    assert difference == pytest.approx(-np.diff(AREAS).mean())
    assert list(rm.compare_groups(both, specificity=0.9).index) == ["early - late"]


@pytest.mark.parametrize(
    ("plot", "keywords"),
    [
        ("plot_roc", {}),
        ("plot_precision_recall", {"prevalence": 0.2}),
        ("plot_net_benefit", {"prevalence": 0.2}),
    ],
)
def test_it_is_plotted_under_its_name(result, plot, keywords):
    labels = getattr(rm, plot)(result, **keywords).get_legend_handles_labels()[1]
    assert labels[0].startswith("test")


def test_its_chains_are_plotted_beside_the_curve(result):
    assert "no labels" in rm.plot_diagnostics(result).subfigs[1].get_suptitle()


@pytest.mark.parametrize(
    "ask",
    [
        lambda one: rm.cutoffs(one),
        lambda one: rm.best_cutoff(one),
        lambda one: rm.plot_thresholds(one),
        lambda one: rm.plot_roc(one, cutoffs=1),
        lambda one: rm.plot_transformation(one),
        lambda one: rm.disease_probability(one, new=[1], prevalence=0.1),
        lambda one: rm.operating_point(one, prevalence="sample"),
        lambda one: rm.net_benefit(one, prevalence=0.1, risk="score"),
        lambda one: rm.checks.plot_predictive(one),
        lambda one: rm.report(one),
    ],
)
def test_what_needs_scores_is_refused(result, ask):
    with pytest.raises(NoScores):
        ask(result)


def test_fit_points_to_the_builder():
    with pytest.raises(rm.InputError, match="Build it with one_table"):
        rm.fit([1, 2, 3, 4], [0, 1, 0, 1], method="one_table")


@pytest.mark.slow
def test_the_example_samples():
    model = one_table(tp=80, fn=20, fp=10, tn=90)
    table = rm.summary(rm.sample(model, chains=2, cores=1, random_seed=SEED, progressbar=False))
    row = table.loc["sensitivity"]
    assert row["mean"] == pytest.approx(81 / 102, abs=5 * row["sd"] / row["ess_bulk"] ** 0.5)
