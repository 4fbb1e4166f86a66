"""A blank label does not turn a case-control study into a cohort in silence."""

import logging

import numpy as np
import pytest

import roc_models as rm
from tests.helpers import SHORT, cautions, fit

TABLE = rm.datasets.pancreas().astype({"status": float})
TABLE.loc[3, "status"] = np.nan
ASSUMED = "assumes a prevalence of 6"


@pytest.fixture(scope="module", params=[None, "spline"])
def result(request):
    return fit("ca199", "status", data=TABLE, method=request.param, **SHORT)


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (rm.operating_point, {"threshold": 37}),
        (rm.cutoffs, {"thresholds": [37]}),
        (rm.best_cutoff, {}),
        (rm.precision_recall, {}),
        (rm.net_benefit, {"threshold_probability": 0.2}),
        (rm.disease_probability, {"new": [37]}),
    ],
)
def test_the_prevalence_is_named_until_the_user_chooses_one(result, function, keywords):
    assert ASSUMED in cautions(function, result, **keywords)
    for prevalence in ("sample", 0.1):
        assert "assumes" not in cautions(function, result, prevalence=prevalence, **keywords)


@pytest.mark.parametrize("chosen", [{"method": "verification"}, {"prevalence": (0.6, 0.1)}])
def test_a_user_who_chose_a_cohort_is_not_asked_again(chosen):
    result = fit("ca199", "status", data=TABLE, **chosen, **SHORT)
    assert ASSUMED not in cautions(rm.operating_point, result, threshold=37)


def test_the_advice_asks_whether_follow_up_ended_early(caplog):
    with caplog.at_level(logging.INFO, "roc_models"):
        result = fit("ca199", "status", data=TABLE, **SHORT)
    assert "follow-up ended early?" in caplog.text
    assert any("follow-up ended early?" in note for note in rm.diagnose(result).notes)
    with pytest.raises(rm.InputError, match="follow-up ended early"):
        fit("ca199", "status", data=TABLE, method="rank")
