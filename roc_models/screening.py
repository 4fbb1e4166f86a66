"""Fits many markers at once."""

import zlib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import (
    InputError,
    caution,
    counted,
    hushed,
    listed,
    log,
    require_choice,
    require_fraction,
)
from roc_models._types import Array, Column, Direction, Missing, Seed
from roc_models._wording import function, keeping_wording, option
from roc_models.batches import format_1
from roc_models.batches.identity import Identity
from roc_models.batches.running import Running
from roc_models.data.columns import Values, column_names, fetch, require_aligned
from roc_models.data.design_columns import DesignColumns
from roc_models.data.intake import prepare
from roc_models.data.labels import read_labels
from roc_models.data.markers import directions_of, fetch_markers
from roc_models.models import MODELS, default_method, describe
from roc_models.models.designs import refusing_other_designs, require_method_honours
from roc_models.numerics.intervals import interval
from roc_models.posterior.diagnosis import model_findings
from roc_models.results.drawing import Screens
from roc_models.results.finding import Finding

_NUMBERS = ["auc", "sd", "lower", "upper", "prob_above_half", "ess_bulk", "r_hat"]
_COLUMNS = [*_NUMBERS, "n_controls", "n_cases", "findings", "error"]


@refusing_other_designs
def screen(
    scores: Any,
    label: Column,
    *,
    data: Any = None,
    method: str | None = None,
    pos_label: Any = None,
    direction: Any = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    weights: Column = None,
    strata: Column = None,
    prob: float = 0.95,
    random_seed: Seed = None,
    executor: Any = None,
    cores: int | None = None,
    folder: str | Path | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Fit each of many markers, with the default priors and no PyMC compilation.

    Each marker's chains run until R-hat is at most 1.01 and the ESS is at least 400. A marker's row
    depends only on its values, its name and the seed. Nothing is adjusted for the number of
    markers: among many useless ones, 5% will have a 95% credible interval that excludes one half.

    Parameters
    ----------
    scores : list of column names, table, dict, 2-d array or None
        A column for each marker. None is every column of `data` but the label and the design.
    label : column name or array-like
        Each subject's diagnosis.
    method : {"rank", "spline", "bootstrap", "verification"}, optional
        By default ``"rank"``, or ``"verification"`` when labels are missing, or ``"bootstrap"`` for
        a design that only it honours. A row that is dropped from every marker does not count.
    data, pos_label, direction, counts, cluster, weights, strata
        As in `bayesian_bootstrap`.
    missing : {"raise", "drop"}
        A marker with missing scores is either not fitted, or fitted to the subjects that it has.
    prob : float
        The probability of the equal-tailed credible interval.
    random_seed : int or numpy.random.Generator, optional
        The same seed gives the same table on any executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run. By default, on `cores` local processes.
    cores : int, optional
        By default, all of them.
    folder : path, optional
        Keeps finished work, so that the same call resumes after being killed. A folder that holds
        a different run is refused. Stored rows keep their numbers, and their ``findings`` name any
        check that is newer than they are.
    progressbar : bool
        Show progress.

    Returns
    -------
    pandas.DataFrame
        A row for each marker, in the order given: the posterior mean ``auc``, ``sd``, ``lower``,
        ``upper``, ``prob_above_half``, ``ess_bulk``, ``r_hat``, ``n_controls``, ``n_cases``, any
        ``findings`` of `diagnose`, each after its code in brackets, and the
        ``error`` of a marker that could not be fitted.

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
    asked = {"counts": counts, "cluster": cluster, "weights": weights, "strata": strata}
    sampling = DesignColumns.fetch(asked, data)
    markers = _markers(scores, [labelled, *sampling.columns.values()], data)
    require_aligned([*markers, labelled, *sampling.columns.values()])
    design = {key: one.series.rename(one.name) for key, one in sampling.columns.items()}
    directions = directions_of(direction, markers)
    for one in set(directions):
        require_choice("direction", one, ["higher", "lower"])

    status = read_labels(labelled, pos_label).status
    kept = ~_blank_rows(markers, status) if missing == "drop" else np.full(status.size, True)
    unverified = -1 in status[kept & sampling.present(status.size)]
    chosen = default_method(unverified=unverified, design=design) if method is None else method
    able = {one: model for one in MODELS if isinstance(model := describe(one), Screens)}
    require_choice("method", chosen, able)
    require_method_honours(chosen, design)
    need = able[chosen].screens_with
    # A fault in the labels or the design is every marker's, so it is raised here.
    given = label if kept.all() else labelled.series[kept].rename(labelled.name)
    intake: dict[str, Any] = {key: series[kept] for key, series in design.items()}
    intake |= {"data": data, "pos_label": pos_label, "need": need, "expand": False}
    named = prepare(np.arange(kept.sum()), given, **intake)
    log.info(f"{named.describe_subjects()}; {option('method', chosen)}.")

    coded = np.where(status < 0, np.nan, status.astype(float))
    described: list[dict[str, Any]] = [
        {
            "scores": marker.series.rename(marker.name),
            "direction": way,
            "stream": zlib.crc32(marker.name.encode(errors="replace")),
        }
        for marker, way in zip(markers, directions, strict=True)
    ]
    settings: dict[str, Any] = {"method": method, "missing": missing, "prob": prob}
    if design:  # then the default method depends on more than the labels
        settings |= {"method": chosen, "design": design}
    stored = Running(random_seed, executor, cores, folder, progressbar).map(
        keeping_wording(partial(_fit_marker, chosen, coded, design, missing, prob)),
        [((one["scores"], one["direction"]), one["stream"]) for one in described],
        "Markers",
        Identity("screen", {"markers": described, "label": coded, **settings}),
    )
    rows = [_read_row(row, chosen) for row in stored]
    table = pd.DataFrame(rows, pd.Index([one.name for one in markers], name="marker"), _COLUMNS)
    table = table.astype({"n_controls": "Int64", "n_cases": "Int64"})
    for column, words in (("error", "could not be fitted"), ("findings", "had findings")):
        if count := int((table[column] != "").sum()):
            caution(f"{counted(count, 'marker')} {words}; see each one's {column}.")
    return table


def _markers(scores: Any, others: list[Values], data: Any) -> list[Values]:
    """A whole table's markers are its columns other than the label's and the design's."""
    table = data if scores is None else scores
    if scores is None and not hasattr(data, "columns"):
        table = {name: data[name] for name in column_names(data)}
    markers = fetch_markers(table, data)
    if scores is None or hasattr(scores, "columns"):
        markers = [
            one
            for one in markers
            if not any(
                one.name == other.name and one.series.equals(other.series) for other in others
            )
        ]
    if not markers:
        raise InputError("The table has no column but the label's. Pass the markers as scores.")
    return markers


def _blank_rows(markers: list[Values], status: Array) -> Array:
    """The rows with no label and no score at all. A table of nothing else has none to spare."""
    blank = status < 0
    for marker in markers:
        if not blank.any():
            break
        blank = blank & marker.series.isna().to_numpy()
    return blank & ~blank.all()


@hushed()
def _fit_marker(
    method: str,
    label: Array,
    design: dict[str, pd.Series],
    missing: Missing,
    prob: float,
    marker: tuple[pd.Series, Direction],
    rng: np.random.Generator,
) -> dict[str, Any]:
    """A row as run folders store it: the table's columns, and the codes of the checks it had."""
    model = describe(method)
    assert isinstance(model, Screens)
    try:
        spec = model.specify(marker[0], label, direction=marker[1], missing=missing, **design)
        fitted, ess, r_hat, converged = model.run(spec, rng, model.screening_draws)
    except InputError as error:
        return {"findings": "", "error": str(error), "checks": []}
    (areas,), (found, notes) = fitted.areas, model_findings(fitted)
    if not converged:
        found.insert(
            0, Finding(f"The chains did not converge; use {function('fit')}.", "convergence")
        )
    numbers = [areas.mean(), areas.std(), *interval(areas, prob), np.mean(areas > 0.5), ess, r_hat]
    return {
        **dict(zip(_NUMBERS, map(float, numbers), strict=True)),
        "n_controls": spec.sample.n_controls,
        "n_cases": spec.sample.n_cases,
        "findings": " ".join([*(f"[{one.code}] {one}" for one in found), *notes]),
        "error": "",
        "checks": list(model.checks),
    }


def _read_row(stored: Any, method: str) -> dict[str, Any]:
    """Its draws are gone, so a row cannot have the checks that came after it, and says so."""
    row = format_1.screen_row(stored) if isinstance(stored, list) else stored
    unchecked = [code for code in describe(method).checks if code not in row["checks"]]
    if row["error"] or not unchecked:
        return row
    note = (
        f"Not checked for {listed(unchecked, len(unchecked))}: an earlier release stored this row. "
        "A new folder runs every check."
    )
    return {**row, "findings": f"{row['findings']} {note}".lstrip()}
