"""The prevalence behind a predictive value or a risk."""

from typing import Any, Literal

import numpy as np

from roc_models._messages import InputError, caution, require_fraction
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.prevalence import beta_shapes
from roc_models.data.sample import Sample
from roc_models.findings.stated_values import states_prevalence
from roc_models.results.abilities import EstimatesPrevalence, SampledShare
from roc_models.results.fitted import Fitted

Prevalence = float | tuple[float, float] | Literal["sample"] | None
#: The posterior has this attribute where `fit` chose the method, and not the user.
CHOSEN = "roc_method_chosen"


def prevalence_draws(fitted: Fitted, given: Any) -> Array | None:
    """As given, or else the model's own estimate. A sample's share of cases must be asked for."""
    by_sample = isinstance(given, str) and given == "sample"
    if given is None or by_sample:
        model = fitted.model
        estimated = model.prevalence(fitted) if isinstance(model, EstimatesPrevalence) else None
        if estimated is not None and not by_sample:
            _caution_if_no_cohort_was_meant(fitted, estimated)
        if estimated is not None or not by_sample:
            return estimated
        if fitted.given:
            raise InputError(
                f"{option('prevalence', 'sample')} is that of all subjects, not of those in "
                f"{option('at')}. Give a number."
            )
        if fitted.sample.design:
            return _sampled_share(fitted)
        shapes: tuple[float, float] = (fitted.sample.n_cases + 1, fitted.sample.n_controls + 1)
    elif isinstance(given, tuple | list):
        shapes = beta_shapes("prevalence", given)
    else:
        argument = "prevalence, unless it is 'sample' or a (mean, sd) pair,"
        return np.array(require_fraction(argument, given))
    # A fixed stream, so that reading a result twice gives the same numbers.
    return np.random.default_rng(0).beta(*shapes, size=fitted.n_draws)


def _sampled_share(fitted: Fitted) -> Array:
    if not isinstance(fitted.model, SampledShare):
        raise InputError(
            f"{option('method', fitted.model.method)} cannot take {option('prevalence', 'sample')} "
            "from this design. Give a number or a (mean, sd) pair."
        )
    return fitted.model.sampled_share(fitted)


def _caution_if_no_cohort_was_meant(fitted: Fitted, estimated: Array) -> None:
    """A blank label is enough to make a model estimate the prevalence, whatever the design."""
    if not fitted.record.samples:
        return
    sample = fitted.sample
    asked_for = "verification" in fitted.model.keywords and CHOSEN not in fitted.posterior.attrs
    if asked_for or not 0 < sample.n_unknown < sample.n_subjects or states_prevalence(fitted):
        return
    caution(
        f"This assumes a prevalence of {100 * estimated.mean():.2g}%, the share of cases among "
        "these subjects. They were taken for a cohort only because the label is missing for "
        f"{sample.n_unknown:,} of them. If cases and controls were recruited apart, predictive "
        f"values and risks are wrong: give the population's {option('prevalence')}. If they are a "
        f"cohort, say so with {option('prevalence', 'sample')}."
    )


def required_prevalence(fitted: Fitted, given: Any, purpose: str) -> Array:
    if (share := prevalence_draws(fitted, given)) is None:
        raise InputError(
            f"{purpose} needs {option('prevalence')}, for the population to be tested. The share "
            "of cases in this sample may reflect only the study's design; if the data are a "
            f"cohort or a test set, pass {option('prevalence', 'sample')}."
        )
    return share


def central_prevalence(sample: Sample, given: Any, share: Array) -> float:
    """One number to count with, free of Monte Carlo error where it can be."""
    if isinstance(given, tuple | list):
        return float(given[0])
    if isinstance(given, str) and not (sample.n_unknown or sample.n_gaps):
        return float(sample.group_weights[1].sum() / sample.group_weights.sum())
    return float(share.mean())


def prevalence_attrs(given: Any, share: Array) -> dict[str, Any]:
    """What was assumed: in words, and as values."""
    estimated = (given is None or isinstance(given, str)) and np.ptp(share)
    centre = given[0] if isinstance(given, tuple | list) else share.mean()
    return {
        "prevalence": f"{centre:.3g}, {'estimated for this cohort' if estimated else 'as given'}",
        "prevalence_value": float(centre),
        "prevalence_source": "estimated" if estimated else "given",
    }
