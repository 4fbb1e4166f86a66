"""Rounds each estimate to the digits that Monte Carlo error leaves alone."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from scipy import special, stats

from roc_models.reporting.numbers import Form, decimal, parameter, ratio

_ERRORS_TO_A_UNIT = 4  # so that 95% of runs land within half a unit of the last digit
_USUAL_DECIMALS, _FEWEST_DECIMALS = 3, 2  # of a rate or an area
_FEW_DRAWS = 1000


class Exact(IntEnum):
    """How much of an estimate has a closed form."""

    NONE = 0
    CENTRE = 1
    ALL = 2


@dataclass(frozen=True)
class Rounding:
    ess: float
    prob: float

    @classmethod
    def of_summaries(cls, tables: Iterable[pd.DataFrame], draws: int, prob: float) -> "Rounding":
        """The least ESS serves for all, so that a number reads the same wherever it stands."""
        sizes = [draws, *(size for table in tables for size in table["ess_bulk"])]
        return cls(float(np.nanmin(sizes)), prob)

    def texts(
        self,
        centre: float,
        lower: float,
        upper: float,
        form: Form = decimal,
        exact: Exact = Exact.NONE,
    ) -> list[str]:
        if form is ratio:
            return [
                ratio(one, self.ratio_decimals(one, lower, upper, exact=exact > is_end))
                for one, is_end in ((centre, False), (lower, True), (upper, True))
            ]
        own = self.decimals(centre, lower, upper, form, exact is Exact.ALL)
        central = max(own, _USUAL_DECIMALS) if exact else own
        return [form(centre, central), form(lower, own), form(upper, own)]

    def estimate(
        self,
        centre: float,
        lower: float,
        upper: float,
        form: Form = decimal,
        exact: Exact = Exact.NONE,
    ) -> str:
        if math.isnan(centre):
            return form(centre)
        return "{} ({} to {})".format(*self.texts(centre, lower, upper, form, exact))

    def of_row(self, row: pd.Series, centre: str = "mean", exact: Exact = Exact.NONE) -> str:
        return self.estimate(row[centre], row["lower"], row["upper"], exact=exact)

    def decimals(
        self, centre: float, lower: float, upper: float, form: Form = decimal, exact: bool = False
    ) -> int:
        """Those of an estimate and its ends. A narrow interval gets enough to show its width."""
        if not 3e-6 < (width := upper - lower) < math.inf:
            return _USUAL_DECIMALS
        if exact:
            return max(_USUAL_DECIMALS, _place(width / 3))
        steady = _steady(self._error(max(upper - centre, centre - lower)))
        fewest = max(_place(width / 4), 0) if form is parameter else _FEWEST_DECIMALS
        return max(min(steady, _USUAL_DECIMALS), _place(width / 2), fewest)

    def ratio_decimals(
        self, value: float, lower: float, upper: float, *, exact: bool = False
    ) -> int:
        """For a quantity whose error grows with its size. They are negative for tens."""
        if not 0 < value < math.inf:
            return 2
        first, ends = _place(value), [end for end in (lower, upper) if 0 < end < math.inf]
        spread = math.log(upper / lower) / 2 if ends[1:] else 1.0
        showing_width = _place(value * spread) if spread > 3e-6 else first
        if exact or spread <= 3e-6:
            return max(first + 1, min(first + 2, 2), showing_width)
        # A second figure goes only if it is mostly noise, since rounding to one misleads too.
        error = value * self._error(spread) / (2 if lower < value < upper else 1)
        second = min(first + 1, _steady(error / _ERRORS_TO_A_UNIT))
        return max(min(_steady(error), first + 2), second, first, showing_width)

    def sd(self, value: float) -> str:
        if not 0 < value < math.inf:
            return parameter(value, 0)
        steady = _steady(value / math.sqrt(2 * self.ess))
        return parameter(value, max(min(steady, _place(value) + 1), _place(value)))

    def probability(self, value: float) -> str:
        """A share of draws can show neither 0 nor 1."""
        if not 0.01 <= value <= 0.99:
            return "over 0.99" if value > 0.5 else "under 0.01"
        if _steady(math.sqrt(value * (1 - value) / self.ess)) >= 2:
            return f"{value:.2f}"
        step = 0.05 if 0.1 < value < 0.9 else 0.01
        return f"about {round(value / step) * step:.2g}"

    @property
    def remark(self) -> str:
        said = (
            "Figures that come from random draws are rounded to the digits that those draws "
            "settle, though one that lies near halfway may round the other way with another seed."
        )
        if self.ess < _FEW_DRAWS:
            said += (
                f" With an ESS under {_FEW_DRAWS:,}, the last digit can move further: fit with "
                "more draws before you publish."
            )
        return said

    def _error(self, reach: float) -> float:
        """Of an interval's end that lies this far from the centre of a normal posterior."""
        tail = (1 - self.prob) / 2
        deviate = -special.ndtri(tail)
        in_sds = math.sqrt(tail * (1 - tail) / self.ess) / stats.norm.pdf(deviate)
        return float(reach / deviate * in_sds)


def _place(value: float) -> int:
    """The decimal place of its first digit."""
    return -math.floor(math.log10(value))


def _steady(error: float) -> int:
    return math.floor(-math.log10(_ERRORS_TO_A_UNIT * error))
