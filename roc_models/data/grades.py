"""Notices an end grade that is really a code for no result, such as 5 = not evaluable."""

import re

import numpy as np

from roc_models._messages import listed, log
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import Sample

_DOUBT = re.compile(
    r"(?:not |non[- ]?|un|in)(?:evalu|assess|interpret|determin|diagnos|adequate|satisfac|valid"
    r"|conclusive|readable|grad|classif|sufficient).*"
)
#: How the notes start. A saved sample is known to have one by this.
DOUBTFUL_GRADE = ("The highest grade of", "The lowest grade of")
_LEVEL = 0.025  # for each of two comparisons at an end


def grade_notes(sample: Sample) -> tuple[str, ...]:
    """States the order of the grades, and gives a note for each end that does not belong."""
    if len(sample.levels) < 3:
        return ()
    log.info(f"The grades of {sample.score_name}, from the lowest: {listed(sample.levels, 20)}.")
    known = (sample.status >= 0) & ~np.isnan(sample.score)
    grades, place = np.unique(sample.score[known].astype(int), return_inverse=True)
    subjects = np.ones(len(place)) if sample.counts is None else sample.counts[known]
    sizes, cases = (np.bincount(place, one) for one in (subjects, subjects * sample.status[known]))
    notes = []
    for word, step in (("highest", 1), ("lowest", -1)) if len(grades) > 2 else ():
        name, size, ill = sample.levels[grades[::step][-1]], sizes[::step], cases[::step]
        if _breaks_the_trend(size, ill):
            sign = f"breaks the trend of the others: {ill[-1] / size[-1]:.0%} of it are cases"
        elif _DOUBT.fullmatch(name.casefold()):
            sign = "may not be a grade at all"
        else:
            continue
        notes.append(
            f"The {word} grade of {sample.score_name}, {name!r}, {sign}. If it means that there "
            f"is no result, empty those cells; when reading a file, {option('na_values')} does "
            "that."
        )
    return tuple(notes)


def _breaks_the_trend(sizes: Array, cases: Array) -> bool:
    """Fisher's one-sided test of the last grade against the one, or the two, before it."""
    from scipy.stats import hypergeom

    size, share = sizes[:-1], cases[:-1].sum() / sizes[:-1].sum()
    places = np.arange(len(size)) - np.average(np.arange(len(size)), weights=size)
    slope = cases[:-1] @ places
    if slope**2 <= 4 * share * (1 - share) * (size @ places**2) + 1e-9:  # the others show no trend
        return False
    rising = cases if slope > 0 else sizes - cases
    chances = (
        hypergeom.cdf(rising[-1], sizes[-k:].sum(), rising[-k:].sum(), sizes[-1]) for k in (2, 3)
    )
    return bool(min(chances) < _LEVEL)
