"""The best linear combination of several markers."""

import numpy as np
import xarray as xr
from scipy import special

from roc_models._messages import InputError, caution, narrate, require_fraction
from roc_models._types import Array, Result
from roc_models._wording import either, option
from roc_models.findings.places import caution_about_risk
from roc_models.numerics.intervals import interval
from roc_models.posterior.differences import read_margin
from roc_models.posterior.linear_rules import Separation, best_weights, cross_validated_areas
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import CombinesMarkers
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import require

_TRIFLE = 0.0005  # a difference in area that a table shows as zero


def combine_markers(
    idata: Result, *, margin: float = 0.01, prob: float = 0.95, name: str | None = None
) -> xr.Dataset:
    """The best linear combination of the transformed markers, and what it gains on new subjects.

    Weights always look good on the subjects who chose them, so the area and the gain are
    cross-validated. The function also says which markers add to the others, allowing for there
    being several.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit of several markers with ``method="joint"``.
    margin : float
        The smallest gain in area that would matter.
    prob : float
        The probability of the credible intervals on which the conclusion rests.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws, for `summary`. Each marker's ``weight`` is on the scale where its controls are
        standard normal and higher values point to disease. ``auc`` is the area that the mean
        weights achieve on new subjects. ``gain`` is that less the area, on new subjects, of the
        single marker that looks best here, whichever way it points, and it may be negative.
        ``corrected_auc`` and ``corrected_gain`` are other names for those two. The coordinates
        ``simultaneous_lower`` and ``simultaneous_upper`` are intervals that hold all the weights at
        once, and a marker adds to the others if its own excludes zero. The attributes hold the
        ``margin``, ``prob_gain_above_margin``, and a ``conclusion`` in words.

    References
    ----------
    Su and Liu (1993). Linear combinations of multiple diagnostic markers. Journal of the American
    Statistical Association 88, 1350-1355.

    Tian (2020). Prediction error after model search. Annals of Statistics 48, 763-784.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit(["ca199", "ca125"], "status", data=df, method="joint", progressbar=False)
    >>> list(rm.summary(rm.combine_markers(idata)).index)
    ['weight[ca199]', 'weight[ca125]', 'auc', 'gain', 'corrected_auc', 'corrected_gain']
    """
    margin, fitted = read_margin(margin), read_fit(idata, name)
    combined = combination(fitted, prob)
    caution_about_risk(fitted)
    combined.attrs["margin"] = margin
    combined.attrs["prob_gain_above_margin"] = float((combined["gain"] > margin).mean())
    combined.attrs["conclusion"] = _conclusion(combined, prob)
    if fitted.sample.design.cluster is not None:
        combined.attrs["conclusion"] += " A new subject is one sample from a new cluster."
    if tied := tied_markers(fitted):
        caution(
            f"Many subjects are tied on {_joined(tied)}. The combination's area and gain are "
            "those of the continuous scale that is assumed beneath the ties, and the values as "
            f"recorded achieve less. Judge {either('the risks of rm.disease_probability', 'it')} "
            "on new subjects to see that."
        )
    narrate(combined.attrs["conclusion"])
    return combined


def combination(fitted: Fitted, prob: float = 0.95) -> xr.Dataset:
    if len(fitted.record.markers) < 2:
        raise InputError(
            f"This fit has one marker. Fit two or more with {option('method', 'joint')}."
        )
    mean, covariance = require(fitted, CombinesMarkers).marker_separation(fitted)
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    separation = Separation(mean / sd, covariance / sd[:, :, None] / sd[:, None, :])
    weights = best_weights(separation) / sd
    area, single = cross_validated_areas(separation)

    totals = {"auc": area, "gain": area - single}
    totals |= {f"corrected_{key}": one.copy() for key, one in totals.items()}
    weight = fitted.labelled(list(weights.T), "weight")
    draws = {key: (weight.dims[:2], one.reshape(weight.shape[:2])) for key, one in totals.items()}
    lower, upper = _simultaneous_intervals(weights, prob)
    limits = {"simultaneous_lower": ("marker", lower), "simultaneous_upper": ("marker", upper)}
    return xr.Dataset({"weight": weight, **draws}, limits)


def _simultaneous_intervals(weights: Array, prob: float) -> tuple[Array, Array]:
    """Bonferroni's, from the standard deviations: the draws' far quantiles credit noise more."""
    tail = (1 - require_fraction("prob", prob)) / (2 * weights.shape[1])
    reach = -special.ndtri(tail) * weights.std(axis=0)
    return weights.mean(axis=0) - reach, weights.mean(axis=0) + reach


def tied_markers(fitted: Fitted) -> list[str]:
    return [one.sample.score_name for one in fitted.margins if one.sample.heavily_tied]


def adding_markers(combined: xr.Dataset) -> list[str]:
    """Those whose weight's simultaneous interval excludes zero."""
    clear = (combined["simultaneous_lower"] > 0) | (combined["simultaneous_upper"] < 0)
    return [str(name) for name in combined["marker"].values[clear.values]]


def _conclusion(combined: xr.Dataset, prob: float) -> str:
    sentences, area = [_about_markers(combined, prob), _about_gain(combined, prob)], combined["auc"]
    if interval(area.values.ravel(), prob)[0] <= 0.5:
        sentences.append("The combination is not shown to do better than chance.")
    if area.mean() < 0.5:
        sentences.append("Its AUC under 0.5 reflects noise, and is no reason to reverse it.")
    return " ".join(sentences)


def _about_markers(combined: xr.Dataset, prob: float) -> str:
    adding = adding_markers(combined)
    others = [str(name) for name in combined["marker"].values if name not in adding]
    verdicts = []
    if adding:
        verb = "each add" if adding[1:] else "adds"
        verdicts.append(f"show that {_joined(adding)} {verb} to the rest")
    if others:
        anyone = f"any of {_joined(others)}" if others[1:] else others[0]
        verdicts.append(f"do not show that {anyone} adds to the rest")
    return (
        f"Allowing for there being {combined.sizes['marker']} markers, the weights' simultaneous "
        f"{100 * prob:g}% credible intervals {', and '.join(verdicts)}."
    )


def _about_gain(combined: xr.Dataset, prob: float) -> str:
    gain, chance = combined["gain"].values.ravel(), combined.attrs["prob_gain_above_margin"]
    lower, upper = interval(gain, prob)
    # Digits beyond the first of the standard deviation would change with the seed.
    decimals = max(2, -int(np.floor(np.log10(max(gain.std(), 1e-4)))))
    mean, low, high = (f"{one:z.{decimals}f}" for one in (gain.mean(), lower, upper))
    verdict = "a gain" if lower > _TRIFLE else "a loss" if upper < -_TRIFLE else "no clear gain"
    roughly = (
        "over 0.95" if chance > 0.95 else "under 0.05" if chance < 0.05 else f"about {chance:.1f}"
    )
    return (
        f"For new subjects, cross-validation shows {verdict}: the combination's AUC less the best "
        f"single marker's is {mean} ({100 * prob:g}% credible interval {low} to {high}), and "
        f"exceeds {combined.attrs['margin']:g} with probability {roughly}."
    )


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
