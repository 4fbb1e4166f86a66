"""How much each row counts as a control and as a case, in each draw."""

from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.numerics.jit import compiled


class Masses(NamedTuple):
    """Each has a row for each draw."""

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
