"""Reads and validates ``time=``, ``horizon=`` and the label that says how follow-up ended."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pandas.api.types import is_list_like

from roc_models._messages import InputError, is_number, listed, require_choice
from roc_models._types import Array
from roc_models._wording import argument, function, option
from roc_models.data.columns import Values, fetch, require_aligned
from roc_models.data.design_columns import read_amounts
from roc_models.data.follow_up import CENSORED, COMPETING, EVENT, FollowUp, follow_up_keywords
from roc_models.data.labels import Labels, matching_codes, spelled_codes, spelled_label


@dataclass(frozen=True)
class FollowUpColumns:
    """With a value for every row of the input."""

    follow_up: FollowUp
    labels: Labels
    #: The time and the label, with a gap wherever a row lacks one.
    needed: tuple[Values, Values]

    def of_rows(self, kept: Array) -> FollowUp:
        own = self.follow_up.take(kept)
        for horizon in own.horizons:
            require_both_classes(replace(own, horizon=horizon))
        return own


def read_follow_up(
    given: Mapping[str, Any], label: Values | None, pos_label: Any, data: Any
) -> FollowUpColumns | None:
    """`given` holds those of `FOLLOW_UP_KEYWORDS` that the caller takes."""
    given = {keyword: value for keyword, value in given.items() if value is not None}
    if not given or label is None:
        return None
    if "time" not in given:
        raise InputError(
            f"{option(next(iter(given)))} describes follow-up. Give {option('time')} too: how long "
            "each subject was followed."
        )
    if "horizon" not in given:
        raise InputError(
            f"{option('time')} needs {option('horizon')}: the time by which a subject must have "
            "had the event to be a case, in the same units."
        )
    competing, censoring = given.get("competing", "control"), given.get("censoring", "marker")
    require_choice("competing", competing, ["control", "exclude"])
    require_choice("censoring", censoring, ["marker", "independent"])
    time, horizons = fetch("time", given["time"], data), read_horizons(given["horizon"])
    require_aligned([label, time])
    ending, (censored, event, others) = _read_endings(label, pos_label, given.get("censored"))
    follow_up = FollowUp(
        read_amounts(time), ending, time.name, horizons, horizons[-1], competing, censoring, others
    )
    needed = time, label._replace(series=label.series.astype(object).where(ending >= 0))
    return FollowUpColumns(follow_up, Labels(follow_up.status, censored, event), needed)


def at_one_horizon(*values: Any) -> dict[str, Any]:
    """As `follow_up_keywords`, for a function that gives one area for a marker."""
    given = follow_up_keywords(*values)
    if "horizon" in given and read_horizons(given["horizon"])[1:]:
        raise InputError(
            f"This takes one {argument('horizon')} at a time. {function('fit')} takes several."
        )
    return given


def read_horizon(given: Any) -> float:
    if not (is_number(given) and given > 0):
        raise InputError(
            f"A horizon must be a positive number, in the units of {argument('time')}; got "
            f"{given!r:.80}."
        )
    return float(given)


def read_horizons(given: Any) -> tuple[float, ...]:
    each = list(given) if is_list_like(given) else [given]
    if not each:
        raise InputError(f"{argument('horizon')} is empty. Give one time, or several.")
    return tuple(sorted(set(map(read_horizon, each))))


def require_both_classes(follow_up: FollowUp) -> None:
    horizon, last = f"{follow_up.horizon:.12g}", f"{follow_up.time.max():.12g}"
    if follow_up.horizon > follow_up.time.max():
        raise InputError(
            f"The horizon {horizon} is past the last follow-up, at {follow_up.name} = {last}, so "
            "nobody is known to have stayed well until then. Choose an earlier one, and check "
            "that it is in the same units."
        )
    if not follow_up.cases.any():
        events = follow_up.time[follow_up.ending == EVENT]
        remedy = f"Check {argument('pos_label')}, and any filter on the rows."
        if events.size:
            remedy = f"The first is at {follow_up.name} = {events.min():.12g}: choose a later one."
        raise InputError(f"Nobody has the event by the horizon {horizon}. {remedy}")
    if not follow_up.at_risk.any():
        raise InputError(
            f"Nobody is still followed and free of events at the horizon {horizon}. Choose an "
            "earlier one."
        )


def _read_endings(column: Values, pos_label: Any, censored: Any) -> tuple[Array, list[str]]:
    """Each row's ending, or -1 for a blank; and the codes of the three kinds, in words."""
    if isinstance(pos_label, Mapping):
        raise InputError(
            f"With follow-up, {argument('pos_label')} names the event's codes alone, and "
            f"{argument('censored')} those for no event. Any other is a competing event."
        )
    codes, names = spelled_codes(column)
    events = _named(column, names, "pos_label", 1 if pos_label is None else pos_label)
    others = [name for name in names if name not in events]
    # A cohort may have nobody censored, but an absent 0 more often means another coding.
    zero_meant = not others if censored is None else is_number(censored) and censored == 0
    lost = matching_codes("0", names)
    if not zero_meant:
        lost = _named(column, names, "censored", 0 if censored is None else censored)
    if both := [name for name in events if name in lost]:
        raise InputError(
            f"{listed(both)} cannot mean both the event and no event. Give {option('pos_label')} "
            f"and {option('censored')} a code each."
        )
    kinds = {CENSORED: lost, EVENT: events, COMPETING: [one for one in others if one not in lost]}
    kind_of = {name: kind for kind, own in kinds.items() for name in own}
    ending = np.array([*(kind_of[name] for name in names), -1], dtype=np.int8)[codes]
    return ending, [" or ".join(sorted(own)) for own in kinds.values()]


def _named(column: Values, names: list[str], keyword: str, given: Any) -> list[str]:
    """The rows of a misspelt code would count as competing events, so each must be there."""
    wanted = list(map(spelled_label, given if is_list_like(given) else [given]))
    if absent := [code for code in wanted if not matching_codes(code, names)]:
        nobody = f" If nobody was censored, pass {option('censored', 0)}." * (keyword == "censored")
        raise InputError(
            f"{column.title} holds {listed(sorted(names), 12)}, and not {listed(absent)}. Say "
            f"which code is the event with {option('pos_label')}, and which means that follow-up "
            f"ended without one with {option('censored')}.{nobody}"
        )
    return sorted({name for code in wanted for name in matching_codes(code, names)})
