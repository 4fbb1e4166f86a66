"""The three steps of a draw, for a study with covariates, unverified labels or follow-up.

First come the weights. From them come each row's masses as a control and as a case, and then the
order in which those are compared. Last comes the count. Whatever the middle step estimates, it
estimates again in every draw, so its uncertainty is carried. A result saves only the seeds, so
that step is part of the saved format, as the weights are.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from roc_models._threads import count_cores
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.adjustment import Adjustment
from roc_models.models.bootstrap.censoring import DependentCensoring, IndependentCensoring
from roc_models.models.bootstrap.imputation import Imputation
from roc_models.models.bootstrap.levels import Levels, compares_within_levels
from roc_models.models.bootstrap.masses import Masses
from roc_models.models.bootstrap.tally import areas_of
from roc_models.models.bootstrap.units import row_scales, units_of
from roc_models.models.bootstrap.weights import fill_rows

_AT_ONCE, _FEWEST = 100_000, 4  # weights in a batch, which then stays in the cache; and draws

#: Covariate values, coded as the sample's are. None asks for the curve that ignores them.
Given = Mapping[str, float] | None


def needs_scheme(sample: Sample) -> bool:
    """Whether a draw is more than weights and a count."""
    return bool(sample.covariates or sample.n_unknown or sample.follow_up)


def _for_unknown_labels(
    samples: Sequence[Sample], weights: Array
) -> Imputation | IndependentCensoring | DependentCensoring | None:
    if (follow_up := samples[0].follow_up) is None:
        return Imputation(samples, weights) if samples[0].n_unknown else None
    if not follow_up.lost.any():
        return None
    if follow_up.censoring == "independent":
        return IndependentCensoring(follow_up)
    return DependentCensoring(samples, follow_up, weights)


class Scheme:
    """It serves any bootstrap. Those with no middle step have a quicker way to their curves."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples, first = samples, samples[0]
        # A draw has the same weights at every horizon.
        numbered = first.at_horizon(first.follow_up.horizons[-1]) if first.follow_up else first
        self._units, self._unit = units_of(numbered)
        # The priors of the middle step need weights that add up to the number of subjects.
        unit, scales = first.n_subjects / first.row_weights.sum(), row_scales(first)
        self._scales = unit * (np.ones(len(first)) if scales is None else scales)
        self.mean_weights = unit * first.row_weights
        self.labels = _for_unknown_labels(self.samples, self.mean_weights)

    def weights(self, draws: Array) -> Array:
        """Each row's. A draw is a seed, or a row of every unit's weight."""
        if draws.ndim == 2:
            given = draws[:, self._unit] * self._scales
            return np.asarray(given * self.mean_weights.sum() / given.sum(axis=1, keepdims=True))
        out = np.empty((draws.size, self._unit.size))
        fill_rows(np.array(draws, dtype=np.int64), self._units, self._unit, self._scales, out)
        return out

    def masses(self, seeds: Array | None) -> Masses:
        """With no seeds, those of the data as they are."""
        weights = self.mean_weights[None] if seeds is None else self.weights(seeds)
        if self.labels:
            return self.labels.masses(weights, seeds)
        status = self.samples[0].status
        return Masses(weights * (status == 0), weights * (status == 1))

    @cached_property
    def expected(self) -> Masses:
        return self.masses(None)

    @cached_property
    def comparisons(self) -> Sequence[Adjustment | Levels]:
        """How each marker allows for the covariates."""
        kind = Levels if compares_within_levels(self.samples[0]) else Adjustment
        return [kind(sample, self.expected) for sample in self.samples]

    def tally(self, marker: int, masses: Masses, given: Given) -> Masses:
        sample = self.samples[marker]
        if given is None or not sample.covariates:
            return masses.added(sample.group, sample.group_scores.size)
        return self.comparisons[marker].tally(masses, given)

    def pooled_areas(self, masses: Masses) -> list[Array]:
        """Each marker's, with any covariates ignored."""
        return [areas_of(self.tally(k, masses, None)) for k in range(len(self.samples))]

    def batches(self, count: int) -> list[slice]:
        size = max(_FEWEST, _AT_ONCE // self._unit.size)
        return [slice(start, min(start + size, count)) for start in range(0, count, size)]

    def each(
        self, seeds: Array, answer: Callable[[slice], Array], threads: int | None = None
    ) -> Array:
        """The answers for all the draws, a batch at a time."""
        first, *rest = self.batches(len(seeds))
        found, threads = [answer(first)], count_cores(threads)  # which prepares what all share
        with ThreadPoolExecutor(threads) as pool:
            found += (pool.map if threads > 1 else map)(answer, rest)
        return np.concatenate(found)
