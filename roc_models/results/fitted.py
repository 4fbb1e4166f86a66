"""One ROC model's part of a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, listed, narrate
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.covariate_values import read_at, standard_covariates_at, standard_spread_at
from roc_models.data.follow_up_columns import require_both_classes
from roc_models.data.place import Place, read_place
from roc_models.data.sample import Sample
from roc_models.data.units import require_two_clusters_each
from roc_models.results.abilities import Margins, PooledCurve, SampledShare
from roc_models.results.pooling import OwnConditions, Rated
from roc_models.results.record import Record

if TYPE_CHECKING:
    from roc_models.results.curves import Curves
    from roc_models.results.description import Description

#: The most numbers that a variable with a value for each subject may add to a result.
MOST_STORED = 10_000_000


class NotStored(InputError):
    """The result lacks a variable that an answer needs."""


@dataclass(frozen=True, eq=False)
class Fitted:
    model: "Description"
    record: Record
    posterior: xr.Dataset
    statistics: xr.Dataset = field(default_factory=xr.Dataset)
    #: The covariate values that the user asked for, coded as the sample's are.
    given: Mapping[str, float] = field(default_factory=dict)
    #: Whether the user asked for the curve that ignores the covariates.
    pooled: bool = False
    #: The horizon that the user asked for. The record is at that one, or else at the fit's last.
    horizon: float | None = None

    @property
    def sample(self) -> Sample:
        return self.record.sample

    def __contains__(self, name: str) -> bool:
        return self.record.prefix + name in self.posterior

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.posterior[self._stored(name)].transpose("chain", "draw", ...)

    def draws(self, name: str) -> Array:
        """A variable's draws, with the chains laid end to end."""
        variable = self.posterior.variables[self._stored(name)]
        if variable.dims[:2] != ("chain", "draw"):
            variable = variable.transpose("chain", "draw", ...)
        return np.asarray(variable.values, dtype=float).reshape(-1, *variable.shape[2:])

    @property
    def n_draws(self) -> int:
        return int(self.posterior.sizes["chain"] * self.posterior.sizes["draw"])

    @cached_property
    def curves(self) -> Sequence["Curves"]:
        """Those of each marker."""
        return self.model.curves(self)

    @cached_property
    def margins(self) -> Sequence["Fitted"]:
        """Each marker's own part of the fit."""
        if isinstance(self.model, Margins):
            return self.model.margins(self)
        return [self] * len(self.record.markers)

    @property
    def areas(self) -> list[Array]:
        """Each marker's draws of the whole area."""
        stored = None if self.given else self.at_own_horizon("auc_pooled" if self.pooled else "auc")
        if stored is None:
            return [curves.area(0, 1) for curves in self.curves]
        return list(stored.reshape(-1, len(self.record.markers)).T)

    def at_own_horizon(self, name: str) -> Array | None:
        """As `draws`. None if the horizon is not among those of the fit."""
        if (follow_up := self.record.follow_up) is None:
            return self.draws(name)
        if follow_up.horizon not in follow_up.horizons:
            return None
        draws = self.draws(name).reshape(self.n_draws, -1, len(follow_up.horizons))
        return draws[..., follow_up.horizons.index(follow_up.horizon)]

    @property
    def every_horizon(self) -> bool:
        """Whether the fit has several horizons, and the user picked none."""
        follow_up = self.record.follow_up
        return bool(follow_up and follow_up.horizons[1:] and self.horizon is None)

    @property
    def share(self) -> Array:
        """Draws of the share of cases among the subjects."""
        if self.record.follow_up and isinstance(self.model, SampledShare):
            return self.model.sampled_share(self)
        return self.draws("case_fraction" if "case_fraction" in self else "prevalence")

    def at(self, values: Any, *, quiet: bool = False) -> "Fitted":
        """At these covariate values and this horizon. It says what it takes for those left out."""
        if values is not None and isinstance(self.model, OwnConditions):
            return replace(self, given=self.model.read_at(self, values))
        fitted = self if values is None else self._placed(read_place(self.sample, values))
        if fitted.every_horizon and fitted.record.follow_up and not quiet:
            narrate(
                f"A curve, an area or a cut-off is that at the last horizon, "
                f"{fitted.record.follow_up.when}. Pass at={{'horizon': t}} for another."
            )
        if fitted.adjusted_for and not (quiet or fitted.within_folds):
            narrate(
                f"This is the covariate-adjusted curve, averaged over the cases' "
                f"{', '.join(fitted.adjusted_for)}. Pass at= for the curve at given values."
            )
        return fitted

    def _placed(self, place: Place) -> "Fitted":
        if place.pooled and not isinstance(self.model, PooledCurve):
            raise InputError(
                f"at: {option('method', self.model.method)} gives no pooled curve beside the "
                f"adjusted one. Fit again without {option('covariates')}."
            )
        given = {} if place.covariates is None else read_at(self.sample, place.covariates)
        fitted = replace(self, given=given, pooled=place.pooled)
        return fitted if place.horizon is None else fitted.at_horizon(place.horizon)

    def at_horizon(self, horizon: float) -> "Fitted":
        record = self.record.at_horizon(horizon)
        assert record.follow_up is not None
        require_both_classes(record.follow_up)
        require_two_clusters_each(record.sample)
        return replace(self, record=record, horizon=horizon)

    def ignoring_covariates(self) -> "Fitted":
        return replace(self, given={}, pooled=True)

    @property
    def has_scales(self) -> bool:
        return bool(self.record.samples) or isinstance(self.model, Rated)

    def scale(self, marker: int) -> Sample:
        """The scores in whose units a marker's thresholds are."""
        if isinstance(self.model, Rated):
            return self.model.ratings(self, marker)
        return self.record.sample_of(marker)

    @property
    def within_folds(self) -> bool:
        """Whether its curve is adjusted for the folds of a cross-validation, and nothing else."""
        return not self.given and self.adjusted_for == [self.record.folds]

    def across_folds(self) -> "Fitted":
        """For a threshold, which is the same in every fold."""
        return self.ignoring_covariates() if self.within_folds else self

    def adjusted(self) -> "Fitted":
        """With no covariate held at a value, or ignored."""
        return replace(self, given={}, pooled=False) if self.given or self.pooled else self

    @property
    def adjusted_for(self) -> list[str]:
        names = () if self.pooled else self.record.covariates.variables
        return [name for name in names if name not in self.given]

    @property
    def attrs(self) -> dict[str, Any]:
        attrs = {"adjusted_for": ", ".join(self.adjusted_for)} if self.adjusted_for else {}
        follow_up = self.record.follow_up
        return {**attrs, "horizon": follow_up.horizon} if follow_up else attrs

    @cached_property
    def covariates(self) -> Array:
        """Standardised, with the given values set: one row, or else a row for each subject."""
        return standard_covariates_at(self.sample, self.given)

    @cached_property
    def spread_covariates(self) -> Array:
        return standard_spread_at(self.sample, self.given)

    def thinned(self, most: int) -> "Fitted":
        """With about this many draws in all, or fewer."""
        stride = -(-self.n_draws // most)
        return replace(self, posterior=self.posterior.isel(draw=slice(None, None, stride)))

    def marker_index(self, marker: str | None) -> int:
        names = self.record.markers
        if marker not in names and (marker is not None or len(names) > 1):
            raise InputError(
                f"This fit holds the markers {listed(names, 12)}. Pick one by {option('marker')}."
            )
        return 0 if marker is None else names.index(marker)

    def labelled(self, markers: Sequence[Array], name: str, **coords: Any) -> xr.DataArray:
        """Draws for each marker, as one array over chain, draw, any marker, and `coords`."""
        axes = {dim: self.posterior[dim].values for dim in ("chain", "draw")}
        if self.record.paired:
            axes["marker"] = np.array(self.record.markers)
        axes.update(coords)
        values = np.stack(markers, axis=1).reshape([len(axis) for axis in axes.values()])
        return xr.DataArray(values, coords=axes, dims=list(axes), name=name, attrs=self.attrs)

    def by_subject(self, values: Array, name: str, rows: Array) -> xr.DataArray:
        """A column of log likelihoods for each subject, labelled as the observed variable is."""
        # az.loo gives NaN for a subject so sure that the draws differ only by rounding.
        if (sure := np.abs(values).mean(axis=0) < 1e-7).any():
            values = values - 1e-11 * np.outer(np.linspace(0, 1, len(values)), sure)
        dim = self.record.dim("subject" if rows.size == len(self.sample) else f"{name}_subject")
        axes = {key: self.posterior[key].values for key in ("chain", "draw")}
        axes[dim] = self.sample.subject_coordinate[rows]
        values = values.reshape([len(axis) for axis in axes.values()])
        return xr.DataArray(values, axes, list(axes), self.record.prefix + name, self.attrs)

    def _stored(self, name: str) -> str:
        if name not in self:
            raise NotStored(
                f"This result does not hold {self.record.prefix + name!r}. Sample again without "
                "leaving it out of var_names."
            )
        return self.record.prefix + name


def as_posterior(draws: Mapping[str, Array], dims: Mapping[str, str], **coords: Any) -> xr.Dataset:
    """From arrays over chain and draw. `dims` names the further dimension of those with one."""
    variables = {
        name: (("chain", "draw", dims.get(name, f"{name}_entry"))[: values.ndim], values)
        for name, values in draws.items()
    }
    return xr.Dataset(variables, coords=coords)


def join_levels(pointwise: Sequence[xr.DataArray]) -> xr.DataArray:
    """The log likelihoods of several levels' subjects, laid end to end."""
    values = np.concatenate([one.values for one in pointwise], axis=-1)
    axes = {dim: pointwise[0][dim].values for dim in ("chain", "draw")}
    axes["subject"] = np.arange(values.shape[-1])
    return xr.DataArray(values, axes, list(axes))
