"""The density of whole clusters' latent values in each draw, under any labelling of their rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.binormal.correlations import covariances, patterns
from roc_models.models.binormal.parameters import ICCS, cell_sizes
from roc_models.models.rank.classes import Classes, fitted_classes
from roc_models.models.rank.clustered.labellings import MOST_ENUMERATED, Terms
from roc_models.models.rank.latent_draws import completed
from roc_models.results.fitted import Fitted

_AT_ONCE = 1_000_000  # draws times rows times markers squared


class Clusters(NamedTuple):
    """Whole clusters, one after another."""

    rows: Array
    start: Array  # each one's first place among the rows, and then the end

    @classmethod
    def holding(cls, sample: Sample, rows: Array) -> "Clusters":
        cluster = sample.design.cluster_index
        members = np.flatnonzero(np.isin(cluster, cluster[rows]))
        members = members[np.argsort(cluster[members], kind="stable")]
        return cls(members, np.flatnonzero(np.diff(cluster[members], prepend=-1, append=-1)))

    @property
    def sizes(self) -> Array:
        return np.diff(self.start)

    @property
    def firsts(self) -> Array:
        return np.asarray(self.rows[self.start[:-1]])

    def sums(self, values: Array) -> Array:
        """Over the second axis, which is the rows'."""
        return np.asarray(np.add.reduceat(values, self.start[:-1], axis=1))


def has_one_label(sample: Sample) -> bool:
    """As stated or inferred; or else, because every label is known and no cluster has both."""
    return sample.design.one_label or not (sample.n_unknown or cell_sizes(sample).min(axis=1).any())


def terms_of(fitted: Fitted, clusters: Clusters, prior: Array) -> Iterator[tuple[slice, Terms]]:
    """For a few draws at a time. `prior` holds each draw's log odds of disease for each row."""
    record, count, width = fitted.record, fitted.n_draws, len(fitted.record.samples)
    names = ["sigma", *(name for name in ICCS if name in fitted), *patterns(record)]
    within, between = covariances(record, {name: fitted.draws(name) for name in names}, np)
    lower, each = np.linalg.cholesky(within), np.arange(2 * width).reshape(2, width)
    whitening, both = np.linalg.inv(lower), np.zeros((count, 2 * width, 2 * width))
    both[:, each[:, :, None], each[:, None, :]] = lower
    precision = both.swapaxes(1, 2) @ np.linalg.solve(between, both)
    scale = np.log(np.diagonal(lower, axis1=2, axis2=3)).sum(axis=2)
    scale[:, 1] += np.log(fitted.draws("sigma")).reshape(count, -1).sum(axis=1)

    latent = completed(fitted, clusters.rows).latent
    shape, counts = _shapes(fitted.sample, clusters)
    counts = np.repeat(counts, width, axis=1)[:, :, None] * np.eye(2 * width)
    classes = [
        np.broadcast_to(one if record.paired or not np.ndim(one) else one[:, None], latent.shape)
        for one in fitted_classes(fitted, clusters.rows)
    ]
    step = max(_AT_ONCE // (max(clusters.rows.size, 4 * len(counts)) * width**2), 1)
    for draws in (slice(first, first + step) for first in range(0, count, step)):
        residuals = np.stack(Classes(*(one[draws] for one in classes)).residuals(latent[draws]), 1)
        whitened = whitening[draws] @ residuals
        own = -(whitened**2).sum(axis=2) / 2 - scale[draws, :, None]
        own[:, 1] += prior[draws]
        root = np.linalg.inv(np.linalg.cholesky(precision[draws, None] + counts))
        log_determinant = np.log(np.diagonal(root, axis1=2, axis2=3)).sum(axis=2)
        by_row = (np.ascontiguousarray(np.moveaxis(one, -1, 1)) for one in (own, whitened))
        yield draws, Terms(next(by_row), next(by_row), clusters.start, shape, root, log_determinant)


def _shapes(sample: Sample, clusters: Clusters) -> tuple[Array, Array]:
    """`Terms.shape`, and the controls and cases of each shape that can be asked for."""
    cluster = np.repeat(np.arange(clusters.sizes.size), clusters.sizes + 1)
    cases = np.arange(cluster.size) - cluster - clusters.start[cluster]
    size = clusters.sizes[cluster]
    if has_one_label(sample):
        needed = (cases == 0) | (cases == size)
    else:
        status = sample.status[clusters.rows]
        fewest, most = clusters.sums(np.array([status == 1, status != 0], dtype=int))[:, cluster]
        needed = (size <= MOST_ENUMERATED) | ((fewest <= cases) & (cases <= most))
    base, shape = size.max() + 1, np.zeros(cluster.size, dtype=np.int64)
    keys, shape[needed] = np.unique(((size - cases) * base + cases)[needed], return_inverse=True)
    return shape, np.column_stack(np.divmod(keys, base))


def effects_given(terms: Terms, clusters: Clusters, labels: Array) -> tuple[Array, Array]:
    """Each cluster's shape in each draw, and its effects' standardised posterior mean."""
    labels = np.broadcast_to(labels, terms.own.shape[:2])
    held = labels[..., None, None] == np.arange(2)[:, None]
    sums = clusters.sums(terms.whitened * held).reshape(len(labels), clusters.sizes.size, -1)
    shape = terms.shape[clusters.start[:-1] + np.arange(sums.shape[1]) + clusters.sums(labels)]
    root = terms.root[np.arange(len(labels))[:, None], shape]
    return shape, np.einsum("dcab,dcb->dca", root, sums)
