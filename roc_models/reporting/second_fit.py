"""A fit with no shape assumed, to set beside a binormal curve that the data contradict."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from roc_models._compat import make_result
from roc_models._messages import InputError, hushed
from roc_models._types import Result
from roc_models.models import describe, shape_free_method
from roc_models.numerics.intervals import interval
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Binormal
from roc_models.results.description import Description
from roc_models.results.drawing import BareRun
from roc_models.results.fitted import Fitted, NotStored

_DRAWS = 2000  # effective ones


class SecondFit(NamedTuple):
    """A model and its result, or else why there is none."""

    model: Description | None = None
    result: Result = None
    reason: str = ""
    at: Any = None  # the covariate values of the report

    def area(self, prob: float) -> tuple[float, float, float]:
        """Its mean and its interval."""
        (areas,) = read_fit(self.result, None).at(self.at, quiet=True).areas
        lower, upper = interval(areas, prob)
        return float(areas.mean()), lower, upper


def second_fit(fitted: Fitted, marker: int, at: Any = None) -> SecondFit | None:
    """None unless this marker has the finding ``misfit``."""
    margin = fitted.adjusted().margins[marker]
    if not (isinstance(fitted.model, Binormal) and _misfits(margin)):
        return None
    if reason := _obstacle(fitted, marker):
        return SecondFit(reason=reason)
    sample = margin.sample
    model = describe(
        shape_free_method([*sample.design.names, *["covariates"] * bool(sample.covariates)])
    )
    assert isinstance(model, BareRun)
    label = np.where(sample.status < 0, np.nan, sample.status)
    given = fitted.record.settings.get("stated", {}).get("prevalence") if sample.n_unknown else None
    if sample.n_unknown and "stated" not in fitted.record.settings:  # an earlier release's
        if np.ptp(fitted.share):
            return SecondFit(reason="this result does not record its prior for the prevalence")
        given = {"fixed": float(fitted.share[0])}
    if given and not ("prevalence" in model.keywords and {"fixed", "mean"} & set(given)):
        return SecondFit(reason="it could not take the same prior for the prevalence")
    cohort = {"prevalence": given.get("fixed") or (given["mean"], given["sd"])} if given else {}
    try:
        with hushed():
            spec = replace(model.specify(sample.group, label, **cohort), samples=[sample])
            # A fixed stream, so that reading a result twice gives the same numbers.
            second, _, _, converged = model.run(spec, np.random.default_rng(0), _DRAWS)
            second.at(at, quiet=True).thinned(1).curves[0].tpr(np.ones(1))  # it may have none there
    except InputError:
        return SecondFit(reason="these data do not allow one")
    if not converged:
        return SecondFit(reason="its chains did not converge")
    groups = {"posterior": second.posterior, "constant_data": second.record.to_dataset()}
    groups |= {"sample_stats": second.statistics} if second.statistics else {}
    return SecondFit(model, make_result(groups), at=at)


def _misfits(margin: Fitted) -> bool:
    try:
        return "misfit" in margin.model.checks and any(margin.model.checks["misfit"](margin))
    except NotStored:
        return False


def _obstacle(fitted: Fitted, marker: int) -> str:
    sample = fitted.record.samples[marker]
    if sample.has_reference or not sample.both_observed:
        return "it needs verified diagnoses"
    if sample.evidence.verification_log_odds is not None:
        return "it needs diagnoses that are missing at random"
    if fitted.record.paired and (sample.n_unknown or sample.n_gaps):
        return "one marker alone is biased if another decided which results are missing"
    return ""
