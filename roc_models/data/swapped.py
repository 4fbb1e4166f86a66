"""Notices a score and a label in each other's place, which is scikit-learn's order."""

import re

from roc_models._messages import InputError
from roc_models.data.columns import Values
from roc_models.data.scores import read_scores

_ORDER = "The score comes first and the label second."
_TRUTH = "true|truth|actual|observed|gt|gold|ground|standard|reference"
_SPLIT = "test|train|val|valid"
# The whole name must say so, since a marker may well be called smoking_status or test_outcome.
_OUTCOME = re.compile(
    f"({_SPLIT}|{_TRUTH})?(y|labels?|targets?)({_SPLIT}|{_TRUTH})?"
    f"|(is|has|final)?({_TRUTH}|outcome|class|status|diagnosis|diseased?|case|event|death|died)+"
)
_PREDICTION = re.compile("y?preds?|predicted|predictions?|y?hat")
_FEW = 5  # so many values may be two classes and some codes for "unclear"


def _words(column: Values) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", column.name).casefold()
    return re.findall(r"[^\W\d_]+", spaced)


def _named_like_an_outcome(column: Values) -> bool:
    return bool(_OUTCOME.fullmatch("".join(_words(column))))


def _named_like_a_prediction(column: Values) -> bool:
    return any(map(_PREDICTION.fullmatch, _words(column)))


def _two_valued(column: Values) -> bool:
    given = column.series.dropna()  # its first rows settle most columns at no cost
    return all(part.astype(str).nunique() <= 2 for part in (given.iloc[:100], given))


def swap_notes(score: Values, label: Values | None) -> tuple[str, ...]:
    """With two values in each, only the names can show a swap."""
    if label is None or (_words(score), _words(label)) == (["y"], ["d"]):  # as in textbooks
        return ()
    if _named_like_an_outcome(score):
        sign = f"{score.title} is named like an outcome"
    elif _named_like_a_prediction(label) and not _named_like_a_prediction(score):
        sign = f"{label.title} is named like a prediction"
    else:
        return ()
    if not (_two_valued(score) and _could_be_scores(label)):
        return ()
    return (
        f"{score.title} and {label.title} may be swapped: both have two values, and {sign}. "
        f"{_ORDER} A swap turns sensitivity and specificity into predictive values. If the order "
        "is right, rename the column to end this caution.",
    )


def _could_be_scores(column: Values) -> bool:
    try:
        read_scores(column)
    except InputError:
        return False
    return True


def swap_error(score: Values | None, label: Values, n_values: int) -> InputError | None:
    """For a label with too many values, if it and the score would do in each other's place."""
    if score is None or not _two_valued(score):
        return None
    if n_values <= _FEW and not _could_be_scores(label):
        return None
    return InputError(
        f"{label.title} has {n_values:,} different values and {score.title} at most two, so they "
        f"look swapped. {_ORDER}"
        + " If the order is right, recode the label as case or control, and leave it empty where "
        "the diagnosis is unknown." * (n_values <= _FEW)
    )
