"""How long each subject was followed, how that ended, and who is a case at a horizon."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from roc_models._types import Array

Competing = Literal["control", "exclude"]
Censoring = Literal["marker", "independent"]
#: The keywords of a study with follow-up.
FOLLOW_UP_KEYWORDS = ("time", "horizon", "censored", "competing", "censoring")
#: The ways in which follow-up ends.
CENSORED, EVENT, COMPETING = range(3)


@dataclass(frozen=True, eq=False)
class FollowUp:
    """Each array has a value for each row. At a tied time, events come before censoring."""

    time: Array
    ending: Array
    name: str  # of the column of times
    horizons: tuple[float, ...]  # those of the fit, rising
    horizon: float  # the one at which the classes are now taken
    competing: Competing = "control"
    censoring: Censoring = "marker"
    competing_name: str = ""  # the label's codes for competing events

    @property
    def cases(self) -> Array:
        return np.asarray((self.ending == EVENT) & (self.time <= self.horizon))

    @property
    def competed(self) -> Array:
        """Those with a competing event by the horizon."""
        return np.asarray((self.ending == COMPETING) & (self.time <= self.horizon))

    @property
    def lost(self) -> Array:
        """Those censored before the horizon. One who was last seen at it was still well then."""
        return np.asarray((self.ending == CENSORED) & (self.time < self.horizon))

    @property
    def at_risk(self) -> Array:
        """Those still followed at the horizon, with no event of any kind."""
        return np.asarray(~(self.cases | self.competed | self.lost))

    @property
    def status(self) -> Array:
        """1 for a case, 0 for a control, and -1 for one who is neither."""
        controls = self.at_risk | (self.competed & (self.competing == "control"))
        return np.where(self.cases, 1, np.where(controls, 0, -1)).astype(np.int8)

    @property
    def when(self) -> str:
        return f"{self.name} = {self.horizon:.12g}"

    @property
    def horizon_labels(self) -> list[float]:
        """Whole numbers where all are, so that a table does not call day 365 '365.0'."""
        whole = all(one.is_integer() and one < 1e15 for one in self.horizons)
        return [int(one) if whole else one for one in self.horizons]

    def take(self, rows: Array) -> "FollowUp":
        return replace(self, time=self.time[rows], ending=self.ending[rows])


def follow_up_keywords(*values: Any) -> dict[str, Any]:
    """Those that were given, from values in the order of `FOLLOW_UP_KEYWORDS`."""
    pairs = zip(FOLLOW_UP_KEYWORDS, values, strict=True)
    return {keyword: value for keyword, value in pairs if value is not None}
