"""Estimators that need no sampling. Each returns an `Estimate`."""

from roc_models.classical._area_tests import equal_areas_test, paired_test, unpaired_test
from roc_models.classical._binormal_test import binormal_test
from roc_models.classical._curve_test import curve_test
from roc_models.classical._empirical import empirical
from roc_models.classical._estimate import Estimate
from roc_models.classical._labroc import labroc
from roc_models.classical._measured import box_cox, kernel, location_scale
from roc_models.classical._profile import profile_mle
from roc_models.classical._pseudo import pseudo_mle
from roc_models.classical._rank import rank_log_likelihood, rank_mle
from roc_models.classical._reader_test import reader_test
from roc_models.classical._roc_glm import roc_glm
from roc_models.classical._verification import (
    full_imputation,
    inverse_probability,
    mean_score,
    semiparametric_efficient,
)

__all__ = [
    "Estimate",
    "binormal_test",
    "box_cox",
    "curve_test",
    "empirical",
    "equal_areas_test",
    "full_imputation",
    "inverse_probability",
    "kernel",
    "labroc",
    "location_scale",
    "mean_score",
    "paired_test",
    "profile_mle",
    "pseudo_mle",
    "rank_log_likelihood",
    "rank_mle",
    "reader_test",
    "roc_glm",
    "semiparametric_efficient",
    "unpaired_test",
]
