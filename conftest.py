"""Shared by the tests and the docstrings' examples."""

import gc
import math

import matplotlib
import pytest
from hypothesis import settings

import roc_models as rm

# At Python's own threshold, passes over PyMC's and numba's objects take a tenth of the time.
gc.set_threshold(50_000, 10, 10)
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A docstring cannot carry a mark, so the functions whose examples are slow are named here.
SLOW_EXAMPLES = {"plan", "Plan", "plot_verification_sensitivity", "JointGibbs", "SplineGibbs"}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="turn each skip into a failure")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.name.rpartition(".")[2] in SLOW_EXAMPLES:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # the modules and the tests, which last until the end


def refuse_skip(report, config):
    if report.skipped and not hasattr(report, "wasxfail") and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips forbids: {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return refuse_skip((yield), collector.config)


@pytest.fixture(autouse=True)
def _examples_and_figures(doctest_namespace):
    import matplotlib.pyplot as plt

    doctest_namespace.update(rm=rm, math=math)
    yield
    plt.close("all")
