"""What to fit when a binormal curve will not do."""

from typing import NamedTuple

from roc_models._remedy import Remedy
from roc_models.results.abilities import ShapeFree
from roc_models.results.fitted import Fitted
from roc_models.results.refusals import refit


class Advice(NamedTuple):
    words: str
    remedies: tuple[Remedy, ...] = ()


def has_own_prior(fitted: Fitted) -> bool:
    """A prior that conflicts with the data pulls the curve off, as a wrong shape does."""
    return bool(fitted.record.settings.get("priors") == "user")


def advice_on_misfit(fitted: Fitted) -> Advice:
    words, remedies = advice = advice_without_shape(fitted)
    if not has_own_prior(fitted):
        return advice
    return Advice(
        "Your own prior may be the cause, so first compare a fit with the default priors. If that "
        f"is off too, {words[0].lower()}{words[1:]}",
        remedies,
    )


def advice_without_shape(fitted: Fitted) -> Advice:
    sample = fitted.sample
    remedy = refit(fitted, ShapeFree, pooled=True)
    if remedy is None:
        needed = (
            "more data" if sample.status.min() >= 0 else "verified labels for some of each class"
        )
        return Advice(f"A model that assumes no shape would need {needed}.")
    words = f"Use {remedy}, which assumes no shape."
    if "covariates" in remedy.without:
        words += " It gives the pooled curve, so fit each group of similar subjects apart."
    if sample.evidence.verification_log_odds is not None:
        words += " But it takes the labels to be missing at random."
    if remedy.each_marker and sample.n_unknown:
        words += (
            " But a fit of this marker alone is biased if another one decided who was verified."
        )
    return Advice(words, (remedy,))
