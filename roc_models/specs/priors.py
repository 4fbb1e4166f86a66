"""Settles which prior each parameter gets."""

from collections.abc import Mapping
from typing import Any

from roc_models._messages import InputError, listed
from roc_models.data.prevalence import beta_shapes
from roc_models.kernels.priors import Family, Prior


def choose_priors(
    priors: Any, default: Mapping[str, Any], published: Mapping[str, Any]
) -> dict[str, Any]:
    """The prior of every parameter named in `default`."""
    if priors is None:
        return dict(default)
    if isinstance(priors, str) and priors == "published":
        return {name: published.get(name, prior) for name, prior in default.items()}
    if not isinstance(priors, Mapping):
        raise InputError(
            f"priors must be None, 'published', or a dict over {listed(default, 12)}; "
            f"got {priors!r}."
        )
    if unknown := [name for name in priors if name not in default]:
        raise InputError(
            f"priors has {listed(unknown)}, but this model's parameters are {listed(default, 12)}. "
            "For a belief about a, b or auc, add a pm.Potential on it to the model."
        )
    return {**default, **priors}


def set_proportion(chosen: dict[str, Any], name: str, given: Any, priors: Any) -> None:
    """Take a prior from a keyword of its own: a number, a (mean, sd) pair, or any other prior."""
    if given is not None and isinstance(priors, Mapping) and name in priors:
        raise InputError(f"{name} is given twice, as a keyword and in priors. Keep one.")
    given = chosen[name] if given is None else given
    chosen[name] = (
        Prior(Family.BETA, *beta_shapes(name, given)) if isinstance(given, tuple | list) else given
    )


def fix_sigma(chosen: dict[str, Any], priors: Any) -> None:
    if isinstance(priors, Mapping) and "sigma" in priors:
        raise InputError("equal_variance=True fixes sigma at 1. Drop it, or the prior for sigma.")
    chosen["sigma"] = 1.0
