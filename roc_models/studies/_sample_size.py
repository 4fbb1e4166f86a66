"""How many subjects a study needs, by formula."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from roc_models._messages import InputError, caution, require_fraction
from roc_models._wording import argument, option
from roc_models.studies._goals import lead_over, read_power

_FEW_ERRORS = 5  # expected, under which a rate is far from normal


def sample_size(
    *,
    sensitivity: float | None = None,
    specificity: float | None = None,
    auc: float | None = None,
    width: float | None = None,
    power: float | None = None,
    above: Any = None,
    prevalence: float = 0.5,
    prob: float = 0.95,
) -> pd.DataFrame:
    """The subjects that give a narrow interval, or show that a test beats a stated value.

    The formulas are normal approximations, and answer at once. Check the answer with `plan`, which
    simulates the analysis itself.

    Parameters
    ----------
    sensitivity, specificity, auc : float, optional
        What you expect of the test. Give one or more. The AUC's variance is that of Mann and
        Whitney's statistic, for normal classes of equal spread.
    width : float, optional
        From the interval's lower end to its upper end, so 0.1 for "within 5 points".
    power : float, optional
        In place of `width`: the chance that the whole interval lies above `above`.
    above : float or list of float, optional
        The value to beat: one for all, or one for each quantity in the order above.
    prevalence : float
        The share of cases among those recruited.
    prob : float
        The level of the two-sided interval. At 0.95, that is a one-sided test at 0.025.

    Returns
    -------
    pandas.DataFrame
        A row for each quantity: the ``expected`` value, and ``n_cases``, ``n_controls`` and
        ``n_subjects``. Recruit the largest. The power is that of each quantity alone, so for a
        sensitivity and a specificity together at 0.8, ask for 0.9.

    References
    ----------
    Buderer (1996). Statistical methodology: I. Incorporating the prevalence of disease into the
    sample size calculation for sensitivity and specificity. Academic Emergency Medicine 3, 895-900.

    Hanley and McNeil (1982). The meaning and use of the area under a receiver operating
    characteristic (ROC) curve. Radiology 143, 29-36.

    Examples
    --------
    >>> table = rm.studies.sample_size(sensitivity=0.9, specificity=0.8, width=0.1, prevalence=0.2)
    >>> table["n_subjects"].to_dict()
    {'sensitivity': 692, 'specificity': 308}
    """
    given = {"sensitivity": sensitivity, "specificity": specificity, "auc": auc}
    expected = {key: require_fraction(key, one) for key, one in given.items() if one is not None}
    if not expected:
        raise InputError("Give the sensitivity, the specificity or the AUC that you expect.")
    if (width is None) == (power is None) or (power is None) != (above is None):
        raise InputError(
            f"Give either {option('width')}, for a narrow interval, or {option('power')} with "
            f"{option('above')}, to beat a stated value."
        )
    stated = list(above) if np.ndim(above) else [above] * len(expected)
    if len(stated) != len(expected):
        raise InputError(f"{option('above')} takes one value, or one for each quantity.")
    share, rows = require_fraction(argument("prevalence"), prevalence), {}
    reach = special.ndtri((1 + require_fraction(argument("prob"), prob)) / 2)
    for (quantity, value), bound in zip(expected.items(), stated, strict=True):
        sd = _sd(quantity, value, share)
        if width is not None:
            root = 2 * reach * sd / require_fraction(argument("width"), width)
        else:
            lead, deviate = lead_over(bound, value, quantity), special.ndtri(read_power(power))
            root = (reach * _sd(quantity, bound, share) + deviate * sd) / lead
        size = math.ceil(root**2)
        cases, controls = (math.ceil(root**2 * one) for one in (share, 1 - share))
        rows[quantity] = value, cases, controls, size
        counted = {"sensitivity": cases, "specificity": controls}.get(quantity)
        if counted and counted * min(value, 1 - value) < _FEW_ERRORS:
            caution(
                f"So few errors are expected that the formula for the {quantity} is rough. Check "
                "the size by simulation."
            )
    columns = ["expected", "n_cases", "n_controls", "n_subjects"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("quantity")


def _sd(quantity: str, value: float, share: float) -> float:
    """Of the estimate, times the root of the number of subjects."""
    if quantity != "auc":
        return math.sqrt(value * (1 - value) / (share if quantity == "sensitivity" else 1 - share))
    # The chance that two cases both beat one control is a bivariate normal's, at correlation 1/2.
    both = value - 2 * special.owens_t(special.ndtri(value), 3**-0.5)
    return math.sqrt((both - value**2) / (share * (1 - share)))
