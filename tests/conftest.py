import pytest

import roc_models as rm
from tests.helpers import fit


@pytest.fixture(scope="session")
def pancreas():
    return rm.datasets.pancreas()


@pytest.fixture(scope="session")
def ca125(pancreas):
    return fit("ca125", "status", data=pancreas)
