"""What the prior leaves open, so that a result can say what the data added."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models import binormal
from roc_models._types import Array
from roc_models.kernels.priors import Prior
from roc_models.specs.models import Spec

_DRAWS = 2000


def settings_of(spec: Spec) -> dict[str, Any]:
    measures = {"prior_auc_sd": _area_sd}
    if "reference" in spec.sample.extras:
        measures["prior_below_chance"] = _below_chance
    found: dict[str, Any] = dict.fromkeys(measures)
    for name, measure in measures.items():
        # An improper prior has no draws, and an unusable one is refused when it is added.
        with contextlib.suppress(NotImplementedError, TypeError, ValueError):
            found[name] = measure(spec.priors)
    return {**spec.settings, **found}


def _area_sd(priors: Mapping[str, Any]) -> float | None:
    sigma, mu = _draw(priors, "sigma", "mu")
    with np.errstate(all="ignore"):
        spread = float(np.std(binormal.area(mu / sigma, 1 / sigma)))
    return spread if spread > 1e-9 else None


def _below_chance(priors: Mapping[str, Any]) -> float | None:
    """The prior probability that the reference test does worse than chance."""
    sensitivity, specificity = _draw(priors, "sensitivity", "specificity")
    return float(np.mean(sensitivity + specificity < 1))


def _draw(priors: Mapping[str, Any], *names: str) -> list[Array]:
    """Joint draws. A prior that depends on sigma must be named after it."""
    rng, given = np.random.default_rng(0), {name: priors[name] for name in names}
    with pm.Model(model=None):
        for name, prior in given.items():
            if hasattr(prior, "create_variable"):
                given[name] = prior.create_variable(name)
    symbolic = {name: one for name, one in given.items() if isinstance(one, pt.TensorVariable)}
    if symbolic:
        drawn = pm.draw(list(symbolic.values()), _DRAWS, random_seed=rng, mode="FAST_COMPILE")
        given.update(zip(symbolic, drawn, strict=True))
    for name, prior in given.items():
        if isinstance(prior, Prior):
            given[name] = prior.draw(
                rng, _DRAWS if symbolic else 10 * _DRAWS, given.get("sigma", 1)
            )
    return [np.asarray(one, dtype=float) for one in given.values()]
