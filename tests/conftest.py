import warnings

import pytest

import roc_models as rm
from tests.helpers import fit
from tests.kernels import compile_a_share


@pytest.fixture(scope="session", autouse=True)
def _compile_each_kernel_once(request, tmp_path_factory):
    if hasattr(request.config, "workerinput"):  # which only a worker of pytest-xdist has
        try:
            compile_a_share(tmp_path_factory.getbasetemp().parent)
        except Exception as error:  # which should fail that model's tests, and not all the others
            warnings.warn(f"The kernels were not compiled beforehand: {error!r}", stacklevel=1)


@pytest.fixture(scope="session")
def pancreas():
    return rm.datasets.pancreas()


@pytest.fixture(scope="session")
def ca125(pancreas):
    return fit("ca125", "status", data=pancreas)
