"""A reader study's curves. Each question is put to every reader, and the answers are pooled."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from roc_models._messages import hushed
from roc_models._types import Array
from roc_models.data.readings import Readings
from roc_models.models.readers.cases import weighted_curves
from roc_models.models.readers.population import (
    CURVE_SCALE,
    THRESHOLD_SCALE,
    Spreads,
    draw_spreads,
    population_mean,
)
from roc_models.results.curves import Curves

#: From one reader's curves to proportions, with a row for each draw.
Question = Callable[[Curves], Array]
# The draws that measure the readers' own errors. They are the same in every fit, so that a draw
# follows from the data and its own random numbers, and they are part of the saved format.
_PILOT = np.arange(400)
_MOST_CUTS = 100  # among which the cheapest is sought


@dataclass(eq=False)
class Panel:
    """What the modalities' curves share."""

    readings: Readings
    seeds: Array
    #: Two independent sets for each draw, of which the second is for false positive rates at
    #: thresholds. There are none if the readers are fixed.
    deviates: Array | None
    new: bool = False
    _answers: dict[Hashable, Array] = field(default_factory=dict)

    @cached_property
    def own_curves(self) -> list[Curves]:
        """Of each row of ratings."""
        return weighted_curves(self.readings, self.seeds)

    @cached_property
    def _pilot_curves(self) -> list[Curves]:
        return weighted_curves(self.readings, _PILOT)

    @hushed()  # a caution about one reader's answer is not about their mean
    def ask(self, question: Question, *, pilot: bool = False) -> Array:
        """The readers' answers, by draw, modality, reader and column."""
        rows = self.readings.rows[: len(self.readings.modalities)]
        curves = self._pilot_curves if pilot else self.own_curves
        return np.moveaxis(np.array([[question(curves[row]) for row in own] for own in rows]), 2, 0)

    def spreads(self, question: Question, scale: float, stream: int = 0) -> Spreads:
        assert self.deviates is not None
        return draw_spreads(self.ask(question, pilot=True), self.deviates[:, stream], scale)

    def population(self, average: Array, spreads: Spreads, stream: int = 0) -> Array:
        assert self.deviates is not None
        count = len(self.readings.readers)
        return population_mean(average, spreads, self.deviates[:, stream], count, new=self.new)

    @hushed()
    def pool(self, key: Hashable, question: Question, scale: float, stream: int = 0) -> Array:
        """By draw, modality and column. The last few are kept, since each modality asks in turn."""
        if key not in self._answers:
            rows = self.readings.rows[: len(self.readings.modalities)]
            totals = [sum(question(self.own_curves[row]) for row in own) for own in rows]
            found = np.stack(totals, axis=1) / rows.shape[1]
            if self.deviates is not None:
                found = self.population(found, self.spreads(question, scale, stream), stream)
            self._answers = dict([*self._answers.items()][-1:]) | {key: found}
        return self._answers[key]


@dataclass(frozen=True)
class MeanCurves(Curves):
    """One modality's mean over readers, of whatever is asked.

    So the mean rates at a rating lie a little under the mean curve, if readers use it differently.
    And a draw's area is close to the area under its curve without being equal to it.
    """

    panel: Panel
    modality: int

    @property
    def resolution(self) -> float:
        readings = self.panel.readings
        return 0.1 / (np.count_nonzero(readings.status) * len(readings.readers))

    def tpr(self, fpr: Array) -> Array:
        return self._pool(("tpr", fpr.tobytes()), lambda one: one.tpr(fpr))

    def area(self, low: float, high: float) -> Array:
        return self._pool_area("area", low, high)

    def area_beside(self, low: float, high: float) -> Array:
        return self._pool_area("area_beside", low, high)

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        def rates(kind: int) -> Array:
            key, options = (kind, thresholds.tobytes()), (THRESHOLD_SCALE, 1 - kind)
            return self._pool(key, lambda one: one.at_thresholds(thresholds)[kind], *options)

        return rates(0), rates(1)

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        fpr = self._pool(("fpr", tpr), lambda one: one.at_tpr(tpr)[1][:, None])[:, 0]
        return np.full(fpr.size, np.nan), fpr

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        """The best rating for all readers to use."""
        readings = self.panel.readings
        cuts = readings.sample(readings.rows[self.modality]).group_scores
        cuts = cuts[np.linspace(0, cuts.size - 1, min(cuts.size, _MOST_CUTS)).astype(int)]
        fpr, tpr = self.at_thresholds(cuts)
        best = np.argmax(tpr - np.reshape(slope, (-1, 1)) * fpr, axis=1)
        return cuts[best], fpr[np.arange(best.size), best], tpr[np.arange(best.size), best]

    def _pool_area(self, kind: str, low: float, high: float) -> Array:
        def share(one: Curves) -> Array:
            return np.asarray(getattr(one, kind)(low, high)[:, None] / (high - low))

        return np.asarray(self._pool((kind, low, high), share)[:, 0] * (high - low))

    def _pool(
        self, key: Hashable, question: Question, scale: float = CURVE_SCALE, stream: int = 0
    ) -> Array:
        return self.panel.pool(key, question, scale, stream)[:, self.modality]
