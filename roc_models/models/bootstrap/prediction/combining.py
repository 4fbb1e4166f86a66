"""A logistic regression on several markers, judged on subjects who did not choose its weights.

Each fold of the subjects is scored by the regression on the other folds, and scores are compared
within a fold only. An estimate is the mean over several splits of the data as they are. Its draws
weight both the subjects who train and those who test, so they carry the error of both.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.models.bootstrap.masses import Masses
from roc_models.models.bootstrap.prediction.logistic import coefficients
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.models.bootstrap.tally import areas_of
from roc_models.results.fitted import Fitted

FOLDS, SPLITS = 5, 10
PRIOR_SD = 2.5  # of the log odds for one standard deviation, which matters if the classes separate
_SMALL = 1000  # subjects
_SCALES = {"linear": np.asarray, "log": np.log, "logit": special.logit}
_CLEARLY = 0.01  # the gain in correlation with the normal scores that earns a transformation


class Term(NamedTuple):
    """A marker as the regression takes it. Its labels have no part in that."""

    scale: str
    centre: float
    sd: float
    column: Array  # standardised, in the marker's own direction

    @classmethod
    def of(cls, sample: Sample) -> "Term":
        if not np.isfinite(score := sample.score).all():
            raise InputError(
                f"{sample.score_name} has infinite values, which no formula can weight. Give them "
                "a finite one, such as the limit of the assay."
            )
        scales = ["linear", *["log"] * bool(score.min() > 0 and not sample.levels)]
        scales += ["logit"] * bool(score.min() > 0 and score.max() < 1)
        weights, normal = sample.row_weights, sample.sign * regression.normal_scores(sample)
        values = np.column_stack([_SCALES[scale](score) for scale in scales])
        standard = regression.standardised(values, weights)
        fits = weights * normal @ standard / weights.sum()
        best = int(np.argmax(fits - _CLEARLY * (np.arange(fits.size) > 0)))
        centre = np.average(values[:, best], weights=weights)
        sd = np.average((values[:, best] - centre) ** 2, weights=weights) ** 0.5
        return cls(scales[best], float(centre), float(sd) or 1.0, standard[:, best])


class Rule(NamedTuple):
    """The regression on one training set."""

    design: Array
    found: Array
    influence: Array  # of each row's residual on the coefficients; zero if it did not train
    chance: Array

    def refitted(self, masses: Masses) -> Array:
        """To first order, under each draw's masses."""
        residuals = masses.cases * (1 - self.chance) - masses.controls * self.chance
        return np.asarray(self.found + residuals @ self.influence)


class Combiner:
    def __init__(self, samples: Sequence[Sample], expected: Masses) -> None:
        """`expected` holds the masses of the data as they are."""
        self.terms, self._sample, self.expected = list(map(Term.of, samples)), samples[0], expected
        self._columns = np.column_stack([term.column for term in self.terms])
        self._samples, self.everything = samples, list(range(len(samples)))

    @classmethod
    def of(cls, fitted: Fitted, markers: Sequence[int]) -> "Combiner":
        samples = fitted.record.samples
        return cls([samples[k] for k in markers], Scheme(samples).expected)

    def fit(self, masses: Masses, markers: Sequence[int], start: Array | None = None) -> Array:
        """Each draw's intercept, and its weights of the standardised markers."""
        return coefficients(masses, self._design(markers), _precision(len(markers)), start)

    def train(self, rows: Array, markers: Sequence[int] | None) -> Rule:
        """With no markers, on the one that does best alone in these rows."""
        own = Masses(*(one * rows for one in self.expected))
        markers = [self._best_alone(own)] if markers is None else markers
        design, precision = self._design(markers), _precision(len(markers))
        (found,) = self.fit(own, markers)
        chance = special.expit(design @ found)
        variance = (own.controls + own.cases) * chance * (1 - chance)
        inverse = np.linalg.inv(regression.information(variance, design, precision)[0])
        # Less the prior's pull, so that the data as they are give back the same coefficients.
        return Rule(
            design, found - inverse @ (precision * found), design @ inverse * rows[:, None], chance
        )

    def split(self, folds: int, rng: np.random.Generator) -> Array:
        """Each row's fold. A cluster stays whole, and the classes are dealt out evenly."""
        sample = self._sample
        unit = sample.design.cluster_index if sample.design.n_clusters else np.argsort(sample.order)
        controls, cases = (np.bincount(unit, sample.status == k) > 0 for k in (0, 1))
        if min(controls.sum(), cases.sum()) < folds:
            what = "clusters with cases, and as many with controls" * bool(sample.design.n_clusters)
            raise InputError(
                f"Cross-validation needs at least {folds} {what or 'cases, and as many controls'}. "
                "Compare the markers one by one."
            )
        # Those with both classes go in the middle, so that each class's units are neighbours.
        kind = np.select([controls & cases, controls, cases], [1, 0, 2], 3)
        return np.asarray(np.argsort(np.lexsort((rng.random(kind.size), kind)))[unit] % folds)

    def _design(self, markers: Sequence[int]) -> Array:
        return regression.with_intercept(self._columns[:, list(markers)])

    def _best_alone(self, masses: Masses) -> int:
        tallies = (masses.added(one.group, one.group_scores.size) for one in self._samples)
        return int(np.argmax([abs(areas_of(tally)[0] - 0.5) for tally in tallies]))


class Judged(NamedTuple):
    """Draws. The first axis is over all the markers together, and then the baseline."""

    areas: Array
    benefits: Array  # with a last axis over the threshold probabilities
    weights: Array  # of all the markers, with no first axis


class _Split:
    def __init__(self, combiner: Combiner, baseline: Sequence[int] | None, fold: Array) -> None:
        self._tested = [np.flatnonzero(fold == k) for k in range(FOLDS)]
        self._rules = [
            [combiner.train(fold != k, markers) for k in range(FOLDS)]
            for markers in (combiner.everything, baseline)
        ]

    def judge(self, masses: Masses, cuts: Array) -> Array:
        """By rule and draw: the area, and the fpr and then the tpr at each cut of the log odds."""
        found = np.zeros((2, len(masses.cases), 1 + 2 * cuts.size))
        totals = [one.sum(axis=1) for one in masses]
        for own, rules in zip(found, self._rules, strict=True):
            for rows, rule in zip(self._tested, rules, strict=True):
                tested = Masses(*(one[:, rows] for one in masses))
                scores = rule.refitted(masses) @ rule.design[rows].T
                own[:, 0] += _areas(tested, scores) * tested.cases.sum(axis=1) / totals[1]
                for k, cut in enumerate(cuts):
                    for status, mass in enumerate(tested):
                        positive = np.sum(mass, axis=1, where=scores >= cut)
                        own[:, 1 + status * cuts.size + k] += positive / totals[status]
        return found


def cross_validate(
    fitted: Fitted, baseline: Sequence[int] | None, share: Array | None, levels: Array
) -> Judged:
    """`share` is the prevalence, and `levels` the threshold probabilities of the net benefit."""
    combiner = Combiner.of(fitted, range(len(fitted.record.samples)))
    rng, expected = np.random.default_rng(0), combiner.expected  # the same splits every time
    splits = [_Split(combiner, baseline, combiner.split(FOLDS, rng)) for _ in range(SPLITS)]
    share = expected.case_share if share is None else share
    cuts = special.logit(levels) - special.logit(share.mean()) + special.logit(expected.case_share)
    centres = [split.judge(expected, cuts) for split in splits]
    start, draws, weights = combiner.fit(expected, combiner.everything), [], []
    # A small study's draws average over splits, as its estimate does. In a large one they agree.
    in_turn, count = itertools.cycle(splits), int(np.clip(_SMALL // len(fitted.sample), 1, 5))
    for _, masses in drawn_masses(fitted):
        draws.append(np.mean([next(in_turn).judge(masses, cuts) for _ in range(count)], axis=0))
        weights.append(combiner.fit(masses, combiner.everything, start)[:, 1:])
    # The weights add noise to the training, which lowers the draws' mean but not the estimate.
    drawn = np.hstack(draws)
    found = (np.mean(centres, axis=0) + drawn - drawn.mean(axis=1, keepdims=True)).clip(0, 1)
    fpr, tpr = np.split(found[..., 1:], 2, axis=2)
    column = np.reshape(share, (-1, 1))
    signs = [sample.sign for sample in fitted.record.samples]
    benefits = column * tpr - (1 - column) * fpr * levels / (1 - levels)
    steadied = _steadied(np.vstack(weights), start[0, 1:], fitted.sample)
    return Judged(found[..., 0], benefits, steadied * signs)


def _steadied(draws: Array, estimate: Array, sample: Sample) -> Array:
    """Refitting pushes weights away from zero, and leverage hides some of their error."""
    leverage = min((estimate.size + 1) / (2 * min(map(sample.effective_count, (0, 1)))), 0.5)
    return np.asarray(estimate + (draws - draws.mean(axis=0)) / (1 - leverage))


def _precision(markers: int) -> Array:
    return np.append(1e-6, np.full(markers, PRIOR_SD**-2))


def _areas(masses: Masses, scores: Array) -> Array:
    """Where each draw has scores of its own. Subjects with the same markers stay tied."""
    order = np.argsort(scores, axis=1)
    ranked = np.take_along_axis(scores, order, 1)
    groups = np.cumsum(np.diff(ranked, axis=1, prepend=ranked[:, :1]) > 1e-10, axis=1)
    in_order = Masses(*(np.take_along_axis(one, order, 1) for one in masses))
    return areas_of(in_order.added(groups, scores.shape[1]))
