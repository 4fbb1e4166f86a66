"""Finds the curves that an ROC plot is asked for, in whatever was passed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from roc_models._compat import group
from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models._wording import either
from roc_models.classical import Estimate
from roc_models.data.place import read_place, values_by_name
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample
from roc_models.numerics.intervals import Kind, band_of, interval
from roc_models.posterior.pooled import population_words
from roc_models.posterior.reading import prior_alone, read_fit, read_prior, read_together
from roc_models.results.abilities import PriorCurves
from roc_models.results.curves import Curves
from roc_models.results.fitted import Fitted

_PRIOR_CURVES = 60


@dataclass(frozen=True)
class Source:
    """One curve: of a marker in a fit, or of a classical estimate."""

    #: What the user may call it: its key in a dict, its level or name, and its marker.
    keys: tuple[str, ...]
    label: str
    score_name: str
    sample: Sample | None  # which a model of 2 x 2 tables, for one, does not have
    fit: Fitted | Estimate
    result: Any = None
    marker: int = 0

    def band(self, rates: Array, prob: float, kind: Kind) -> Array:
        """The curve and the two edges of its band."""
        if isinstance(self.fit, Fitted):
            curves = self.fit.curves[self.marker]
            return band_of(curves.tpr(rates), prob, kind, curves.resolution)
        if kind != "pointwise":
            raise InputError("A classical estimate has only a pointwise band. Leave kind= out.")
        return self.fit._band(rates)

    def area(self, prob: float) -> tuple[float, Any, float]:
        """The AUC, its interval, and that interval's level."""
        if isinstance(self.fit, Estimate):
            return self.fit.auc, self.fit.intervals["auc"], self.fit.prob
        draws = self.fit.areas[self.marker]
        return float(draws.mean()), interval(draws, prob), prob

    def cutoff(self, threshold: Any) -> tuple[str, Array, Array]:
        """The rule in words, and draws of its false and true positive rates."""
        fitted = self._fitted("cutoffs").across_folds()
        sample, curves = fitted.scale(self.marker), fitted.curves[self.marker]
        cut = read_threshold(sample, threshold)
        fpr, tpr = curves.at_thresholds(np.array([cut]))
        text, sign = sample.notation.name(cut), "≥" if sample.sign > 0 else "≤"
        beyond = text.startswith(">" if sample.sign > 0 else "<")
        return text if beyond else f"{sign} {text}", fpr[:, 0], tpr[:, 0]

    def prior(self, rates: Array, given: Any) -> Array:
        """Curves drawn from the prior, which `given` holds, or else the result itself."""
        fitted = self._fitted("prior")
        drawn = read_prior(self.result if given is True else given, fitted)
        if drawn is None and given is not True:
            raise InputError("prior must be True, or what pm.sample_prior_predictive returns.")
        if drawn is None:
            return _default_prior(fitted).tpr(rates)
        return drawn.thinned(_PRIOR_CURVES).curves[self.marker].tpr(rates)

    def _fitted(self, keyword: str) -> Fitted:
        if isinstance(self.fit, Estimate):
            raise InputError(f"{keyword}= needs a Bayesian fit, and {self.label!r} is classical.")
        return self.fit


def find_sources(given: Any, name: Any, marker: Any, at: Any) -> list[Source]:
    names = list(name) if isinstance(name, list | tuple) else [name]
    found = [one for key, result in _named(given) for one in _sources(key, result, names, at)]
    if not found:
        raise InputError("There is nothing to plot. Pass a result, or a dict of them.")
    if marker is None:
        return found
    wanted = list(marker) if isinstance(marker, list | tuple) else [marker]
    held = dict.fromkeys(one.score_name for one in found)
    if absent := [one for one in wanted if one not in held]:
        raise InputError(
            f"There is no marker {listed(absent)}. These fits hold {listed(held, 12)}."
        )
    return [one for name in wanted for one in found if one.score_name == name]


def cutoffs_of(sources: Sequence[Source], given: Any) -> list[list[Any]]:
    """Each curve's thresholds, from one for all, a list for all, or a dict by curve."""
    if not isinstance(given, Mapping):
        if given is not None and len({one.score_name for one in sources}) > 1:
            raise InputError(
                "Each marker has its own units, so give cutoffs as a dict by marker, such as "
                f"{{{sources[0].score_name!r}: 10}}."
            )
        return [_thresholds(given)] * len(sources)
    known = dict.fromkeys(key for one in sources for key in one.keys)
    if unknown := [key for key in given if str(key) not in known]:
        raise InputError(f"cutoffs names no curve by {listed(unknown)}. Use {listed(known, 12)}.")
    return [
        [cut for key in given if str(key) in one.keys for cut in _thresholds(given[key])]
        for one in sources
    ]


def _thresholds(given: Any) -> list[Any]:
    if isinstance(given, pd.Series) and "threshold" in given.index:  # from best_cutoff
        return [given["threshold"]]
    return [] if given is None else [given] if np.ndim(given) == 0 else list(given)


def _named(given: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, list | tuple):
        return [(None, result) for result in given]
    # Both kinds of result are mappings too.
    if isinstance(given, Mapping) and group(given, "constant_data") is None:
        return list(given.items())
    return [(None, given)]


def _sources(key: Any, result: Any, names: Sequence[Any], at: Any) -> Iterator[Source]:
    keys = () if key is None else (str(key),)
    if isinstance(result, Estimate):
        sample = result._sample
        estimate = result if at is None else result.at(at)
        label = ", ".join(keys or (sample.score_name, result.method))
        label += _place_words(sample, at)
        yield Source((*keys, sample.score_name), label, sample.score_name, sample, estimate)
        return
    prior = prior_alone(result)
    result = result if prior is None else prior
    fits = read_together(result, names[0]) or {one: read_fit(result, one) for one in names}
    for name, whole in fits.items():
        fitted = whole.at(at, quiet=True)
        record, subgroup = fitted.record, fitted.record.subgroup
        for index, marker in enumerate(record.markers):
            named = bool(subgroup or (name and len(fits) > 1))
            words = [*keys, *[str(subgroup or name)] * named]
            words += [marker] * (record.paired or not words)
            words += [] if keys else population_words(fitted)
            words += ["prior"] * (prior is not None and "prior" not in map(str.lower, keys))
            own = record.sample_of(index) if record.samples else None
            label = ", ".join(words) + (_place_words(own, at, record.folds) if own else "")
            level = [subgroup.level] if subgroup else []
            called = (*keys, *level, *[str(name)] * (name is not None), marker)
            yield Source(called, label, marker, own, fitted, result, index)


def _place_words(sample: Sample, at: Any, folds: str | None = None) -> str:
    given = values_by_name(sample, place := read_place(sample, at))
    words = [f"by {sample.follow_up.when}"] if sample.follow_up else []
    words += [f"{name} = {value}" for name, value in given.items()]
    if len(given) < len(sample.covariates.variables):
        only_folds = list(sample.covariates.variables) == [folds]
        adjusted = "within folds" if only_folds else "covariate-adjusted"
        words.append("pooled" if place.pooled else adjusted)
    return f" ({', '.join(words)})" if words else ""


def _default_prior(fitted: Fitted) -> Curves:
    model = fitted.model
    if isinstance(model, PriorCurves) and (curves := model.default_prior(fitted, _PRIOR_CURVES)):
        return curves
    raise InputError(
        "This result does not hold its prior's draws. "
        + either(
            "Build its model with the builder, and pass "
            "prior=pm.sample_prior_predictive(model=model).",
            "Leave out --prior-curves.",
        )
    )
