"""The tables and sentences that the three kinds of pooling share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import roc_models as rm
from roc_models._messages import InputError
from roc_models._types import Array, Result
from roc_models._wording import option
from roc_models.numerics.intervals import interval
from roc_models.posterior.summaries import rows_of_draws
from roc_models.reporting.blocks import Table, capitalised
from roc_models.reporting.numbers import decimal, parameter, ratio
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Exact, Rounding
from roc_models.reporting.words import POINTS, named
from roc_models.results.fitted import Fitted

_ENDS = ["estimate", "lower", "upper"]
_HEADERS = {
    "prob_positive": "P(above 0)",
    "prob_noninferior": "P(non-inferior)",
    "prob_equivalent": "P(equivalent)",
    "p_value": "p",
    "df": "Degrees of freedom",
    **{key: key.upper() for key in ("tp", "fp", "fn", "tn")},
}
_ALWAYS = ("prob", "name", "whole", "operating_point")


class Estimates(NamedTuple):
    """A table with an ``estimate``, ``lower`` and ``upper`` in each row, and any other columns."""

    key: str  # in the JSON
    caption: str
    table: pd.DataFrame
    note: str = ""
    classical: bool = False


class Content(NamedTuple):
    heading: str
    subject: str  # what the heading is "of"
    described: list[str]
    tables: list[Estimates]
    results: list[str]
    methods: list[str]  # before the model's own sentences
    comparisons: Sequence[str] = ()  # and after them
    sources: Mapping[str, str] = {}


@dataclass(frozen=True)
class Writer:
    """Makes tables from a population's fit, and writes their numbers."""

    result: Result
    fitted: Fitted
    request: Request
    rounding: Rounding
    medians: bool = False

    def require_only(self, *answered: str, remedy: str) -> None:
        for one in fields(Request):
            value = getattr(self.request, one.name)
            idle = value is None or (isinstance(value, str | bool) and value == one.default)
            if not idle and one.name not in (*answered, *_ALWAYS):
                raise InputError(f"{option(one.name)} does not apply to this fit. {remedy}")

    def estimates(self, draws: Mapping[Any, Array]) -> pd.DataFrame:
        centre = np.median if self.medians else np.mean
        rows = {
            label: [float(centre(values)), *interval(np.ravel(values), self.request.prob)]
            for label, values in draws.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=_ENDS)

    def parts(self, views: Mapping[str, Result], aims: Mapping[str, Any]) -> Iterator[Estimates]:
        """Any partial area and operating point that were asked for, of each view of the fit."""
        request = self.request
        if request.area_range:
            areas = {
                view: rm.auc(one, at=request.at, **request.area_range)
                for view, one in views.items()
            }
            yield Estimates("partial_area", capitalised(request.area_words), self._of_views(areas))
        if aims or request.operating_point or request.prevalence is not None:
            given = {"prevalence": request.prevalence, "at": request.at, **aims}
            points = {view: rm.operating_point(one, **given) for view, one in views.items()}
            attrs = next(iter(points.values())).attrs
            dropped = [request.target] * (request.target in next(iter(points.values())))
            table = self._of_views({view: one.drop_vars(dropped) for view, one in points.items()})
            note = f"The prevalence is {attrs['prevalence']}." if "prevalence" in attrs else ""
            caption = POINTS.get(attrs["target"], "The summary point")
            caption += "".join(f" ({value})" for value in aims.values())
            caption += f": {attrs['rule']}" if attrs.get("rule") else ""
            yield Estimates("operating_point", caption, table, note)

    def sentences(self, part: Estimates) -> str:
        """What one of the `parts` says, less its likelihood ratios."""
        rows = [
            (str(label), row) for label, row in part.table.iterrows() if "ratio" not in str(label)
        ]
        each = [
            f"{label if label[:3] == 'AUC' else label[0].lower() + label[1:]}, {self.said(row)}"
            for label, row in rows
        ]
        return f"{part.caption.partition(': ')[0]}: {'; '.join(each)}. {part.note}".strip()

    def _of_views(self, views: Mapping[str, Any]) -> pd.DataFrame:
        draws = {
            _label(label, view): values
            for view, one in views.items()
            for label, values in rows_of_draws(one if hasattr(one, "data_vars") else {"auc": one})
        }
        return self.estimates(draws)

    def said(self, row: pd.Series, kind: str = "", form: Any = decimal) -> str:
        """As in "0.81 (0.74 to 0.87)". The first in a paragraph names its `kind` of interval."""
        centre, lower, upper = self.rounding.texts(
            row["estimate"], row["lower"], row["upper"], form
        )
        return (
            f"{centre} ({f'{self.request.level} {kind} interval ' * bool(kind)}{lower} to {upper})"
        )

    def block(self, estimates: Estimates) -> Table:
        table, kind = estimates.table, "confidence" if estimates.classical else "credible"
        shown = [key for key in table if key not in ("lower", "upper", "sd", "se", "z")]
        headers = _HEADERS | {"estimate": f"Estimate ({self.request.level} {kind} interval)"}
        rows = [
            [str(label), *(self._cell(str(label), row, key, estimates.classical) for key in shown)]
            for label, row in table.iterrows()
        ]
        header = ["", *(headers.get(key) or capitalised(key) for key in shown)]
        return Table(estimates.caption, header, rows, estimates.note)

    def _cell(self, label: str, row: pd.Series, key: str, classical: bool) -> str:
        if key == "estimate":
            form = ratio if "likelihood ratio" in label else decimal
            form = parameter if label.startswith(("SD", "Effect", "Corr", "Threshold")) else form
            centre, lower, upper = row[_ENDS]
            exact = Exact.ALL if classical else Exact.NONE
            return self.rounding.estimate(centre, lower, upper, form, exact)
        if np.isnan(value := row[key]):
            return ""
        if key.startswith("prob_"):
            return self.rounding.probability(value)
        return {"p_value": f"{value:.2g}", "df": parameter(value, 1)}.get(key, f"{value:,.0f}")


def _label(quantity: str, view: str) -> str:
    name, _, marker = named(quantity).partition(": ")
    return f"{name} of {marker or view}" if marker or view else name


def as_estimates(differences: pd.DataFrame) -> pd.DataFrame:
    """From a table of a comparison."""
    table = differences.rename(columns={"difference": "estimate"})
    table = table.drop(columns=list(table.filter(like="ratio")))
    labels: Sequence[Any] = [one if isinstance(one, str) else ", ".join(one) for one in table.index]
    return table.set_axis(labels)
