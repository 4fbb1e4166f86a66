"""The ranges of scores in which nobody, or hardly anybody, was verified."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import FEW, Sample, curve_corners
from roc_models.findings.residuals import enough_of
from roc_models.findings.stated_values import states_prevalence
from roc_models.results.abilities import DiseaseChances, ShapeFree
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import require

# The share of either class that makes such a range matter.
_AT_AN_END, _INSIDE = 0.1, 0.25
# A shape can bridge a gap of fewer subjects, which verifying at random often leaves.
_BRIDGED = 10
# A few verified subjects are strays where the usual share would have given this many.
_USUALLY = 20
_MORE_CASES = 0.1  # the share of a range that is supposed to be cases which the fit missed
_DRAWS = 50


class _Range(NamedTuple):
    """The distinct scores from `first` up to, but not, `end`."""

    first: int
    end: int
    verified: int


def check_extrapolation(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    if sample.follow_up or not sample.both_observed or sample.observed.min() >= 0:
        return
    least = 1 if isinstance(fitted.model, ShapeFree) else _BRIDGED
    below, classes = sample.subjects_below, _expected_classes(fitted)
    running = np.insert(np.cumsum(classes, axis=1), 0, 0, axis=1)
    first, end, verified = _blind_ranges(sample).T
    share = ((running[:, end] - running[:, first]) / running[:, -1:]).max(axis=0)
    at_an_end = (first == 0) | (end == sample.group_scores.size)
    large = (share >= np.where(at_an_end, _AT_AN_END, _INSIDE)) & (
        below[end] - below[first] >= least
    )
    for blind in map(_Range, first[large], end[large], verified[large]):
        yield Finding(
            f"{_who(sample, blind)} {_what_rests_on_it(fitted, classes, blind)} {_remedy(fitted)}",
            "extrapolation",
        )


def span_of_scores(sample: Sample, first: int, end: int) -> str:
    """The distinct scores from `first` up to, but not, `end`."""
    low, high = map(sample.notation.name, sorted(sample.group_scores[[first, end - 1]]))
    return f"at {low}" if first == end - 1 else f"from {low} to {high}"


def _blind_ranges(sample: Sample) -> Array:
    """A row for each, with the fields of `_Range`."""
    known = ((sample.observed >= 0) * sample.row_counts)[sample.order]
    verified, sizes = np.add.reduceat(known, sample.group_edges[:-1]), sample.group_sizes
    lowest, highest = (_sparse_end(verified[::way], sizes[::way]) for way in (1, -1))
    top = verified.size - highest
    ends = [(0, lowest, verified[:lowest].sum()), (top, verified.size, verified[top:].sum())]
    runs = np.flatnonzero(np.diff(np.pad(verified[lowest:top] == 0, 1))).reshape(-1, 2) + lowest
    found = np.vstack([ends[0], np.pad(runs, ((0, 0), (0, 1))), ends[1]])
    return np.asarray(found[found[:, 0] < found[:, 1]])


def _sparse_end(verified: Array, sizes: Array) -> int:
    """How many groups, from the start, hold no verified subject but for a few strays."""
    running, subjects = np.cumsum(verified), np.append(0, np.cumsum(sizes))
    reaches = np.searchsorted(running, np.arange(FEW), "right")
    # The last few that are allowed may only be the first of the well verified.
    reach = reaches[np.argmax(subjects[reaches] >= 0.9 * subjects[reaches[-1]])]
    strays = subjects[reach] * running[-1] / subjects[-1] >= _USUALLY
    return int(reach if strays else reaches[0])


def _expected_classes(fitted: Fitted) -> Array:
    """The controls (first row) and the cases that the fit expects at each distinct score."""
    sample, few = fitted.sample, fitted.adjusted().thinned(_DRAWS)
    unknown = sample.order[(sample.status[sample.order] < 0) & ~sample.healthy[sample.order]]
    judged = enough_of(unknown)
    chance = sample.status.clip(0).astype(float)
    chance[judged] = require(fitted, DiseaseChances).disease_chance(few, judged)
    if judged.size < unknown.size:
        chance[unknown] = np.interp(sample.group[unknown], sample.group[judged], chance[judged])
    cases = np.add.reduceat((chance * sample.row_counts)[sample.order], sample.group_edges[:-1])
    return np.array([sample.group_sizes - cases, cases])


def _who(sample: Sample, blind: _Range) -> str:
    where = f"{sample.score_name} {span_of_scores(sample, blind.first, blind.end)}"
    size = np.diff(sample.subjects_below[[blind.first, blind.end]])[0]
    seen = "had the reference test" if sample.has_reference else "was verified"
    who = f"Nobody with {where} {seen}"
    if blind.verified:
        who = f"Hardly anybody with {where} {seen} ({blind.verified} of {size:,})"
    return f"{who}, and they are {size / sample.n_subjects:.0%} of the subjects."


def _what_rests_on_it(fitted: Fitted, classes: Array, blind: _Range) -> str:
    inside, size = slice(blind.first, blind.end), classes.shape[1]
    part = slice(size - blind.end, size - blind.first + 1)
    fpr, tpr = curve_corners(*classes)
    area, assumed = np.trapezoid(tpr, fpr), np.trapezoid(tpr[part], fpr[part])
    controls, cases = classes[:, inside].sum(axis=1)
    # The class that the fit holds to be rare there is the one that it may have missed.
    rare, changed = int(cases < controls), classes.copy()
    moved = np.minimum(_MORE_CASES * classes[:, inside].sum(axis=0), classes[1 - rare, inside])
    changed[rare, inside] += moved
    changed[1 - rare, inside] -= moved
    shift = np.trapezoid(*curve_corners(*changed)[::-1]) - area
    source = "the prior" if isinstance(fitted.model, ShapeFree) else "the assumed shape"
    kind = ("control", "case")[rare]
    return (
        f"The curve between the specificities {1 - fpr[part][-1]:.2f} and {1 - fpr[part][0]:.2f} "
        f"is an extrapolation by {source}, and {assumed / area:.0%} of the area lies under that "
        f"part. The fit expects about {counted(round(min(controls, cases)), kind)} there; if "
        f"{_MORE_CASES:.0%} more of those subjects were {kind}s, the AUC would be about "
        f"{abs(shift):.2f} {'lower' if shift < 0 else 'higher'}."
    )


def _remedy(fitted: Fitted) -> str:
    """With covariates, prevalence= is not the cohort's."""
    taken = "prevalence" in fitted.model.keywords and not fitted.sample.covariates
    if not taken or states_prevalence(fitted):
        return "Verify some of them."
    return f"Verify some of them, or give the cohort's {option('fit.prevalence')}."
