"""What a release saved opens, and gives the numbers that this release read from it."""

import json

import numpy as np
import pytest

import roc_models as rm
from roc_models._compat import arviz
from roc_models.models import MODELS
from roc_models.results.record import FORMAT_VERSION
from tests.helpers import slow
from tests.results.test_saving import assert_same
from tests.saved.fit_calls import NUMBERS, SAVED, models_in, numbers_of

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
PINNED = json.loads(NUMBERS.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", PINNED)
def test_a_saved_result_gives_its_numbers(name):
    found = numbers_of(rm.load(SAVED / f"{name}.nc"))
    assert {key: found.get(key) for key in PINNED[name]} == {
        key: pytest.approx(values, rel=1e-6, abs=1e-9, nan_ok=True)
        for key, values in PINNED[name].items()
    }


@pytest.mark.parametrize(
    "name", [name if name.endswith("pymc5") else slow(name) for name in PINNED]
)
def test_a_saved_result_opens_in_arviz_and_is_diagnosed_and_drawn(name):
    result = arviz().from_netcdf(str(SAVED / f"{name}.nc"))
    assert_same(result, rm.load(SAVED / f"{name}.nc"))
    assert "ess" in {finding.code for finding in rm.diagnose(result)}
    assert rm.plot_roc(result, kind="simultaneous").get_legend() is not None
    for model, at in models_in(result):
        whole = rm.auc(result, name=model, at=at)
        np.testing.assert_allclose(rm.auc(result, fpr=(0, 1), name=model, at=at), whole, atol=1e-9)
        assert rm.operating_point(result, name=model)["sensitivity"].notnull().all()
        grouped = len(list(models_in(result))) > 1
        others = 24 if grouped else "dropped" in name  # the rows of another subgroup, or left out
        assert rm.disease_probability(result, name=model).isnull().sum() == others


def test_every_model_and_format_has_a_file_and_every_file_its_numbers():
    assert {path.stem for path in SAVED.glob("*.nc")} == set(PINNED)
    assert {name.split("-")[1] for name in PINNED} >= set(MODELS)
    formats = {f"format{version + 1}" for version in range(FORMAT_VERSION)}
    assert {name.split("-")[0] for name in PINNED} == formats
