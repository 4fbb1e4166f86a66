"""Numbers the subjects, their clusters and their labels in the way that the kernels need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.binormal.sampler.correlated.clusters import Clusters
from roc_models.models.binormal.sampler.correlated.covariance import FIRST_SHAPE, Groups
from roc_models.models.binormal.sampler.correlated.ties import Ties
from roc_models.models.binormal.sampler.correlated.units import Units
from roc_models.models.binormal.sampler.labels import CASE, CONTROL, HEALTHY, UNKNOWN

_CACHED = 50_000  # subjects, beyond which their arrays outgrow the processor's cache


@dataclass(frozen=True, eq=False)
class Population:
    """The controls come first, then the subjects of unknown class, then the cases."""

    samples: Sequence[Sample]

    @property
    def sample(self) -> Sample:
        return self.samples[0]

    @cached_property
    def rows(self) -> Array:
        """Each subject's row of the input. Row order breaks only the last ties."""
        sample = self.sample
        side = np.array([0, 2, 1], np.int8)[np.where(sample.healthy, CONTROL, sample.status)]
        untied = sample.group_scores.size == len(sample)
        if untied and len(sample) > _CACHED and not sample.n_unknown:
            rows = sample.order  # a refresh then reads the memory in order
        else:
            # Neighbours in the order of a marker would make a pass wait on the same knot in turn.
            keys = [sample.group * 0.6180339887 % 1]
            others = sample.reference, *(one.group for one in self.samples)
            ties = [*sample.design.arrays.values(), *sample.covariate_matrix.T, *others]
            rows = np.lexsort(keys if untied else ties + keys)
        if sample.design.one_label:
            rows = rows[np.argsort(sample.label_units[rows], kind="stable")]
        return rows[np.argsort(side[rows], kind="stable")]

    @cached_property
    def known(self) -> Array:
        return np.where(self.sample.healthy, HEALTHY, self.sample.status)[self.rows]

    @cached_property
    def bounds(self) -> tuple[int, int]:
        """The first subject of unknown class, and the first case."""
        first_case = int(np.sum(self.known != CASE))
        return first_case - int(np.sum(self.known == UNKNOWN)), first_case

    @property
    def summed(self) -> bool:
        """Whether the unknown labels can be summed out."""
        design, (first, end) = self.sample.design, self.bounds
        return design.cluster is None or design.one_label or first == end

    @cached_property
    def ties(self) -> Ties:
        group = np.stack([sample.group[self.rows] for sample in self.samples])
        n_groups = group.max(axis=1) + 1
        keys = np.where(group < 0, n_groups[:, None], group).astype(np.int64)
        edges = [np.bincount(one + 1, minlength=n_groups.max() + 2).cumsum() for one in keys]
        members = np.empty_like(keys)
        for own, key, untied in zip(members, keys, n_groups == group.shape[1], strict=True):
            if untied:
                own[key] = np.arange(key.size)
            else:
                own[:] = np.argsort(key, kind="stable")
        blocks = np.array([sample.heavily_tied for sample in self.samples])
        return Ties(group, members, np.stack(edges), n_groups, blocks)

    @cached_property
    def members(self) -> tuple[Array, Array]:
        """Every subject alone and then every cluster, end to end; and where each starts.

        With every label known, the clusters lie as `sort_clusters` leaves them.
        """
        subjects, sizes = np.arange(self.rows.size), np.ones(self.rows.size, np.int64)
        if self.sample.design.cluster is not None:
            cluster = self.sample.design.cluster_index[self.rows]
            own, cases = np.bincount(cluster), np.bincount(cluster, self.known == CASE)
            order = np.lexsort((cases, own))
            keys = np.argsort(order)[cluster] * subjects.size + subjects
            subjects, sizes = (
                np.append(subjects, np.sort(keys) % subjects.size),
                np.append(sizes, own[order]),
            )
        return subjects, np.append(0, np.cumsum(sizes))

    def units(self, covariates: Array, prevalence: int, effects: int) -> Units:
        """`covariates` are those of the log odds of disease, by the input's rows."""
        sample, unit = self.sample, self.sample.label_units[self.rows]
        first = np.flatnonzero(np.append(True, unit[1:] != unit[:-1]))
        known, rows, counts = self.known[first], self.rows[first], np.zeros((3, 3))
        results = np.zeros((first.size, 2))
        if sample.has_reference:
            results[:] = sample.reference_counts[unit[first]]
        for result, each in enumerate([*results.T, 1 - results[:, 0] - results[:, 1]]):
            counts[:, result] = np.bincount(known.clip(CONTROL), each, 3)
        unknown = np.flatnonzero(known == UNKNOWN)
        cohort = np.append(unknown, np.flatnonzero((known == CONTROL) | (known == CASE)))
        return Units(
            self.summed,
            prevalence,
            effects,
            np.append(first[unknown], self.bounds[1]),
            sample.verification_log_odds[rows[unknown]],
            results[unknown].T.copy(),
            np.zeros(unknown.size),
            np.ascontiguousarray(covariates[rows[cohort]]),
            (known[cohort] == CASE).astype(float),
            counts,
            counts.copy(),
        )

    def clusters(self) -> tuple[Clusters, Groups]:
        """They are yet to be sorted."""
        count, size, design = self.rows.size, 2 * len(self.samples), self.sample.design
        candidate, all_controls = np.zeros((2, count), np.int64), np.zeros(0, np.int64)
        shapes = [np.eye(FIRST_SHAPE)]
        if design.cluster is not None:
            candidate[:] = design.cluster_index[self.rows]
            sizes = np.bincount(candidate[0])
            if self.summed:
                unknown = slice(*self.bounds)
                twins, twin = np.unique(candidate[1, unknown], return_inverse=True)
                candidate[1, unknown], sizes = sizes.size + twin, np.append(sizes, sizes[twins])
            distinct, kind = np.unique(sizes, return_inverse=True)
            shapes += [np.column_stack([n - np.arange(n + 1), np.arange(n + 1)]) for n in distinct]
            all_controls = np.cumsum([len(one) for one in shapes])[kind]
        n_groups, n_rows = sum(map(len, shapes)), all_controls.size + 1
        clusters = Clusters(
            candidate,
            all_controls,
            np.zeros_like(all_controls),
            np.zeros((2, count), np.uint32),
            np.zeros(n_rows, np.uint32),
            np.zeros(n_groups + 1, np.int64),
            np.zeros((size, n_rows)),
            np.zeros((size, n_rows)),
            np.ones(n_rows),
        )
        scatter, form, inverse = (np.zeros((n_groups, size, size)) for _ in range(3))
        counts, heights = np.zeros(n_groups), np.zeros(n_groups)
        return clusters, Groups(np.vstack(shapes), counts, scatter, form, heights, inverse)
