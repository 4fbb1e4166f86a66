"""Format 1 of run folders: the spelling of its digest, which later formats keep, and its rows.

Every text here is stored data, even where it looks like a name in our code. Never change one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from roc_models.batches.identity import Identity

#: Our classes that count as a setting when a user's function names them.
SETTING_CLASSES = ("Check", "Design", "Diagnosis", "Estimate", "Plan")
_BATCH_SIZE = 10


class Node(NamedTuple):
    """A value that is spelled as a word, then its parts, then "end"."""

    word: str
    parts: list[Any]


def screen_row(stored: list[Any]) -> dict[str, Any]:
    """A marker's row, which was a bare list, with the checks that it had or could not fail."""
    numbers = ["auc", "sd", "lower", "upper", "prob_above_half", "ess_bulk", "r_hat"]
    columns = [*numbers, "n_controls", "n_cases", "findings", "error"]
    checks = ["convergence", "direction", "separation", "binary_score", "few_subjects"]
    # Such a row had no design, no covariates and no stated value.
    checks += ["few_clusters", "dominant_weights", "covariate_shape", "stated_value"]
    return {**dict(zip(columns, stored, strict=True)), "checks": checks}


def spelled(identity: Identity) -> Any:
    return _SPELLINGS[identity.kind](**identity.values)


def _batched(work: str, arguments: tuple[Any, ...], items: list[Any]) -> Any:
    return Node("partial", [Node("function", [work]), arguments, {}]), items, _BATCH_SIZE


def _screen(*, markers: Any, label: Any, method: Any, missing: Any, prob: Any, **later: Any) -> Any:
    method = method or ("verification" if np.isnan(label).any() else "rank")
    items = [((one["scores"], one["direction"]), one["stream"]) for one in markers]
    return _batched("_fit_marker", (method, label, missing, prob, *later.items()), items)


def _study(*, design: Any, estimators: Any, samples: Any, prob: Any) -> Any:
    items = [(None, index) for index in range(samples)]
    return _batched("_one_sample", (design, estimators, prob), items)


def _planning(
    *, design: Any, width: Any = None, estimator: Any, samples: Any, prob: Any, **later: Any
) -> Any:
    return design, width, estimator, samples, prob, *later.items()


def _instance(word: str, fields: dict[str, str], call: Node) -> Callable[..., Node]:
    """`fields` gives the stored name of each of the identity's values, in their stored order."""

    def spell(**values: Any) -> Node:
        stored = {field: values.pop(name) for name, field in fields.items()}
        # A setting that format 1 lacks is stated only when it is used, and so changes no old run.
        return Node(word, [stored | values, call])

    return spell


_NOT_CALLABLE = Node("method-wrapper", ["__call__"])
_DESIGN = {
    "controls": "_controls",
    "cases": "_cases",
    "size": "_size",
    "prevalence": "_share",
    "cohort": "_cohort",
    "covariate_effects": "_effects",
    "verification": "_verification",
    "label_accuracy": "_accuracy",
}
_BAYESIAN = ("method", "point", "draws", "keywords")
_PLAN = ("n_subjects", "n_cases", "n_verified", "width", "width_se", "coverage")
_SPELLINGS: dict[str, Callable[..., Any]] = {
    "screen": _screen,
    "studies.run": _study,
    "studies.plan": _planning,
    "studies.Design": _instance("Design", _DESIGN, _NOT_CALLABLE),
    "studies.yes_or_no": lambda *, design, rate: Node("YesOrNo", [design, rate]),
    "studies.Plan": _instance("Plan", {name: name for name in _PLAN}, _NOT_CALLABLE),
    "studies.bayesian": _instance(
        "_Bayesian", {name: name for name in _BAYESIAN}, Node("function", ["_Bayesian.__call__"])
    ),
}
