"""The result of every classical estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from roc_models import _html, binormal
from roc_models._messages import InputError, caution, require_fraction
from roc_models._types import Array
from roc_models.data.covariate_values import read_at
from roc_models.data.rates import read_grid
from roc_models.data.sample import Sample
from roc_models.findings.thin_data import caution_if_thin_for_estimate


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """An estimated ROC curve with its standard errors and confidence intervals.

    The estimators of `roc_models.classical` return it, and `plot_roc` draws it.

    Attributes
    ----------
    method : str
        The estimator's name.
    estimates, se, intervals : dict
        Each quantity's estimate, standard error and (lower, upper) interval.
    prob : float
        The confidence level of the intervals and the band.

    Examples
    --------
    >>> estimate = rm.classical.rank_mle("ca125", "status", data=rm.datasets.pancreas())
    >>> round(estimate.auc, 2), round(estimate.se["auc"], 2)
    (0.69, 0.05)
    """

    method: str
    estimates: Mapping[str, float]
    se: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    prob: float
    _sample: Sample
    _band: Callable[[Array], Array]  # the curve, and its lower and upper limits
    _tpr: Callable[[Array], Array] | None = None  # where that is much cheaper than the band
    _at: Callable[[Mapping[str, float]], "Estimate"] | None = None
    _covariance: Array | None = None  # not needed for the area alone

    @property
    def auc(self) -> float:
        """The area under the curve."""
        return self.estimates["auc"]

    @property
    def a(self) -> float | None:
        """The binormal intercept, if the method has one."""
        return self.estimates.get("a")

    @property
    def b(self) -> float | None:
        """The binormal slope, if the method has one."""
        return self.estimates.get("b")

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the estimates, labelled by quantity on both axes. Its diagonal is `se` squared."""
        names = pd.Index(self.estimates, name="quantity")
        table = self._covariance
        if table is None:
            table = np.where(np.eye(len(names)), np.square(list(self.se.values())), np.nan)
        return pd.DataFrame(table, names, names, copy=True)

    def region(self) -> pd.DataFrame:
        """Points round Wald's joint confidence region for ``a`` and ``b``, at the level `prob`."""
        if self.a is None or self.b is None:
            raise InputError(f"{self.method} has no a and b. Use profile_mle or pseudo_mle.")
        covariance = self.covariance.loc[["a", "b"], ["a", "b"]].to_numpy()
        if not np.isfinite(covariance).all():
            raise InputError(f"{self.method} has no errors here. Give it some resamples.")
        variances, axes = np.linalg.eigh(covariance * special.chdtri(2, 1 - self.prob))
        angles = np.linspace(0, 2 * np.pi, 201)
        circle = np.column_stack([np.cos(angles), np.sin(angles)]) * np.sqrt(variances.clip(0))
        return pd.DataFrame(circle @ axes.T + [self.a, self.b], columns=["a", "b"])

    def at(self, values: Any) -> "Estimate":
        """The estimate for subjects with these covariate values, such as ``{"age": 60}``."""
        coded = read_at(self._sample, values)
        if self._at is None:
            raise InputError(f"{self.method} does not give a curve for each covariate value.")
        return self._at(coded)

    def summary(self) -> pd.DataFrame:
        """A row for each quantity: ``estimate``, ``se``, ``lower`` and ``upper``."""
        rows = {
            name: (value, self.se[name], *self.intervals[name])
            for name, value in self.estimates.items()
        }
        columns = ["estimate", "se", "lower", "upper"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")

    def curve(self, fpr: Any = None) -> xr.DataArray:
        """True positive rates at the given false positive rates; by default 0, 0.01, ... 1."""
        rates = self._asked(fpr)
        return xr.DataArray(self._heights(rates), {"fpr": rates}, ["fpr"], "tpr")

    def band(self, fpr: Any = None) -> xr.Dataset:
        """The curve as ``mean``, with its pointwise ``lower`` and ``upper`` limits."""
        rates = self._asked(fpr)
        parts = zip(("mean", "lower", "upper"), self._band(rates), strict=True)
        return xr.Dataset({name: ("fpr", values) for name, values in parts}, coords={"fpr": rates})

    def _asked(self, fpr: Any) -> Array:
        rates = read_grid(fpr)
        if fpr is not None:  # a whole curve gets no caution for its ends
            caution_if_thin_for_estimate(self._sample, self._heights, rates)
        return rates

    def _heights(self, rates: Array) -> Array:
        return self._tpr(rates) if self._tpr else np.asarray(self._band(rates)[0])

    def __repr__(self) -> str:
        table = self.summary().rename_axis(None).to_string(float_format="{:.4f}".format)
        return f"{self._heading}\n{self._sample.describe()}\n{table}"

    def _repr_html_(self) -> str:
        table = self.summary().rename_axis(None).to_html(float_format="{:.4f}".format, border=0)
        subjects = _html.paragraphs([self._sample.describe()])
        return _html.view(_html.heading(self._heading), subjects, table)

    @property
    def _heading(self) -> str:
        return f"{self.method}, with {100 * self.prob:g}% confidence intervals"


def normal_reach(prob: float) -> Array:
    """The standard errors from an estimate to the two ends of its interval."""
    return np.asarray(special.ndtri((1 + require_fraction("prob", prob)) / 2) * np.array([-1, 1]))


def binormal_estimate(
    method: str, sample: Sample, a: float, b: float, covariance: Array, prob: float
) -> Estimate:
    """Wald intervals from the covariance of (a, b), on the scales of log b and probit AUC."""
    reach = normal_reach(prob)
    probit = binormal.probit_area(a, b)
    gradient = np.array([1, -a * b / (1 + b * b)]) / np.hypot(1, b)
    probit_se = np.sqrt(gradient @ covariance @ gradient)
    jacobian = np.vstack([binormal.density(probit) * gradient, np.eye(2)])
    a_se, b_se = np.sqrt(np.diag(covariance))
    rows = {
        "auc": probit_row(probit, probit_se, reach),
        "a": (a, a_se, a + reach * a_se),
        "b": (b, b_se, b * np.exp(reach * b_se / b)),
    }
    band = partial(_binormal_band, a, b, covariance, reach)
    return from_rows(method, sample, rows, prob, band, jacobian @ covariance @ jacobian.T)


def probit_row(probit: float, se: float, reach: Array) -> tuple[Any, Any, Array]:
    """An area, its standard error and its interval, from those of its probit."""
    slope = binormal.density(probit)
    return special.ndtr(probit), se * slope, special.ndtr(probit + reach * se)


def from_rows(
    method: str,
    sample: Sample,
    rows: Mapping[str, Any],
    prob: float,
    band: Callable[[Array], Array],
    covariance: Array | None = None,
) -> Estimate:
    """From each quantity's estimate, standard error and interval."""
    if not -1e-9 <= rows["auc"][0] <= 1 + 1e-9:
        caution(
            f"{method} gives an area outside 0 to 1. Use isotonic=True, or rm.partial_verification."
        )
    elif rows["auc"][2][1] < 0.5:
        caution(sample.reversed_advice())
    if sample.separated and np.ptp(rows["auc"][2]) < 1e-3 / sample.n_subjects**0.5:
        caution(
            f"{method}: the classes are separated, so the interval is degenerate. The rank model "
            "of rm.fit gives an honest bound."
        )
    return Estimate(
        method,
        {name: float(row[0]) for name, row in rows.items()},
        {name: float(row[1]) for name, row in rows.items()},
        {name: (float(row[2][0]), float(row[2][1])) for name, row in rows.items()},
        prob,
        sample,
        band,
        _covariance=covariance,
    )


def _binormal_band(a: float, b: float, covariance: Array, reach: Array, fpr: Array) -> Array:
    inner = (fpr > 0) & (fpr < 1)
    deviate = special.ndtri(np.where(inner, fpr, 0.5))
    se = np.sqrt(covariance[0, 0] + deviate * (2 * covariance[0, 1] + deviate * covariance[1, 1]))
    return binormal.curve(a + np.outer([0, *reach], se), b, fpr)
