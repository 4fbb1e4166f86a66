"""What the tests of pooling share."""

import numpy as np

import roc_models as rm
from tests.helpers import assert_moments

READING = {"score": "rating", "label": "truth", "reader": "reader", "cluster": "case"}
READING |= {"modality": "modality"}
SHORT = {"draws": 100, "chains": 2, "cores": 1}


def codes(result):
    return {finding.code for finding in rm.diagnose(result)} - {"ess", "r_hat"}


def findings(result, code):
    return " ".join(finding for finding in rm.diagnose(result) if finding.code == code)


def assert_weighted(draws, values, weights):
    """The draws have the moments of a weighted sample from the prior."""
    mean = weights @ values
    sd = np.sqrt(weights @ (values - mean) ** 2)
    assert_moments(draws, mean, sd, 4 * sd * np.sqrt(weights @ weights))
