"""Picks a model that takes the data, where the user names none, and says why."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from roc_models._messages import InputError, counted
from roc_models._types import Column
from roc_models._wording import either, option
from roc_models.data.columns import Values
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.follow_up import FOLLOW_UP_KEYWORDS
from roc_models.data.intake import count_unverified
from roc_models.data.markers import fetch_markers, split_markers
from roc_models.data.missing_labels import not_follow_up
from roc_models.models import default_method, describe

#: The posterior's attribute that keeps the reason, for the command to print.
REASON = "roc_method_reason"
#: Evidence on the classes that takes the place of labels.
_UNSURE = ("reference", "healthy")
_OF_A_CLASSIFIER = ("folds", "classes")
#: With several markers, these call for the joint model.
_FEATURES = ("covariates", "spread", "label_by", "correlated")


class Choice(NamedTuple):
    method: str
    reason: str = ""  # none is needed for the plain rank model


def choose_method(score: Column, label: Column, data: Any, keywords: Mapping[str, Any]) -> Choice:
    markers = fetch_markers(score, data)
    given = {key: value for key, value in keywords.items() if value is not None}
    design = [
        key for key in (*DESIGN_KEYWORDS, *FOLLOW_UP_KEYWORDS, *_OF_A_CLASSIFIER) if key in given
    ]
    if label is not None and (method := default_method(design=design)) != default_method():
        honoured = ", ".join(map(option, design))
        return Choice(method, f"The method is {method!r}, which honours {honoured}.")
    if split_markers(score, data) is not None:
        return _for_several(markers, label, data, given)
    if label is None:
        return _without_label(given)
    if not (unverified := _count_unverified(markers, label, data, given)):
        return Choice(default_method())
    return Choice(
        method := default_method(unverified=True),
        f"The label is missing for {counted(unverified, 'subject')}. They are kept as unverified, "
        f"and {option('method', method)} corrects for them. It takes the subjects for a cohort, "
        f"and their share of cases for the prevalence. {not_follow_up()}",
    )


def _without_label(given: Mapping[str, Any]) -> Choice:
    if not (evidence := [key for key in _UNSURE if key in given]):
        features = given.keys() & {*_FEATURES, *DESIGN_KEYWORDS}
        able = [one for one in ("latent", "bernstein") if features <= set(describe(one).keywords)]
        methods = " or ".join(option("method", one) for one in able)
        raise InputError(
            "label is missing. Give each subject's diagnosis as "
            + either("the second argument", "--label")
            + f"; with no gold standard at all, choose {methods}, with {option('fit.prevalence')}"
            * bool(able)
            + "."
        )
    method = default_method(labelled=False)
    taken = option(evidence[0])
    return Choice(method, f"There is no label, so the method is {method!r}, which takes {taken}.")


def _for_several(
    markers: list[Values], label: Column, data: Any, given: Mapping[str, Any]
) -> Choice:
    paired, joint = default_method(several=True), default_method(several=True, unverified=True)
    reason = next((option(key) for key in _FEATURES if key in given), "")
    if label is None:  # two columns alone are more often cases beside controls than two markers
        reason = "no label" * (len(markers) > 2 or any(key in given for key in _UNSURE))
    elif count := _count_unverified(markers, label, data, given):
        reason = f"the label is missing for {counted(count, 'subject')}"
    if not (reason and markers[1:]):
        return Choice(
            paired, "Several markers were given, so the method is the paired Bayesian bootstrap."
        )
    return Choice(
        joint,
        f"Several markers were given, and {reason}, so the method is the joint model."
        + f" {not_follow_up()}" * bool(label is not None and count),
    )


def _count_unverified(
    markers: list[Values], label: Column, data: Any, given: Mapping[str, Any]
) -> int:
    design = {key: given[key] for key in DESIGN_KEYWORDS if key in given}
    reading = given.get("pos_label"), given.get("missing", "raise"), given.get("covariates")
    return count_unverified(markers, label, data, *reading, design)
