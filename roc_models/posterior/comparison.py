"""Paired comparison of markers."""

import pandas as pd

from roc_models._compat import group
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models.posterior.areas import Range
from roc_models.posterior.differences import compared_draws, difference_table, pair_differences
from roc_models.posterior.reading import read_fit
from roc_models.results.fitted import Fitted

_UNPAIRED = (
    "A paired comparison needs one fit of several markers, such as rm.fit(['x', 'y'], label, "
    "data=df, method='bootstrap'). Separate fits ignore that the subjects are the same, so the "
    "spread of their difference would be wrong. If the fits are of different subjects, as from "
    "independent cohorts, use rm.compare_groups({'one': one, 'other': other})."
)


def compare_markers(
    idata: Result,
    *separate: Result,
    fpr: Range = None,
    tpr: Range = None,
    standardize: bool = False,
    specificity: float | None = None,
    margin: float | None = None,
    prob: float = 0.95,
    name: str | None = None,
) -> pd.DataFrame:
    """Differences in area or sensitivity between markers measured on the same subjects.

    Parameters
    ----------
    idata : InferenceData or DataTree
        One fit of several markers, by the bootstrap or the joint model.
    *separate
        Further fits are refused: their draws are independent, though their data are not. For
        independent cohorts, use `compare_groups`.
    fpr, tpr, standardize
        Compare partial areas, as in `auc`.
    specificity : float, optional
        Compare the sensitivities at this specificity, and not the areas.
    margin : float, optional
        The smallest difference that matters, on the scale of what is compared.
    prob : float
        The probability of the equal-tailed credible interval.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, such as ``"ca199 - ca125"``: the mean ``difference``, its ``sd``,
        ``lower`` and ``upper``, and ``prob_positive``, the probability that it is above zero.
        A `margin` adds ``prob_noninferior``, that the first marker is not worse than the second by
        that much, and ``prob_equivalent``, that neither is.

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> idata = rm.fit(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> rm.compare_markers(idata)["difference"].round(1).to_dict()
    {'ca199 - ca125': 0.2}
    >>> table = rm.compare_markers(idata, specificity=0.9, margin=0.05)
    >>> table["prob_noninferior"].round(1).to_dict()
    {'ca199 - ca125': 1.0}
    """
    if separate:
        raise InputError(_UNPAIRED)
    fitted = read_paired(idata, name)
    names = fitted.record.markers
    draws = compared_draws(fitted, fpr, tpr, standardize, specificity)
    return difference_table(pair_differences(dict(zip(names, draws, strict=True))), prob, margin)


def read_paired(idata: Result, name: str | None) -> Fitted:
    fitted = None if group(idata, "posterior") is None else read_fit(idata, name)
    if fitted is None or len(fitted.record.markers) < 2:
        raise InputError(_UNPAIRED)
    return fitted
