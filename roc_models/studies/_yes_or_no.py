"""A simulated test with two results."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from roc_models._messages import InputError, require_fraction
from roc_models._types import Array
from roc_models.batches.identity import Identity, identifies
from roc_models.data.rates import read_rates
from roc_models.studies._design import Design
from roc_models.studies._estimators import Answer
from roc_models.studies._families import Size, design_of

_RATES = {"sensitivity": 1, "specificity": 0}


@dataclass(frozen=True)
class YesOrNo(Design):
    _rate: str = "auc"

    @property
    def _planned(self) -> str:
        return self._rate

    @property
    def truth(self) -> dict[str, float]:
        fpr, tpr = self._controls[1], self._cases[1]
        return {"auc": (1 + tpr - fpr) / 2, "sensitivity": tpr, "specificity": 1 - fpr}

    def curve(self, fpr: Any = None) -> Array:
        corners = [0, self._controls[1], 1], [0, self._cases[1], 1]
        return np.asarray(np.interp(read_rates("fpr", fpr), *corners))


@identifies(YesOrNo)
def _identity(design: YesOrNo) -> Identity:
    fields = {key: value for key, value in vars(design).items() if key != "_rate"}
    return Identity("studies.yes_or_no", {"design": Design(**fields), "rate": design._rate})


def yes_or_no(
    sensitivity: float = 0.9,
    specificity: float = 0.8,
    *,
    size: Size = (50, 50),
    prevalence: float | None = None,
) -> Design:
    """A test with two results, or a marker at a cut-off that was fixed beforehand.

    Parameters
    ----------
    sensitivity, specificity : float
        The true rates.
    size, prevalence
        As in `binormal`.

    Returns
    -------
    Design
        For `plan`, which takes the ``rate`` to plan for.

    References
    ----------
    Buderer (1996). Statistical methodology: I. Incorporating the prevalence of disease into the
    sample size calculation for sensitivity and specificity. Academic Emergency Medicine 3, 895-900.

    Examples
    --------
    >>> rm.studies.yes_or_no(0.9, 0.8).truth["sensitivity"]
    0.9
    """
    controls = "bernoulli", 1 - require_fraction("specificity", specificity)
    cases = "bernoulli", require_fraction("sensitivity", sensitivity)
    return YesOrNo(**vars(design_of(controls, cases, size, prevalence)))


def for_rate(design: Design, rate: str | None) -> YesOrNo:
    if not isinstance(design, YesOrNo) or rate not in _RATES:
        raise InputError(
            "A design from rm.studies.yes_or_no needs rate='sensitivity' or rate='specificity', "
            "and no other design takes one."
        )
    return replace(design, _rate=rate)


def counted_rates(score: Any, label: Any, prob: float) -> Answer:
    """With the intervals that `roc_models.cutoffs` gives a yes-or-no test."""
    if label.isna().any() or not score.isin((0, 1)).all():
        raise InputError("Counting needs every label, and no covariate. Plan for the AUC instead.")
    rows, tail = {}, (1 - prob) / 2
    for rate, status in _RATES.items():
        right = (score[label == status] == status).to_numpy()
        hits, misses = int(right.sum()), int((~right).sum())
        if not right.size:
            raise InputError("A class has no subjects.")
        lower = special.betaincinv(hits, max(misses, 1), tail) if hits else 0.0
        upper = special.betaincinv(max(hits, 1), misses, 1 - tail) if misses else 1.0
        rows[rate] = right.mean(), right.std() / (right.size + 1) ** 0.5, lower, upper
    return Answer(rows, None)
