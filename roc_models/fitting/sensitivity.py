"""How far a verification correction depends on labels being missing at random."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._types import Column
from roc_models.fitting.fit import build
from roc_models.fitting.sampling import sample
from roc_models.models import default_method, describe
from roc_models.posterior.summaries import summary


def verification_sensitivity(
    score: Column,
    label: Column,
    *,
    ratios: Sequence[float] = (0.25, 0.35, 0.5, 0.7, 0.85, 1.0),
    prob: float = 0.95,
    **kwargs: Any,
) -> pd.DataFrame:
    """Refit `partial_verification` as verification comes to depend on the disease itself.

    Parameters
    ----------
    score, label : column name or array-like
        Each subject's marker value, and the diagnosis where it is known.
    ratios : sequence of float
        Values of (1 - g1) / (1 - g0): a case's chance of going unverified over that of a control
        with the same score. One is missing at random. Below one, cases are the more often
        verified, as when symptoms prompt the check. Where few subjects are verified, even a ratio
        just above one implies that most are cases, so read the prevalence beside it.
    prob : float
        The probability of the credible intervals.
    **kwargs
        The other keywords of `partial_verification` and of `sample`.

    Returns
    -------
    pandas.DataFrame
        A row for each ratio: the AUC's columns of `summary`, and the mean ``prevalence``. Draw it
        with `plot_verification_sensitivity`.

    References
    ----------
    Gu, Ghosal and Kleiner (2014). Bayesian ROC curve estimation under verification bias.
    Statistics in Medicine 33, 5081-5096, section 4.3.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> label = df["status"].where((df["ca199"] > 30) | (df.index % 3 == 0))
    >>> table = rm.verification_sensitivity(df["ca199"], label, ratios=[0.5, 1], random_seed=1)
    >>> bool(table.loc[0.5, "prevalence"] < table.loc[1, "prevalence"])
    True
    """
    values = np.unique(np.asarray(ratios, dtype=float))
    if not values.size or not np.all((values > 1e-6) & (values < 1e6)):
        raise InputError(f"ratios must be positive numbers, such as [0.5, 1, 2]; got {ratios!r}.")
    if "verification" in kwargs:
        raise InputError("The analysis sets verification itself. Give ratios= instead.")
    description = describe(default_method(unverified=True))
    rows: dict[float, dict[str, float]] = {}
    for ratio in values:
        # The posterior depends on the two chances only through this ratio.
        unverified = 0.5 / max(ratio, 1)
        chances = (1 - unverified, 1 - ratio * unverified)
        options = {"progressbar": False, **kwargs, "verification": chances}
        model, sampling = build(description, score, label, options, announce=not rows)
        table = summary(sample(model, **sampling), prob)
        rows[ratio] = {**table.loc["auc"], "prevalence": table.loc["prevalence", "mean"]}
    found = pd.DataFrame.from_dict(rows, orient="index").rename_axis("ratio")
    found.attrs["prob"] = prob
    return found
