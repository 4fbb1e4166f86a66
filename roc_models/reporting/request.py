"""What a report, or the command, is asked to say about a fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.posterior.areas import Range
from roc_models.posterior.net_benefit import USUAL_RISKS
from roc_models.posterior.prevalence import Prevalence

TARGETS = ("threshold", "sensitivity", "specificity", "cost_ratio")


@dataclass(frozen=True)
class Request:
    """The keywords of `report`, and the parts that the command can ask for one by one."""

    threshold: Any = None
    sensitivity: float | None = None
    specificity: float | None = None
    cost_ratio: float | None = None
    prevalence: Prevalence = None
    cutoffs: Any = None
    margin: float | None = None
    fpr: Range = None
    tpr: Range = None
    standardize: bool = False
    combine: bool = False
    baseline: Any = None
    curve_test: bool = False
    calibration: bool = False
    precision_recall: bool = False
    net_benefit: bool = False
    risk: Any = "model"
    threshold_probability: Any = None
    prob: float = 0.95
    at: Any = None
    name: str | None = None

    operating_point: bool = False
    best_cutoff: bool = False
    #: Whether to add what every report holds, wherever the fit can give it.
    whole: bool = False

    def __post_init__(self) -> None:
        if self.baseline is not None:
            object.__setattr__(self, "combine", True)
        if self.calibration and self.whole:  # a risk score is judged by all three together
            object.__setattr__(self, "net_benefit", True)
        if self.calibration and self.net_benefit:
            object.__setattr__(self, "risk", "score")
        if not self.net_benefit and (
            self.risk != "model" or self.threshold_probability is not None
        ):
            raise InputError(
                f"{option('risk')} and {option('threshold_probability')} describe a decision "
                f"curve. Ask for one with {option('net_benefit', True)}."
            )

    @property
    def aims(self) -> dict[str, Any]:
        return {key: value for key in TARGETS if (value := getattr(self, key)) is not None}

    @property
    def target(self) -> str:
        return next(iter(self.aims), "youden")

    @property
    def with_point(self) -> bool:
        """Only counting can meet a rate of 1, so that has a cut-off and no operating point."""
        return self.operating_point or (
            self.whole and 1 not in (self.sensitivity, self.specificity)
        )

    @property
    def with_cutoff(self) -> bool:
        return self.best_cutoff or self.whole or self.threshold is not None

    @property
    def area_range(self) -> dict[str, Any]:
        """The keywords of a partial area, if one is asked for."""
        keywords = {"fpr": self.fpr, "tpr": self.tpr, "standardize": self.standardize}
        return keywords if self.fpr is not None or self.tpr is not None or self.standardize else {}

    @property
    def area_words(self) -> str:
        rate, (low, high) = (
            ("false positive rates", self.fpr)
            if self.fpr is not None
            else ("sensitivities", self.tpr or (0, 1))
        )
        return (
            f"{'standardised ' * self.standardize}partial AUC over {rate} from {low:g} to {high:g}"
        )

    @property
    def decision_curve(self) -> dict[str, Any]:
        """The keywords of its plot, which spans the threshold probabilities that were listed."""
        given = np.ravel([] if self.threshold_probability is None else self.threshold_probability)
        span = (float(given.min()), float(given.max())) if np.unique(given).size > 1 else None
        return {"risk": self.risk, "threshold_probability": span}

    @property
    def listed_risks(self) -> Any:
        """The threshold probabilities of a short table."""
        given = self.threshold_probability
        return USUAL_RISKS if given is None else given

    @property
    def level(self) -> str:
        return f"{100 * self.prob:g}%"
