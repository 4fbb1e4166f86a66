"""Chooses the scale that maps a marker onto the Bernstein polynomial's interval."""

from typing import Any

import numpy as np
from scipy import special

from roc_models._messages import InputError, is_number, listed
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.models.bernstein.formulas import SCALES, Scale

# Log likelihood that a curved scale must gain over the linear one, and again for a fitted centre.
_WORTH_CURVING = 3.0


def choose_scale(sample: Sample, given: Any) -> Scale:
    """The user's scale, or the one on which two normal distributions fit best."""
    score = sample.score
    if not sample.measured:
        raise InputError(
            f"The Bernstein model needs measured values, and {sample.score_name} holds grades, "
            "detection limits or infinite values. The rank models take those."
        )
    if isinstance(given, tuple | list) and len(given) == 2 and all(map(is_number, given)):
        low, high = (sample.notation.held(float(end)) for end in given)
        if not -np.inf < low <= score.min() <= score.max() <= high < np.inf:
            raise InputError(
                f"{option('scale', given)} must be a (low, high) that holds every score; they run "
                f"from {score.min():g} to {score.max():g}."
            )
        return Scale("linear", *(low, high)[:: sample.sign])
    positive = score.min() > 0
    suits = {"linear": True, "log": positive, "logit": positive and score.max() < 1, "asinh": True}
    possible = [kind for kind in SCALES if suits[kind]]
    if given is not None and (not isinstance(given, str) or given not in possible):
        raise InputError(
            f"{option('scale', given)} cannot map scores from {score.min():g} to {score.max():g}. "
            f"Use one of {listed(possible)}, or a (low, high) range."
        )
    tried = [one for kind in ([given] if given else possible) for one in _candidates(sample, kind)]
    if len(tried) == 1:
        return tried[0][0]
    return max(tried, key=lambda one: _fit(sample, one[0]) - one[1])[0]


def choose_knots(sample: Sample, scale: Scale, count: int) -> list[float]:
    """Their places in (0, 1), with as many distinct scores between each two."""
    places = scale.forward(sample.group_scores)
    if places.size < 2 * (count + 1):
        raise InputError(
            f"{sample.score_name} has {places.size} distinct values, too few for "
            f"{option('knots', count)}. Use at most {places.size // 2 - 1}."
        )
    return list(map(float, np.quantile(places, np.arange(1, count + 1) / (count + 1))))


def describe_scale(scale: Scale) -> str:
    low, high = np.sort(scale.backward(np.array([0.0, 1.0])))
    return f"{scale.kind} scale from {low:.4g} to {high:.4g}"


def _candidates(sample: Sample, kind: str) -> list[tuple[Scale, float]]:
    """Scales that span the scores, each with the log likelihood that it must gain."""
    values = np.sort(sample.group_scores)
    bends = [(0.0, 1.0, _WORTH_CURVING * (kind != "linear"))]
    if kind == "asinh":
        # A skewed marker may have been shifted or negated, so its pile need not lie at zero.
        middle, bends = float(np.median(values)), []
        for centre, level in ((0.0, 0.1), (values[0], 0.1), (values[-1], 0.1), (middle, 0.5)):
            distances = np.abs(values - centre)
            width = np.quantile(distances[distances > 0], level)
            bends.append((float(centre), float(width), _WORTH_CURVING * (2 if centre else 1)))
    found = []
    for centre, width, cost in bends:
        scale = Scale(kind, centre=centre, width=width)
        low, high = map(float, scale.forward(values[[0, -1]])[:: sample.sign])
        found.append((scale._replace(low=low, high=high), cost))
    return found


def _fit(sample: Sample, scale: Scale) -> float:
    """The greatest log likelihood of two normal classes, by expectation-maximisation."""
    rows = sample.order[:: max(1, len(sample) // 5000)]
    score, status = sample.score[rows], sample.status[rows]
    place = scale.forward(score)
    allowed = np.log(np.stack([status != 1, status != 0]) + 1e-300)
    member: Array = special.softmax(allowed + np.outer([-2, 2], place > np.median(place)), axis=0)
    for _ in range(100):
        size = member.sum(axis=1, keepdims=True) + 1e-9
        square = (place - (member @ place)[:, None] / size) ** 2
        # The floor keeps a class from collapsing onto one value.
        variance = np.maximum(
            (member * square).sum(axis=1, keepdims=True) / size, place.var() / 400
        )
        terms = allowed + np.log(size) - (square / variance + np.log(variance)) / 2
        member = special.softmax(terms, axis=0)
    return float(np.sum(special.logsumexp(terms, axis=0) + scale.log_slope(score)))
