import pytest

from roc_models.models import MODELS
from tests.contract.cases import CASES, TABLE, fitted_case, marked


@pytest.fixture(autouse=True)
def _with_the_example(monkeypatch):
    monkeypatch.setitem(MODELS, "lehmann", TABLE["lehmann"])


@pytest.fixture(params=marked(CASES))
def case(request):
    return fitted_case(request.param)
