"""One ROC model's part of a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from roc_models._compat import group
from roc_models._messages import InputError, listed
from roc_models._types import Array, Result
from roc_models.data.record import Record
from roc_models.data.sample import Sample


@dataclass(frozen=True, eq=False)
class Fitted:
    record: Record
    posterior: xr.Dataset
    statistics: xr.Dataset

    @classmethod
    def read(cls, result: Result, name: str | None) -> "Fitted":
        record = Record.from_dataset(group(result, "constant_data"), name)
        posterior = group(result, "posterior")
        if posterior is None:
            raise InputError("This result has no posterior. Sample the model with rm.sample first.")
        return cls(record, posterior, group(result, "sample_stats") or xr.Dataset())

    @property
    def sample(self) -> Sample:
        return self.record.sample

    def __contains__(self, name: str) -> bool:
        return self.record.prefix + name in self.posterior

    def __getitem__(self, name: str) -> xr.DataArray:
        if name not in self:
            raise InputError(
                f"This result does not hold {self.record.prefix + name!r}. Sample again without "
                "leaving it out of var_names."
            )
        return self.posterior[self.record.prefix + name].transpose("chain", "draw", ...)

    def draws(self, name: str) -> Array:
        """A variable's draws, with the chains laid end to end."""
        values = np.asarray(self[name].values, dtype=float)
        return values.reshape(-1, *values.shape[2:])

    @property
    def share(self) -> Array:
        """Draws of the share of cases among the subjects."""
        return self.draws("prevalence" if "prevalence" in self else "case_fraction")

    def thinned(self, most: int) -> "Fitted":
        """With about this many draws in all, or fewer."""
        stride = -(-self.posterior.sizes["chain"] * self.posterior.sizes["draw"] // most)
        return replace(self, posterior=self.posterior.isel(draw=slice(None, None, stride)))

    def marker_index(self, marker: str | None) -> int:
        names = [sample.score_name for sample in self.record.samples]
        if marker not in names and (marker is not None or len(names) > 1):
            raise InputError(
                f"This fit holds the markers {listed(names, 12)}. Pick one by marker=."
            )
        return 0 if marker is None else names.index(marker)

    def labelled(self, markers: Sequence[Array], name: str, **coords: Any) -> xr.DataArray:
        """Draws for each marker, as one array over chain, draw, any marker, and `coords`."""
        axes = {dim: self.posterior[dim].values for dim in ("chain", "draw")}
        if self.record.paired:
            axes["marker"] = np.array([sample.score_name for sample in self.record.samples])
        axes.update(coords)
        values = np.stack(markers, axis=1).reshape([len(axis) for axis in axes.values()])
        return xr.DataArray(values, coords=axes, dims=list(axes), name=name)
