"""The best linear combination of several markers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._messages import InputError, caution, listed, narrate, require_fraction
from roc_models._types import Array, Result
from roc_models._wording import either, option
from roc_models.findings.places import caution_about_risk
from roc_models.models.bootstrap.prediction.combining import Judged, cross_validate
from roc_models.models.bootstrap.prediction.reweighing import as_bootstrap, is_bootstrap
from roc_models.numerics.intervals import interval
from roc_models.posterior.differences import read_margin
from roc_models.posterior.linear_rules import Separation, best_weights, cross_validated_areas
from roc_models.posterior.net_benefit import USUAL_RISKS, read_probabilities
from roc_models.posterior.prevalence import Prevalence, prevalence_attrs, required_prevalence
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import CombinesMarkers
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import require

_TRIFLE = 0.0005  # a difference in area that a table shows as zero


def combine_markers(
    idata: Result,
    *,
    baseline: str | Sequence[str] | None = None,
    margin: float = 0.01,
    prevalence: Prevalence = None,
    threshold_probability: Any = None,
    prob: float = 0.95,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """The best linear combination of the transformed markers, and what it gains on new subjects.

    Weights always look good on the subjects who chose them, so the area and the gain are
    cross-validated. The function also says which markers add to the others, allowing for there
    being several. A joint fit combines the markers on its latent scales. The bootstrap combines
    them by the logistic regression of `combination`.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit of several markers, by the joint model or the bootstrap, with no covariates.
    baseline : str or list of str, optional
        The markers that are in use already. The gain is then over their own combination, and not
        over the best single marker.
    margin : float
        The smallest gain in area that would matter.
    prevalence : float, (mean, sd) or "sample", optional
        In the population to be tested. It adds the gain in net benefit, which is always that of
        the logistic regression.
    threshold_probability : array-like, optional
        The risks at which someone might treat. By default 0.05, 0.1, 0.2, 0.3 and 0.5.
    prob : float
        The probability of the credible intervals on which the conclusion rests.
    at : dict, optional
        With follow-up, ``{"horizon": t}``.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws, for `summary`. Each marker's ``weight`` is on a scale where higher values point to
        disease: in a joint fit that on which its controls are standard normal, and under the
        bootstrap as the log odds for one standard deviation. ``auc`` is the area that the mean
        weights achieve on new subjects. ``gain`` is that less the area, on new subjects, of the
        `baseline`, or else of the single marker that looks best here, whichever way it points. It
        may be negative. ``corrected_auc`` and ``corrected_gain`` are other names for those two. A
        `baseline` adds ``baseline_auc``, and a `prevalence` adds ``net_benefit_gain`` over
        ``threshold_probability``. The coordinates ``simultaneous_lower`` and ``simultaneous_upper``
        are intervals that hold all the weights at once, and a marker adds to the others if its own
        excludes zero. The attributes hold the ``margin``, ``prob_gain_above_margin``, and a
        ``conclusion`` in words.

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
    margin, fitted = read_margin(margin), read_fit(idata, name).at(at, quiet=True)
    require_several(fitted)
    known = None if baseline is None else _read_baseline(fitted, baseline)
    share, levels = None, np.empty(0)
    if prevalence is not None or threshold_probability is not None:
        share = required_prevalence(fitted, prevalence, "Net benefit")
        asked = USUAL_RISKS if threshold_probability is None else threshold_probability
        levels = read_probabilities(asked)
    if is_bootstrap(fitted):
        judged = _by_regression(fitted, known, share, levels)
        combined = _draws(fitted, judged.weights, judged.areas, known, prob)
    else:
        combined = latent_combination(fitted, prob, known)
    if share is not None:
        judged = judged if is_bootstrap(fitted) else _by_regression(fitted, known, share, levels)
        gains = np.subtract(*judged.benefits).reshape(*combined["auc"].shape, -1)
        combined["net_benefit_gain"] = ("chain", "draw", "threshold_probability"), gains
        combined.coords["threshold_probability"] = levels
        combined.attrs |= prevalence_attrs(prevalence, share)
    caution_about_risk(fitted)
    combined.attrs["margin"] = margin
    combined.attrs["prob_gain_above_margin"] = float((combined["gain"] > margin).mean())
    combined.attrs["conclusion"] = _conclusion(combined, prob)
    if fitted.sample.design.cluster is not None:
        combined.attrs["conclusion"] += " A new subject is one sample from a new cluster."
    if is_bootstrap(fitted) and fitted.sample.n_unknown:
        combined.attrs["conclusion"] += (
            " The unknown outcomes were estimated from all the subjects, so some optimism remains."
        )
    if tied := tied_markers(fitted):
        caution(
            f"Many subjects are tied on {_joined(tied)}. The combination's area and gain are "
            "those of the continuous scale that is assumed beneath the ties, and the values as "
            f"recorded achieve less. Judge {either('the risks of rm.disease_probability', 'it')} "
            "on new subjects to see that."
        )
    narrate(combined.attrs["conclusion"])
    return combined


def require_several(fitted: Fitted) -> None:
    if len(fitted.record.markers) < 2:
        raise InputError(
            f"This fit has one marker. Fit two or more together, by {option('method', 'joint')} or "
            f"{option('method', 'bootstrap')}."
        )


def read_markers(fitted: Fitted, keyword: str, given: Any) -> list[int]:
    names, markers = [given] if isinstance(given, str) else given, fitted.record.markers
    wanted = list(map(str, names)) if np.iterable(names) else []
    if not wanted or not set(wanted) <= set(markers):
        raise InputError(
            f"{option(keyword)} must name some of this fit's markers, which are "
            f"{listed(markers, 12)}; got {given!r:.80}."
        )
    return [index for index, marker in enumerate(markers) if marker in wanted]


def _read_baseline(fitted: Fitted, given: Any) -> list[int]:
    if len(known := read_markers(fitted, "baseline", given)) == len(fitted.record.markers):
        raise InputError(
            f"{option('baseline')} names every marker, so none is added. Leave out the new ones."
        )
    return known


def for_regression(fitted: Fitted) -> Fitted:
    if fitted.record.folds:
        raise InputError(
            "Each fold's scores have a scale of their own, so one formula cannot combine them. Fit "
            f"again without {option('folds')}."
        )
    if fitted.sample.covariates:
        raise InputError(
            "With covariates, the best combination of the markers depends on their values. Fit "
            f"again without {option('covariates')}, and give them as further markers."
        )
    return as_bootstrap(fitted, "The logistic combination", expand=True)


def _by_regression(
    fitted: Fitted, baseline: list[int] | None, share: Array | None, levels: Array
) -> Judged:
    return cross_validate(for_regression(fitted), baseline, share, levels)


def latent_combination(
    fitted: Fitted, prob: float = 0.95, baseline: list[int] | None = None
) -> xr.Dataset:
    mean, covariance = require(fitted, CombinesMarkers).marker_separation(fitted)
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    separation = Separation(mean / sd, covariance / sd[:, :, None] / sd[:, None, :])
    weights = best_weights(separation) / sd
    return _draws(fitted, weights, cross_validated_areas(separation, baseline), baseline, prob)


def _draws(
    fitted: Fitted, weights: Array, areas: Array, baseline: list[int] | None, prob: float
) -> xr.Dataset:
    totals, attrs = {"auc": areas[0], "gain": areas[0] - areas[1]}, dict(fitted.attrs)
    totals |= {f"corrected_{key}": one.copy() for key, one in totals.items()}
    if baseline is not None:
        totals["baseline_auc"] = areas[1]
        attrs["baseline"] = [fitted.record.markers[index] for index in baseline]
    weight = fitted.labelled(list(weights.T), "weight")
    draws = {key: (weight.dims[:2], one.reshape(weight.shape[:2])) for key, one in totals.items()}
    lower, upper = _simultaneous_intervals(weights, prob)
    limits = {"simultaneous_lower": ("marker", lower), "simultaneous_upper": ("marker", upper)}
    return xr.Dataset({"weight": weight, **draws}, limits, attrs)


def _simultaneous_intervals(weights: Array, prob: float) -> tuple[Array, Array]:
    """Bonferroni's, from the standard deviations: the draws' far quantiles credit noise more."""
    tail = (1 - require_fraction("prob", prob)) / (2 * weights.shape[1])
    reach = -special.ndtri(tail) * weights.std(axis=0)
    return weights.mean(axis=0) - reach, weights.mean(axis=0) + reach


def tied_markers(fitted: Fitted) -> list[str]:
    """Those whose ties the combination takes to hide a continuous scale."""
    margins = () if is_bootstrap(fitted) else fitted.margins
    return [one.sample.score_name for one in margins if one.sample.heavily_tied]


def rival_of(attrs: Any) -> str:
    """What the gain is over, in words."""
    if "baseline" not in attrs:
        return "the best single marker"
    return f"{_joined(attrs['baseline'])} {'together' if attrs['baseline'][1:] else 'alone'}"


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
    known = combined.attrs.get("baseline", ())
    adding = [name for name in adding_markers(combined) if name not in known]
    others = [str(name) for name in combined["marker"].values if name not in (*adding, *known)]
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
    rival = rival_of(combined.attrs)
    rival = f"that of {rival}" if "baseline" in combined.attrs else f"{rival}'s"
    return (
        f"For new subjects, cross-validation shows {verdict}: the combination's AUC less {rival} "
        f"is {mean} ({100 * prob:g}% credible interval {low} to {high}), and "
        f"exceeds {combined.attrs['margin']:g} with probability {roughly}."
    )


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
