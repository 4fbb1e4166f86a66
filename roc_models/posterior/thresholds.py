"""Operating points."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._messages import InputError, caution, is_number, listed, require_fraction
from roc_models._types import Array, Result
from roc_models.data.markers import for_each_marker
from roc_models.data.prevalence import beta_shapes
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample
from roc_models.posterior.curves import Curves, curves_of
from roc_models.posterior.fitted import Fitted


def operating_point(
    idata: Result,
    *,
    threshold: Any = None,
    sensitivity: float | None = None,
    specificity: float | None = None,
    prevalence: float | tuple[float, float] | None = None,
    cost_ratio: float | None = None,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """Draws of a cut-off and of how the test performs there.

    A subject is positive when score >= threshold, or <= for ``direction="lower"``. Give at most
    one of `threshold`, `sensitivity`, `specificity` and `cost_ratio`. With none it is Youden's
    point, which maximises sensitivity + specificity.

    Each draw picks its own best threshold, so the rates at Youden's or the cheapest point are a
    little better than any one cut-off will achieve. To judge the cut-off that you choose, pass it
    as `threshold`.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    threshold : float, optional
        In the marker's own units, or the name of an ordered category's level. For paired markers,
        a dict or list with one for each.
    sensitivity, specificity : float, optional
        The rate to achieve.
    prevalence : float or (mean, sd), optional
        In the population to be tested. Predictive values need it, unless the model estimated one.
    cost_ratio : float, optional
        The cost of a missed case over that of a false alarm. Gives the cheapest point.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. Covariates that are left out are adjusted for:
        the curves at their values are averaged over the cases.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws of ``threshold``, ``sensitivity``, ``specificity``, the likelihood ratios
        ``lr_positive`` and ``lr_negative``, and ``ppv`` and ``npv`` given a prevalence. The
        attribute ``rule`` says who is positive, and ``prevalence`` which one was used.
        A ratio is infinite, or NaN, in draws where its
        denominator is zero. With covariates, ``threshold`` needs all of them in `at`.

    References
    ----------
    Youden (1950). Index for rating diagnostic tests. Cancer 3, 32-35.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> point = rm.operating_point(idata, threshold=37, prevalence=0.1)
    >>> point.attrs["rule"], round(float(point["sensitivity"].mean()), 1)
    ('positive when ca199 >= threshold', 0.7)
    """
    fitted = Fitted.read(idata, name).at(at)
    asked = {"threshold": threshold, "sensitivity": sensitivity, "specificity": specificity}
    asked = {
        key: value
        for key, value in {**asked, "cost_ratio": cost_ratio}.items()
        if value is not None
    }
    if len(asked) > 1:
        raise InputError(f"An operating point has one target, but got {listed(asked)}. Keep one.")
    share = _prevalence_draws(fitted, prevalence)
    samples = fitted.record.samples
    thresholds = for_each_marker("threshold", threshold, [one.score_name for one in samples])

    points = []
    for sample, curves, given in zip(samples, curves_of(fitted), thresholds, strict=True):
        if threshold is not None:
            cut: Any = read_threshold(sample, given)
            fpr, tpr = (rate[:, 0] for rate in curves.at_thresholds(np.array([cut])))
        elif specificity is not None:
            fpr = np.array(1 - require_fraction("specificity", specificity))
            cut, tpr = curves.at_fpr(float(fpr))
            _caution_if_unreachable(sample, curves, cut, "specificity")
        elif sensitivity is not None:
            tpr = np.array(require_fraction("sensitivity", sensitivity))
            cut, fpr = curves.at_tpr(float(tpr))
            _caution_if_unreachable(sample, curves, cut, "sensitivity")
        else:
            cut, fpr, tpr = curves.cheapest(_slope(share, cost_ratio))
            if np.mean(tpr < _slope(share, cost_ratio) * fpr) > 0.5:
                caution(f"Calling nobody positive does better than any cut of {sample.score_name}.")
        points.append(_measures(*np.broadcast_arrays(cut, fpr, tpr), share=share))

    signs = {"higher": ">=", "lower": "<="}
    rules = [f"positive when {s.score_name} {signs[s.direction]} threshold" for s in samples]
    attrs = {"rule": "; ".join(rules), "target": next(iter(asked), "youden")}
    if share is not None:
        source = "estimated for this cohort" if prevalence is None and np.ptp(share) else "as given"
        centre = prevalence[0] if isinstance(prevalence, tuple | list) else share.mean()
        attrs["prevalence"] = f"{centre:.3g}, {source}"
    if levels := [f"{k} = {level}" for s in samples for k, level in enumerate(s.levels)]:
        attrs["levels"] = ", ".join(levels)
    draws = {key: fitted.labelled([point[key] for point in points], key) for key in points[0]}
    if fitted.adjusted_for:
        del draws["threshold"]
        attrs["rule"] += ", with a threshold for each covariate value that gives this specificity"
    return xr.Dataset(draws, attrs={**attrs, **fitted.attrs})


def _measures(threshold: Array, fpr: Array, tpr: Array, *, share: Any) -> dict[str, Array]:
    measures = {"threshold": threshold, "sensitivity": tpr, "specificity": 1 - fpr}
    with np.errstate(divide="ignore", invalid="ignore"):
        measures.update(lr_positive=tpr / fpr, lr_negative=(1 - tpr) / (1 - fpr))
        if share is not None:
            measures["ppv"] = share * tpr / (share * tpr + (1 - share) * fpr)
            cleared = (1 - share) * (1 - fpr)
            measures["npv"] = cleared / (cleared + share * (1 - tpr))
    return measures


def _prevalence_draws(fitted: Fitted, given: Any) -> Array | None:
    if given is None and fitted.models_disease and fitted.given:
        few = fitted.covariates[:: 1 + len(fitted.covariates) // 2000]
        return np.asarray(special.expit(fitted.prior_log_odds(few)).mean(axis=1))
    if given is None:
        return fitted.share if fitted.has_prevalence else None
    if not isinstance(given, tuple | list):
        return np.array(require_fraction("prevalence, unless it is a (mean, sd) pair,", given))
    # A fixed stream, so that reading a result twice gives the same numbers.
    count = fitted.posterior.sizes["chain"] * fitted.posterior.sizes["draw"]
    return np.random.default_rng(0).beta(*beta_shapes("prevalence", given), size=count)


def _slope(share: Array | None, cost_ratio: Any) -> Array:
    if cost_ratio is None:
        return np.array(1.0)
    if not (is_number(cost_ratio) and cost_ratio > 0):
        raise InputError(f"cost_ratio must be a positive number; got {cost_ratio!r}.")
    if share is None:
        raise InputError(
            "cost_ratio needs prevalence=, for the population to be tested. The share of cases in "
            "this sample may reflect only the study's design."
        )
    return np.asarray((1 - share) / (share * float(cost_ratio)))


def _caution_if_unreachable(sample: Sample, curves: Curves, thresholds: Array, target: str) -> None:
    if np.isnan(thresholds).all():
        return
    rising, drawn = sample.sign * sample.group_scores, sample.sign * thresholds
    usual = np.quantile(drawn, 0.5, method="lower")
    place = min(int(np.searchsorted(rising, usual)), rising.size - 1)
    beside = np.diff(sample.group_edges)[max(place - 1, 0) : place + 1]
    if beside.max() >= max(4, 0.05 * len(sample)):
        fpr, tpr = (rate.mean() for rate in curves.at_thresholds(np.array([sample.sign * usual])))
        caution(
            f"{sample.score_name} is heavily tied there, so no threshold may give that {target}. "
            "The rates returned are the curve's; the threshold "
            f"{sample.sign * usual:g} itself gives "
            f"sensitivity {tpr:.3f} and specificity {1 - fpr:.3f}."
        )
    elif np.mean((drawn <= rising[0]) | (drawn >= rising[-1])) > 0.25:
        caution(
            f"That {target} lies at or beyond the extreme values of {sample.score_name}, so the "
            "threshold is only a bound."
        )
