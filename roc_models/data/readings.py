"""A reader study: several readers' ratings of the same cases, in one or more modalities."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from roc_models._messages import InputError, counted, listed, require_choice
from roc_models._types import Array, Column, Direction, Missing
from roc_models._wording import option
from roc_models.data.columns import Values, fetch, require_aligned
from roc_models.data.identifiers import number_identifiers
from roc_models.data.intake import prepare
from roc_models.data.markers import fetch_markers
from roc_models.data.sample import Sample
from roc_models.data.subgroups import level_text

#: The name of the readers' one modality, where the data name none.
PANEL = "readers"


@dataclass(frozen=True, eq=False)
class Readings:
    """`ratings` has a row for each reader of each modality in turn, and then for each algorithm."""

    ratings: Array  # with a column for each case, which is NaN where it was not read
    status: Array  # of each case
    readers: tuple[str, ...]
    modalities: tuple[str, ...]
    algorithms: tuple[str, ...] = ()
    direction: Direction = "higher"
    score_name: str = "score"
    label_name: str = "label"
    control_name: str = "0"
    case_name: str = "1"
    levels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def markers(self) -> list[str]:
        """What is compared."""
        return [*self.modalities, *self.algorithms]

    @cached_property
    def rows(self) -> Array:
        """The row of each marker and reader. An algorithm stands beside every reader."""
        size = len(self.modalities) * len(self.readers)
        alone = size + np.arange(len(self.algorithms))
        panel = np.arange(size).reshape(len(self.modalities), -1)
        return np.vstack([panel, np.repeat(alone[:, None], len(self.readers), axis=1)])

    @cached_property
    def read(self) -> Array:
        return np.asarray(~np.isnan(self.ratings))

    @property
    def fully_crossed(self) -> bool:
        return bool(self.read.all())

    def title(self, row: int) -> str:
        modality, reader = divmod(row, len(self.readers))
        if modality >= len(self.modalities):
            return f"the algorithm {self.algorithms[row - self.rows[len(self.modalities), 0]]!r}"
        named = self.modalities != (PANEL,)
        return f"reader {self.readers[reader]!r}" + f" in {self.modalities[modality]!r}" * named

    def sample(self, rows: Any = slice(None)) -> Sample:
        """The ratings in one row, or in several together, as if each were a subject's."""
        ratings, read = self.ratings[rows], self.read[rows]
        return Sample(
            ratings[read],
            np.broadcast_to(self.status, read.shape)[read],
            self.direction,
            self.score_name,
            levels=self.levels,
            notes=self.notes,
        )

    def describe(self) -> str:
        """Who is a case and which way the ratings point."""
        cases, controls = (int(np.sum(self.status == status)) for status in (1, 0))
        who = counted(len(self.readers), "reader")
        who += f" in {len(self.modalities)} modalities" * (len(self.modalities) > 1)
        who += f" and by {', '.join(self.algorithms)}" * bool(self.algorithms)
        return (
            f"{counted(cases, 'case')} ({self.label_name} = {self.case_name}) and "
            f"{counted(controls, 'control')} ({self.label_name} = {self.control_name}), rated by "
            f"{who}; {self.direction} {self.score_name} points to disease."
        )


def prepare_readings(
    score: Column,
    label: Column,
    *,
    reader: Column = None,
    cluster: Column = None,
    modality: Column = None,
    algorithm: Any = None,
    readers: str = "random",
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
) -> Readings:
    """Validate a table that has a row for each reading."""
    require_choice("readers", readers, ["random", "fixed"])
    if reader is None or cluster is None:
        raise InputError(
            f"A reader study needs {option('reader')} and {option('cluster')}, which say who gave "
            "each rating, and to which case."
        )
    if len(scores := fetch_markers(score, data)) > 1:
        raise InputError(
            "A reader study has one column of ratings, with a row for each reading. Stack the "
            f"columns, and name each row's by {option('modality')}."
        )
    intake: dict[str, Any] = {"pos_label": pos_label, "direction": direction, "missing": missing}
    sample = prepare(score, label, data=data, cluster=cluster, **intake)
    cases, who = fetch("cluster", cluster, data), fetch("reader", reader, data)
    ways = None if modality is None else fetch("modality", modality, data)
    require_aligned([*scores, who, *filter(None, [ways])])

    names = _names(who, sample.row)
    automatic = _of_algorithms(names, algorithm, who)
    _require_named(who, sample.row[names == ""])
    modes = np.full(names.size, PANEL, dtype=object) if ways is None else _names(ways, sample.row)
    if ways is not None:
        _require_named(ways, sample.row[(modes == "") & ~automatic])
    panel = _in_order(who, names[~automatic])
    modalities = (PANEL,) if ways is None else _in_order(ways, modes[~automatic])
    algorithms, own = np.unique(_algorithm_names(names, modes, automatic), return_inverse=True)
    if taken := set(algorithms) & set(modalities):
        raise InputError(f"{listed(taken)} names an algorithm and a modality. Rename one of them.")

    row = _places(modes, modalities) * len(panel) + _places(names, panel)
    row[automatic] = len(modalities) * len(panel) + own
    case = sample.design.cluster_index
    ratings = np.full((len(modalities) * len(panel) + algorithms.size, case.max() + 1), np.nan)
    status = np.empty(ratings.shape[1], dtype=np.int8)
    ratings[row, case], status[case] = sample.score, sample.status
    shared = ("direction", "score_name", "label_name", "control_name", "case_name", "levels")
    about = {key: getattr(sample, key) for key in (*shared, "notes")}
    readings = Readings(ratings, status, panel, modalities, tuple(algorithms), **about)
    _require_one_truth(sample, status, cases)
    _require_read_once(readings, sample, row, cases, named=ways is not None)
    _require_enough(readings, readers)
    return readings


def _names(column: Values, rows: Array) -> Array:
    """Those of these rows, which are empty where there is none."""
    codes, labels = number_identifiers(column)
    return np.array([*map(level_text, labels), ""], dtype=object)[codes[rows]]


def _in_order(column: Values, names: Array) -> tuple[str, ...]:
    """Each name once, in the column's own order."""
    held = set(names)
    every = dict.fromkeys(map(level_text, number_identifiers(column)[1]))
    return tuple(name for name in every if name in held)


def _places(names: Array, known: tuple[str, ...]) -> Array:
    places = {name: place for place, name in enumerate(known)}
    return np.array([places.get(name, 0) for name in names])


def _of_algorithms(names: Array, algorithm: Any, who: Values) -> Array:
    given = [] if algorithm is None else algorithm if np.ndim(algorithm) else [algorithm]
    wanted = list(map(level_text, given))
    if unknown := [name for name in wanted if name not in set(names)]:
        raise InputError(
            f"{option('algorithm')} names one of the readers, and {who.title} does not hold "
            f"{listed(unknown)}. It holds {listed(dict.fromkeys(names), 12)}."
        )
    automatic = np.isin(names, wanted)
    if automatic.all():
        raise InputError(f"{option('algorithm')} names every reader. Leave at least one out of it.")
    return automatic


def _algorithm_names(names: Array, modes: Array, automatic: Array) -> Array:
    """An algorithm that was run in several modalities is named after each."""
    pairs = list(zip(names[automatic], modes[automatic], strict=True))
    once = [name for name, _ in set(pairs)]
    return np.array([f"{n}, {mode}" if once.count(n) > 1 else n for n, mode in pairs], dtype=object)


def _mask(column: Values, rows: Array) -> Array:
    return np.isin(np.arange(len(column.series)), rows)


def _require_named(column: Values, blank: Array) -> None:
    if blank.size:
        raise InputError(
            f"{column.title} has {counted(blank.size, 'missing value')} "
            f"({column.rows(_mask(column, blank))}). Fill them in, or remove those rows."
        )


def _require_one_truth(sample: Sample, status: Array, cases: Values) -> None:
    case = sample.design.cluster_index
    if (wrong := np.unique(case[status[case] != sample.status])).size:
        rows = sample.row[case == wrong[0]]
        labels = sample.status[case == wrong[0]]
        rarer = rows[labels == np.bincount(labels).argmin()]
        raise InputError(
            f"{cases.name} {listed(cases.series.iloc[rows[:1]])} has {sample.label_name} = "
            f"{sample.case_name} in some rows and {sample.control_name} in others (see "
            f"{cases.rows(_mask(cases, rarer))})"
            + f", and so do {wrong.size - 1:,} more" * (wrong.size > 1)
            + ". A case has one truth: correct it, or give different cases different names."
        )


def _require_read_once(
    readings: Readings, sample: Sample, row: Array, cases: Values, *, named: bool
) -> None:
    cells = row * readings.status.size + sample.design.cluster_index
    if (repeated := np.flatnonzero(np.bincount(cells)[cells] > 1)).size:
        rows = sample.row[cells == cells[repeated[0]]]
        raise InputError(
            f"{cases.name} {listed(cases.series.iloc[rows[:1]])} was rated more than once by "
            f"{readings.title(row[repeated[0]])} ({cases.rows(_mask(cases, rows))}). Keep one "
            "rating for each reader and case"
            + (" in each modality." if named else f", or tell them apart by {option('modality')}.")
        )


def _require_enough(readings: Readings, readers: str) -> None:
    for row, read in enumerate(readings.read):
        controls, cases = np.bincount(readings.status[read], minlength=2).tolist()
        if min(controls, cases) < 2:
            raise InputError(
                f"There are ratings of {counted(cases, 'case')} and {counted(controls, 'control')} "
                f"by {readings.title(row)}. Every reader must rate at least two of each in every "
                "modality, so add those ratings or remove that reader."
            )
    if readers == "random" and len(readings.readers) < 2:
        raise InputError(
            "One reader cannot show how readers differ. For conclusions about this reader alone, "
            f"pass {option('readers', 'fixed')}."
        )
