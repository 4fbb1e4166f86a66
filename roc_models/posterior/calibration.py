"""Calibration of predicted risks."""

from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, caution, counted
from roc_models._types import Array, Result
from roc_models._wording import option
from roc_models.data.memory import require_grid
from roc_models.data.rates import read_rates
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.models.bootstrap.prediction.calibration import MEASURES, Calibration, at_prevalence
from roc_models.models.bootstrap.prediction.reweighing import as_bootstrap
from roc_models.posterior.differences import pair_differences
from roc_models.posterior.precision_recall import labelled_markers, markers_asked
from roc_models.posterior.prevalence import Prevalence, prevalence_attrs, required_prevalence
from roc_models.posterior.reading import read_fit
from roc_models.results.fitted import Fitted

_POINTS = 21
_ENOUGH = 100  # in each class, which a validation of a model is commonly advised to have


def calibration(
    idata: Result,
    *,
    prevalence: Prevalence = None,
    risk: Any = None,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> xr.Dataset:
    """Draws of how well predicted risks agree with what happened.

    The scores must be risks from 0 to 1, of subjects to whom the prediction model was not fitted.
    The draws are the Bayesian bootstrap's, whichever method made the result, and they allow for its
    clusters, weights, unverified labels and follow-up. Covariates play no part.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit of one model's risks, or of several models' on the same subjects.
    prevalence : float, (mean, sd) or "sample"
        ``"sample"`` says that the data are a cohort or a test set. If cases and controls were
        recruited apart, give the population's, and the classes are weighted to it. It is required
        unless the fit estimated one, as with follow-up.
    risk : array-like, optional
        The predicted risks at which to give the curve. By default 21, over the range of the data.
    marker : str, optional
        One model of several. By default all are returned.
    at : dict, optional
        With follow-up, ``{"horizon": t}``: the time by which the risks predict the event.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.Dataset
        Draws, for `summary`. ``intercept`` is calibration in the large, which is ideally 0, and
        positive if the risks are too low. ``slope`` is ideally 1, and lower if the risks are too
        extreme. Both leave out risks of exactly 0 or 1. ``observed_expected`` is the events over
        those predicted, and ``brier`` the mean squared error. ``observed`` is the smooth curve over
        ``risk``, and is NaN beyond the data. ``ici`` is its mean distance from the diagonal, which
        noise alone keeps above zero. Several models add the paired ``brier_difference`` and
        ``ici_difference``, over ``pair``.

    References
    ----------
    Van Calster and others (2016). A calibration hierarchy for risk models was defined: from utopia
    to empirical data. Journal of Clinical Epidemiology 74, 167-176.

    Austin and Steyerberg (2019). The Integrated Calibration Index (ICI) and related metrics for
    quantifying the calibration of logistic regression models. Statistics in Medicine 38, 4051-4065.

    Examples
    --------
    >>> table = {"risk": [0.1, 0.1, 0.6, 0.6], "died": [0, 1, 0, 1], "n": [900, 100, 400, 600]}
    >>> idata = rm.fit("risk", "died", counts="n", data=table, method="bootstrap")
    >>> round(float(rm.calibration(idata, prevalence="sample")["slope"].mean()), 1)
    1.0
    """
    fitted = read_fit(idata, name).at(at, quiet=True)
    if fitted.given:
        raise InputError(
            f"Calibration ignores covariates, so give {option('at')} none of them. For each "
            f"group's own, fit with {option('by')}."
        )
    weighted, indices = as_bootstrap(fitted, "Calibration"), markers_asked(fitted, marker)
    samples = [fitted.record.samples[index] for index in indices]
    for sample in samples:
        require_risks(sample)
    share = required_prevalence(fitted, prevalence, "Calibration")
    scores = np.concatenate([one.group_scores[[0, -1]] for one in samples])
    span = np.linspace(scores.min(), scores.max(), _POINTS)
    grid = span if risk is None else read_rates("risk", risk)
    require_grid("risk", grid.size * len(samples), fitted.n_draws, 24)
    cohort = prevalence is None or isinstance(prevalence, str)
    each = calibration_draws(weighted, samples, grid, None if cohort else share)

    draws = {key: labelled_markers(fitted, [one[key] for one in each], key) for key in MEASURES}
    curves = [one["observed"] for one in each]
    found = xr.Dataset(draws)
    for key in ("brier", "ici") if each[1:] else ():
        gaps = pair_differences(dict(zip(fitted.record.markers, draws[key].T.values, strict=True)))
        values = np.transpose(list(gaps.values()))
        found[f"{key}_difference"] = xr.DataArray(
            values, {"pair": list(gaps)}, ("chain", "draw", "pair")
        )
    found["observed"] = labelled_markers(fitted, curves, "observed", risk=grid)
    for variable in found.values():
        variable.attrs.pop("adjusted_for", None)
    found.attrs = {**prevalence_attrs(prevalence, share), **fitted.ignoring_covariates().attrs}
    _caution_about_data(samples)
    return found


def calibration_draws(
    weighted: Fitted, samples: list[Sample], grid: Array, share: Array | None
) -> list[dict[str, Array]]:
    """For each marker. With no `share`, the subjects are a cohort."""
    models, batches = [Calibration(sample, grid) for sample in samples], []
    for part, masses in drawn_masses(weighted):
        if share is not None:
            masses = at_prevalence(masses, np.broadcast_to(share, weighted.n_draws)[part])
        batches.append([model.measure(masses) for model in models])
    return [
        {key: np.concatenate([batch[key] for batch in own]) for key in own[0]}
        for own in zip(*batches, strict=True)
    ]


def require_risks(sample: Sample) -> None:
    (low, high), name = sample.notation.scores[[0, -1]], sample.score_name
    span = f"{name} runs from {sample.notation.name(low)} to {sample.notation.name(high)}"
    if sample.measured and low >= 0 and 1 < high <= 100:
        raise InputError(
            f"Calibration needs predicted risks from 0 to 1, but {span}. If those are "
            "percentages, divide them by 100 and fit again."
        )
    if not sample.measured or low < 0 or high > 1:
        raise InputError(
            f"Calibration needs predicted risks from 0 to 1, but {span}. Fit the model's "
            "probabilities, and not its log odds or points."
        )
    if sample.direction != "higher":
        raise InputError(
            f"Calibration needs predicted risks of disease, but {name} falls with disease. If it "
            f"is the chance of staying well, fit one less it, without {option('direction')}."
        )


def _caution_about_data(samples: list[Sample]) -> None:
    for sample in samples:
        if certain := sample.count(np.isin(sample.score, (0, 1))):
            wrong = sample.count((sample.status >= 0) & (sample.score == 1 - sample.status))
            caution(
                f"{sample.score_name} is exactly 0 or 1 for {counted(certain, 'subject')}, and "
                f"wrong for {wrong:,} of them. They count in the curve and the Brier score, but "
                "the slope and the intercept leave them out."
            )
        if sample.separated:
            caution(
                f"{sample.score_name} separates the classes, so its calibration slope has no "
                "upper limit. Do not report the slope."
            )
    if (fewest := min(samples[0].n_cases, samples[0].n_controls)) < _ENOUGH // 2:
        caution(
            f"With only {fewest:,} in the smaller class, the calibration curve is rough and its "
            f"credible intervals may be too narrow. Aim for at least {_ENOUGH}."
        )
