"""Fits many markers at once."""

import zlib
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from roc_models import binormal
from roc_models._messages import (
    InputError,
    caution,
    counted,
    hushed,
    log,
    require_choice,
    require_fraction,
)
from roc_models._types import Array, Column, Direction, Missing, Seed
from roc_models.batches.running import Running
from roc_models.data.columns import Values, column_names, fetch, require_aligned
from roc_models.data.intake import prepare
from roc_models.data.labels import read_labels
from roc_models.data.markers import directions_of, fetch_markers
from roc_models.data.sample import FEW, Sample
from roc_models.kernels.bootstrap import draw_seeds, ladders_of, whole_areas
from roc_models.kernels.intervals import interval, under_half
from roc_models.kernels.mixing import LEAST_ESS, MOST_R_HAT
from roc_models.specs.chains import sample_spec
from roc_models.specs.models import rank_spec, verification_spec

_NUMBERS = ["auc", "sd", "lower", "upper", "prob_above_half", "ess_bulk", "r_hat"]
_BOOTSTRAP_DRAWS = 2000


def screen(
    scores: Any,
    label: Column,
    *,
    data: Any = None,
    method: Literal["rank", "bootstrap", "verification"] | None = None,
    pos_label: Any = None,
    direction: Any = "higher",
    missing: Missing = "raise",
    prob: float = 0.95,
    random_seed: Seed = None,
    executor: Any = None,
    cores: int | None = None,
    folder: str | Path | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Fit each of many markers, with the default priors and no PyMC compilation.

    Each marker's chains run until R-hat is at most 1.01 with 400 effective draws. A marker's row
    depends only on its values, its name and the seed. Nothing is adjusted for the number of
    markers: among many useless ones, 5% will have a 95% interval that leaves out one half.

    Parameters
    ----------
    scores : list of column names, table, dict, 2-d array or None
        A column for each marker. None is every column of `data` but the label.
    label : column name or array-like
        Each subject's diagnosis.
    method : {"rank", "bootstrap", "verification"}, optional
        By default ``"rank"``, or ``"verification"`` when labels are missing.
    data, pos_label, direction
        As in `bayesian_bootstrap`.
    missing : {"raise", "drop"}
        A marker with missing scores is either not fitted, or fitted to the subjects that it has.
    prob : float
        The probability of the equal-tailed interval.
    random_seed : int or numpy.random.Generator, optional
        The same seed gives the same table on any executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run. By default, on `cores` local processes.
    cores : int, optional
        By default, all of them.
    folder : path, optional
        Keeps finished work, so that the same call resumes after being killed. A folder that holds
        a different run is refused.
    progressbar : bool
        Show progress.

    Returns
    -------
    pandas.DataFrame
        A row for each marker, in the order given: the posterior mean ``auc``, ``sd``, ``lower``,
        ``upper``, ``prob_above_half``, ``ess_bulk``, ``r_hat``, ``n_controls``, ``n_cases``, any
        ``findings``, and the ``error`` of a marker that could not be fitted.

    References
    ----------
    Pepe, Longton, Anderson and Schummer (2003). Selecting differentially expressed genes from
    microarray experiments. Biometrics 59, 133-142.

    Examples
    --------
    >>> table = rm.screen(None, "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> table["auc"].round(1).to_dict()
    {'ca199': 0.9, 'ca125': 0.7}
    """
    require_choice("missing", missing, ["raise", "drop"])
    require_fraction("prob", prob)
    labelled = fetch("label", label, data)
    markers = _markers(scores, labelled, data)
    require_aligned([*markers, labelled])
    directions = directions_of(direction, markers)
    for one in set(directions):
        require_choice("direction", one, ["higher", "lower"])

    status = read_labels(labelled, pos_label).status
    chosen = ("verification" if (status < 0).any() else "rank") if method is None else method
    require_choice("method", chosen, ["rank", "bootstrap", "verification"])
    need: Any = "some" if chosen == "verification" else "all"
    # A fault in the labels is every marker's, so it is raised here.
    named = prepare(np.arange(status.size), label, data=data, pos_label=pos_label, need=need)
    log.info(f"{named.describe().rpartition(';')[0]}; method={chosen!r}.")

    work = partial(_fit_marker, chosen, np.where(status < 0, np.nan, status), missing, prob)
    items = [
        ((marker.series.rename(marker.name), way), zlib.crc32(marker.name.encode(errors="replace")))
        for marker, way in zip(markers, directions, strict=True)
    ]
    rows = Running(random_seed, executor, cores, folder, progressbar).map(work, items, "Markers")
    columns = [*_NUMBERS, "n_controls", "n_cases", "findings", "error"]
    table = pd.DataFrame(rows, pd.Index([one.name for one in markers], name="marker"), columns)
    table = table.astype({"n_controls": "Int64", "n_cases": "Int64"})
    for column, words in (("error", "could not be fitted"), ("findings", "had findings")):
        if count := int((table[column] != "").sum()):
            caution(f"{counted(count, 'marker')} {words}; see each one's {column}.")
    return table


def _markers(scores: Any, label: Values, data: Any) -> list[Values]:
    """A whole table's markers are its columns other than the label's."""
    table = data if scores is None else scores
    if scores is None and not hasattr(data, "columns"):
        table = {name: data[name] for name in column_names(data)}
    markers = fetch_markers(table, data)
    if scores is None or hasattr(scores, "columns"):
        markers = [
            one
            for one in markers
            if not (one.name == label.name and one.series.equals(label.series))
        ]
    if not markers:
        raise InputError("The table has no column but the label's. Pass the markers as scores.")
    return markers


@hushed()
def _fit_marker(
    method: str,
    label: Array,
    missing: Missing,
    prob: float,
    marker: tuple[pd.Series, Direction],
    rng: np.random.Generator,
) -> list[Any]:
    intake: dict[str, Any] = {"direction": marker[1], "missing": missing}
    try:
        if method == "bootstrap":
            sample, seeds = prepare(marker[0], label, **intake), draw_seeds(rng, _BOOTSTRAP_DRAWS)
            areas = whole_areas(ladders_of([sample])[0], seeds, threads=1)
            ess, r_hat = float(areas.size), np.nan  # the draws are independent
        else:
            spec = (rank_spec if method == "rank" else verification_spec)(
                marker[0], label, **intake
            )
            sample, draws = spec.sample, sample_spec(spec, rng)
            areas, ess, r_hat = binormal.area(draws.a, draws.b), draws.ess, draws.r_hat
    except InputError as error:
        return [*[np.nan] * (len(_NUMBERS) + 2), "", str(error)]
    ends = interval(areas, prob)
    numbers = [areas.mean(), areas.std(), *ends, np.mean(areas > 0.5), ess, r_hat]
    return [
        *map(float, numbers),
        sample.n_controls,
        sample.n_cases,
        _findings(sample, areas, ess, r_hat),
        "",
    ]


def _findings(sample: Sample, areas: Array, ess: float, r_hat: float) -> str:
    checks = {
        "The chains did not converge; use rm.fit.": ess < LEAST_ESS or r_hat > MOST_R_HAT,
        "The marker points the other way; see direction=.": under_half(areas),
        "The classes are separated.": sample.separated,
        "The score has two values.": sample.group_scores.size == 2,
        f"A class has under {FEW} subjects.": min(sample.n_cases, sample.n_controls) < FEW,
    }
    return " ".join([*(message for message, found in checks.items() if found), *sample.notes])
