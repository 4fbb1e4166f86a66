"""Where scores lie on the latent scale. A cutpoint is the lowest latent value of a tied group."""

from functools import cached_property

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.results.fitted import Fitted, NotStored

_MOST = 256


class Cutpoints:
    """Picks a few hundred groups that trace the transformation, and reads them from a draw."""

    def __init__(self, sample: Sample) -> None:
        self._sample, edges, size = sample, sample.subjects_below, sample.n_subjects
        if sample.counts is not None or edges.size - 1 <= 4 * _MOST:
            self.groups = np.arange(edges.size - 1)
        else:
            reach = special.ndtri(1 - 0.5 / size)
            levels = np.union1d(
                np.linspace(0, 1, _MOST), special.ndtr(np.linspace(-reach, reach, 128))
            )
            ranks = np.round(levels * (size - 1)).astype(edges.dtype)
            holding = np.searchsorted(edges, ranks, side="right") - 1
            after_ties = holding[edges[holding + 1] - edges[holding] > size / _MOST] + 1
            self.groups = np.union1d(holding, after_ties[after_ties < edges.size - 1])
        #: Of each cutpoint among all the latent values.
        self.ranks = edges[self.groups]

    def __call__(self, latent: Array) -> Array:
        if self._sample.counts is not None:  # its model holds nothing but cutpoints
            return latent
        members, starts = self._members
        return np.asarray(np.minimum.reduceat(latent[..., members], starts, axis=-1))

    @cached_property
    def _members(self) -> tuple[Array, Array]:
        """The groups' rows, and where each group starts among them."""
        sizes = self._sample.group_edges[self.groups + 1] - self.ranks
        starts = np.cumsum(sizes) - sizes
        ranks = np.repeat(self.ranks - starts, sizes) + np.arange(sizes.sum())
        return self._sample.order[ranks], starts


def normal_scores(sample: Sample, groups: Array | slice = slice(None)) -> Array:
    """Of each group's lowest rank. Latent values are nearly linear in these."""
    return np.asarray(special.ndtri((sample.subjects_below[:-1][groups] + 0.5) / sample.n_subjects))


class RankTransformation:
    """The transformation that a rank model's latent values trace.

    It works on places: place g is the g-th distinct score. Between two places a threshold moves
    smoothly, unless the lower is a tied block, which no threshold can split, or the scores are
    grades or titres. It stops at a detection limit.
    """

    label = "From the ranks"

    def __init__(self, fitted: Fitted) -> None:
        sample = fitted.sample
        if "cutpoints" in fitted:
            cuts = fitted.draws("cutpoints")
            stored = fitted.posterior.indexes.get(fitted.record.dim("cut"))
            groups = Cutpoints(sample).groups if stored is None else stored.to_numpy()
        elif "latent" in fitted:
            cutpoints = Cutpoints(sample)
            cuts, groups = cutpoints(fitted.draws("latent")), cutpoints.groups
        else:
            raise NotStored(
                "Thresholds need the latent values or their cutpoints, and this result has "
                "neither. Sample with rm.sample, which keeps one or the other."
            )
        self._trace(sample, groups, cuts)

    def _trace(self, sample: Sample, groups: Array, cuts: Array) -> None:
        """Through the cutpoints of these groups, which include the first and the last."""
        self._sample, self._cuts, self._nodes = sample, cuts, normal_scores(sample, groups)
        self._last = sample.group_scores.size - 1

    @cached_property
    def _rising(self) -> Array:
        return self._sample.sign * self._sample.group_scores

    @cached_property
    def _gaps(self) -> Array:
        known, sample = self._rising.copy(), self._sample
        for block in sample.notation.blocks:
            known[sample.group_scores == block.score] = sample.sign * block.limit
        with np.errstate(invalid="ignore"):
            return np.append(np.diff(known), np.inf)

    @cached_property
    def _smooth(self) -> Array:
        sample, notation = self._sample, self._sample.notation
        in_block = np.isin(sample.group_scores, [block.score for block in notation.blocks])
        single = (sample.group_sizes == 1) & ~in_block & (not notation.stepped)
        return np.asarray(single & np.isfinite(self._gaps) & (self._gaps > 0))

    def forward(self, thresholds: Array) -> Array:
        rising = self._sample.sign * thresholds
        above = np.searchsorted(self._rising, rising)
        below, place = (above - 1).clip(0), above.astype(float)
        smooth = self._smooth[below] & (above > 0)
        passed = (rising[smooth] - self._rising[below[smooth]]) / self._gaps[below[smooth]]
        place[smooth] = below[smooth] + passed.clip(max=1)
        latent = self._latent_at(place[None])
        everyone = (above == 0) & ((rising < self._rising[0]) | ~self._smooth[0])
        return np.where(everyone, -np.inf, np.where(above == self._rising.size, np.inf, latent))

    def backward(self, latent: Array, upward: bool) -> Array:
        place = self._place_of(latent)
        below = place.astype(int)
        edge = self._rising[np.ceil(place).astype(int) if upward else below]
        between = (
            self._rising[below] + (place - below) * np.where(self._smooth, self._gaps, 0)[below]
        )
        return np.asarray(self._sample.sign * np.where(self._smooth[below], between, edge))

    def nearest(self, latent: Array) -> tuple[Array, Array]:
        place = self._place_of(latent)
        ends = np.broadcast_to([0, self._last], (place.size, 2))
        places = np.column_stack([np.floor(place), np.ceil(place), ends]).astype(int)
        everyone = (places == 0) & ~self._smooth[0]
        return self._sample.group_scores[places], np.where(
            everyone, -np.inf, self._latent_at(places)
        )

    def of_groups(self, groups: Array) -> Array:
        """The lowest latent value in each group."""
        left, share = self._between_nodes(normal_scores(self._sample, groups.clip(0, self._last)))
        return np.asarray(self._cuts[:, left] + share * np.diff(self._cuts)[:, left])

    def mean_of_groups(self) -> Array:
        """The same for every group, as a mean over the draws."""
        return np.asarray(np.interp(normal_scores(self._sample), self._nodes, self._cuts.mean(0)))

    def around(self, groups: Array) -> tuple[Array, Array]:
        """The ends of the latent interval that each group fills."""
        low, high = self.of_groups(groups), self.of_groups(groups + 1)
        return np.where(groups == 0, -np.inf, low), np.where(groups == self._last, np.inf, high)

    def _latent_at(self, places: Array) -> Array:
        places = places.clip(0, self._last)
        below, above = (
            normal_scores(self._sample, f(places).astype(int)) for f in (np.floor, np.ceil)
        )
        left, share = self._between_nodes(below + places % 1 * (above - below))
        low, high = (np.take_along_axis(self._cuts, left + k, axis=1) for k in (0, 1))
        return np.asarray(low + share * (high - low))

    def _between_nodes(self, normal: Array) -> tuple[Array, Array]:
        """The node on the left of each normal score, and how far it lies towards the next."""
        node = np.interp(normal, self._nodes, np.arange(self._nodes.size))
        left = node.astype(int).clip(0, self._nodes.size - 2)
        return left, node - left

    def _place_of(self, latent: Array) -> Array:
        left = (np.sum(self._cuts <= latent[:, None], axis=1) - 1).clip(0, self._nodes.size - 2)
        low, high = (self._cuts[np.arange(left.size), left + k] for k in (0, 1))
        share = ((latent - low) / (high - low)).clip(0, 1)
        normal = self._nodes[left] + share * np.diff(self._nodes)[left]
        return np.asarray(np.interp(normal, normal_scores(self._sample), np.arange(self._last + 1)))
