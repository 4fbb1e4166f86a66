import pytest

import roc_models as rm
from tests.helpers import fit, sample
from tests.pooling.studies import READING, SHORT


@pytest.fixture(scope="session")
def sites():
    table = rm.datasets.simulated_sites().query("site in ('B', 'F', 'G')")
    return fit("marker", "status", data=table, by="site", pool=True, **SHORT)


@pytest.fixture(scope="session")
def studies():
    return sample(rm.meta_analysis(rm.datasets.simulated_tables()), **SHORT)


@pytest.fixture(scope="session")
def readers():
    return fit(**READING, data=rm.datasets.simulated_readers().query("reader < 6"), **SHORT)
