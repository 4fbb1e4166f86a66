"""A range of scores with nobody verified is named, with what rests on it."""

import re

import numpy as np
import pytest
from scipy import stats

import roc_models as rm
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.posterior.diagnosis import model_findings
from tests.helpers import SEED, SHORT, cautions, fit, slow

_rng = np.random.default_rng(0)
TRUTH = _rng.random(1000) < 0.3
SCORE = _rng.normal(size=1000) + 3 * TRUTH * (_rng.random(1000) < 0.65)
ABOVE = SCORE > 1.5


@hushed()
def finding(verified, method="verification", score=SCORE, **keywords):
    model = describe(method)
    spec = model.specify(score, np.where(verified, TRUTH, np.nan), **keywords)
    fitted = model.run(spec, np.random.default_rng(SEED), 50).fitted
    return " ".join(one for one in model_findings(fitted)[0] if one.code == "extrapolation")


@pytest.mark.parametrize("method", ["verification", "spline", slow("bernstein")])
def test_the_range_and_its_share_of_the_subjects_are_named(method):
    said = finding(ABOVE, method)
    low, high = map(float, re.search(r"Nobody with score from (\S+) to (\S+) was", said).groups())
    assert (low, high) == pytest.approx((SCORE.min(), SCORE[~ABOVE].max()), abs=1e-3)
    assert f"{np.mean(~ABOVE):.0%} of the subjects" in said


def test_it_says_how_much_of_the_area_rests_there():
    said = finding(ABOVE)
    specificity = float(re.search(r"specificities 0.00 and (\S+)", said)[1])
    assert specificity == pytest.approx(stats.norm.cdf(1.5), abs=0.03)
    assert 85 < int(re.search(r"(\d+)% of the area", said)[1]) < 98
    # The 77 more cases would have an area near a half, and join those that the fit expects.
    expected = int(re.search(r"about (\d+) cases there", said)[1])
    seen = np.sum(TRUTH & ABOVE)
    before, after = (
        (0.98 * seen + 0.5 * more) / (seen + more) for more in (expected, expected + 77)
    )
    shift = float(re.search(r"about (\S+) lower", said)[1])
    assert shift == pytest.approx(before - after, rel=0.5)


def test_a_few_strays_do_not_hide_it():
    strays = np.isin(np.arange(1000), np.argsort(SCORE)[[100, 400]])
    assert f"(2 of {np.sum(~ABOVE)})" in finding(ABOVE | strays)


def test_the_other_end_the_middle_and_the_other_direction():
    assert "controls, the AUC would be" in finding(SCORE < 2.5)
    assert "from -0.4" in finding(np.abs(SCORE) > 0.5)
    assert "from -1.4" in finding(ABOVE, score=-SCORE, direction="lower")


@pytest.mark.slow
def test_the_joint_model_names_the_marker_that_decided():
    other = TRUTH + np.random.default_rng(1).normal(size=1000)
    said = finding(ABOVE, "joint", {"first": SCORE, "other": other})
    assert "first: Nobody with first" in said and "with other" not in said


def test_verifying_a_share_everywhere_raises_nothing():
    chance = np.where(ABOVE, 0.9, 0.1)
    assert not finding(np.random.default_rng(2).random(1000) < chance)


def test_a_question_about_that_range_gets_a_caution():
    result = fit(SCORE, np.where(ABOVE, TRUTH, np.nan), method="verification", **SHORT)
    assert "no verified subject lies" in cautions(rm.cutoffs, result, [0.0])
    assert "less than one verified control" in cautions(rm.operating_point, result, specificity=0.7)
    assert "far side" not in cautions(rm.cutoffs, result, [2.5])
