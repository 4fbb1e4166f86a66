"""Each function that takes a result answers, the same after reloading, or refuses as listed."""

import itertools
import pkgutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import roc_models as rm
from roc_models._compat import group
from tests.contract import test_numbers
from tests.contract.cases import CASES, REFUSALS, SLOW, refusal, refusing
from tests.interface import names

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

PUBLIC = dict(names())
#: The public functions that take a result.
READERS = [name for name, takes in PUBLIC.items() if takes and takes[0].endswith(" idata")]
READERS.remove("save")  # which every case is put through
READERS.remove("held_out")  # which takes the result of a user's classifier
PLOTS = [name for name in READERS if "plot_" in name]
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
    if "formula" in getattr(group(answer, "posterior"), "attrs", ()):
        return numbers_in(group(answer, "posterior"))
    if group(answer, "log_likelihood") is not None:
        return numbers_in(group(answer, "log_likelihood"))
    if hasattr(answer, "methods"):
        return [answer.results, answer.methods]
    if hasattr(answer, "findings"):
        return [list(answer.findings), list(answer.notes), answer.uncertainty_removed]
    return [line.get_xydata() for line in answer.lines]


def ask(name, result, case):
    options = {"marker": "score"} if name == "plot_thresholds" else {}
    options |= {"thresholds": 0.5, "at": case.place["at"]} if name == "compare_cutoffs" else {}
    options |= case.place if name in AT_ONE_PLACE else {}
    options |= {"prevalence": 0.2} if name in AT_A_PREVALENCE else {}
    return pkgutil.resolve_name(f"roc_models:{name}")(result, **options)


def pairs(readers, *, refused):
    """Each case with each of these functions that the table has it refuse, or answer."""
    found = [
        pytest.param(case, name, marks=[pytest.mark.slow] * (case in SLOW))
        for case, name in itertools.product(CASES, readers)
        if bool(refusal(case, name)) == refused
    ]
    return pytest.mark.parametrize(("case", "name"), found, indirect=["case"])


@pairs(READERS, refused=True)
def test_a_refusal(case, name):
    with pytest.raises(rm.InputError, match=refusal(case.name, name)):
        ask(name, case.result, case)


@pairs(PLOTS, refused=False)
def test_a_plot_of_a_saved_result_has_labels_and_a_curve(case, name):
    answer = ask(name, case.reloaded, case)
    ax = answer.axes[-1] if name == "plot_diagnostics" else answer
    assert ax.get_xlabel() and ax.get_ylabel()
    assert any(len(line) > 2 and np.isfinite(line).all() for line in numbers_in(answer))


@pytest.mark.slow
@pairs(READERS, refused=False)
def test_an_answer_is_the_same_after_reloading(case, name):
    before, after = (numbers_in(ask(name, one, case)) for one in (case.result, case.reloaded))
    np.testing.assert_equal(after, before)


def test_each_summary_has_a_test_of_its_numbers():
    assert {f"test_{name}" for name in READERS if name not in PLOTS} <= set(vars(test_numbers))


def test_the_readers_are_found():
    assert {"summary", "auc", "plot_roc"} <= set(READERS)
    assert set(REFUSALS) - set(READERS) == {"threshold", "plot_region", "screen", "studies"}
    assert all(refusing(question) <= set(CASES) for question in REFUSALS)
    plots = {name for name in PUBLIC if "plot_" in name}
    assert plots - set(READERS) == {
        "plot_verification_sensitivity",
        "plot_region",
    }  # not given first
