"""Each draw's masses in the order in which they are compared, which is all that a curve needs."""

import numpy as np

from roc_models._types import Array
from roc_models.models.bootstrap.kernel import Question
from roc_models.models.bootstrap.masses import Masses
from roc_models.models.bootstrap.questions import ask
from roc_models.models.bootstrap.ranking import Ranking
from roc_models.models.bootstrap.units import Units
from roc_models.numerics.jit import compiled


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
    controls, cases = (np.require(one, float, ["C", "W"]) for one in tally)
    _fill_areas(controls, cases, areas)
    return areas.round(12)  # rounding must not give a spread to an area that never changes


@compiled
def _fill_areas(controls: Array, cases: Array, out: Array) -> None:
    for draw in range(out.size):
        below = above = pairs = 0.0
        for k in range(controls.shape[1]):
            pairs += cases[draw, k] * (below + controls[draw, k] / 2)
            below, above = below + controls[draw, k], above + cases[draw, k]
        out[draw] = pairs / below / above
