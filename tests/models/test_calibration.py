"""A short simulation-based calibration of each sampler, and proof that it can fail."""

import numpy as np
import pytest

from references.calibration import p_value
from references.one_marker import FAULTS, SAMPLERS, ranks
from tests.helpers import SEED

LEVEL = 1e-4


def calibrate(kind, fault, count):
    return p_value(
        [ranks(kind, fault, None, np.random.default_rng([SEED, i])) for i in range(count)]
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAMPLERS)
def test_samplers_are_calibrated(kind):
    assert calibrate(kind, None, 200 if kind in ("rank", "tied", "ratings") else 60) > LEVEL


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_kernel_fails(fault):
    assert calibrate("tied", fault, 60 if fault == "labels ignored" else 200) < LEVEL
