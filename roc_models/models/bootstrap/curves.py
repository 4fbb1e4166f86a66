"""The Bayesian bootstrap's curves and thresholds, rebuilt exactly from each draw."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.certainty import caution_if_certain_area
from roc_models.models.bootstrap.draws import draws_of
from roc_models.models.bootstrap.kernel import Question
from roc_models.models.bootstrap.masses import Masses
from roc_models.models.bootstrap.pooling import Pooling
from roc_models.models.bootstrap.questions import ask
from roc_models.models.bootstrap.ranking import Ranking, rankings_of
from roc_models.models.bootstrap.scheme import Given, Scheme
from roc_models.models.bootstrap.tally import ask_tally
from roc_models.results.curves import Curves, thresholds_need_covariates
from roc_models.results.fitted import Fitted


@dataclass(frozen=True)
class BootstrapCurves(Curves):
    sample: Sample
    draws: Array  # seeds, or weights

    @property
    def resolution(self) -> float:
        return 0.1 / self.sample.n_cases

    def tpr(self, fpr: Array) -> Array:
        return np.where(fpr == 0, 0.0, self._ask(Question.HEIGHT, fpr))

    def area(self, low: float, high: float) -> Array:
        areas = np.diff(self._ask(Question.AREA, [low, high]))[:, 0]
        caution_if_certain_area(self.sample, "sensitivity", areas, high - low)
        return areas

    def area_beside(self, low: float, high: float) -> Array:
        areas = np.diff(self._ask(Question.AREA, [1 - high, 1 - low], mirrored=True))[:, 0]
        caution_if_certain_area(self.sample, "specificity", areas, high - low)
        return areas

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        corners = self._corners(thresholds)
        return self._ask(Question.FPR, corners), self._ask(Question.TPR, corners)

    def at_fpr(self, fpr: float) -> tuple[Array, Array]:
        corner = self._ask(Question.LAST_CORNER, [fpr])[:, 0]
        return self._threshold(corner), self._ask(Question.HEIGHT, [fpr])[:, 0]

    def at_tpr(self, tpr: float) -> tuple[Array, Array]:
        negative = self._ask(Question.LAST_CORNER, [1 - tpr], mirrored=True)[:, 0]
        specificity = self._ask(Question.HEIGHT, [1 - tpr], mirrored=True)[:, 0]
        return self._threshold(self.sample.group_scores.size - negative), 1 - specificity

    def cheapest(self, slope: Array) -> tuple[Array, Array, Array]:
        corner, fpr, tpr = self._ask(Question.BEST, np.broadcast_to(slope, len(self.draws))).T
        return self._threshold(corner), fpr, tpr

    def case_share(self) -> Array:
        """The cases' share of each draw's weight."""
        return self._ask(Question.CASE_SHARE, [0.0])[:, 0]

    def _corners(self, thresholds: Array) -> Array:
        rising = self.sample.sign * self.sample.group_scores
        return np.asarray(rising.size - np.searchsorted(rising, self.sample.sign * thresholds))

    def _threshold(self, corner: Array) -> Array:
        return np.asarray(self.sample.group_scores[-corner.astype(int).clip(1)])

    def _ask(self, question: Question, at: Array | list[float], mirrored: bool = False) -> Array:
        return self._answer(question, np.array(at, float), mirrored)

    @abstractmethod
    def _answer(self, question: Question, at: Array, mirrored: bool) -> Array: ...


@dataclass(frozen=True)
class CountedCurves(BootstrapCurves):
    """Where a draw is just weights and a count."""

    ranking: Ranking
    pooling: Pooling | None = None

    def _answer(self, question: Question, at: Array, mirrored: bool) -> Array:
        return ask(self.ranking, self.draws, question, at, mirrored=mirrored, pooling=self.pooling)


@dataclass(frozen=True)
class SchemeCurves(BootstrapCurves):
    """Where a draw has a middle step."""

    scheme: Scheme
    marker: int
    given: Given

    @property
    def has_thresholds(self) -> bool:
        """A curve that is adjusted for a covariate has a threshold for each of its values."""
        return self.given is None or len(self.given) == len(self.sample.covariates.variables)

    def at_thresholds(self, thresholds: Array) -> tuple[Array, Array]:
        if not self.has_thresholds:
            raise InputError(thresholds_need_covariates())
        corners = self._corners(thresholds)

        def rates(_: slice, tally: Masses) -> Array:
            each = [ask_tally(tally, rate, corners) for rate in (Question.FPR, Question.TPR)]
            return np.stack(each, axis=1)

        found = self._of_each_tally(rates)
        return found[:, 0], found[:, 1]

    def _threshold(self, corner: Array) -> Array:
        return super()._threshold(corner) if self.has_thresholds else np.full(corner.size, np.nan)

    def _answer(self, question: Question, at: Array, mirrored: bool) -> Array:
        def answer(part: slice, tally: Masses) -> Array:
            own = at[part] if question is Question.BEST else at
            return ask_tally(tally, question, own, mirrored)

        return self._of_each_tally(answer)

    def _of_each_tally(self, answer: Callable[[slice, Masses], Array]) -> Array:
        def of_batch(part: slice) -> Array:
            masses = self.scheme.masses(self.draws[part])
            return answer(part, self.scheme.tally(self.marker, masses, self.given))

        return self.scheme.each(self.draws, of_batch)


def counted_curves(fitted: Fitted) -> list[CountedCurves]:
    samples, draws = fitted.record.samples, draws_of(fitted)
    pairs = zip(samples, rankings_of(samples), strict=True)
    return [
        CountedCurves(sample, draws, one, Pooling.of(fitted.record, one)) for sample, one in pairs
    ]


def scheme_curves(fitted: Fitted) -> list[SchemeCurves]:
    scheme, draws = Scheme(fitted.record.samples), draws_of(fitted)
    given = None if fitted.pooled else fitted.given
    return [SchemeCurves(one, draws, scheme, k, given) for k, one in enumerate(scheme.samples)]
