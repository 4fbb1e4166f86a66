"""From a builder's arguments to what its graph, or a bare chain, needs."""

import numbers
from dataclasses import dataclass, field
from typing import Any

from roc_models._messages import InputError, require_count, require_fraction
from roc_models._types import Array, Column
from roc_models.data.columns import fetch
from roc_models.data.evidence import (
    NEARLY,
    verification_chances,
    with_healthy,
    with_reference,
    with_verification,
)
from roc_models.data.intake import prepare
from roc_models.data.markers import fetch_markers
from roc_models.data.sample import Sample
from roc_models.data.scales import choose_scale
from roc_models.kernels import presets
from roc_models.kernels.priors import ACCURACY
from roc_models.kernels.rank_problem import effect_names
from roc_models.specs.priors import choose_priors, fix_sigma, set_proportion


@dataclass(frozen=True, eq=False)
class Spec:
    sample: Sample
    priors: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)  # plain values, which a result keeps
    chances: Array | None = None  # of being verified, for each class


def rank_spec(
    score: Column, label: Column, *, priors: Any = None, equal_variance: bool = False, **intake: Any
) -> Spec:
    sample = prepare(score, label, **intake)
    chosen = choose_priors(priors, _default_priors(sample, "case_fraction"), presets.RANK_PAPER)
    if priors == "published":
        presets.refuse_improper(sample, equal_variance=equal_variance)
    return Spec(sample, chosen, _settle(chosen, priors, equal_variance))


def verification_spec(
    score: Column,
    label: Column,
    *,
    priors: Any = None,
    equal_variance: bool = False,
    prevalence: Any = None,
    verification: Any = None,
    **intake: Any,
) -> Spec:
    sample, data, chances = prepare(score, label, need="some", **intake), intake.get("data"), None
    if verification is not None:
        chances = verification_chances(sample, verification, fetch_markers(score, data)[0], data)
        sample = with_verification(sample, chances)
    chosen = choose_priors(
        priors, _default_priors(sample, "prevalence"), presets.VERIFICATION_PAPER
    )
    set_proportion(chosen, "prevalence", prevalence, priors)
    if priors == "published":
        presets.refuse_improper(sample, equal_variance=equal_variance)
    return Spec(sample, chosen, _settle(chosen, priors, equal_variance), chances)


def latent_spec(
    score: Column,
    *,
    priors: Any = None,
    equal_variance: bool = False,
    prevalence: Any = None,
    reference: Column = None,
    sensitivity: Any = None,
    specificity: Any = None,
    healthy: Column = None,
    pos_label: Any = None,
    **intake: Any,
) -> Spec:
    sample, data = prepare(score, None, need="none", **intake), intake.get("data")
    marker = fetch_markers(score, data)[0]
    if reference is not None:
        sample = with_reference(sample, fetch("reference", reference, data), marker, pos_label)
    elif not (sensitivity is None and specificity is None and pos_label is None):
        raise InputError("sensitivity, specificity and pos_label describe a reference=. Give one.")
    if healthy is not None:
        sample = with_healthy(sample, healthy, marker, data)

    given = {"prevalence": prevalence}
    if reference is not None:
        given.update(sensitivity=sensitivity, specificity=specificity)
    if priors == "published" and isinstance(prevalence, numbers.Real):
        given["prevalence"] = presets.thesis_prevalence(
            require_fraction("prevalence", float(prevalence))
        )
    default = {
        "mu": presets.DEFAULT["mu"],
        "sigma": presets.DEFAULT["sigma"],
        **dict.fromkeys(given),
    }
    chosen = choose_priors(priors, default, presets.THESIS)
    for key, value in given.items():
        set_proportion(chosen, key, value, priors)
        if chosen[key] is None:
            raise InputError(
                f"This model needs {key}=, as a number if it is known or a (mean, sd) pair if it "
                "is not. With no gold standard the data can say little about it."
            )
    if reference is not None:
        _check_accuracy(chosen)
    return Spec(sample, chosen, _settle(chosen, priors, equal_variance))


def bernstein_spec(
    score: Column,
    label: Column,
    *,
    priors: Any = None,
    equal_variance: bool = False,
    prevalence: Any = None,
    degree: int = 4,
    scale: Any = None,
    **intake: Any,
) -> Spec:
    sample = prepare(score, label, need="none", **intake)
    if require_count("degree", degree) > 500:
        raise InputError(
            f"degree={degree} is too high to compute with. Most markers need under 10."
        )
    within_unit = sample.score.min() >= 0 and sample.score.max() <= 1
    mapping = choose_scale(
        sample, (0, 1) if priors == "published" and scale is None and within_unit else scale
    )
    default = presets.bernstein_default(degree, labelled=sample.n_unknown < len(sample))
    chosen = choose_priors(priors, default, presets.THESIS_BERNSTEIN)
    set_proportion(chosen, "prevalence", prevalence, priors)
    vague = (default["prevalence"], presets.THESIS_BERNSTEIN["prevalence"])
    if not sample.n_unknown and chosen["prevalence"] in vague:
        chosen["case_fraction"] = chosen.pop("prevalence")
    settings = {"degree": int(degree), "scale": mapping._asdict()}
    return Spec(sample, chosen, {**_settle(chosen, priors, equal_variance), **settings})


def _default_priors(sample: Sample, share_name: str) -> dict[str, Any]:
    names = ["mu", "sigma", *effect_names(sample.covariates.shape[1], sample.n_unknown > 0)]
    return {
        **{name: presets.DEFAULT[name] for name in names},
        share_name: presets.DEFAULT["prevalence"],
    }


def _settle(chosen: dict[str, Any], priors: Any, equal_variance: bool) -> dict[str, Any]:
    """Apply equal_variance, and return the settings that every binormal model has."""
    if equal_variance:
        fix_sigma(chosen, priors)
    kind = "default" if priors is None else priors if isinstance(priors, str) else "user"
    return {"priors": kind, "equal_variance": bool(equal_variance)}


def _check_accuracy(chosen: dict[str, Any]) -> None:
    known = [key for key in ACCURACY if isinstance(chosen[key], numbers.Real)]
    for key in known:
        chosen[key] = min(require_fraction(key, chosen[key], closed=True), 1 - NEARLY)
    if len(known) == 2 and sum(chosen[key] for key in known) <= 1:
        raise InputError(
            "sensitivity + specificity must exceed 1, or the reference does no better than chance. "
            "Check them, and pos_label."
        )
