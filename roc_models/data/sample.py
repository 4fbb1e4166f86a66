"""One marker's validated data, sorted once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array, Direction
from roc_models._wording import argument, option
from roc_models.data import limits
from roc_models.data.design import SamplingDesign
from roc_models.data.fields import Covariates, Evidence, Subgroup
from roc_models.data.follow_up import FollowUp
from roc_models.data.memory import require_room
from roc_models.data.notation import Notation
from roc_models.data.ordering import rank_order

#: A class with fewer subjects than this earns a caution.
FEW = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """The input's rows in their order, less any that the user asked to drop.

    A row is one subject unless there are `counts`. `len`, `order` and `group_edges` go by rows;
    `n_subjects`, `n_cases`, `group_counts` and the like by subjects.
    """

    score: Array  # in the marker's own units
    status: Array  # 1 for a case, 0 for a control, -1 where unknown
    direction: Direction = "higher"
    score_name: str = "score"
    label_name: str = "label"
    control_name: str = "0"
    case_name: str = "1"
    levels: tuple[str, ...] = ()
    n_rows: int = 0  # of the input
    notes: tuple[str, ...] = ()
    kept_rows: Array | None = None  # each subject's position in the input, unless they match
    evidence: Evidence = field(default_factory=Evidence)
    covariates: Covariates = field(default_factory=Covariates)
    counts: Array | None = None  # how many subjects each row stands for, at least one
    design: SamplingDesign = field(default_factory=SamplingDesign)
    subgroup: Subgroup | None = None
    follow_up: FollowUp | None = None  # with which `status` is that at its horizon

    def __len__(self) -> int:
        return self.score.size

    @property
    def sign(self) -> int:
        return 1 if self.direction == "higher" else -1

    @property
    def n_subjects(self) -> int:
        return len(self) if self.counts is None else int(self.counts.sum())

    @cached_property
    def n_cases(self) -> int:
        return self.count(self.status == 1)

    @cached_property
    def n_controls(self) -> int:
        return self.count(self.status == 0)

    @cached_property
    def n_unknown(self) -> int:
        return self.count(self.status < 0)

    @property
    def n_unverified(self) -> int:
        """With follow-up there are none: a subject in neither class was censored, or left out."""
        return 0 if self.follow_up else self.n_unknown

    def count(self, chosen: Array) -> int:
        """The subjects in the rows that a mask chooses."""
        return int(np.count_nonzero(chosen) if self.counts is None else self.counts[chosen].sum())

    @property
    def row_counts(self) -> Array:
        return self._or_else(self.counts, 1, np.int64)

    @property
    def row_weights(self) -> Array:
        """Each row's count times its sampling weight."""
        return np.asarray(self.row_counts * self._or_else(self.design.weights, 1.0, float))

    def effective_count(self, status: int) -> float:
        """Kish's count of independent subjects that a class is worth, if each cluster is as one."""
        chosen = self.status == status
        weights, repeats = self.row_weights[chosen], self.row_counts[chosen]
        if not (self.design and weights.size):
            return int(repeats.sum())
        shares = weights / weights.sum()
        if self.design.cluster is None:
            return float(1 / np.sum(shares**2 / repeats))
        return float(1 / np.sum(np.bincount(self.design.cluster[chosen], shares) ** 2))

    @cached_property
    def n_gaps(self) -> int:
        """Subjects with no score, whom only a model of several markers keeps."""
        return int(np.isnan(self.score).sum())

    @property
    def row(self) -> Array:
        """Each subject's position in the input."""
        return np.arange(len(self)) if self.kept_rows is None else self.kept_rows

    @property
    def subject_coordinate(self) -> Array:
        """What a result calls each subject: its row, or its place among the repeated rows."""
        repeated = "counts" in self.design.names and self.counts is None
        return np.arange(len(self)) if repeated else self.row

    @property
    def verification_log_odds(self) -> Array:
        return self._or_else(self.evidence.verification_log_odds, 0.0, float)

    @property
    def reference(self) -> Array:
        return self._or_else(self.evidence.reference, -1, np.int8)

    @property
    def has_reference(self) -> bool:
        return self.evidence.reference is not None

    @property
    def healthy(self) -> Array:
        return self._or_else(self.evidence.healthy, False, bool)

    @property
    def observed(self) -> Array:
        """The labels, or else the reference test's results."""
        return self.reference if self.has_reference else self.status

    @property
    def unnamed(self) -> bool:
        """Whether no label, reference result or healthy sample tells which class is which."""
        return bool((self.observed < 0).all() and not self.healthy.any())

    @property
    def both_observed(self) -> bool:
        """Whether some of those are positive and some negative."""
        return bool((self.observed == 0).any() and (self.observed == 1).any())

    @property
    def covariate_matrix(self) -> Array:
        return self.covariates.matrix if self.covariates else np.empty((len(self), 0))

    @property
    def standard_covariates(self) -> Array:
        return self.covariates.standard if self.covariates else self.covariate_matrix

    @property
    def standard_spread(self) -> Array:
        spread = self.covariates.spread
        return spread.standard if spread else np.empty((len(self), 0))

    @cached_property
    def disease_covariates(self) -> Array:
        """The standardised covariates on which each row's chance of disease depends."""
        return self.by_label_unit(self.standard_covariates)

    @property
    def label_units(self) -> Array:
        """For each row, the number of what has its diagnosis: the row itself, or its cluster."""
        return self.design.cluster_index if self.design.one_label else np.arange(len(self))

    @cached_property
    def unknown_units(self) -> Array:
        return np.unique(self.label_units[(self.status < 0) & ~self.healthy])

    def by_label_unit(self, columns: Array) -> Array:
        """With each row replaced by its unit's mean."""
        if not self.design.one_label:
            return columns
        sums = np.zeros((self.design.n_clusters, columns.shape[1]))
        np.add.at(sums, units := self.label_units, columns)
        return np.asarray((sums / np.bincount(units)[:, None])[units])

    @cached_property
    def reference_counts(self) -> Array:
        """The negative and the positive results of each unit."""
        return (
            self._reference_counts.clip(max=1) if self.repeats_reference else self._reference_counts
        )

    @property
    def repeats_reference(self) -> bool:
        """Whether a cluster's results never differ, as when one test is copied to all its rows."""
        return bool(self._reference_counts.max() > 1 and not self._reference_counts.min(1).any())

    @cached_property
    def _reference_counts(self) -> Array:
        return np.column_stack([np.bincount(self.label_units, self.reference == k) for k in (0, 1)])

    def take(self, rows: Array) -> "Sample":
        """These subjects, as in a resample."""
        return replace(
            self,
            score=self.score[rows],
            status=self.status[rows],
            kept_rows=self.row[rows],
            evidence=self.evidence.take(rows),
            covariates=self.covariates.take(rows),
            counts=None if self.counts is None else self.counts[rows],
            design=self.design.take(rows),
            follow_up=self.follow_up and self.follow_up.take(rows),
        )

    def at_horizon(self, horizon: float) -> "Sample":
        assert self.follow_up is not None
        if horizon == self.follow_up.horizon:
            return self
        follow_up = replace(self.follow_up, horizon=horizon)
        return replace(self, status=follow_up.status, follow_up=follow_up)

    def expanded(self) -> "Sample":
        """With a row for each subject."""
        if self.counts is None:
            return self
        require_room(self.n_subjects)
        return replace(self, counts=None).take(np.repeat(np.arange(len(self)), self.counts))

    @cached_property
    def order(self) -> Array:
        """Those with a score, from the least suspicious. Row order breaks only the last ties."""
        given = (self.evidence.reference, self.evidence.healthy, self.counts)
        keys = [*(one for one in given if one is not None), *self.design.arrays.values()]
        keys += [self.follow_up.time, self.follow_up.ending] if self.follow_up else []
        return rank_order(self.sign * self.score, self.status, [*self.covariate_matrix.T, *keys])

    @cached_property
    def group_edges(self) -> Array:
        """The rank at which each group of equal scores starts, and then the count."""
        ranked = self.score[self.order]
        return np.flatnonzero(np.concatenate([[True], ranked[1:] != ranked[:-1], [True]]))

    @cached_property
    def group_scores(self) -> Array:
        return np.asarray(self.score[self.order[self.group_edges[:-1]]])

    @cached_property
    def notation(self) -> Notation:
        """How to read a threshold from the user, and how to show one."""
        return Notation(self.group_scores, self.sign, self.levels, self.notes)

    @cached_property
    def group(self) -> Array:
        """Each subject's group, or -1 where there is no score."""
        out = np.full(len(self), -1, dtype=np.int64)
        out[self.order] = np.repeat(np.arange(self.group_scores.size), np.diff(self.group_edges))
        return out

    @cached_property
    def group_counts(self) -> Array:
        """Verified controls (first row) and cases in each group."""
        return self._by_class_and_group(self.counts).astype(np.int64, copy=False)

    @cached_property
    def group_weights(self) -> Array:
        """As `group_counts`, with each subject's sampling weight."""
        weighted = self.design.weights is not None
        return self._by_class_and_group(self.row_weights) if weighted else self.group_counts

    @cached_property
    def group_sizes(self) -> Array:
        """The subjects in each group, verified or not."""
        if self.counts is None:
            return np.diff(self.group_edges)
        return np.add.reduceat(self.counts[self.order], self.group_edges[:-1])

    @cached_property
    def subjects_below(self) -> Array:
        """As `group_edges`, by subjects: how many lie below each group, and then all of them."""
        if self.counts is None:
            return self.group_edges
        return np.append(0, np.cumsum(self.group_sizes))

    def _by_class_and_group(self, values: Array | None) -> Array:
        status = self.status[self.order]
        each = np.array([status == 0, status == 1]) * (1 if values is None else values[self.order])
        tied = self.group_scores.size < self.order.size
        return np.add.reduceat(each, self.group_edges[:-1], axis=1) if tied else each

    def empirical_curve(self) -> tuple[Array, Array]:
        """The corners of the verified subjects' ROC curve."""
        return curve_corners(*self.group_weights)

    @cached_property
    def empirical_area(self) -> float:
        """Under that curve, which counts ties as one half."""
        return float(np.trapezoid(*self.empirical_curve()[::-1]))

    @property
    def separated(self) -> bool:
        """Whether some threshold has no verified case on one side and no control on the other."""
        controls, cases = map(np.flatnonzero, self.group_counts)
        if not (controls.size and cases.size) or self.group_scores.size == 1:
            return False
        return bool(controls[-1] <= cases[0] or cases[-1] <= controls[0])

    def describe(self) -> str:
        """Who is a case and which way the marker points."""
        return f"{self.describe_subjects()}; {self.direction} {self.score_name} points to disease."

    def describe_subjects(self) -> str:
        parts, label = [], self.label_name
        if self.follow_up:
            parts += self._describe_follow_up(self.follow_up)
        elif self.n_unknown < self.n_subjects:
            parts.append(f"{counted(self.n_cases, 'case')} ({label} = {self.case_name})")
            parts.append(f"{counted(self.n_controls, 'control')} ({label} = {self.control_name})")
        if self.n_unverified:
            parts.append(
                f"{counted(self.n_unknown - self.count(self.healthy), 'subject')} with no label"
            )
        if self.has_reference:
            positive, negative = (self.count(self.reference == result) for result in (1, 0))
            parts.append(
                f"{positive:,} positive ({label} = {self.case_name}) and {negative:,} negative on "
                "the reference"
            )
        if self.healthy.any():
            parts.append(f"{self.count(self.healthy):,} known to be healthy")
        if self.design:
            parts.append(self.design.describe())
        return f"{self.subgroup}: " * bool(self.subgroup) + ", ".join(parts)

    def _describe_follow_up(self, follow_up: FollowUp) -> list[str]:
        label = self.label_name
        parts = [
            f"{counted(self.n_cases, 'case')} ({label} = {self.case_name}) by {follow_up.when}",
            f"{counted(self.count(follow_up.at_risk), 'control')} still followed then",
        ]
        if follow_up.competing_name:
            fate = "as controls too" if follow_up.competing == "control" else "in neither class"
            parts.append(
                f"{self.count(follow_up.competed):,} with a competing event "
                f"({label} = {follow_up.competing_name}) {fate}"
            )
        return [*parts, f"{self.count(follow_up.lost):,} censored earlier"]

    def reversed_advice(self) -> str:
        other = "lower" if self.direction == "higher" else "higher"
        return (
            f"The AUC of {self.score_name} is clearly under 0.5, so the marker points the other "
            f"way. If {other} values mean disease, pass {option('direction', other)}; otherwise "
            f"check {argument('pos_label')}."
        )

    @property
    def measured(self) -> bool:
        """Whether every score is a value, and not just a place in the order."""
        limited = limits.has_limits(self.notes)
        return not (self.levels or limited) and bool(np.isfinite(self.group_scores).all())

    @cached_property
    def heavily_tied(self) -> bool:
        """Whether over a tenth of the subjects, and more than a handful, share one score."""
        return bool(self.group_sizes.max() > max(4, 0.1 * self.n_subjects))

    def inside(self, status: int) -> int:
        """How many of a class lie strictly between the other class's extremes."""
        others = np.flatnonzero(self.group_counts[1 - status])
        return int(self.group_counts[status, others[0] + 1 : others[-1]].sum())

    def _or_else(self, given: Array | None, default: float, dtype: Any) -> Array:
        return np.full(len(self), default, dtype) if given is None else np.asarray(given, dtype)


def curve_corners(controls: Array, cases: Array) -> tuple[Array, Array]:
    """False and true positive rates from each class's weight in groups of increasing score."""
    fpr, tpr = (np.append(0.0, np.cumsum(weight[::-1])) for weight in (controls, cases))
    return fpr / fpr[-1], tpr / tpr[-1]
