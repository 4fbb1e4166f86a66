"""One marker's subjects in the order of their scores."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.binormal.parameters import LOG_SIGMA, MU, PREVALENCE
from roc_models.models.binormal.sampler.independent.subjects import Subjects
from roc_models.models.binormal.sampler.labels import CASE, CONTROL, HEALTHY, UNKNOWN

_DEVIATES = np.linspace(-9, 9, 361)


@dataclass(frozen=True, eq=False)
class Ranking:
    """The input's rows in score order. A row is one subject unless there are `counts`."""

    order: Array  # each one's row of the input
    group_edges: Array  # where each group of equal scores starts, and then the number of rows
    subjects: Subjects
    counts: Array | None = None

    @classmethod
    def of(cls, sample: Sample, covariates: Array) -> "Ranking":
        order, edges, evidence = sample.order, sample.group_edges, sample.evidence
        known = sample.status.astype(np.int8)[order]
        if evidence.healthy is not None:
            known[sample.healthy[order]] = HEALTHY
        tied = np.flatnonzero(np.diff(edges) > 1) if edges.size <= order.size else edges[:0]
        at_random, none = evidence.verification_log_odds is None, np.empty((order.size, 0))
        subjects = Subjects(
            known,
            np.zeros(order.size) if at_random else sample.verification_log_odds[order],
            sample.reference[order] if sample.has_reference else sample.reference,
            np.ascontiguousarray(covariates[order]) if sample.covariates else none,
            np.column_stack([edges[tied], edges[tied + 1]]),
            bool((known == UNKNOWN).any()),
        )
        counts = None if sample.counts is None else sample.counts[order]
        return cls(order, edges, subjects, counts)

    @property
    def n_subjects(self) -> int:
        return self.order.size if self.counts is None else int(self.counts.sum())

    def ranks_of(self, rows: Array) -> Array:
        """How many subjects lie below each of these rows."""
        return rows if self.counts is None else np.append(0, np.cumsum(self.counts))[rows]

    def count(self, chosen: Array) -> int:
        """The subjects in the rows that a mask chooses."""
        return int(np.count_nonzero(chosen) if self.counts is None else self.counts[chosen].sum())

    @cached_property
    def n_unknown(self) -> int:
        return self.count(self.subjects.known == UNKNOWN)

    @cached_property
    def class_counts(self) -> Array:
        """CONTROL, CASE and HEALTHY subjects by NEGATIVE, POSITIVE and UNKNOWN reference result.

        Those of unknown class count as controls, until a chain imputes them.
        """
        known, reference = self.subjects.known.clip(CONTROL), self.subjects.reference
        table = np.zeros((3, 3))
        for kind, result in np.ndindex(3, 3):
            table[kind, result - 1] = self.count((known == kind) & (reference == result - 1))
        return table

    @cached_property
    def informed(self) -> bool:
        """Whether the labels and reference results are enough to move theta with the knots.

        With fewer, the posterior is a thin curved sheet, which needs the quantile move.
        """
        known, reference = self.subjects.known, self.subjects.reference
        seen = self.count((known == CONTROL) | (known == CASE) | (reference != UNKNOWN))
        return seen**2 >= self.n_subjects

    def quantiles(self, theta: Array, ranks: Array) -> Array:
        """Increasing latent values at these ranks, which roughly suit theta."""
        size, sigma = self.n_subjects, np.exp(theta[LOG_SIGMA])
        cases = self.class_counts[CASE].sum() + self.n_unknown * special.expit(theta[PREVALENCE])
        share = np.clip(cases / size, 0.01, 0.99)
        values = np.sort(np.append(_DEVIATES, theta[MU] + sigma * _DEVIATES))
        below, above = (
            (1 - share) * special.ndtr(side * values)
            + share * special.ndtr(side * (values - theta[MU]) / sigma)
            for side in (1, -1)
        )
        wanted = np.log((ranks + 0.5) / (size - ranks - 0.5))
        return np.asarray(np.interp(wanted, np.log(below / above), values))
