"""Shares the compiling among the workers, each of which would otherwise compile most kernels."""

import numpy as np

from tests.helpers import binormal_data, fit

SCORE, LABEL = binormal_data(30, 30)
_ROW = np.arange(60)
PARTLY, AGE = np.where(_ROW % 4, LABEL, np.nan), np.cos(_ROW)
_ACCURACY = {"sensitivity": 0.9, "specificity": 0.9, "prevalence": 0.5}
#: Fits whose kernels share helpers, which a process compiles only once. The longest come first.
FAMILIES = {
    "correlated": [{"cluster": _ROW // 2}],
    "independent": [
        {},
        {"label": PARTLY},
        {"covariates": AGE},
        {"label": PARTLY, "covariates": AGE},
        {"label": None, "reference": LABEL, **_ACCURACY},
        {"score": np.round(SCORE)},
    ],
    "spline": [{"method": "spline"}, {"method": "spline", "concave": True}],
    "bootstrap": [{"method": "bootstrap"}],
    "bernstein": [{"method": "bernstein"}],
}


def compile_a_share(folder):
    """Fit each family that no other worker has claimed in this folder."""
    for family, calls in FAMILIES.items():
        try:
            (folder / f"{family}.claimed").touch(exist_ok=False)
        except FileExistsError:
            continue
        for keywords in calls:
            fit(**{"score": SCORE, "label": LABEL, **keywords}, draws=10, tune=20, chains=1)
