"""Each function that takes a result answers, the same after reloading, or refuses as listed."""

import pkgutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import roc_models as rm
from roc_models._compat import group
from tests.contract import test_numbers
from tests.contract.cases import CASES, REFUSALS, refusal, refusing
from tests.interface import names

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

PUBLIC = dict(names())
#: The public functions that take a result.
READERS = [name for name, takes in PUBLIC.items() if takes and takes[0].endswith(" idata")]
READERS.remove("save")  # which every case is put through
#: Those that read one marker, at given values of any covariates.
AT_ONE_PLACE = {"cutoffs", "best_cutoff", "net_benefit", "plot_net_benefit"}
AT_A_PREVALENCE = {"precision_recall", "plot_precision_recall", "net_benefit", "plot_net_benefit"}


def numbers_in(answer):
    if hasattr(answer, "savefig"):
        return [line for ax in answer.axes for line in numbers_in(ax)]
    if isinstance(answer, pd.Series):
        return list(answer)
    if isinstance(answer, xr.Dataset):
        return [one.values for one in answer.data_vars.values()]
    if isinstance(answer, xr.DataArray | pd.DataFrame):
        return [answer.values]
    if group(answer, "log_likelihood") is not None:
        return numbers_in(group(answer, "log_likelihood"))
    if hasattr(answer, "methods"):
        return [answer.results, answer.methods]
    if hasattr(answer, "findings"):
        return [list(answer.findings), list(answer.notes), answer.uncertainty_removed]
    return [line.get_xydata() for line in answer.lines]


@pytest.mark.parametrize("name", READERS)
def test_works_or_refuses_and_is_the_same_after_reloading(case, name):
    function = pkgutil.resolve_name(f"roc_models:{name}")
    options = {"marker": "score"} if name == "plot_thresholds" else {}
    options |= case.place if name in AT_ONE_PLACE else {}
    options |= {"prevalence": 0.2} if name in AT_A_PREVALENCE else {}
    if words := refusal(case.name, name):
        with pytest.raises(rm.InputError, match=words):
            function(case.result, **options)
        return
    answer = function(case.result, **options)
    np.testing.assert_equal(numbers_in(function(case.reloaded, **options)), numbers_in(answer))
    if "plot_" in name:
        ax = answer.axes[-1] if name == "plot_diagnostics" else answer
        assert ax.get_xlabel() and ax.get_ylabel()
        assert any(len(line) > 2 and np.isfinite(line).all() for line in numbers_in(answer))
    else:
        assert hasattr(test_numbers, f"test_{name}"), "a summary needs a test of its numbers"


def test_the_readers_are_found():
    assert {"summary", "auc", "plot_roc"} <= set(READERS)
    assert set(REFUSALS) - set(READERS) == {"threshold", "plot_region", "screen", "studies"}
    assert all(refusing(question) <= set(CASES) for question in REFUSALS)
    plots = {name for name in PUBLIC if "plot_" in name}
    assert plots - set(READERS) == {
        "plot_verification_sensitivity",
        "plot_region",
    }  # not given first
