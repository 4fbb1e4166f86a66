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


class RankTransformation:
    """The transformation that a rank model's latent values trace.

    It works on places: place g is the g-th distinct score. Between two places a threshold moves
    smoothly, unless the lower is a tied block, which no threshold can split, or the scores are
    grades or titres. It stops at a detection limit.
    """

    label = "From the ranks"

    def __init__(self, fitted: Fitted) -> None:
        self._sample = sample = fitted.sample
        if "cutpoints" in fitted:
            self._cuts = fitted.draws("cutpoints")
            stored = fitted.posterior.indexes.get(fitted.record.dim("cut"))
            groups = Cutpoints(sample).groups if stored is None else stored.to_numpy()
        elif "latent" in fitted:
            cutpoints = Cutpoints(sample)
            self._cuts, groups = cutpoints(fitted.draws("latent")), cutpoints.groups
        else:
            raise NotStored(
                "Thresholds need the latent values or their cutpoints, and this result has "
                "neither. Sample with rm.sample, which keeps one or the other."
            )
        self._rising = sample.sign * sample.group_scores
        self._places = np.arange(self._rising.size)
        # Latent values are nearly linear in the normal scores of their ranks.
        self._normal = special.ndtri((sample.subjects_below[:-1] + 0.5) / sample.n_subjects)
        self._nodes = self._normal[groups]
        known, in_block = self._rising.copy(), np.zeros(self._rising.size, dtype=bool)
        for block in sample.notation.blocks:
            place = sample.group_scores == block.score
            known[place], in_block[place] = sample.sign * block.limit, True
        with np.errstate(invalid="ignore"):
            self._gaps = np.append(np.diff(known), np.inf)
        single = (sample.group_sizes == 1) & ~in_block & (not sample.notation.stepped)
        self._smooth = single & np.isfinite(self._gaps) & (self._gaps > 0)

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
        ends = np.broadcast_to(self._places[[0, -1]], (place.size, 2))
        places = np.column_stack([np.floor(place), np.ceil(place), ends]).astype(int)
        everyone = (places == 0) & ~self._smooth[0]
        return self._sample.group_scores[places], np.where(
            everyone, -np.inf, self._latent_at(places)
        )

    def of_groups(self, groups: Array) -> Array:
        """The lowest latent value in each group."""
        return self._latent_at(groups[None])

    def around(self, groups: Array) -> tuple[Array, Array]:
        """The ends of the latent interval that each group fills."""
        low, high = self.of_groups(groups), self.of_groups(groups + 1)
        return np.where(groups == 0, -np.inf, low), np.where(
            groups == self._places[-1], np.inf, high
        )

    def _latent_at(self, places: Array) -> Array:
        normal = np.interp(places, self._places, self._normal)
        node = np.interp(normal, self._nodes, np.arange(self._nodes.size))
        left = node.astype(int).clip(0, self._nodes.size - 2)
        low, high = (np.take_along_axis(self._cuts, left + k, axis=1) for k in (0, 1))
        return np.asarray(low + (node - left) * (high - low))

    def _place_of(self, latent: Array) -> Array:
        left = (np.sum(self._cuts <= latent[:, None], axis=1) - 1).clip(0, self._nodes.size - 2)
        low, high = (self._cuts[np.arange(left.size), left + k] for k in (0, 1))
        share = ((latent - low) / (high - low)).clip(0, 1)
        normal = self._nodes[left] + share * np.diff(self._nodes)[left]
        return np.asarray(np.interp(normal, self._normal, self._places))
