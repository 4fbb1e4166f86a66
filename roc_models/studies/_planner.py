"""How many subjects a study needs."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from roc_models._messages import InputError, caution
from roc_models._types import Seed
from roc_models.batches.identity import Identity, identifies
from roc_models.batches.run_folder import RunFolder
from roc_models.batches.running import Running, whole_seed
from roc_models.models import default_method
from roc_models.studies._design import Design, require_design
from roc_models.studies._goals import Trial, read_goal
from roc_models.studies._paired import PairedDesign
from roc_models.studies._runner import simulate
from roc_models.studies._yes_or_no import YesOrNo, counted_rates, for_rate

_FEWEST, _MOST = 10, 200_000


@dataclass(frozen=True, repr=False)
class Plan:
    """A study size, and what simulation found at that size.

    Attributes
    ----------
    n_subjects : int
        How many to recruit.
    n_cases, n_verified : int
        How many of them are expected to be cases, and to be verified.
    width, width_se : float
        The mean width of the interval, and its simulation error. That is the AUC's interval, or in
        a paired design the difference's.
    coverage : float
        The share of those intervals that held the truth.
    power, power_se : float or None
        If that was asked for, the share of studies that showed the difference or non-inferiority,
        and its simulation error.

    Examples
    --------
    >>> found = rm.studies.plan(rm.studies.binormal(0.8), 0.2, "empirical", progressbar=False)
    >>> 60 < found.n_subjects < 90
    True
    """

    n_subjects: int
    n_cases: int
    n_verified: int
    width: float
    width_se: float
    coverage: float
    power: float | None = None
    power_se: float | None = None

    def __repr__(self) -> str:
        power = "" if self.power is None else f"power {self.power:.2f} ± {self.power_se:.2f} and "
        return (
            f"{self.n_subjects:,} subjects (about {self.n_cases:,} cases, {self.n_verified:,} "
            f"verified) give {power}a mean interval width of {self.width:.4f} ± "
            f"{self.width_se:.4f}, with coverage {self.coverage:.2f}."
        )


@identifies(Plan)
def _identity(found: Plan) -> Identity:
    return Identity("studies.Plan", {k: v for k, v in asdict(found).items() if v is not None})


def plan(
    design: Design,
    width: float | None = None,
    estimator: Any = None,
    *,
    power: float | None = None,
    margin: float | None = None,
    above: float | None = None,
    rate: Literal["sensitivity", "specificity"] | None = None,
    samples: int = 200,
    prob: float = 0.95,
    random_seed: Seed = None,
    executor: Any = None,
    cores: int | None = None,
    folder: str | Path | None = None,
    progressbar: bool = True,
) -> Plan:
    """Find by simulation how many subjects give a narrow interval, or show a difference.

    Give `width` or `power`. A width is reached on average, so about half of such studies will have
    a wider interval.

    Parameters
    ----------
    design : Design
        The expected curve, share of cases and verification. Its size is the first guess.
    width : float, optional
        From the interval's lower end to its upper end. That is the AUC's interval, or in a `paired`
        design the interval of the first marker's area less the second's.
    estimator : name or function, optional
        As in `run`. By default the rank model, or the verification model if labels are missing; for
        a paired design, the bootstrap or the joint model.
    power : float, optional
        For a paired design: the chance, 0.5 or more, that the difference's whole interval lies
        above zero. With `above`, the chance that one marker's lies above that.
    margin : float, optional
        With `power`, plan for non-inferiority: the interval need only lie above minus this.
    above : float, optional
        With `power`, the stated value that one marker's AUC, or its `rate`, must be shown to beat.
    rate : {"sensitivity", "specificity"}
        Which to plan for, in a `yes_or_no` design.
    samples : int
        How many to simulate at each size.
    prob : float
        The interval's level.
    random_seed, executor, cores, folder, progressbar
        As in `roc_models.screen`.

    Returns
    -------
    Plan

    References
    ----------
    Joseph, Wolfson and du Berger (1995). Sample size calculations for binomial proportions via
    highest posterior density intervals. The Statistician 44, 143-154.

    Examples
    --------
    >>> design = rm.studies.binormal(0.8, size=200, prevalence=0.25).verified_above()
    >>> found = rm.studies.plan(design, width=0.25, samples=20, progressbar=False)
    >>> found.n_verified < found.n_subjects
    True
    >>> alike = rm.studies.paired((0.85, 0.85), correlation=0.7)
    >>> found = rm.studies.plan(alike, power=0.8, margin=0.1, samples=50, progressbar=False)
    >>> found.power >= 0.8
    True
    """
    require_design(design)
    if rate is not None or isinstance(design, YesOrNo):
        design, estimator = for_rate(design, rate), estimator or counted_rates
    goal = read_goal(design, width, power, margin, above)
    typical = design.resized(100_000).generate(0)
    verified, cases = typical["label"].notna().mean(), typical["status"].mean()
    if estimator is None:
        estimator = default_method(
            several=isinstance(design, PairedDesign), unverified=verified < 1
        )
    asked = {"design": design, **goal.asked, "estimator": estimator}
    identity = Identity("studies.plan", {**asked, "samples": samples, "prob": prob})
    seed = RunFolder(folder, identity, whole_seed(random_seed), seeded=random_seed is not None).seed

    size, tried = design.size, dict[int, Trial]()
    while size not in tried and len(tried) < 12:
        kept = None if folder is None else Path(folder, f"size-{size}")
        running = Running(seed, executor, cores, kept, progressbar)
        (answers,) = simulate(design.resized(size), [estimator], samples, prob, running).values()
        values = np.array([one["rows"][design._planned] for one in answers])
        if np.isnan(values[:, 2:]).any():
            raise InputError("The estimator gives no interval, so there is no width to plan for.")
        tried[size] = trial = goal.judge(values, samples)
        if 0 <= goal.target - trial.reach < trial.tolerance:
            break
        # An interval's reach falls as one over the root of the size.
        factor = np.clip((max(trial.reach, 0) / trial.aim) ** 2, 0.1, 30)
        size = int(np.clip(math.ceil(size * factor), _FEWEST, _MOST))

    enough = [size for size, trial in tried.items() if trial.reach <= goal.target]
    if not enough:
        raise InputError(f"{max(tried):,} subjects still give {goal.shortfall(tried[max(tried)])}")
    size = min(enough)
    found = Plan(size, round(size * cases), round(size * verified), **tried[size].measured)
    if found.coverage < prob - 3 * math.sqrt(prob * (1 - prob) / samples):
        caution(f"Only {found.coverage:.0%} of these intervals hold the truth: they mislead.")
    return found
