"""Each marker of a joint fit, seen as a rank model of the subjects who have that marker."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.binormal.parameters import EFFECT_Z, ICCS, LONE_ICC
from roc_models.models.binormal.quantities import OF_EACH_MARKER
from roc_models.models.rank.cutpoints import Cutpoints
from roc_models.models.rank.description import CLUSTERED_RANK, RANK
from roc_models.models.rank.family import RankModel
from roc_models.models.rank.latent_draws import Completed, OfAWhole, completed
from roc_models.results.abilities import LabelChances
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record
from roc_models.results.refusals import require

_SHARED = (
    *("prevalence", "prevalence_at_mean", "case_fraction", "disease_effect", "gamma_disease"),
    *("sensitivity", "specificity"),
)


def scored(sample: Sample) -> Sample:
    """Without the subjects whose score is missing."""
    if not sample.n_gaps:
        return sample
    rows = np.flatnonzero(sample.group >= 0)
    return replace(sample.take(rows), covariates=sample.covariates.part(rows))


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


def margin(fitted: Fitted, marker: int, *, everyone: bool = False) -> Fitted:
    """Its ``draw`` coordinate counts the draws of the joint fit."""
    sample, coords = fitted.record.samples[marker], {}
    draws = {name: fitted[name].values[:, :, marker] for name in OF_EACH_MARKER if name in fitted}
    draws |= {name: fitted[name].values for name in _SHARED if name in fitted}
    if "icc_between" in draws:
        shared = np.sqrt(np.prod([draws.get(name, LONE_ICC + 0 * draws["mu"]) for name in ICCS], 0))
        draws[EFFECT_Z] = np.arctanh(draws["icc_between"] / shared)
    if "cutpoints" in fitted:
        stored = fitted.posterior.indexes.get(fitted.record.dim("cut"))
        groups = JointCutpoints(fitted.record.samples).groups if stored is None else stored.values
        chosen = groups // len(sample) == marker
        draws["cutpoints"] = fitted["cutpoints"].values[..., chosen]
        coords["cut"] = groups[chosen] % len(sample)
    elif "latent" in fitted:
        seen = sample.group >= 0 if sample.n_gaps else slice(None)
        draws["latent"] = fitted["latent"].values[:, :, marker, seen]
    coords["draw"] = np.arange(fitted.posterior.sizes["draw"])
    settings = {**fitted.record.settings, "paired": False}
    own = sample if everyone else scored(sample)
    record = Record(RANK.method, [own], settings, whole=fitted.record)
    posterior = as_posterior(draws, {"cutpoints": "cut"}, **coords)
    return Fitted(RANK.variant(sample), record, posterior, given=fitted.given)


class _Margin:
    """Judges a margin's labels by all the markers, since any may have decided who was seen."""

    def __init__(self, joint: Fitted, marker: int) -> None:
        super().__init__()
        self._joint, self._marker = joint, marker
        self._rows = np.flatnonzero(joint.record.samples[marker].group >= 0)

    def _whole(self, fitted: Fitted) -> Fitted:
        """The joint fit, with the draws that are left of this margin."""
        posterior = self._joint.posterior.isel(draw=fitted.posterior["draw"].values)
        return replace(self._joint, posterior=posterior)


class _GivenEveryMarker(_Margin, type(RANK)):  # type: ignore[misc]
    def positive_chance(self, fitted: Fitted, rows: Array) -> Array:
        joint = self._whole(fitted)
        return require(joint, LabelChances).positive_chance(joint, self._rows[rows])

    def case_chance(self, fitted: Fitted, rows: Array) -> Array:
        joint = self._whole(fitted)
        return require(joint, RankModel).case_chance(joint, self._rows[rows])

    def chance_by_score_alone(self, fitted: Fitted, rows: Array) -> bool:
        return False


class _ClusteredMargin(_Margin, type(CLUSTERED_RANK), OfAWhole):  # type: ignore[misc]
    def completed(self, fitted: Fitted, rows: Array) -> Completed:
        latent, labels = completed(self._whole(fitted), self._rows[rows])
        return Completed(latent[:, [self._marker]], labels)


def margins(fitted: Fitted) -> list[Fitted]:
    found, every_label = [], not (fitted.sample.observed < 0).any()
    for marker, sample in enumerate(fitted.record.samples):
        found.append(margin(fitted, marker))
        if sample.design.cluster is not None:
            found[-1] = replace(found[-1], model=_ClusteredMargin(fitted, marker))
        elif sample.n_gaps or not every_label:
            found[-1] = replace(found[-1], model=_GivenEveryMarker(fitted, marker))
    return found
