"""What a result's posterior holds, for a study that needs the middle step."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.results.record import Record


def share_name(sample: Sample) -> str | None:
    """What the share of cases is called, where the sample is taken for a cohort."""
    return "risk" if sample.follow_up else "prevalence" if sample.n_unknown else None


def drawing(record: Record) -> Callable[[Array, int | None], Array]:
    """From seeds and a number of threads to a row for each draw, which `named` takes apart."""
    follow_up = record.sample.follow_up
    records = [record.at_horizon(one) for one in follow_up.horizons] if follow_up else [record]
    schemes = [Scheme(one.samples) for one in records]

    def numbers(seeds: Array, threads: int | None) -> Array:
        found = [one.each(seeds, _numbers_of(one, seeds), threads) for one in schemes]
        return np.stack(found, axis=2).reshape(seeds.size, -1)

    return numbers


def _numbers_of(scheme: Scheme, seeds: Array) -> Callable[[slice], Array]:
    def numbers(part: slice) -> Array:
        masses = scheme.masses(seeds[part])
        comparisons = scheme.comparisons if scheme.samples[0].covariates else ()
        adjusted = [one.areas(masses) for one in comparisons]
        return np.column_stack([*adjusted, *scheme.pooled_areas(masses), masses.case_share])

    return numbers


def named(record: Record, numbers: Array) -> dict[str, xr.DataArray]:
    """Over chain and draw, and over the markers and the horizons where there are several."""
    markers, horizons = record.dim("marker"), record.dim("horizon")
    count, coords = len(record.samples), record.coords()
    table = numbers.reshape(*numbers.shape[:2], -1, len(coords.get(horizons, [0])))
    parts = {"auc": table[:, :, :count]}
    if record.sample.covariates:
        parts["auc_pooled"] = table[:, :, count : 2 * count]
    variables = {
        name: xr.DataArray(values, dims=("chain", "draw", markers, horizons))
        for name, values in parts.items()
    }
    if share := share_name(record.sample):
        variables[share] = xr.DataArray(table[:, :, -1], dims=("chain", "draw", horizons))
    for name, one in variables.items():
        alone = [dim for dim in one.dims[2:] if dim not in coords]
        labels = {dim: coords[str(dim)] for dim in one.dims[2:] if dim in coords}
        variables[name] = one.squeeze(alone).assign_coords(labels)
    return variables
