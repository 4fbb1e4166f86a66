"""A score and a label in each other's place."""

import inspect

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.data.intake import prepare
from tests.helpers import binormal_data, cautions, fit

SCORE, LABEL = binormal_data(30, 30)
CALLED = (SCORE > 0.5).astype(int)
COMPARISONS = ("paired_test", "unpaired_test", "equal_areas_test")


def takes_a_score_and_a_label(function):
    return inspect.isfunction(function) and "label" in inspect.signature(function).parameters


def other_arguments(function):
    """Any value will do for what it requires, as the swap is found first."""
    _, _, *others = inspect.signature(function).parameters.values()
    required = [one for one in others if one.default is one.empty and one.kind != one.VAR_KEYWORD]
    return (
        {"b": 1.0} if function.__name__ == "binormal_test" else {one.name: 1.0 for one in required}
    )


def swap_cautions(score, label, score_values=LABEL, label_values=CALLED, **options):
    data = pd.DataFrame({score: score_values, label: label_values})
    return cautions(prepare, score, label, data=data, **options)


@pytest.mark.parametrize(
    "name", ["y_true", "y", "yTest", "test_labels", "Outcome", "ground truth", "has_disease"]
)
def test_a_score_named_like_an_outcome_is_questioned(name):
    said = swap_cautions(name, "rapid")
    assert "may be swapped" in said and f"score {name!r} is named like an outcome" in said


def test_booleans_other_codes_and_a_label_named_like_a_prediction_are_questioned():
    assert swap_cautions("truth", "rapid", LABEL == 1, CALLED == 1)
    assert swap_cautions("truth", "rapid", LABEL + 1, CALLED + 1, pos_label=2)
    assert swap_cautions("biopsy", "y_pred")


def test_both_remedies_end_the_caution():
    assert swap_cautions("y_true", "y_pred")
    assert not swap_cautions("y_pred", "y_true")
    assert not swap_cautions("rapid", "culture")


def test_a_plausible_order_is_not_questioned():
    for name in ("smoking_status", "test_outcome", "test", "predicted_label", "yellow"):
        assert not swap_cautions(name, "disease")
    assert not swap_cautions("y", "d")
    assert not swap_cautions("outcome", "prediction", SCORE)
    assert not swap_cautions("status", "group", LABEL, np.where(CALLED, "a", "b"), pos_label="a")


def test_the_caution_stays_with_the_result_and_names_the_right_marker():
    data = pd.DataFrame({"marker": SCORE, "y_true": LABEL, "rapid": CALLED})
    result = fit(["marker", "y_true"], "rapid", data=data, method="bootstrap", draws=50)
    (note,) = [note for note in rm.diagnose(result).notes if "swapped" in note]
    assert note.startswith("score 'y_true' and label 'rapid'")


@pytest.mark.parametrize(
    "function",
    [
        function
        for module in (rm.classical, rm.checks)
        for function in (getattr(module, name) for name in module.__all__)
        if takes_a_score_and_a_label(function)
        and function.__name__ not in (*COMPARISONS, "reader_test", "curve_test")
    ],
)
def test_every_estimator_says_that_a_continuous_label_looks_swapped(function):
    with pytest.raises(rm.InputError, match="look swapped"):
        function(LABEL, SCORE, **other_arguments(function))


@pytest.mark.parametrize("method", [None, "rank", "bootstrap", "spline", "verification"])
def test_every_model_says_so(method):
    with pytest.raises(rm.InputError, match="look swapped"):
        rm.fit(LABEL, SCORE, method=method)


def test_the_reader_test_says_so():
    study = {
        "reader": np.repeat([0, 1, 0, 1], LABEL.size),
        "modality": np.repeat([0, 1], 2 * LABEL.size),
    }
    study["cluster"] = np.tile(np.arange(LABEL.size), 4)
    with pytest.raises(rm.InputError, match="look swapped"):
        rm.classical.reader_test(np.tile(LABEL, 4), np.tile(SCORE, 4), **study)


@pytest.mark.parametrize("name", COMPARISONS)
def test_every_comparison_says_so(name):
    groups = {"by": np.arange(LABEL.size) % 2} if name == "unpaired_test" else {}
    with pytest.raises(rm.InputError, match="look swapped"):
        getattr(rm.classical, name)(LABEL if groups else [LABEL, CALLED], SCORE, **groups)


def test_a_third_code_beside_a_yes_or_no_test_is_not_only_called_a_swap():
    with pytest.raises(rm.InputError, match="If the order is right, recode the label"):
        prepare(CALLED, np.append(LABEL[1:], 9))
    with pytest.raises(rm.InputError, match="must have two values but has 3"):
        prepare(CALLED, ["unclear", *np.where(LABEL[1:], "ill", "well")], pos_label="ill")
