"""A recipe for simulated data."""

import numbers
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from roc_models import binormal
from roc_models._messages import InputError, require_count, require_fraction
from roc_models._types import Array, Seed
from roc_models.batches.identity import Identity, identifies
from roc_models.data.memory import require_memory
from roc_models.data.rates import read_rates
from roc_models.studies._clusters import Clusters

#: A class's distribution: its name in scipy.stats, then its shapes, location and scale.
Distribution = tuple[Any, ...]
_LEVELS = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True)
class Design:
    """Simulated subjects whose true ROC curve is known.

    Make one with `binormal`, `lognormal`, `exponential`, `gamma`, `beta` or `paired`. Its methods
    return changed copies, with labels that are missing or wrong, a covariate, or clusters.

    Examples
    --------
    >>> design = rm.studies.binormal(0.75, size=200, prevalence=0.25).verified_above()
    >>> list(design.generate(random_seed=1))
    ['score', 'label', 'status', 'g0', 'g1']
    >>> round(design.auc, 2)
    0.75
    """

    _controls: Distribution
    _cases: Distribution
    _size: int
    _share: float
    _cohort: bool  # whether the number of cases is random
    _effects: tuple[float, float] | None = None
    _verification: tuple[Any, ...] = ()
    _accuracy: tuple[float, ...] = field(default=())
    _clusters: Clusters | None = None

    @property
    def size(self) -> int:
        """The number of subjects."""
        return self._size

    @property
    def auc(self) -> float:
        """The true area; with a covariate, the covariate-adjusted one."""
        return self.truth["auc"]

    @property
    def truth(self) -> dict[str, float]:
        """The true ``auc``, and ``a``, ``b`` and ``gamma[z]`` where the curve is binormal."""
        if not (found := self._binormal()):
            return {"auc": float(self.curve(_LEVELS).mean())}
        return {"auc": float(binormal.area(self._intercepts(), found["b"]).mean()), **found}

    def curve(self, fpr: Any = None) -> Array:
        """The true curve at these false positive rates; by default 0, 0.01, ... 1."""
        rates = read_rates("fpr", fpr)
        if found := self._binormal():
            return np.asarray(
                binormal.curve(self._intercepts()[:, None], found["b"], rates).mean(axis=0)
            )
        return np.asarray(_call(self._cases, "sf", _call(self._controls, "isf", rates)))

    def generate(self, random_seed: Seed = None) -> pd.DataFrame:
        """One sample: ``score``, the ``label`` as observed, and the true ``status``.

        A covariate adds ``z``. Partial verification adds ``g0`` and ``g1``, each subject's chance
        of being verified as a control and as a case. A clustered design adds ``cluster``.
        """
        rng, size = np.random.default_rng(random_seed), self._size
        require_memory(50 * size, f"A sample of {size:,} subjects", "Lower size=.")
        status = (
            rng.random(size) < self._share
            if self._cohort
            else np.arange(size) >= size - round(size * self._share)
        )
        if self._clusters:
            cluster, status = self._clusters.assign(rng, status, cohort=self._cohort)
            tail = special.ndtr(self._clusters.deviates(rng, cluster, status))
        score = np.empty(size)
        for members, distribution in ((~status, self._controls), (status, self._cases)):
            score[members] = (
                _call(distribution, "isf", tail[members])
                if self._clusters
                else _call(distribution, "rvs", size=members.sum(), random_state=rng)
            )
        columns = {"score": score, "label": status.astype(float), "status": status.astype(int)}
        if self._clusters:
            columns["cluster"] = cluster
        if self._effects:
            columns["z"] = rng.random(size)
            score += np.array(self._effects)[columns["status"]] * columns["z"]
        if self._accuracy:
            columns["label"][:] = status == (rng.random(size) < np.where(status, *self._accuracy))
        if self._verification:
            columns["g0"], columns["g1"] = self._chances(score)
            columns["label"][rng.random(size) >= np.where(status, columns["g1"], columns["g0"])] = (
                np.nan
            )
        return pd.DataFrame(columns)

    def resized(self, size: int) -> "Design":
        """With this many subjects in all, and the same share of cases."""
        return replace(self, _size=require_count("size", size, 2))

    def verified_above(self, quantile: float = 0.8, otherwise: float = 0.2) -> "Design":
        """Verify everyone above a quantile of the scores, and the others with a fixed chance.

        At ``quantile=1`` verification is completely at random; with ``otherwise=0`` too, there are
        no labels.
        """
        checked = (
            require_fraction(n, v, closed=True)
            for n, v in (("quantile", quantile), ("otherwise", otherwise))
        )
        return replace(self, _verification=("above", *checked))

    def verified_probit(
        self, intercept: float, slope: float = 0.3, *, case_intercept: float | None = None
    ) -> "Design":
        """Verify with chance Phi(intercept + slope x score).

        With a `case_intercept` of their own for the cases, labels are not missing at random.
        """
        for_cases = intercept if case_intercept is None else case_intercept
        return replace(
            self, _verification=("probit", float(intercept), float(for_cases), float(slope))
        )

    def mislabelled(self, sensitivity: float, specificity: float) -> "Design":
        """Take the label from an imperfect test whose errors do not depend on the score."""
        given = (("sensitivity", sensitivity), ("specificity", specificity))
        return replace(self, _accuracy=tuple(require_fraction(*one, closed=True) for one in given))

    def with_covariate(self, control_effect: float = 0.5, case_effect: float = 1.0) -> "Design":
        """Add a uniform covariate ``z`` that shifts the scores, as in Cai and Moskowitz (2004)."""
        if self._controls[0] != "norm":
            raise InputError("A covariate can be added only to a design from rm.studies.binormal.")
        return replace(self, _effects=(float(control_effect), float(case_effect)))

    def clustered(
        self, size: int = 5, icc: float = 0.5, *, mixed: bool = False, correlation: float = 0.5
    ) -> "Design":
        """Put the subjects in clusters of `size`, such as the lesions of one patient.

        Each class keeps its distribution, so the true curve is unchanged. `icc` is the correlation
        between the normal scores of two subjects with the same cluster and class. A cluster holds
        one class, unless `mixed`: then the classes fall into clusters at random, and `correlation`
        is that between a cluster's effects on the two.

        The package's estimators are given ``cluster="cluster"``. To see what ignoring the clusters
        would do, give one ``cluster=None``.
        """
        if not (isinstance(correlation, numbers.Real) and -1 <= correlation <= 1):
            raise InputError(f"correlation must be from -1 to 1; got {correlation!r}.")
        size, icc = require_count("size", size), require_fraction("icc", icc, closed=True)
        return replace(self, _clusters=Clusters(size, icc, bool(mixed), float(correlation)))

    def _scores(self, table: pd.DataFrame) -> Any:
        """What an estimator takes as the score, from one of this design's samples."""
        return table["score"]

    @property
    def _planned(self) -> str:
        """The quantity whose interval a plan is about."""
        return "auc"

    def _chances(self, score: Array) -> tuple[Array, Array]:
        kind, first, second, *slope = self._verification
        if kind == "above":
            chance = np.where(score > np.quantile(score, first), 1.0, second)
            return chance, chance
        return special.ndtr(first + slope[0] * score), special.ndtr(second + slope[0] * score)

    def _binormal(self) -> dict[str, float]:
        if self._controls[0] not in ("norm", "lognorm"):
            return {}
        (low, control_sd), (high, case_sd) = (
            one[1:] if one[0] == "norm" else (np.log(one[3]), one[1])
            for one in (self._controls, self._cases)
        )
        found = {"a": float((high - low) / case_sd), "b": control_sd / case_sd}
        if self._effects:
            found["gamma[z]"] = (self._effects[1] - self._effects[0]) / case_sd
        return found

    def _intercepts(self) -> Array:
        found = self._binormal()
        return found["a"] + (found["gamma[z]"] * _LEVELS[50::100] if self._effects else np.zeros(1))


@identifies(Design)
def _identity(design: Design) -> Identity:
    """Run folders depend on these values, down to the layout of their tuples."""
    values: dict[str, Any] = {
        "controls": design._controls,
        "cases": design._cases,
        "size": design._size,
        "prevalence": design._share,
        "cohort": design._cohort,
        "covariate_effects": design._effects,
        "verification": design._verification,
        "label_accuracy": design._accuracy,
    }
    if design._clusters:
        values["clusters"] = tuple(design._clusters)
    return Identity("studies.Design", values)


def _call(distribution: Distribution, method: str, *values: Any, **options: Any) -> Any:
    from scipy import stats  # slow to import, and only simulation needs it

    return getattr(getattr(stats, distribution[0]), method)(*values, *distribution[1:], **options)


def require_design(given: object) -> None:
    if not isinstance(given, Design):
        raise InputError("design must come from rm.studies, such as rm.studies.binormal(0.8).")
