"""Settles which prior each parameter gets, and refuses those that cannot be."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from roc_models._messages import InputError, listed
from roc_models.data.prevalence import beta_shapes
from roc_models.mcmc.priors import Family, Link, Prior

_OF_PYMC = ("owner", "create_variable", "to_pymc")
_RANGES = {
    Link.IDENTITY: (-math.inf, math.inf, "a finite number"),
    Link.LOG: (0, math.inf, "positive"),
    Link.LOGIT: (0, 1, "between 0 and 1"),
}


@dataclass(frozen=True, eq=False)
class AreaPrior:
    """Takes the place of mu's prior, where the user gave one for the AUC."""

    given: Any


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
    given = dict(priors)
    # With covariates the AUC is an average over the cases, which mu alone does not settle.
    takes_area = "mu" in default and "roc_effect" not in default
    if takes_area and "auc" in given:
        if "mu" in given:
            raise InputError("A prior for auc settles that for mu. Keep one of the two.")
        area = given.pop("auc")
        paired = isinstance(area, tuple | list)
        given["mu"] = AreaPrior(Prior(Family.BETA, *beta_shapes("auc", area)) if paired else area)
    if unknown := [name for name in given if name not in default]:
        raise InputError(
            f"priors has {listed(unknown)}, but this model takes priors for "
            f"{listed([*['auc'] * takes_area, *default], 12)}. For a belief about anything else "
            "that it computes, add a pm.Potential on that to the model."
        )
    return {**default, **given}


def set_proportion(chosen: dict[str, Any], name: str, given: Any, priors: Any) -> None:
    """Take a prior from a keyword of its own: a number, a (mean, sd) pair, or any other prior."""
    if given is not None and isinstance(priors, Mapping) and name in priors:
        raise InputError(f"{name} is given twice, as a keyword and in priors. Keep one.")
    given = chosen[name] if given is None else given
    chosen[name] = (
        Prior(Family.BETA, *beta_shapes(f"fit.{name}", given))
        if isinstance(given, tuple | list)
        else given
    )


def require_possible(name: str, given: Any, link: Link, length: int | None = 0) -> None:
    """Refuse what is no prior, or a fixed value that the parameter cannot take.

    `length` is 0 for a single number, and None for a vector whose length the data will decide.
    """
    if isinstance(given, AreaPrior):
        name, given, link = "auc", given.given, Link.LOGIT
    if isinstance(given, Prior) or any(hasattr(given, one) for one in _OF_PYMC):
        return  # PyMC's own are checked as they are added to a model
    values = np.array(given, dtype=object)
    vector = values.ndim == 1 and values.size > 0 and length in (None, values.size)
    each = values if vector else [given]
    if isinstance(given, bool) or not all(isinstance(one, numbers.Real) for one in each):
        raise InputError(
            f"The prior for {name} must be a pm.X.dist(...), a PreliZ distribution, a variable of "
            "the enclosing model, a number, or an object with create_variable(name); "
            f"got {given!r}."
        )
    low, high, wanted = _RANGES[link]
    if not all(low < one < high for one in each):
        raise InputError(f"{name} must be {wanted}; got {given!r}.")


def priors_kind(priors: Any) -> str:
    """How a result records where its priors came from."""
    return "default" if priors is None else priors if isinstance(priors, str) else "user"
