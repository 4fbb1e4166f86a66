"""Each draw's masses in the order in which they are compared, which is all that a curve needs."""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.models.bootstrap.kernel import Question
from roc_models.models.bootstrap.questions import ask
from roc_models.models.bootstrap.ranking import Ranking
from roc_models.models.bootstrap.units import Units
from roc_models.numerics.jit import compiled


class Masses(NamedTuple):
    """How much each row counts as a control and as a case, with a row for each draw."""

    controls: Array
    cases: Array

    def added(self, places: Array, size: int) -> "Masses":
        return Masses(*(add_up(one, places, size) for one in self))

    @property
    def case_share(self) -> Array:
        controls, cases = (one.sum(axis=1) for one in self)
        return np.asarray(cases / (controls + cases))


def add_up(values: Array, places: Array, size: int) -> Array:
    """Each draw's totals by place. The places may have a row for each draw too."""
    totals = np.zeros((len(values), size))
    places = np.require(np.atleast_2d(places), np.int64, ["C", "W"])
    _add_up(np.require(values, float, ["C", "W"]), places, totals)
    return totals


@compiled
def _add_up(values: Array, places: Array, totals: Array) -> None:
    for draw in range(values.shape[0]):
        own = places[draw % places.shape[0]]
        for i in range(own.size):
            totals[draw, np.uint64(own[i])] += values[draw, i]


def ask_tally(tally: Masses, question: Question, at: Array, mirrored: bool = False) -> Array:
    """A tally is masses in columns of rising suspicion. The two classes tie within a column."""
    size, none = tally.cases.shape[1], np.empty(0)
    falling, counts = np.arange(size)[::-1].copy(), np.arange(size + 1, dtype=np.uint32)
    blocks = np.array([0, size])
    ranking = Ranking(falling, size + falling, counts, counts, blocks, none, none, Units())
    return ask(ranking, np.hstack(tally), question, at, 1, mirrored=mirrored)


def areas_of(tally: Masses) -> Array:
    """Whole ones, which every fit needs, and which need no curve."""
    areas = np.empty(len(tally.cases))
    _fill_areas(*(np.require(one, float, ["C", "W"]) for one in tally), areas)
    return areas.round(12)  # rounding must not give a spread to an area that never changes


@compiled
def _fill_areas(controls: Array, cases: Array, out: Array) -> None:
    for draw in range(out.size):
        below = above = pairs = 0.0
        for k in range(controls.shape[1]):
            pairs += cases[draw, k] * (below + controls[draw, k] / 2)
            below, above = below + controls[draw, k], above + cases[draw, k]
        out[draw] = pairs / below / above
