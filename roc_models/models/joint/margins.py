"""Each marker of a joint fit, seen as a rank model of the subjects who have that marker."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.rank.cutpoints import Cutpoints
from roc_models.models.rank.description import RANK
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record

_OWN = ("mu", "sigma", "a", "b", "auc")
_SHARED = ("prevalence", "case_fraction", "sensitivity", "specificity")


def scored(sample: Sample) -> Sample:
    """Without the subjects whose score is missing."""
    return sample.take(np.flatnonzero(sample.group >= 0)) if sample.n_gaps else sample


class JointCutpoints:
    """Every marker's cutpoints, end to end. Groups and ranks count on by N from each marker."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self._seen = [np.flatnonzero(sample.group >= 0) for sample in samples]
        self._readers = [Cutpoints(scored(sample)) for sample in samples]
        starts = list(zip(len(samples[0]) * np.arange(len(samples)), self._readers, strict=True))
        self.groups = np.concatenate([start + reader.groups for start, reader in starts])
        self.ranks = np.concatenate([start + reader.ranks for start, reader in starts])

    def __call__(self, latent: Array) -> Array:
        parts = zip(self._readers, latent, self._seen, strict=True)
        return np.concatenate([reader(values[seen]) for reader, values, seen in parts])


def margin(fitted: Fitted, marker: int) -> Fitted:
    """Its ``draw`` coordinate counts the draws of the joint fit."""
    sample, coords = fitted.record.samples[marker], {}
    draws = {name: fitted[name].values[..., marker] for name in _OWN if name in fitted}
    draws |= {name: fitted[name].values for name in _SHARED if name in fitted}
    if "cutpoints" in fitted:
        stored = fitted.posterior.indexes.get(fitted.record.dim("cut"))
        groups = JointCutpoints(fitted.record.samples).groups if stored is None else stored.values
        own = groups // len(sample) == marker
        draws["cutpoints"] = fitted["cutpoints"].values[..., own]
        coords["cut"] = groups[own] % len(sample)
    elif "latent" in fitted:
        seen = sample.group >= 0 if sample.n_gaps else slice(None)
        draws["latent"] = fitted["latent"].values[:, :, marker, seen]
    coords["draw"] = np.arange(fitted.posterior.sizes["draw"])
    settings = {**fitted.record.settings, "paired": False}
    record = Record(RANK.method, [scored(sample)], settings, whole=fitted.record)
    return Fitted(RANK, record, as_posterior(draws, {"cutpoints": "cut"}, **coords))


class _GivenEveryMarker(type(RANK)):  # type: ignore[misc]
    """Judges a margin's labels by all the markers, since any may have decided who was seen."""

    chance_by_score_alone = False

    def __init__(self, joint: Fitted, marker: int) -> None:
        self._joint, self._rows = joint, np.flatnonzero(joint.record.samples[marker].group >= 0)

    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        posterior = self._joint.posterior.isel(draw=fitted.posterior["draw"].values)
        joint = replace(self._joint, posterior=posterior)
        return joint.model.positive_chance(joint, self._rows[rows])


def margins(fitted: Fitted) -> list[Fitted]:
    found, every_label = [], not (fitted.sample.observed < 0).any()
    for marker, sample in enumerate(fitted.record.samples):
        model = RANK if every_label and not sample.n_gaps else _GivenEveryMarker(fitted, marker)
        found.append(replace(margin(fitted, marker), model=model))
    return found
