"""What a plan aims for. Each goal is a distance that an interval must not exceed."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._messages import InputError, is_number, require_fraction
from roc_models._types import Array
from roc_models._wording import argument
from roc_models.posterior.differences import read_margin
from roc_models.studies._design import Design
from roc_models.studies._paired import PairedDesign
from roc_models.studies._runner import scores_of


class Trial(NamedTuple):
    """What the simulated studies of one size found."""

    reach: float  # the distance, to be set against the goal's target
    tolerance: float  # a reach that is no further under the target ends the search
    aim: float  # for the next size: a little under the target
    measured: dict[str, float]  # the fields of a Plan


@dataclass(frozen=True)
class Width:
    truth: float
    target: float
    asked: dict[str, float]

    def judge(self, values: Array, samples: int) -> Trial:
        found = _measured(values, self.truth)
        tolerance = max(0.01 * self.target, found["width_se"])
        return Trial(found["width"], tolerance, 0.995 * self.target, found)

    def shortfall(self, trial: Trial) -> str:
        return f"a width of {trial.reach:.3f}. Ask for a wider interval, or verify more subjects."


@dataclass(frozen=True)
class Power:
    """In enough studies, the lower end must fall less far below the truth than the bound is."""

    truth: float
    target: float
    asked: dict[str, float]

    def judge(self, values: Array, samples: int) -> Trial:
        wanted, falls = self.asked["power"], self.truth - values[:, 2]
        # A study on which the estimator failed shows nothing.
        every = np.append(falls, np.full(samples - falls.size, 2.0))
        density = float(binormal.density(special.ndtri(wanted)))
        error = float(falls.std()) * math.sqrt(wanted * (1 - wanted) / samples) / density
        reach, power = np.quantile(every, wanted, method="higher"), np.mean(every < self.target)
        found = {"power": float(power), "power_se": math.sqrt(power * (1 - power) / samples)}
        aim = self.target * (1 - min(0.7 * error / max(reach, error, 1e-12), 0.1))
        return Trial(float(reach), 2 * error, aim, _measured(values, self.truth) | found)

    def shortfall(self, trial: Trial) -> str:
        return (
            f"a power of {trial.measured['power']:.2f}. Plan for a larger difference or margin, or "
            "verify more subjects."
        )


def _measured(values: Array, truth: float) -> dict[str, float]:
    scores = scores_of(values, truth, np.zeros(1))
    names = {"width": "length", "width_se": "length_se", "coverage": "coverage"}
    return {name: float(scores[key]) for name, key in names.items()}


def read_power(power: Any) -> float:
    if not (is_number(power) and 0.5 <= power < 1):
        raise InputError(
            f"{argument('power')} must be at least 0.5 and below 1, such as 0.8; got {power!r}."
        )
    return float(power)


def lead_over(above: float, expected: float, quantity: str) -> float:
    if (lead := expected - require_fraction(argument("above"), above)) < 1e-9:
        raise InputError(
            f"The {quantity} is expected to be {expected:.3g}, so no study can be relied on to "
            f"show that it is above {above:g}. State a lower value."
        )
    return lead


def read_goal(
    design: Design,
    width: float | None,
    power: float | None,
    margin: float | None,
    above: float | None = None,
) -> Width | Power:
    if above is not None and (power is None or isinstance(design, PairedDesign) or margin):
        raise InputError("above= goes with power=, for one marker. A paired design takes margin=.")
    if (width is None) == (power is None) or (margin is not None and power is None):
        raise InputError(
            "Give either width=, for a narrow interval, or power=, to show a difference. margin= "
            "goes with power=, to show non-inferiority."
        )
    truth = design.truth[design._planned]
    if width is not None:
        return Width(truth, require_fraction("width", width), {"width": width})
    if above is None and not isinstance(design, PairedDesign):
        raise InputError(
            "power= is for a difference. Give a design from rm.studies.paired, or the value to "
            "beat as above=."
        )
    power = read_power(power)
    if above is not None:
        lead = lead_over(above, truth, design._planned)
        return Power(truth, lead, {"power": power, "above": above})
    slack = 0.0 if margin is None else read_margin(margin)
    if truth + slack < 1e-9:
        raise InputError(
            f"In this design the first marker's area less the second's is {round(truth, 9) + 0:g}, "
            f"so no study can be relied on to show that it is above {0 - slack:g}. Put the better "
            "marker first, or give a wider margin= to show non-inferiority."
        )
    return Power(truth, truth + slack, {"power": power, "margin": slack})
