"""Decision curves."""

from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from roc_models._messages import InputError, caution, listed, narrate, require_choice
from roc_models._types import Array, Result
from roc_models._wording import option
from roc_models.data import precision
from roc_models.data.memory import require_grid
from roc_models.data.rates import read_range, read_rates
from roc_models.data.sample import Sample
from roc_models.findings.certainty import caution_if_certain_benefit
from roc_models.findings.places import caution_about_risk
from roc_models.findings.thin_data import caution_if_thin_at_cuts
from roc_models.posterior import counting
from roc_models.posterior.cutoff_table import rates_at
from roc_models.posterior.precision_recall import TRACING_RATES, labelled_markers, markers_asked
from roc_models.posterior.prevalence import (
    Prevalence,
    central_prevalence,
    prevalence_attrs,
    required_prevalence,
)
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Empirical
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import refit

Risk = Literal["model", "score"]
USUAL_RISKS = [0.05, 0.1, 0.2, 0.3, 0.5]
_DIM = "threshold_probability"
_MEANING = {
    "model": "The model turns the score into a risk, so the curve is that of a calibrated score.",
    "score": "The score is taken as a predicted risk, so any miscalibration lowers the curve.",
}
_ENOUGH = 1000  # in each class, for the optimism of a cut-off to be under about 0.01 in a rate


class _Rules(NamedTuple):
    """One for each threshold probability."""

    cuts: Array  # NaN where nobody is treated, or the model has no thresholds
    fpr: Array
    tpr: Array


def net_benefit(
    idata: Result,
    *,
    prevalence: Prevalence = None,
    risk: Risk = "model",
    threshold_probability: Any = None,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """Draws of a decision curve: the net benefit of treating by the test, all, or none.

    Someone who would treat at a risk of p counts a false positive as p / (1 - p) of a true one.
    The net benefit is the true positives per subject, less the false positives at that weight.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    prevalence : float, (mean, sd) or "sample"
        In the population to be tested. It is required unless the model estimated one.
        ``"sample"`` says that the data are a cohort or a test set, whose share of cases will do.
    risk : {"model", "score"}
        With ``"model"``, the score is a marker in any units, and the fit turns it into a risk: it
        treats from the cut-off with the highest posterior mean net benefit, which is where the
        risk passes p. With ``"score"``, the score is already a predicted risk, as a classifier's
        is, and a subject is treated when score >= p.
    threshold_probability : array-like or (low, high), optional
        The values of p, between 0 and 1, or a tuple for about a hundred over a range. By default
        0.01, 0.02, ... 0.99.
    marker : str, optional
        One marker of several. By default all are returned, each used alone.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. A fit with covariates needs all of them.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws of ``net_benefit``, ``treat_all`` and ``treat_none`` over ``threshold_probability``.
        The coordinate ``threshold`` is the score's cut-off, as in `operating_point`, or NaN where
        nobody is treated. With every label known and no covariates, the coordinate ``counted`` is
        the net benefit of that cut-off by counting, with any weights. The attributes ``risk`` and
        ``prevalence`` say what was assumed.

    References
    ----------
    Vickers and Elkin (2006). Decision curve analysis: a novel method for evaluating prediction
    models. Medical Decision Making 26, 565-574.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> benefit = rm.net_benefit(idata, prevalence=0.1, threshold_probability=0.2).mean()
    >>> bool(benefit["net_benefit"] > benefit["treat_none"] > benefit["treat_all"])
    True
    """
    require_choice("risk", risk, _MEANING)
    fitted = read_fit(idata, name).at(at, quiet=True).across_folds()
    if fitted.adjusted_for:
        raise InputError(
            f"A risk depends on {listed(fitted.adjusted_for)}. Give them in {option('at')}."
        )
    drawn = required_prevalence(fitted, prevalence, "Net benefit")
    share = np.broadcast_to(drawn, fitted.n_draws)[:, None]
    levels = read_probabilities(threshold_probability)
    require_grid(_DIM, levels.size, fitted.n_draws, 40)
    odds, benefits, shown, counted = levels / (1 - levels), [], [], []
    for index in markers_asked(fitted, marker):
        if risk == "score":
            rules = _by_score(fitted, index, levels, _narrow_type(threshold_probability))
        else:
            rules = _by_model(fitted, index, share, odds)
        benefits.append(_benefit(rules.fpr, rules.tpr, share, odds))
        if not fitted.record.samples:
            continue
        sample = fitted.record.sample_of(index)
        caution_about_risk(fitted, index)
        if threshold_probability is not None and not isinstance(threshold_probability, tuple):
            caution_if_thin_at_cuts(fitted, index, rules.cuts[~np.isnan(rules.cuts)])
        if isinstance(fitted.model, Empirical):
            caution_if_certain_benefit(sample, levels, rules.fpr, rules.tpr, share.mean())
        shown.append(sample.notation.shown(rules.cuts))
        if counting.countable(fitted, sample) and fitted.curves[index].has_thresholds:
            centre = central_prevalence(sample, prevalence, drawn)
            counted.append(_benefit(*_counted_rates(sample, rules.cuts), centre, odds))

    coords = {_DIM: levels}
    benefit = labelled_markers(fitted, benefits, "net_benefit", **coords)
    everyone = labelled_markers(fitted, [_benefit(1, 1, share, odds)], "treat_all", **coords)
    everyone = everyone.isel(marker=0, drop=True, missing_dims="ignore")
    found = xr.Dataset(
        {"net_benefit": benefit, "treat_all": everyone, "treat_none": xr.zeros_like(everyone)},
        attrs={"risk": _MEANING[risk], **prevalence_attrs(prevalence, drawn), **fitted.attrs},
    )
    for key, values in (("threshold", shown), ("counted", counted)):
        if len(values) == len(benefits):
            found.coords[key] = benefit.dims[2:], np.reshape(values, benefit.shape[2:])
    if risk == "model":
        narrate(f"{_MEANING[risk]} To judge predicted risks as they stand, pass risk='score'.")
    return found


def read_probabilities(given: Any) -> Array:
    if isinstance(given, tuple) and len(given) == 2:
        levels = np.linspace(*read_range(_DIM, given), 101)
        return levels[(levels > 0) & (levels < 1)]
    levels = np.arange(1, 100) / 100 if given is None else read_rates(_DIM, given)
    if np.isin(levels, (0, 1)).any():
        raise InputError(f"{_DIM} must lie between 0 and 1, with 0 and 1 themselves excluded.")
    return levels


def _narrow_type(given: Any) -> Any:
    return precision.declared_type(np.asarray(given).dtype)


def _benefit(fpr: Any, tpr: Any, share: Any, odds: Any) -> Array:
    return np.asarray(share * tpr - (1 - share) * fpr * odds)


def _counted_rates(sample: Sample, cuts: Array) -> tuple[Array, Array]:
    corners = np.where(np.isnan(cuts), 0, counting.corners_of(sample, cuts))
    fpr, tpr = counting.counted_rates(sample.group_weights)
    return fpr[corners], tpr[corners]


def _by_score(fitted: Fitted, marker: int, levels: Array, kind: Any) -> _Rules:
    sample = fitted.record.sample_of(marker)
    low, high = sample.notation.scores[[0, -1]]
    if sample.direction != "higher" or not sample.measured or low < 0 or high > 1:
        raise InputError(
            f"{option('risk', 'score')} needs predicted risks from 0 to 1 that rise with disease, "
            f"but {sample.score_name} runs from {sample.notation.name(low)} to "
            f"{sample.notation.name(high)}, with {option('direction', sample.direction)}. Fit the "
            f"probabilities of disease, or let the model make them with {option('risk', 'model')}."
        )
    meant = sample.notation.meant(precision.as_typed(levels, kind), kind)
    cuts = np.array([sample.notation.held(level) for level in meant])
    return _Rules(cuts, *fitted.curves[marker].at_thresholds(cuts))


def _by_model(fitted: Fitted, marker: int, share: Array, odds: Array) -> _Rules:
    """One rule for all draws. If each chose its own, the curve would be too good."""
    curves = fitted.curves[marker]
    if isinstance(fitted.model, Empirical):
        _caution_if_noisy(fitted, fitted.record.sample_of(marker))
    if curves.has_thresholds and fitted.record.samples:
        sample = fitted.record.sample_of(marker)
        cuts = counting.cuts_of(sample, counting.tracing_corners(sample))
        fpr, tpr = map(np.hstack, zip(*rates_at(curves, cuts, fitted.n_draws), strict=True))
    else:
        tpr = curves.tpr(TRACING_RATES)
        cuts, fpr = np.full(TRACING_RATES.size, np.nan), np.broadcast_to(TRACING_RATES, tpr.shape)
    # Treating nobody and treating everybody are rules too.
    cuts = np.concatenate([[np.nan], cuts, cuts[-1:]])
    fpr, tpr = (np.pad(one, ((0, 0), (1, 1)), constant_values=(0, 1)) for one in (fpr, tpr))
    hits, alarms = share[:, 0] @ tpr, (1 - share[:, 0]) @ fpr
    best = np.argmax(hits - odds[:, None] * alarms, axis=1)
    return _Rules(cuts[best], fpr[:, best], tpr[:, best])


def _caution_if_noisy(fitted: Fitted, sample: Sample) -> None:
    if min(map(sample.effective_count, (0, 1))) < _ENOUGH:
        smooth = refit(fitted, lacking=Empirical)
        remedy = f"Use {smooth}, or pass" if smooth else "Pass"
        caution(
            f"The bootstrap does not smooth, so each cut-off of {sample.score_name} is fitted to "
            f"the noise in these data, and the net benefit is too high. {remedy} "
            f"{option('risk', 'score')} if the score is a predicted risk."
        )
