"""Shared by the tests and the docstrings' examples."""

import math

import matplotlib
import pytest
from hypothesis import settings

import roc_models as rm

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _examples_and_figures(doctest_namespace):
    import matplotlib.pyplot as plt

    doctest_namespace.update(rm=rm, math=math)
    yield
    plt.close("all")
