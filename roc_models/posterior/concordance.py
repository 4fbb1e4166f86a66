"""Concordance over the whole of follow-up."""

from typing import Any

import xarray as xr

from roc_models._messages import InputError, narrate
from roc_models._types import Result
from roc_models._wording import option
from roc_models.data.follow_up import FollowUp
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Concordance
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import require


def concordance(idata: Result, *, at: Any = None, name: str | None = None) -> xr.DataArray:
    """Draws of Uno's C: how well a marker orders the subjects by who has the event first.

    It takes the pairs in which one has the event by the horizon while the other is still free of
    it. It is the share of them in which the first has the more suspicious score, with ties as one
    half. Unlike Harrell's C, it does not depend on how much censoring there was. Censoring and
    competing events are treated as in the fit. It is not adjusted for covariates.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``time=``.
    at : dict, optional
        As ``{"horizon": t}``, the time up to which events count. By default it is the fit's last
        horizon.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    xarray.DataArray
        Over ``chain`` and ``draw``, and ``marker`` if there are several. The markers share their
        draws, so a difference between them is paired.

    References
    ----------
    Uno, Cai, Pencina, D'Agostino and Wei (2011). On the C-statistics for evaluating overall
    adequacy of risk prediction procedures with censored survival data. Statistics in Medicine 30,
    1105-1117.

    Examples
    --------
    >>> score, years, died = [5, 3, 4, 2, 1] * 20, [1, 2, 3, 4, 5] * 20, [1, 1, 0, 1, 0] * 20
    >>> idata = rm.fit(score, died, time=years, horizon=4, censoring="independent")
    >>> round(float(rm.concordance(idata).mean()), 1)
    0.9
    """
    fitted = read_fit(idata, name)
    require_follow_up(fitted)
    fitted = fitted.at(at, quiet=True)
    if fitted.given:
        raise InputError(f"Concordance ignores covariates, so give {option('at')} only a horizon.")
    if fitted.adjusted_for:
        narrate("Concordance compares all subjects, and is not adjusted for the covariates.")
    draws = fitted.labelled(require(fitted, Concordance).concordance(fitted), "concordance")
    draws.attrs.pop("adjusted_for", None)
    return draws


def require_follow_up(fitted: Fitted) -> FollowUp:
    if (follow_up := fitted.record.follow_up) is None:
        raise InputError(
            f"This fit has no follow-up. Fit again with {option('time')} and {option('horizon')}."
        )
    return follow_up
