"""How uncertain the prior leaves the AUC, so that a result can say what the data added."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models import binormal
from roc_models.kernels.priors import Prior
from roc_models.specs.models import Spec

_DRAWS = 2000


def settings_of(spec: Spec) -> dict[str, Any]:
    try:
        spread = _area_sd(spec.priors["mu"], spec.priors["sigma"])
    except (NotImplementedError, TypeError, ValueError):
        # An improper prior has no spread, and an unusable one is refused when it is added.
        spread = None
    return {**spec.settings, "prior_auc_sd": spread}


def _area_sd(mu: Any, sigma: Any) -> float | None:
    rng, given = np.random.default_rng(0), {"mu": mu, "sigma": sigma}
    with pm.Model(model=None):
        for name, prior in given.items():
            if hasattr(prior, "create_variable"):
                given[name] = prior.create_variable(name)
    symbolic = {name: one for name, one in given.items() if isinstance(one, pt.TensorVariable)}
    if symbolic:
        drawn = pm.draw(list(symbolic.values()), _DRAWS, random_seed=rng, mode="FAST_COMPILE")
        given.update(zip(symbolic, drawn, strict=True))
    mu, sigma = given["mu"], given["sigma"]
    sigma = (
        sigma.draw(rng, 10 * _DRAWS if not symbolic else _DRAWS)
        if isinstance(sigma, Prior)
        else sigma
    )
    mu = mu.draw(rng, max(np.size(sigma), _DRAWS), sigma) if isinstance(mu, Prior) else mu
    with np.errstate(all="ignore"):
        sigma = np.asarray(sigma, dtype=float)
        spread = float(np.std(binormal.area(mu / sigma, 1 / sigma)))
    return spread if spread > 1e-9 else None
